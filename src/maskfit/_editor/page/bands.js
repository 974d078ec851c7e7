// The table of bands: what each asks, what the filter reached there, and the library's message if it is at fault.

import { keptKeys } from "./controls.js";
import { byId, fill, html, steady } from "./dom.js";
import { selectInput, textInput } from "./fields.js";
import * as specs from "./spec.js";
import { isNumber, parse, prefixed, rounded } from "./units.js";

const EDITED = ["range", "minimize", ...specs.LEVELS.flatMap((name) => [name, `${name}_db`])];
const GOALS = [
  ["", "Minimise nothing"],
  ["peak", "Minimise the peak"],
  ["energy", "Minimise the energy"],
  ["ripple_db", "Minimise the ripple in dB"],
  ["ripple", "Minimise the ripple"],
  ["error", "Minimise the complex error"],
];
const SHORT = 7; // characters of a level that fit its column
const REACHED = { lower: "lowest", upper: "highest", peak: "peak", max_delay_error: "delay within" };

function levelText(level) {
  return Array.isArray(level) ? level.join(" to ") : level?.frequency ? "a curve" : level;
}

/** A typed unit counts, and a negative level can only be in dB. */
function typeLevel(band, name, text) {
  const ends = text.split(" to ").map((end) => parse(end, "db"));
  const inDecibels = ends.every(isNumber) && (/db/i.test(text) || ends.some((end) => end < 0));
  specs.putLevel(band, name, ends.length === 2 ? ends : parse(text, "db"), inDecibels);
}

/** Under a limit that is not constant, the worst point is that of the least margin, and seldom the highest. */
function reached(spec, band, check) {
  const attributes = { title: `Asked: ${check.asked}`, class: check.holds ? undefined : "broken" };
  const isLevel = check.kind === "lower" || check.kind === "upper";
  if (isLevel && !specs.isConstant(band, check.kind) && check.margin_db !== null) {
    const margin = html("b", {}, `${rounded(check.margin_db, 3)} dB`);
    const place = specs.frequencyWords(spec, check.frequency, 4);
    return html("span", attributes, `least margin to the ${check.kind} limit `, margin, ` at ${place}`);
  }
  const plain = specs.isLinear(band) && check.reached.endsWith("dB") && check.kind in REACHED;
  const value = html("b", {}, plain ? String(rounded(check.worst, 5)) : check.reached);
  return html("span", attributes, `${REACHED[check.kind] ?? check.asked} `, value);
}

function row(store, index) {
  const band = () => store.state.spec.band[index], title = `Band ${index + 1}`;
  const edit = (change) => (text) =>
    store.change((state) => specs.editBand(state.spec, index, (keys) => change(keys, text)));
  const edge = (side, words) =>
    textInput(
      { "aria-label": `${title} ${words}` },
      () => prefixed(band().range[side]),
      edit((keys, text) => keys.range[side] = parse(text, "hz") ?? ""),
    );
  const level = (name, words) =>
    textInput(
      { "aria-label": `${title} ${words}`, placeholder: "none" },
      () => levelText(band()[specs.keyOf(band(), name)]),
      edit((keys, text) => typeLevel(keys, name, text)),
    );
  const edges = [edge(0, "from"), edge(1, "to")],
    [lower, upper] = [level("lower", "at least"), level("upper", "at most")];
  const offered = () => GOALS.filter(([each]) => specs.takesGoal(store.state.spec, each));
  const goal = selectInput({ "aria-label": `${title} objective` }, offered, () => band().minimize, edit(specs.setGoal));
  const gain = level("gain", "target"), about = html("span", { class: "quiet" }, "about");
  const unit = html("button", {
    class: "plain",
    title: "Switch between dB and linear levels",
    onclick: edit(specs.switchUnit),
  });
  const remove = () => {
    store.change((state) => state.spec.band.splice(index, 1));
    byId("add-band").focus();
  };
  const [goals, kept, results, message] = ["goal", "quiet", "reached quiet", "fault"].map((name) =>
    html("div", { class: `below ${name}` })
  );
  fill(goals, goal, about, gain);

  const element = html(
    "div",
    { class: "band", role: "group", "aria-label": title },
    html("b", {}, String(index + 1)),
    edges,
    html("label", { class: "level lower" }, html("span", {}, "At least"), lower),
    html("label", { class: "level upper" }, html("span", {}, "At most"), upper),
    unit,
    html(
      "button",
      { class: "plain", "aria-label": `Remove band ${index + 1}`, title: "Remove", onclick: remove },
      "\u2715",
    ),
    [goals, kept, results, message],
  );
  const inputs = { range: edges, lower: [lower], upper: [upper], minimize: [goal], gain: [gain] };
  element.refresh = (checks, fault, isFaulty, faultyKey) => {
    const { spec } = store.state;
    for (const [key, own] of Object.entries(inputs)) {
      for (const input of own) {
        input.refresh();
        input.ariaInvalid = isFaulty && [key, `${key}_db`].includes(faultyKey) || null;
      }
    }
    element.classList.toggle("long", [lower, upper].some((input) => input.value.length > SHORT));
    unit.textContent = specs.isLinear(band()) ? "lin" : "dB";
    unit.disabled = !specs.canSwitchUnit(band());
    goals.hidden = !specs.isSized(spec) && !band().minimize;
    about.hidden = gain.hidden = !specs.states(band(), "gain");
    kept.textContent = keptKeys(band(), specs.delayErrorOf(spec) === null ? EDITED : [...EDITED, "max_delay_error"]);
    fill(results, checks.map((check) => reached(spec, band(), check)));
    fill(message, fault);
    for (const part of [kept, message]) part.hidden = !part.textContent;
    element.classList.toggle("faulty", isFaulty);
  };
  return element;
}

/** Returns what brings the table up to date. The message goes beside the last of the bands at fault. */
export function bandTable(store) {
  const table = byId("bands");
  byId("add-band").addEventListener("click", () => {
    store.change((state) => specs.addBand(state.spec));
    steady(() => table.lastChild.querySelector("input").select())();
  });
  return (checks, failure, message) => {
    const count = store.state.spec.band.length, faulty = failure?.bands ?? [];
    while (table.children.length > count) table.lastChild.remove();
    while (table.children.length < count) table.append(row(store, table.children.length));
    [...table.children].forEach((element, index) => {
      element.refresh(checks[index], index === faulty.at(-1) && message, faulty.includes(index), failure?.field?.[2]);
    });
  };
}
