// Elements are only ever built from text, so a name or a comment can never become markup.

export const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== undefined) element.setAttribute(name, value);
  }
  fill(element, ...children);
  return element;
}

/** Replace the children. Lists are flattened, and what is false or empty is left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
}

export function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** Those of the user's files, which keep their case at the start of a sentence. */
export const fileNames = new Set();

/** The library's messages follow a prefix on the command line; here they stand alone. */
export function sentence(text) {
  const opensWithFile = /^\S+\.[a-z]/i.test(text) || [...fileNames].some((name) => text.startsWith(name));
  return (opensWithFile ? text[0] : text[0].toUpperCase()) + text.slice(1) + (text.endsWith(".") ? "" : ".");
}

/** `content` is in base64. */
export function download({ name, content }) {
  const bytes = Uint8Array.from(atob(content), (character) => character.charCodeAt(0));
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function table(heads, rows) {
  const row = (tag, cells) =>
    html("tr", {}, cells.map((cell) => html(tag, {}, cell instanceof Node ? cell : String(cell))));
  return html("table", {}, row("th", heads), rows.map((cells) => row("td", cells)));
}

let putOff = null; // what waits for the end of a press

/** A press ends an edit, whose effects would replace or move the pressed button and so lose the click. They wait. */
export const steady = (render) => () => putOff ? putOff.add(render) : render();

addEventListener("mousedown", (event) => {
  if (!event.button && event.target.closest?.("button")) putOff ??= new Set();
}, true);
for (const name of ["mouseup", "contextmenu", "blur"]) {
  addEventListener(name, () =>
    setTimeout(() => {
      const waiting = putOff ?? [];
      putOff = null;
      for (const render of waiting) render();
    }));
}
