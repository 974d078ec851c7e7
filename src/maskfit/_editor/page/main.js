// The page: its views, and what they share, which is the history, opening files and exporting.

import { byId, fileNames } from "./dom.js";
import { equaliserView } from "./equaliser.js";
import { followChange, openExport } from "./exporting.js";
import { filterView } from "./filter.js";
import { notify } from "./notice.js";
import { ratesView } from "./rates.js";
import { ask, MOST_UPLOADED, uploadOf } from "./server.js";
import { recall, remember } from "./store.js";

const { value: start } = await ask("start");
const views = { filter: await filterView(), equaliser: await equaliserView(start), rates: await ratesView() };
let current;

function showActions() {
  notify();
  byId("undo").disabled = !current.store.canUndo;
  byId("redo").disabled = !current.store.canRedo;
  byId("export").disabled = !current.request();
}

function show(name) {
  if (current !== views[name]) current?.designer.suspend();
  current = views[name];
  remember("view", name);
  sessionStorage.setItem("view", name);
  for (const button of document.querySelectorAll("[data-view]")) {
    button.setAttribute("aria-pressed", button.dataset.view === name);
    byId(button.dataset.view).hidden = button.dataset.view !== name;
  }
  showActions();
  current.update();
}

/** Take up the work that the server found in some files, and the measurements among them. */
function take({ work, files }, uploads) {
  if (work) views[work.view].open(work.state);
  const told = files.length ? views.equaliser.add(files, uploads) : [];
  if (work || files.some((each) => "role" in each)) show(work?.view ?? "equaliser");
  if (work) current.designer.compareWith(work.saved);
  notify(work?.notice, ...told);
}

async function open(files) {
  try {
    if (files.reduce((total, file) => total + file.size, 0) > MOST_UPLOADED) {
      throw new Error(`the files are larger than ${MOST_UPLOADED / 2 ** 20} MiB together; use the command line`);
    }
    for (const { name } of files) fileNames.add(name);
    const uploads = await Promise.all(files.map(uploadOf));
    current.designer.suspend();
    const { value, error } = await ask("open", { files: uploads });
    if (error) throw new Error(error);
    take(value, uploads);
  } catch (error) {
    notify(error.message);
  }
  current.update();
}

const actions = {
  undo: () => current.store.undo(),
  redo: () => current.store.redo(),
  open: () => byId("picker").click(),
  drop: () => byId("picker").click(),
  export: () => openExport(current),
};
for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
for (const { store } of Object.values(views)) {
  store.listen(() => {
    if (store !== current?.store) return;
    showActions();
    current.update();
    followChange();
  });
}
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

const first = sessionStorage.getItem("view") ?? await recall("view") ?? "filter";
// A file from the command line replaces the work once, and that can be undone.
const isNewFile = start.work && await recall("launch") !== start.launch;
remember("launch", start.launch);
// They start disabled, since a click before this point would be lost.
for (const button of document.querySelectorAll("header button")) button.disabled = false;
if (isNewFile) take({ work: start.work, files: [] });
else show(first);
