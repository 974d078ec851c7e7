// The controls for the whole filter: its rate, kind, phase, size, objective and word length.

import { byId, fill, html } from "./dom.js";
import { field, put, selectInput, textInput } from "./fields.js";
import { notify } from "./notice.js";
import * as specs from "./spec.js";
import { template, TEMPLATES } from "./templates.js";
import { isNumber, parse, prefixed } from "./units.js";

const EDITED = [
  "fs",
  "kind",
  "phase",
  "taps",
  "zeros",
  "poles",
  "elements",
  "delay",
  "gaps",
  "max_pole_radius",
  "band",
];
export const PHASES = new Map([
  ["minimum", "Minimum"],
  ["linear", "Linear"],
  ["free", "Stated delay"],
  ["maximum", "Maximum"],
  ["antisymmetric", "Antisymmetric"],
  ["zero", "Zero"],
]);
const USUAL_DELAY = 0.4; // of the length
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

export function wordLength(store, isShown = undefined) {
  const setBits = (text) => store.change((state) => put(state, "bits", parse(text)));
  return field("Word length", selectInput({}, WORDS, () => store.state.bits, setBits), isShown);
}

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
  const setRate = (text) => {
    const fs = parse(text, "hz");
    if (isNumber(fs) && fs > 0) edit(specs.setRate)(fs);
    else notify(`the sample rate cannot be "${text}", so it stays as it was; type one above 0, such as 48k`);
  };
  const setKind = (kind) => store.change((state) => specs.setKind(state, kind));
  const setPhase = edit((keys, phase) =>
    specs.setPhase(keys, phase, Math.round(USUAL_DELAY * (lastDesign()?.length ?? 50)))
  );
  const typed = (key, placeholder) =>
    textInput({ placeholder }, () => spec()[key], edit((keys, text) => put(keys, key, parse(text))));
  const delayError = textInput(
    { placeholder: "none" },
    () => spec().band.find((band) => "max_delay_error" in band)?.max_delay_error,
    edit((keys, text) => specs.setDelayError(keys, parse(text))),
  );
  const isIir = () => specs.kindOf(spec()) === "iir", hasDelay = () => specs.phaseOf(spec()) === "free";
  const setGaps = edit((keys, gaps) => put(keys, "gaps", gaps || undefined));

  const fields = [
    field("Sample rate", textInput({}, () => prefixed(specs.rateOf(spec())), setRate), isFilter),
    field("Kind", selectInput({}, [["fir", "FIR"], ["iir", "IIR"]], () => specs.kindOf(spec()), setKind), isFilter),
    field("Phase", selectInput({}, PHASES, () => specs.phaseOf(spec()), setPhase), () => !isIir()),
    field("Delay (samples)", typed("delay", "or 0.5 ms"), hasDelay),
    field("Delay error (\u00b1)", delayError, hasDelay),
    field("Most pole radius", typed("max_pole_radius", "any"), isIir),
    wordLength(store),
    field(
      "Gaps",
      selectInput({}, [["", "Capped"], ["smooth", "Smooth"], ["free", "Free"]], () => spec().gaps, setGaps),
    ),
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

  const start = (name) => store.replace({ spec: template(name, specs.rateOf(spec())), bits: store.state.bits });
  fill(byId("templates"), TEMPLATES.map((name) => html("button", { onclick: () => start(name) }, name)));

  return () => {
    for (const each of fields) each.refresh();
    byId("kept-keys").textContent = keptKeys(spec(), EDITED);
    byId("kept-keys").hidden = !byId("kept-keys").textContent;
  };
}

export function keptKeys(keys, edited) {
  const shown = (value) => value.frequency ? "a curve" : value[0]?.range ? `${value.length} limits` : String(value);
  const others = Object.entries(keys).filter(([key]) => !edited.includes(key));
  return others.length ? `Also: ${others.map(([key, value]) => `${key} = ${shown(value)}`).join(", ")}` : "";
}
