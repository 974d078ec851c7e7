// The view of a filter: it ties the spec to its design, and both to the panels.

import { bandTable } from "./bands.js";
import { comparison } from "./compare.js";
import { controls } from "./controls.js";
import { Designer, messageFor, showBesideField } from "./designer.js";
import { detailPlot } from "./details.js";
import { byId, steady } from "./dom.js";
import { handlesOf } from "./mask.js";
import { startAfresh } from "./plot.js";
import { responsePlots } from "./response.js";
import { ask } from "./server.js";
import { domainOf, kindOf } from "./spec.js";
import { jobOf, recall, remember, Store } from "./store.js";
import { moduleSection } from "./target.js";
import { EXAMPLE } from "./templates.js";

/** The checks of each band as it now stands. A band that was edited keeps its own, and one that is new has none. */
function checksByBand(bands, { design, designed }) {
  const [now, then] = [bands, designed?.spec.band ?? []].map((all) => all.map((band) => JSON.stringify(band)));
  return now.map((band, index) => {
    const isInPlace = now.length === then.length && (band === then[index] || !now.includes(then[index]));
    const number = 1 + (isInPlace ? index : then.indexOf(band));
    return design?.checks.filter((check) => check.band === number) ?? [];
  });
}

export async function filterView() {
  const store = await Store.open("filter", { spec: EXAMPLE });
  const looks = await recall("looks") ?? { detail: "delay", log: false };
  let lastGood = await recall("last good");

  const render = steady(() => {
    const { design, failure } = designer, spec = store.state.spec;
    const faulty = failure?.bands ?? [];
    const canLog = kindOf(spec) !== "array" && domainOf(spec)[0] === 0, log = looks.log && canLog;
    Object.assign(byId("log-axis"), { checked: log, disabled: !canLog });
    designer.showVerdict(byId("verdict"), store);
    startAfresh(byId("filter"), store.state.begun);
    showControls();
    showModule();
    const hasField = showBesideField(byId("filter"), store, failure);
    showBands(checksByBand(spec.band, designer), failure, failure && !hasField && messageFor(store, failure));
    showResponse(spec, design, designer.isCurrent, faulty, log);
    showDetail(design, spec, looks.detail, log);
    showComparison(designer);
  });
  const designer = new Designer("design", async (good) => {
    if (good) remember("last good", lastGood = good);
    render();
    // The page or the server has started again, with a mask that fails.
    if (!designer.design && designer.failure && !designer.isStopped && lastGood) {
      const designed = lastGood, { value } = await ask("design", designed);
      if (value && !designer.design) Object.assign(designer, { design: value, designed });
      render();
    }
  });
  const look = (changes) => {
    remember("looks", Object.assign(looks, changes));
    render();
  };
  byId("log-axis").addEventListener("change", (event) => look({ log: event.target.checked }));
  const showControls = controls(store, () => designer.design), showBands = bandTable(store);
  const showModule = moduleSection(store, byId("bands").parentNode);
  const showResponse = responsePlots("response", "passband", (plot) => handlesOf(plot, store));
  const showDetail = detailPlot((detail) => look({ detail })), showComparison = comparison(store);

  const request = () => jobOf(store.state);
  function update() {
    designer.request(request());
    render();
  }
  const open = (state) => store.begin(state);
  return { name: "filter", store, designer, update, open, recipes: ["toml", "command", "python"], request };
}
