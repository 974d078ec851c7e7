// The size and the delay that minimum phase, linear phase and IIR each need for the mask, side by side.

import { byId, fill, html, sentence } from "./dom.js";
import { put } from "./fields.js";
import { ask, Latest } from "./server.js";
import * as specs from "./spec.js";
import { rounded, seconds } from "./units.js";

const KINDS = [["Minimum phase", "fir", undefined], ["Linear phase", "fir", "linear"], ["IIR", "iir", undefined]];
const PAUSE = 350; // ms without a change, after which the others are worth designing

function variant(spec, kind, phase) {
  const keys = structuredClone(spec);
  specs.setKind(keys, kind);
  for (const key of specs.sizeKeys(keys)) delete keys[key];
  specs.setObjective(keys, "");
  put(keys, "phase", phase && spec.phase === "antisymmetric" ? spec.phase : phase);
  return keys;
}

function obstacle(spec) {
  if (specs.kindOf(spec) === "array") return "An array has no other kinds.";
  if (spec.nyquist) return "A Nyquist filter's condition differs with its kind, so there is nothing to compare.";
  return specs.hasLimits(spec) ? null : "Give every band a hard limit to compare the kinds.";
}

function figures(design) {
  const [least, most] = design.group_delay ?? [0, 0], timed = design.fs >= 10;
  const show = (delay) => timed ? seconds(delay / design.fs) : String(rounded(delay, 3));
  const ends = [...new Set([show(least), show(most)])];
  if (ends.length > 1 && ends[0].split(" ")[1] === ends[1].split(" ")[1]) ends[0] = ends[0].split(" ")[0];
  const size = design.length ? `${design.length.toLocaleString("en")} taps` : `order ${design.poles}`;
  return [[design.length ?? design.zeros + design.poles + 1, size], [
    most,
    ends.join(" to ") + (timed ? "" : " samples"),
  ]];
}

function cells(answer, answers) {
  if (!answer?.value) {
    const words = answer ? sentence(answer.error) : "\u2026";
    return html("span", { class: "quiet", title: words }, words.split(";")[0]);
  }
  return figures(answer.value).map(([amount, words], column) => {
    const most = Math.max(...answers.filter((each) => each.value).map((each) => figures(each.value)[column][0]));
    const bar = html("i", { class: "bar" });
    bar.style.width = `${100 * amount / most || 0}%`;
    return html("span", {}, words, bar);
  });
}

/** Returns what brings the comparison up to date. It waits for the filter on the page to be `settled`. */
export function comparison(store) {
  const requests = new Latest(0), note = html("p", { class: "quiet" });
  let asked = "", answers = [], timer;
  const buttons = KINDS.map(([, kind, phase]) => {
    const onclick = () => store.change((state) => state.spec = variant(state.spec, kind, phase));
    return html("button", { class: "kind", onclick });
  });
  const heads = html(
    "div",
    { class: "kind quiet" },
    ["", "Least size", "Passband delay"].map((words) => html("span", {}, words)),
  );
  fill(byId("compare"), note, heads, buttons);

  function render() {
    const spec = store.state.spec, isLinear = spec.phase === "linear" || spec.phase === "antisymmetric";
    note.textContent = obstacle(spec) ?? "";
    for (const element of [heads, ...buttons]) element.hidden = Boolean(note.textContent);
    KINDS.forEach(([words, kind, phase], index) => {
      fill(buttons[index], html("span", {}, words), cells(answers[index], answers));
      buttons[index].title = ["Design this kind.", ...answers[index]?.value?.notes ?? []].join(" ");
      buttons[index].setAttribute("aria-pressed", kind === specs.kindOf(spec) && Boolean(phase) === isLinear);
    });
  }

  async function size(variants, own, signal) {
    for (const spec of variants) {
      const answer = await ask("size", { spec }, signal);
      if (answer.cancelled) return;
      own.push(answer);
      render();
    }
  }

  return (settled) => {
    const spec = store.state.spec,
      variants = obstacle(spec) ? [] : KINDS.map(([, kind, phase]) => variant(spec, kind, phase));
    if (JSON.stringify(variants) !== asked) {
      clearTimeout(timer);
      requests.cancel();
      [asked, answers] = [settled ? JSON.stringify(variants) : "", []];
      if (settled) timer = setTimeout(() => requests.run((signal) => size(variants, answers, signal)), PAUSE);
    }
    render();
  };
}
