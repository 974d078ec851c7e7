// The controls for the whole filter: its rate, kind, phase, size, objective and word length.

import { byId, fill, html } from "./dom.js";
import { field, put, selectInput, textInput } from "./fields.js";
import { notify } from "./notice.js";
import { optionInputs } from "./options.js";
import * as specs from "./spec.js";
import { jobOf } from "./store.js";
import { roundingFields, wordLength } from "./target.js";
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
  "exact_dc",
  "odd_length",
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
const KINDS = [["fir", "FIR"], ["iir", "IIR"]];
const SYMMETRIC = ["linear", "antisymmetric", "zero"];
const IIR_PHASES = [["minimum", "Minimum"], ["zero", "Zero"]];
const USUAL_DELAY = 0.4; // of the length
const OBJECTIVES = [
  ["", "The widest margin"],
  ["peak", "The deepest stopband"],
  ["energy", "The least stopband energy"],
  ["ripple", "The least passband ripple"],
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
  const { get, text, select, check } = optionInputs(store, "spec");
  const size = (words, key) => {
    const input = Object.assign(text(key), { type: "number", min: 0 });
    return field(words, input, () => specs.isSized(spec()) && specs.sizeKeys(spec()).includes(key));
  };
  const setRate = (text) => {
    const fs = parse(text, "hz");
    if (!(isNumber(fs) && fs > 0)) {
      return notify(`the sample rate cannot be "${text}", so it stays as it was; type one above 0, such as 48k`);
    }
    const fits = specs.fitsRate(spec(), fs);
    edit(specs.setRate)(fs);
    if (!fits) notify("the bands did not fit under half of that rate, so all their frequencies were scaled with it");
  };
  const setKind = (kind) => store.change((state) => specs.setKind(state, kind));
  const setPhase = (phase) =>
    store.change((state) => specs.setPhase(state, phase, Math.round(USUAL_DELAY * (lastDesign()?.length ?? 50))));
  const delayError = textInput(
    { placeholder: "none" },
    () => specs.delayErrorOf(spec()) === null ? "by band" : specs.delayErrorOf(spec()),
    edit((keys, typed) => specs.setDelayError(keys, parse(typed))),
  );
  const isIir = () => specs.kindOf(spec()) === "iir", hasDelay = () => specs.phaseOf(spec()) === "free";
  const phases = () => {
    if (isIir()) return IIR_PHASES;
    return [...PHASES].filter(([phase]) => !specs.hasSigns(spec()) || SYMMETRIC.includes(phase));
  };
  const objectives = () => OBJECTIVES.filter(([objective]) => specs.takesGoal(spec(), objective));
  // A half-band or a Hilbert transformer would be another job without the keys that an IIR filter lacks.
  const kinds = () => spec().nyquist || specs.hasSigns(spec()) ? KINDS.slice(0, 1) : KINDS;

  const fields = [
    field("Sample rate", textInput({ "data-keys": "fs" }, () => prefixed(specs.rateOf(spec())), setRate), isFilter),
    field("Kind", selectInput({ "data-keys": "kind" }, kinds, () => specs.kindOf(spec()), setKind), isFilter),
    field("Phase", selectInput({ "data-keys": "phase" }, phases, () => specs.phaseOf(spec()), setPhase)),
    field("Delay (samples)", text("delay", "or 0.5 ms"), hasDelay),
    field("Delay error (\u00b1)", delayError, hasDelay),
    field("Max. pole radius", text("max_pole_radius", "any"), isIir),
    wordLength(store),
    field("Gaps", select("gaps", [["", "Capped"], ["smooth", "Smooth"], ["free", "Free"]])),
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
      selectInput({}, objectives, () => specs.objectiveOf(spec()), edit(specs.setObjective)),
      () => specs.isSized(spec()) || specs.objectiveOf(spec()) !== "",
      "double",
    ),
  ];
  const rarer = [
    field("Exact gain at 0 Hz", check("exact_dc"), isFilter),
    field("An odd length", check("odd_length"), () => specs.kindOf(spec()) === "fir"),
    ...roundingFields(store),
  ];
  fill(byId("controls"), fields);
  fill(byId("more-controls"), rarer);

  // The word length and the module are the user's target, and stay.
  const start = (name) => store.begin({ ...jobOf(store.state), spec: template(name, specs.rateOf(spec())) });
  fill(byId("templates"), TEMPLATES.map((name) => html("button", { onclick: () => start(name) }, name)));

  return () => {
    for (const each of [...fields, ...rarer]) each.refresh();
    if (get("exact_dc") || get("odd_length") || store.state.scale || store.state.force) byId("more").open = true;
    byId("kept-keys").textContent = keptKeys(spec(), EDITED);
    byId("kept-keys").hidden = !byId("kept-keys").textContent;
  };
}

export function keptKeys(keys, edited) {
  const shown = (value) => value.frequency ? "a curve" : value[0]?.range ? `${value.length} limits` : String(value);
  const others = Object.entries(keys).filter(([key]) => !edited.includes(key));
  return others.length ? `Also: ${others.map(([key, value]) => `${key} = ${shown(value)}`).join(", ")}` : "";
}
