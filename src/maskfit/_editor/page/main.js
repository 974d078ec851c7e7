// The page: its two views, and what they share, which is the history, opening files and exporting.

import { byId, sentence } from "./dom.js";
import { equaliserView } from "./equaliser.js";
import { openExport } from "./exporting.js";
import { filterView } from "./filter.js";
import { ask, MOST_UPLOADED, uploadOf } from "./server.js";
import { recall, remember } from "./store.js";

const { value: start } = await ask("start");
const isNewSpec = start.spec && await recall("launch") !== start.launch;
const views = { filter: await filterView(start), equaliser: await equaliserView(start) };
let current;

function notify(message) {
  byId("notice").textContent = message && sentence(message);
  byId("notice").hidden = !message;
}

function showActions() {
  notify("");
  byId("undo").disabled = !current.store.canUndo;
  byId("redo").disabled = !current.store.canRedo;
  byId("export").disabled = !current.request();
}

function show(name) {
  current = views[name];
  remember("view", name);
  for (const button of document.querySelectorAll("[data-view]")) {
    button.setAttribute("aria-pressed", button.dataset.view === name);
    byId(button.dataset.view).hidden = button.dataset.view !== name;
  }
  showActions();
  current.update();
}

/** A spec goes to the filter, and measurements go to the equaliser. JSON can be either. */
async function open(files) {
  const any = (ending) => files.some(({ name }) => name.toLowerCase().endsWith(ending));
  const name = any(".toml") || (any(".json") && current === views.filter) ? "filter" : "equaliser";
  try {
    if (files.reduce((total, file) => total + file.size, 0) > MOST_UPLOADED) {
      throw new Error(`the files are larger than ${MOST_UPLOADED / 2 ** 20} MiB together; use the command line`);
    }
    await views[name].open(await Promise.all(files.map(uploadOf)));
    show(name);
  } catch (error) {
    notify(error.message);
  }
}

const actions = {
  undo: () => current.store.undo(),
  redo: () => current.store.redo(),
  open: () => byId("picker").click(),
  drop: () => byId("picker").click(),
  export: () => openExport(current),
};
for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
for (const view of Object.values(views)) view.store.listen(showActions);
for (const button of document.querySelectorAll("[data-view]")) {
  button.addEventListener("click", () => show(button.dataset.view));
}

byId("picker").addEventListener("change", ({ target }) => {
  if (target.files.length) open([...target.files]);
  target.value = "";
});

for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", name === "dragover");
    if (name === "drop") open([...event.dataTransfer.files]);
  });
}

document.addEventListener("keydown", (event) => {
  const action = { z: event.shiftKey ? "redo" : "undo", y: "redo", o: "open", s: "export" }[event.key?.toLowerCase()];
  if (!action || !(event.ctrlKey || event.metaKey) || byId("exporting").open) return;
  const isTyping = event.target.tagName === "INPUT" && event.target.value !== event.target.defaultValue;
  if (isTyping && action.endsWith("do")) return; // the input has a history of its own
  if (isTyping) event.target.blur();
  event.preventDefault();
  actions[action]();
});

const first = isNewSpec ? "filter" : await recall("view") ?? "filter";
// They start disabled, since a click before this point would be lost.
for (const button of document.querySelectorAll("header button")) button.disabled = false;
show(first);
