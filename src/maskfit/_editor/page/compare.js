// The size and the delay that minimum phase, linear phase and IIR each need for the mask, side by side.

import { PHASES } from "./controls.js";
import { byId, fill, html, sentence, steady } from "./dom.js";
import { ask, GONE, Latest } from "./server.js";
import * as specs from "./spec.js";
import { jobOf } from "./store.js";
import { rounded, seconds } from "./units.js";

const KINDS = [["Minimum phase", "fir", "minimum"], ["Linear phase", "fir", "linear"], ["IIR", "iir", "minimum"]];
const PAUSE = 350; // ms without a change, after which the others are worth designing

/** The usual three, and the phase on the page if it is another. */
function kindsFor(spec) {
  const kind = specs.kindOf(spec), phase = specs.phaseOf(spec);
  if (KINDS.some((each) => each[1] === kind && each[2] === phase)) return KINDS;
  return [...KINDS, [kind === "iir" ? "IIR, zero phase" : PHASES.get(phase), kind, phase]];
}

function variant(original, kind, phase) {
  const state = structuredClone(original), { spec } = state;
  specs.setKind(state, kind);
  for (const key of specs.sizeKeys(spec)) delete spec[key];
  specs.setObjective(spec, "");
  specs.setPhase(state, phase);
  return state;
}

function obstacle(spec) {
  if (specs.kindOf(spec) === "array") return "An array has no other kinds.";
  if (spec.nyquist) return "A Nyquist filter's condition differs with its kind, so there is nothing to compare.";
  if (specs.hasSigns(spec)) return "The other kinds cannot give a band its sign or turn its phase.";
  if (spec.sample || spec.band.some((band) => "max_error" in band)) {
    return "The other kinds take no limit on samples or on the complex error, so there is nothing to compare.";
  }
  return specs.hasLimits(spec) ? null : "Give every band a hard limit to compare the kinds.";
}

function figures(design) {
  const [least, most] = design.group_delay ?? [0, 0], timed = design.fs >= 10;
  const show = (delay) => timed ? seconds(delay / design.fs) : String(rounded(delay, 3));
  const ends = [...new Set([show(least), show(most)])];
  if (ends.length > 1 && ends[0].split(" ")[1] === ends[1].split(" ")[1]) ends[0] = ends[0].split(" ")[0];
  const size = design.length ? `${design.length.toLocaleString("en")} taps` : `order ${design.poles}`;
  return [[design.length ?? design.zeros + design.poles + 1, size + (design.bits ? `, ${design.bits} bits` : "")], [
    most,
    ends.join(" to ") + (timed ? "" : " samples"),
  ]];
}

function cells(answer, answers, waiting) {
  if (!answer?.value) {
    const words = answer ? sentence(answer.error) : waiting;
    return html("span", { class: "quiet", title: words }, words.split(";")[0]);
  }
  return figures(answer.value).map(([amount, words], column) => {
    const most = Math.max(...answers.filter((each) => each.value).map((each) => figures(each.value)[column][0]));
    const bar = html("i", { class: "bar" });
    bar.style.width = `${100 * amount / most || 0}%`;
    return html("span", {}, words, bar);
  });
}

/** Returns what brings the comparison up to date. It waits until the page's own `designer` has had its answer. */
export function comparison(store) {
  const requests = new Latest(0), note = html("p", { class: "quiet" });
  let asked = "", answers = [], waiting = "", timer;
  const buttons = [...KINDS, null].map((_, index) => {
    const onclick = () => store.replace(variant(store.state, ...kindsFor(store.state.spec)[index].slice(1)));
    return html("button", { class: "kind", onclick });
  });
  const heads = html("div", { class: "kind quiet" });
  fill(byId("compare"), note, heads, buttons);

  const render = steady(() => {
    const { spec } = store.state;
    note.textContent = obstacle(spec) ?? "";
    const shown = note.textContent ? [] : kindsFor(spec);
    heads.hidden = !shown.length;
    fill(heads, ["", "Least size", "Passband delay"].map((words) => html("span", {}, words)));
    buttons.forEach((button, index) => button.hidden = index >= shown.length);
    shown.forEach(([words, kind, phase], index) => {
      fill(buttons[index], html("span", {}, words), cells(answers[index], answers, waiting));
      buttons[index].title = ["Design this kind.", ...answers[index]?.value?.notes ?? []].join(" ");
      buttons[index].setAttribute("aria-pressed", kind === specs.kindOf(spec) && phase === specs.phaseOf(spec));
    });
  });

  async function size(variants, own, signal) {
    for (const request of variants) {
      const answer = await ask("size", request, signal);
      if (answer.cancelled) return;
      own.push(answer);
      render();
    }
  }

  return ({ isBusy, isStopped, failure }) => {
    const { spec } = store.state, kinds = obstacle(spec) ? [] : kindsFor(spec);
    const variants = kinds.map(([, kind, phase]) => jobOf(variant(store.state, kind, phase)));
    const isHalted = isStopped || failure?.error === GONE || failure?.field?.[0] === "time_limit";
    const settled = !isBusy && !isHalted;
    waiting = isHalted ? "Not designed" : "\u2026";
    if (JSON.stringify(variants) !== asked || isHalted) {
      clearTimeout(timer);
      requests.cancel();
      [asked, answers] = [settled ? JSON.stringify(variants) : "", []];
      if (settled) timer = setTimeout(() => requests.run((signal) => size(variants, answers, signal)), PAUSE);
    }
    render();
  };
}
