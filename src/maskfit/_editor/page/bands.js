// The table of bands: what each asks, what the filter reached there, and the library's message if it is at fault.

import { keptKeys } from "./controls.js";
import { byId, fill, html, steady } from "./dom.js";
import { selectInput, textInput } from "./fields.js";
import * as specs from "./spec.js";
import { isNumber, parse, prefixed, rounded } from "./units.js";

const EDITED = ["range", "minimize", "max_delay_error", ...specs.LEVELS.flatMap((name) => [name, `${name}_db`])];
const GOALS = [
  ["", "Minimise nothing"],
  ["peak", "Minimise the peak"],
  ["energy", "Minimise the energy"],
  ["ripple_db", "Minimise the ripple in dB"],
  ["ripple", "Minimise the ripple"],
];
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

function reached(band, check) {
  const plain = specs.isLinear(band) && check.reached.endsWith("dB") && check.kind in REACHED;
  const value = html("b", {}, plain ? String(rounded(check.worst, 5)) : check.reached);
  return html("span", { title: `Asked: ${check.asked}` }, `${REACHED[check.kind] ?? check.asked} `, value);
}

function row(store, index) {
  const band = () => store.state.spec.band[index], title = `Band ${index + 1}`;
  const edit = (change) => (text) => store.change((state) => change(state.spec.band[index], text));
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
  const limits = [edge(0, "from"), edge(1, "to"), level("lower", "at least"), level("upper", "at most")];
  const goal = selectInput({ "aria-label": `${title} objective` }, GOALS, () => band().minimize, edit(specs.setGoal));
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
    limits,
    unit,
    html(
      "button",
      { class: "plain", "aria-label": `Remove band ${index + 1}`, title: "Remove", onclick: remove },
      "\u2715",
    ),
    [goals, kept, results, message],
  );
  element.refresh = (checks, fault, isFaulty) => {
    for (const input of [...limits, goal, gain]) input.refresh();
    unit.textContent = specs.isLinear(band()) ? "lin" : "dB";
    unit.disabled = !specs.canSwitchUnit(band());
    goals.hidden = !specs.isSized(store.state.spec) && !band().minimize;
    about.hidden = gain.hidden = !specs.states(band(), "gain");
    kept.textContent = keptKeys(band(), EDITED);
    fill(results, checks.map((check) => reached(band(), check)));
    fill(message, fault);
    for (const part of [kept, message]) part.hidden = !part.textContent;
    element.classList.toggle("faulty", isFaulty);
  };
  return element;
}

/** Returns what brings the table up to date. The message goes beside the last of the `faulty` bands. */
export function bandTable(store) {
  const table = byId("bands");
  byId("add-band").addEventListener("click", () => {
    store.change((state) => specs.addBand(state.spec));
    steady(() => table.lastChild.querySelector("input").select())();
  });
  return (checks, faulty, message) => {
    const count = store.state.spec.band.length;
    while (table.children.length > count) table.lastChild.remove();
    while (table.children.length < count) table.append(row(store, table.children.length));
    [...table.children].forEach((element, index) => {
      element.refresh(checks[index], index + 1 === Math.max(...faulty) && message, faulty.includes(index + 1));
    });
  };
}
