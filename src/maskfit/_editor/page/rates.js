// The view of a rate changer: its figures on one side, and on the other the chain's stages and its response.

import { wordLength } from "./controls.js";
import { Designer, offersFor } from "./designer.js";
import { byId, fill, html, sentence, steady, table } from "./dom.js";
import { field } from "./fields.js";
import { optionInputs, parsedOptions } from "./options.js";
import { responsePlots } from "./response.js";
import { Store } from "./store.js";

const FRESH = { options: { fs_in: 2400000, fs_out: 48000, passband: 15000, ripple_db: 0.1, attenuation_db: 80 } };
const PHASES = [["", "Linear"], ["minimum", "Minimum"], ["any", "Any"]];
const COSTS = [
  ["", "Multiplications"],
  ["folded", "Folded products"],
  ["coefficients", "Coefficients"],
  ["delay", "Delay"],
];

function optionFields(store) {
  const { text, select } = optionInputs(store);
  return [
    field("Input rate", text("fs_in", "such as 2.4M", "hz")),
    field("Output rate", text("fs_out", "or x4, x1/8", "hz")),
    field("Phase", select("phase", PHASES)),
    field("Passband edge", text("passband", "such as 20k", "hz")),
    field("Stopband edge", text("stopband", "automatic", "hz")),
    field("Minimise", select("minimize", COSTS)),
    field("Ripple (dB)", text("ripple_db", "peak to peak", "db")),
    field("Attenuation (dB)", text("attenuation_db", "such as 80", "db")),
    wordLength(store),
    field("Most stages", text("max_stages", "any")),
    field("Factors", text("factors", "or 5,5,2")),
    field("CIC", text("cic", "auto, or 8,4")),
  ];
}

function showTables(design) {
  const [cost, others, stages] = ["cost", "runners-up", "stages"].map(byId);
  [cost.hidden, others.hidden] = [!design, !design?.runners_up.length];
  if (!design) return fill(stages);
  const [heads, ...rows] = design.stages;
  fill(stages, table(heads, rows));
  fill(cost, html("h2", {}, "Cost and delay"), design.totals.map((line) => html("p", {}, sentence(line))));
  fill(others, html("h2", {}, "Runners-up"), table(["Factors", "Cost"], design.runners_up));
}

export async function ratesView() {
  const store = await Store.open("rates", FRESH);
  const render = steady(() => {
    const { design, failure } = designer;
    designer.showVerdict(byId("rates-verdict"), offersFor(store, failure));
    for (const each of fields) each.refresh();
    showTables(design);
    if (design) showResponse(design.spec, design, true, [], true, false);
  });
  const designer = new Designer("resample", render);
  const fields = optionFields(store), showResponse = responsePlots("chain", "chain-passband");
  fill(byId("rate-options"), fields);

  const request = () => store.state;
  function update() {
    designer.request(request());
    render();
  }
  const open = ({ state }) => store.replace({ options: parsedOptions(state.options), bits: state.bits });
  return { store, designer, update, open, recipes: ["command", "python"], request };
}
