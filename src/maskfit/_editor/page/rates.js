// The view of a rate changer: its figures on one side, and on the other the chain's stages and its response.

import { keptKeys } from "./controls.js";
import { Designer, showBesideField } from "./designer.js";
import { byId, download, fileNames, fill, html, sentence, steady, table } from "./dom.js";
import { field, put } from "./fields.js";
import { optionInputs, parsedOptions } from "./options.js";
import { startAfresh } from "./plot.js";
import { responsePlots } from "./response.js";
import { jobOf, Store } from "./store.js";
import { moduleSection, roundingFields, wordLength } from "./target.js";

const FRESH = { options: { fs_in: 2400000, fs_out: 48000, passband: 15000, ripple_db: 0.1, attenuation_db: 80 } };
const PHASES = [["", "Linear"], ["minimum", "Minimum"], ["any", "Any"]];
const COSTS = [
  ["", "Multiplications"],
  ["folded", "Folded products"],
  ["coefficients", "Coefficients"],
  ["delay", "Delay"],
];

function optionFields(store) {
  const { get, text, select, check } = optionInputs(store, "options");
  const hasMask = () => store.state.files?.some(({ role }) => role === "spec");
  const figure = (words, key, ...rest) => field(words, text(key, ...rest), () => !hasMask() || get(key) !== undefined);
  return [
    field("Input rate", text("fs_in", "such as 2.4M", "hz")),
    field("Output rate", text("fs_out", "or x4, x1/8", "hz")),
    field("Phase", select("phase", PHASES)),
    figure("Passband edge", "passband", "such as 20k", "hz"),
    figure("Stopband edge", "stopband", "automatic", "hz"),
    field("Minimise", select("minimize", COSTS)),
    figure("Ripple (dB)", "ripple_db", "peak to peak", "db"),
    figure("Attenuation (dB)", "attenuation_db", "such as 80", "db"),
    wordLength(store),
    field("Max. stages", text("max_stages", "any")),
    field("Factors", text("factors", "or 5,5,2")),
    field("CIC", text("cic", "auto, or 8,4")),
    field("Exact gain at 0 Hz", check("exact_dc")),
    field("Farrow stage", check("farrow")),
    ...roundingFields(store),
  ];
}

/** The whole mask and the given stages that a saved chain has brought. */
function showFiles(store) {
  const row = (file, index) => {
    fileNames.add(file.name);
    const onclick = () => store.change(({ files }) => files.splice(index, 1));
    const what = file.role === "spec" ? "The mask" : `A given stage of factor ${file.factor}`;
    return html(
      "div",
      { class: "file" },
      html("span", {}, `${what}: ${file.name}`),
      html("button", { "aria-label": `Download ${file.name}`, onclick: () => download(file) }, "Download"),
      html("button", { class: "plain", "aria-label": `Remove ${file.name}`, onclick }, "\u2715"),
    );
  };
  fill(byId("rate-files"), store.state.files?.map(row));
}

function runnerUp(store, { factors, cic, cost }) {
  const onclick = () =>
    store.change(({ options }) => {
      put(options, "factors", factors || undefined);
      put(options, "cic", cic ?? undefined);
    });
  return [factors, cic ?? "none", cost, html("button", { onclick }, "Design")];
}

function showTables(store, design) {
  const [cost, others, stages] = ["cost", "runners-up", "stages"].map(byId);
  [cost.hidden, others.hidden] = [!design, !design?.runners_up.length];
  byId("chain-caption").textContent = design?.ends_in_farrow
    ? "The stages ahead of the Farrow stage, as one filter (dB)"
    : "The whole chain, as one filter (dB)";
  if (!design) return fill(stages);
  const [heads, ...rows] = design.stages;
  fill(stages, table(heads, rows));
  fill(cost, html("h2", {}, "Cost and delay"), design.totals.map((line) => html("p", {}, sentence(line))));
  const choices = design.runners_up.map((each) => runnerUp(store, each));
  fill(others, html("h2", {}, "Runners-up"), table(["Factors", "CIC", "Cost", ""], choices));
}

export async function ratesView() {
  const store = await Store.open("rates", FRESH);
  const render = steady(() => {
    const { design, failure } = designer;
    startAfresh(byId("rates"), store.state.begun);
    showFiles(store);
    designer.showVerdict(byId("rates-verdict"), store);
    for (const each of fields) each.refresh();
    byId("kept-rate-options").textContent = keptKeys(store.state.options, edited);
    showModule();
    showBesideField(byId("rates"), store, failure);
    showTables(store, design);
    if (design) showResponse(design.spec, design, true, [], true, false);
  });
  const designer = new Designer("resample", render);
  const fields = optionFields(store), showResponse = responsePlots("chain", "chain-passband");
  const edited = fields.map((each) => each.lastChild.dataset.keys);
  const showModule = moduleSection(store, byId("rate-options").parentNode);
  fill(byId("rate-options"), fields);

  const request = () => jobOf(store.state);
  function update() {
    designer.request(request());
    render();
  }
  const open = (state) => store.begin({ ...state, options: parsedOptions(state.options) });
  return { name: "rates", store, designer, update, open, recipes: ["command", "python"], request };
}
