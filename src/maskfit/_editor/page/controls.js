// The controls for the whole filter: its rate, kind, phase, size, objective and word length.

import { byId, fill, html } from "./dom.js";
import { field, put, selectInput, textInput } from "./fields.js";
import * as specs from "./spec.js";
import { template, TEMPLATES } from "./templates.js";
import { parse, prefixed } from "./units.js";

const EDITED = ["fs", "kind", "phase", "taps", "zeros", "poles", "elements", "band"];
const PHASES = [["minimum", "Minimum"], ["linear", "Linear"], ["maximum", "Maximum"], [
  "antisymmetric",
  "Antisymmetric",
]];
const OBJECTIVES = [
  ["", "The widest margin"],
  ["peak", "The deepest stopband"],
  ["energy", "The least stopband energy"],
  ["ripple_db", "The least passband ripple"],
];
const WORDS = [
  ["", "Doubles"],
  ["fewest", "Fewest bits"],
  ...[8, 10, 12, 14, 16, 18, 20, 24, 32].map((bits) => [String(bits), `${bits} bits`]),
];

/** `lastDesign` gives the size to start from when that is fixed. Returns what brings the controls up to date. */
export function controls(store, lastDesign) {
  const spec = () => store.state.spec;
  const edit = (change) => (text) => store.change((state) => change(state.spec, text));
  const isFilter = () => specs.kindOf(spec()) !== "array";

  const setSized = edit((keys, choice) => {
    const design = lastDesign(), usual = specs.kindOf(keys) === "iir" ? 4 : 64;
    for (const key of specs.sizeKeys(keys)) {
      put(keys, key, choice ? design?.[key === "zeros" || key === "poles" ? key : "length"] ?? usual : undefined);
    }
    if (!choice && specs.hasLimits(keys)) specs.setObjective(keys, "");
  });
  const size = (words, key) => {
    const input = textInput(
      { type: "number", min: 0 },
      () => spec()[key],
      edit((keys, text) => put(keys, key, parse(text))),
    );
    return field(words, input, () => specs.isSized(spec()) && specs.sizeKeys(spec()).includes(key));
  };
  const setPhase = edit((keys, phase) => put(keys, "phase", phase === "minimum" ? undefined : phase));
  const setBits = (text) => store.change((state) => put(state, "bits", parse(text)));

  const fields = [
    field(
      "Sample rate",
      textInput({}, () => prefixed(specs.rateOf(spec())), edit((keys, text) => specs.setRate(keys, parse(text)))),
      isFilter,
    ),
    field(
      "Kind",
      selectInput({}, [["fir", "FIR"], ["iir", "IIR"]], () => specs.kindOf(spec()), edit(specs.setKind)),
      isFilter,
    ),
    field(
      "Phase",
      selectInput({}, PHASES, () => spec().phase ?? "minimum", setPhase),
      () => specs.kindOf(spec()) !== "iir",
    ),
    field("Word length", selectInput({}, WORDS, () => store.state.bits, setBits)),
    field(
      "Size",
      selectInput({}, [["", "The least"], ["fixed", "Fixed"]], () => specs.isSized(spec()) ? "fixed" : "", setSized),
    ),
    size("Taps", "taps"),
    size("Zeros", "zeros"),
    size("Poles", "poles"),
    size("Elements", "elements"),
    field(
      "Objective",
      selectInput({}, OBJECTIVES, () => specs.objectiveOf(spec()), edit(specs.setObjective)),
      () => specs.isSized(spec()) || specs.objectiveOf(spec()) !== "",
      "double",
    ),
  ];
  fill(byId("controls"), fields);

  const start = (name) => store.change((state) => state.spec = template(name, specs.rateOf(state.spec)));
  fill(byId("templates"), TEMPLATES.map((name) => html("button", { onclick: () => start(name) }, name)));

  return () => {
    for (const each of fields) each.refresh();
    byId("kept-keys").textContent = keptKeys(spec(), EDITED);
    byId("kept-keys").hidden = !byId("kept-keys").textContent;
  };
}

export function keptKeys(keys, edited) {
  const shown = (value) => value.frequency ? "a curve" : JSON.stringify(value);
  const others = Object.entries(keys).filter(([key]) => !edited.includes(key));
  return others.length ? `Also: ${others.map(([key, value]) => `${key} = ${shown(value)}`).join(", ")}` : "";
}
