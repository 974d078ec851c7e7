// The dialog that shows any export, to be copied or downloaded.

import { messageFor } from "./designer.js";
import { byId, download, fill, html, sentence } from "./dom.js";
import { showFault } from "./fields.js";
import { ask, Latest } from "./server.js";
import { asksForModule, moduleFields } from "./target.js";

const RECIPES = { toml: "The spec, as TOML", command: "The command", python: "The Python" };
const FORMATS = {
  c: "C header",
  "c-float": "C header, float",
  "c-source": "C code that runs it",
  "c-source-float": "C code that runs it, float",
  text: "Text",
  csv: "CSV",
  json: "Saved design",
  npy: "NumPy",
  mat: "MATLAB",
  "cmsis-f32": "CMSIS-DSP f32",
  "cmsis-q15": "CMSIS-DSP q15",
  "cmsis-q31": "CMSIS-DSP q31",
  "cmsis-q31-32x64": "CMSIS-DSP q31, 32x64",
  verilog: "Verilog, with a testbench",
  vhdl: "VHDL, with a testbench",
  ad9361: "AD9361 filter file",
  coe: "AMD FIR Compiler",
  intel: "Intel FIR II",
  gnuradio: "GNU Radio",
  wav: "WAV, float32",
  wav64: "WAV, float64",
  camilladsp: "CamillaDSP",
  apo: "Equalizer APO",
  graphiceq: "GraphicEQ line",
  minidsp: "miniDSP",
  "minidsp-bin": "miniDSP, binary",
  sox: "SoX",
};
const MODULES = ["verilog", "vhdl"];
const MOST_SHOWN = 100_000; // characters

const dialog = byId("exporting"), format = byId("format"), requests = new Latest(0), lastChoice = new Map();
const lastFormat = new Map(); // of coefficients, which the command and the Python then write
let view = null, file = null, coreFields = [];

function whyNoCoefficients() {
  const { isCurrent, isBusy } = view.designer;
  if (isCurrent) return "";
  return isBusy
    ? "the coefficients are offered when the design has ended"
    : "there is no filter, and so no coefficients";
}

function show(answer, stage = "") {
  const { value, warnings = [], error } = answer;
  file = value;
  byId("download").disabled = !file;
  byId("copy").disabled = !file?.text;
  byId("copy").textContent = "Copy";
  const text = file ? file.text ?? `${file.name} is not text; download it.` : "";
  byId("preview").textContent = text.length > MOST_SHOWN ? `${text.slice(0, MOST_SHOWN)}\n\u2026` : text;
  byId("export-command").textContent = file?.command?.trim() ?? "";
  const lines = (classes, all) => all.filter(Boolean).map((words) => html("p", { class: classes }, sentence(words)));
  const hasField = showFault(dialog, answer.field?.[0], error && messageFor(view.store, answer));
  fill(
    byId("export-notes"),
    error && !hasField && messageFor(view.store, answer),
    lines("warning", [format.value in RECIPES && whyNoCoefficients()]),
    lines("warning", warnings),
    lines("quiet", [stage, ...file?.facts ?? []]),
  );
}

function output() {
  const chosen = lastFormat.get(view);
  return chosen && { format: chosen, name: byId("export-name").value, comment: byId("export-comment").value };
}

function prepare() {
  const choice = format.value, { design, isCurrent, failure, warnings } = view.designer;
  if (!(choice in RECIPES)) lastFormat.set(view, choice);
  byId("export-name").disabled = byId("export-comment").disabled = choice === "toml";
  const hasModule = MODULES.includes(lastFormat.get(view)) || asksForModule(view.store.state);
  byId("core").hidden = choice === "toml" || !hasModule;
  for (const each of coreFields) each.refresh();
  requests.cancel();
  // A module's options change the design itself, which the chosen format then waits for.
  if (!(choice in RECIPES || isCurrent)) return view.designer.isBusy ? show({}, "designing") : show(failure ?? {});
  const [path, body] = choice in RECIPES
    ? ["recipe", { language: choice, [view.name]: view.request(), output: output() }]
    : ["export", { design: design.id, ...output() }];
  const ofTheModule = asksForModule(view.store.state) && isCurrent ? warnings : [];
  show({});
  requests.run(async (signal) => {
    const answer = await ask(path, body, signal, (stage) => show({}, stage));
    if (answer.cancelled || requests.isBehind) return;
    show({ ...answer, warnings: [...new Set([...ofTheModule, ...answer.warnings ?? []])] });
  });
}

/** The state has changed, perhaps from this dialog. */
export function followChange() {
  if (dialog.open) prepare();
}

/** Coefficients are offered only if they are those of the mask as it now stands. */
function offer() {
  const { design, isCurrent } = view.designer, held = isCurrent ? design.formats : [];
  const names = [...new Set([...Object.keys(FORMATS), ...held])].filter((name) => held.includes(name));
  const group = (label, values, words) =>
    html("optgroup", { label }, values.map((value) => html("option", { value }, words[value] ?? value)));
  const label = isCurrent ? "The coefficients" : "No filter meets this mask yet";
  fill(format, group(label, names, FORMATS), group("To design it again", view.recipes, RECIPES));
  const usual = [lastFormat.get(view), design?.sides && "apo", ...names].find((name) => names.includes(name));
  if (usual) lastFormat.set(view, usual);
  format.value = [lastChoice.get(view), usual, ...view.recipes].find((name) =>
    [...names, ...view.recipes].includes(name)
  );
  prepare();
}

export function openExport(current) {
  view = current;
  if (!view.request()) return;
  fill(byId("core"), coreFields = moduleFields(view.store));
  dialog.showModal();
  offer();
  view.designer.onSettled = () => dialog.open && (view.designer.isCurrent ? offer() : prepare());
}

async function copy() {
  const copied = await navigator.clipboard.writeText(file.text).then(() => true, () => false);
  byId("copy").textContent = copied ? "Copied" : "Select the text to copy it";
}

format.addEventListener("change", () => {
  lastChoice.set(view, format.value);
  prepare();
});
for (const id of ["export-name", "export-comment"]) byId(id).addEventListener("input", prepare);
byId("download").addEventListener("click", () => download(file));
byId("copy").addEventListener("click", copy);
byId("close-export").addEventListener("click", () => dialog.close());
dialog.addEventListener("close", () => requests.cancel());
