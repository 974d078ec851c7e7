// Inputs that show a value and change it. Each has `refresh`, and is never rebuilt, so that it keeps the focus.

import { fill, html } from "./dom.js";

export function textInput(attributes, get, set) {
  const input = html("input", { spellcheck: "false", autocomplete: "off", ...attributes });
  input.refresh = () => {
    const text = String(get() ?? "");
    // What is half typed stays, unless the value itself has changed.
    if (text !== input.defaultValue || input !== document.activeElement) input.value = input.defaultValue = text;
  };
  input.addEventListener("change", () => {
    set(input.value);
    input.value = input.defaultValue = String(get() ?? "");
  });
  input.addEventListener("keydown", (event) => {
    if (event.key === "Escape") input.value = input.defaultValue;
  });
  return input;
}

/** `choices` maps values to their words. A value that it lacks is offered too. */
export function selectInput(attributes, choices, get, set) {
  const select = html("select", { ...attributes, onchange: () => set(select.value) });
  select.refresh = () => {
    const value = String(get() ?? "");
    const offered = new Map(choices);
    if (!offered.has(value)) offered.set(value, value);
    if (select.length !== offered.size || select.value !== value) {
      fill(select, [...offered].map(([key, words]) => html("option", { value: key }, words)));
    }
    select.value = value;
  };
  return select;
}

export function field(words, input, isShown = () => true, classes = "") {
  const label = html("label", { class: `field ${classes}` }, words, input);
  input.setAttribute("aria-label", words);
  label.refresh = () => {
    label.hidden = !isShown();
    input.refresh();
  };
  return label;
}

/** Set a key, or remove it where the value is undefined. */
export function put(keys, key, value) {
  if (value === undefined) delete keys[key];
  else keys[key] = value;
}
