// The view of an equaliser: measurements and options on one side, and on the other the systems before and after.

import { keptKeys } from "./controls.js";
import { Designer, showBesideField } from "./designer.js";
import { byId, fileNames, fill, html, steady, table } from "./dom.js";
import { field, put, selectInput, textInput } from "./fields.js";
import { add, fileList, isMeasurement, unusedName } from "./measurements.js";
import { optionInputs, parsedOptions } from "./options.js";
import { startAfresh } from "./plot.js";
import { Contents, jobOf, Store } from "./store.js";
import { systemPlots } from "./systems.js";
import { moduleSection, roundingFields, wordLength } from "./target.js";
import { parse, prefixed, rounded } from "./units.js";

const FRESH = { files: [], options: { fs: 48000, type: "fir", taps: "auto" } };
const SMOOTHING = [["", "Automatic"], ...[1, 3, 6, 12, 24].map((parts) => [String(1 / parts), `1/${parts} octave`])];
const CROSSOVERS = [
  ["", "None"],
  ...[2, 4, 6, 8].map((order) => [`lr${order}`, `Linkwitz-Riley ${order}`]),
  ...[1, 2, 3, 4, 5, 6, 7, 8].map((order) => [`bw${order}`, `Butterworth ${order}`]),
];
const TYPES = {
  PK: "Peak",
  LSC: "Low shelf",
  HSC: "High shelf",
  HP: "Highpass",
  LP: "Lowpass",
  HP1: "First-order highpass",
  LP1: "First-order lowpass",
};
const FIRST_ORDER = ["HP1", "LP1"];
const OF_TYPE = { fir: ["taps", "phase", "delay"], peq: ["peq", "device"], iir: ["biquads"] };
const EDITED = ["fs", "type", "low", "high", "max_boost", "smooth", "channel", "highpass", "lowpass"];
const USUAL_FILTERS = 10, USUAL_SECTIONS = 4;

function crossoverFields({ get, set }, key, words, usual) {
  const parts = () => String(get(key) ?? "").split(":");
  const setShape = (shape) => set(key, shape ? `${shape}:${parts()[1] ?? usual}` : undefined);
  const setFrequency = (text) => set(key, text.trim() ? `${parts()[0]}:${prefixed(parse(text, "hz"))}` : undefined);
  const frequency = textInput({ "data-keys": key }, () => parts()[1], setFrequency);
  return [
    field(words, selectInput({}, CROSSOVERS, () => parts()[0], setShape), undefined, "double first"),
    field(`${words} at`, frequency, () => get(key) !== undefined),
  ];
}

function optionFields(store, devices) {
  const inputs = optionInputs(store, "options"),
    { get, text, select } = inputs,
    is = (type) => () => get("type") === type;
  const hasAudio = () => store.state.files.some(({ name }) => /\.(wave?|flac|aiff?|w64)$/i.test(name));
  const edge = (key) => {
    const input = text(key, "automatic", "hz");
    input.dataset.keys = "range";
    return input;
  };
  return [
    field("Sample rate", text("fs", "such as 48k", "hz")),
    field("Type", select("type", [["fir", "FIR"], ["peq", "Parametric"], ["iir", "IIR"]])),
    field("Taps", text("taps", "1024"), is("fir")),
    field("Filters", text("peq", "automatic"), is("peq")),
    field("Sections", text("biquads", String(USUAL_SECTIONS)), is("iir")),
    field("From", edge("low")),
    field("To", edge("high")),
    field("Max. boost (dB)", text("max_boost", "6", "db")),
    field("Smoothing", select("smooth", SMOOTHING)),
    field("Phase", select("phase", [["", "Minimum"], ["linear", "Linear"], ["mixed", "Mixed"]]), is("fir")),
    field("Delay (samples)", text("delay", "or 20 ms"), () => is("fir")() && get("phase") === "mixed"),
    field("Device", select("device", [["", "Any"], ...devices.map((name) => [name, name])]), is("peq")),
    field("Channel", text("channel", "the only one"), hasAudio),
    wordLength(store, () => store.state.bits !== undefined),
    ...roundingFields(store),
    ...crossoverFields(inputs, "highpass", "Highpass", "80"),
    ...crossoverFields(inputs, "lowpass", "Lowpass", "2k"),
  ];
}

/** The options as the library takes them. Those of the other types stay in the state. */
function libraryOptions({ type, low, high, ...options }) {
  for (const [own, keys] of Object.entries(OF_TYPE)) {
    if (own !== type) keys.forEach((key) => delete options[key]);
  }
  if (options.phase !== "mixed") delete options.delay;
  if (type === "peq" && !options.device) options.peq ??= USUAL_FILTERS;
  if (type === "iir") options.biquads ??= USUAL_SECTIONS;
  if (low !== undefined || high !== undefined) options.range = [low ?? "auto", high ?? "auto"];
  return options;
}

function pageOptions(saved) {
  const { range = [], ...options } = parsedOptions(saved);
  ["low", "high"].forEach((key, side) => put(options, key, range[side] === "auto" ? undefined : range[side]));
  return { ...options, type: ["peq", "iir"].find((type) => OF_TYPE[type].some((key) => key in options)) ?? "fir" };
}

function showTables(design) {
  const [residuals, peaks] = [byId("residuals"), byId("peaks")], sides = design?.sides ?? [];
  [residuals.hidden, peaks.hidden] = [!design, !sides[0]?.filters];
  const change = (before, after) => `${before.toFixed(2)} \u2192 ${after.toFixed(2)}`;
  const errors = sides.flatMap((side) =>
    side.residuals.map((each) => [
      each.name + (side.name && `, ${side.name}`),
      change(each.before_rms_db, each.after_rms_db),
      change(each.before_db, each.after_db),
    ])
  );
  fill(
    residuals,
    html("h2", {}, "Distance from the target"),
    table(["", "rms (dB)", "worst (\u00b1 dB)"], errors),
    html("p", { class: "quiet" }, `The filter needs ${design?.headroom} of headroom.`),
  );
  const cells = ({ type, frequency, gain_db, q }) => {
    const shownQ = FIRST_ORDER.includes(type) ? "none" : rounded(q, 4);
    return [TYPES[type], frequency, gain_db, shownQ];
  };
  fill(
    peaks,
    sides.map(({ name, filters = [], preamp_db }) => [
      html("h2", {}, `Filters${name && ` on the ${name}`}, after a preamp of ${preamp_db} dB`),
      table(["", "Hz", "dB", "Q"], filters.map(cells)),
    ]),
  );
}

export async function equaliserView(start) {
  const store = await Store.open("equaliser", FRESH), named = store.everyState.flatMap((state) => state.files);
  for (const file of named) file.role ??= file.isTarget ? "target" : "responses"; // as earlier versions kept it
  // The history names the files, and their contents are kept once, beside it.
  const contents = await Contents.open(new Set(named.map(({ id }) => id)));

  const render = steady(() => {
    const empty = request() ? undefined : "Drop a measurement to see its equaliser";
    for (const { name } of store.state.files) fileNames.add(name);
    startAfresh(byId("equaliser"), store.state.begun);
    designer.showVerdict(byId("equaliser-verdict"), store, empty);
    for (const each of fields) each.refresh();
    byId("kept-options").textContent = keptKeys(store.state.options, [...EDITED, ...Object.values(OF_TYPE).flat()]);
    showModule();
    showBesideField(byId("equaliser"), store, designer.failure);
    showFiles(designer.failure);
    showTables(designer.design);
    showSystems(designer.design);
  });
  const designer = new Designer("equalise", render);
  const fields = optionFields(store, start.devices), showSystems = systemPlots(), showFiles = fileList(store);
  const showModule = moduleSection(store, byId("options").parentNode);
  fill(byId("options"), fields);

  function request(withContents = false) {
    const { files, options, ...others } = jobOf(store.state);
    const upload = ({ name, id, role }) => ({ name, role, content: withContents ? contents.get(id) : undefined });
    return files.some(isMeasurement) ? { files: files.map(upload), options: libraryOptions(options), ...others } : null;
  }

  function update() {
    designer.request(request(true));
    render();
  }

  function open(state) {
    const files = [];
    for (const { name, role, content } of state.files) {
      files.push({ name: unusedName(name, files), role, id: contents.add(content) });
    }
    store.begin({ ...state, files, options: pageOptions(state.options) });
  }

  /** Those uploads in which the server `found` a curve. Returns what to tell. */
  function addAll(found, uploads) {
    let told;
    store.change(({ files }) =>
      told = found.map(({ role, notice }, index) =>
        (role === undefined ? null : add(files, contents, uploads[index], role)) ?? notice
      )
    );
    for (const { name } of store.state.files) fileNames.add(name);
    return told;
  }
  return { name: "equaliser", store, designer, update, open, add: addAll, recipes: ["command", "python"], request };
}
