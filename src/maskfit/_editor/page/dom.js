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

/** The library's messages follow a prefix on the command line; here they stand alone. */
export function sentence(text) {
  const isFileName = /^\S+\.[a-z]/i.test(text);
  return (isFileName ? text[0] : text[0].toUpperCase()) + text.slice(1) + (text.endsWith(".") ? "" : ".");
}

export function table(heads, rows) {
  const row = (tag, cells) => html("tr", {}, cells.map((cell) => html(tag, {}, String(cell))));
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
