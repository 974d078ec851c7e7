// The view of a filter: it ties the spec to its design, and both to the panels.

import { bandTable } from "./bands.js";
import { comparison } from "./compare.js";
import { controls } from "./controls.js";
import { Designer } from "./designer.js";
import { detailPlot } from "./details.js";
import { byId, html, sentence } from "./dom.js";
import { responsePlots } from "./response.js";
import { ask } from "./server.js";
import { domainOf, kindOf, sizeKeys } from "./spec.js";
import { recall, remember, Store } from "./store.js";
import { EXAMPLE } from "./templates.js";

/** The library's message, and a button for the size or the word length that it says would serve. */
function messageFor(store, { error, needed }) {
  const keys = sizeKeys(store.state.spec), bits = /(\d+) bits would serve/.exec(error)?.[1];
  const offer = (words, edit) => html("button", { class: "primary", onclick: () => store.change(edit) }, words);
  const size = keys.length > 1 ? `order ${needed}` : `${needed} ${keys[0]}`;
  return html(
    "p",
    { class: "message error" },
    sentence(error),
    needed && offer(`Use ${size}`, (state) => keys.forEach((key) => state.spec[key] = needed)),
    bits && offer(`Use ${bits} bits`, (state) => state.bits = Number(bits)),
  );
}

function bandsNamedIn(error) {
  const lists = [...error.matchAll(/\bbands? (\d+(?:(?:, | and )\d+)*)/g)];
  return lists.flatMap((match) => match[1].match(/\d+/g).map(Number));
}

export async function filterView(start) {
  const store = await Store.open("filter", { spec: start.spec ?? EXAMPLE });
  // A spec from the command line replaces the work once, and that can be undone.
  if (start.spec && await recall("launch") !== start.launch) store.change((state) => state.spec = start.spec);
  remember("launch", start.launch);
  const looks = await recall("looks") ?? { detail: "delay", log: false };
  let lastGood = await recall("last good");

  const designer = new Designer("design", async (good) => {
    if (good) remember("last good", lastGood = good);
    render();
    if (!designer.design && lastGood) { // the page was reloaded with a mask that fails
      const answer = ask("design", lastGood);
      lastGood = null;
      const { value } = await answer;
      designer.design ??= value ?? null;
      render();
    }
  });
  const look = (changes) => {
    remember("looks", Object.assign(looks, changes));
    render();
  };
  byId("log-axis").addEventListener("change", (event) => look({ log: event.target.checked }));
  const showControls = controls(store, () => designer.design), showBands = bandTable(store);
  const showResponse = responsePlots(store), showDetail = detailPlot((detail) => look({ detail }));
  const showComparison = comparison(store);

  function render() {
    const { design, failure } = designer, spec = store.state.spec;
    const faulty = failure ? bandsNamedIn(failure.error) : [];
    const canLog = kindOf(spec) !== "array" && domainOf(spec)[0] === 0, log = looks.log && canLog;
    Object.assign(byId("log-axis"), { checked: log, disabled: !canLog });
    designer.showVerdict(byId("verdict"), failure && messageFor(store, failure));
    showControls();
    showBands(design?.checks ?? [], faulty, failure && messageFor(store, failure));
    showResponse(design, designer.isCurrent, faulty, log);
    showDetail(design, spec, looks.detail, log);
    showComparison(!designer.isBusy);
  }

  function update() {
    designer.request(store.state);
    render();
  }
  store.listen(update);

  async function open(files) {
    const { value, error } = await ask("open", { files });
    if (error) throw new Error(error);
    store.change((state) => {
      delete state.bits;
      Object.assign(state, value);
    });
  }
  return { store, designer, update, open, recipes: ["toml", "command", "python"], request: () => store.state };
}
