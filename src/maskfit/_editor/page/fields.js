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

export function checkInput(attributes, get, set) {
  const input = html("input", { type: "checkbox", ...attributes, onchange: () => set(input.checked || undefined) });
  input.refresh = () => input.checked = Boolean(get());
  return input;
}

/** `choices` maps values to their words, or is a function that gives those. A value that it lacks is offered too. */
export function selectInput(attributes, choices, get, set) {
  const select = html("select", { ...attributes, onchange: () => set(select.value) });
  select.refresh = () => {
    const value = String(get() ?? "");
    const offered = new Map(choices instanceof Function ? choices() : choices);
    if (!offered.has(value)) offered.set(value, value);
    if ([...select.options].map(({ value, text }) => [value, text]).join() !== [...offered].join()) {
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

/** Mark the input whose `data-keys` hold the key at fault, and put the message under its row. Returns whether one did. */
export function showFault(host, key, message) {
  host.querySelector(".fields > .message")?.remove();
  for (const input of host.querySelectorAll("[data-keys][aria-invalid]")) input.removeAttribute("aria-invalid");
  const inputs = [...host.querySelectorAll(".field:not([hidden]) [data-keys]")];
  const input = inputs.find((each) => each.dataset.keys.split(" ").includes(key));
  if (!input) return false;
  input.setAttribute("aria-invalid", true);
  input.closest("details")?.setAttribute("open", "");
  const own = input.closest(".field");
  [...own.parentNode.children].findLast((each) => !each.hidden && each.offsetTop === own.offsetTop).after(message);
  return true;
}

/** Set a key, or remove it where the value is undefined. */
export function put(keys, key, value) {
  if (value === undefined) delete keys[key];
  else keys[key] = value;
}
