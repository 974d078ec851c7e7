// Inputs for the options of an equaliser or a rate changer, which the state holds by the library's names.

import { put, selectInput, textInput } from "./fields.js";
import { parse, prefixed } from "./units.js";

export function optionInputs(store) {
  const get = (key) => store.state.options[key];
  const set = (key, value) => store.change((state) => put(state.options, key, value));
  const text = (key, placeholder, unit = "") =>
    textInput(
      { placeholder },
      () => unit === "hz" ? prefixed(get(key)) : get(key),
      (typed) => set(key, parse(typed, unit)),
    );
  const select = (key, choices) => selectInput({}, choices, () => get(key), (chosen) => set(key, parse(chosen)));
  return { get, set, text, select };
}

/** A saved design holds them as words. */
export function parsedOptions(options) {
  const parsed = (word) => Array.isArray(word) ? word.map(parsed) : typeof word === "string" ? parse(word) : word;
  return Object.fromEntries(Object.entries(options).map(([key, word]) => [key, parsed(word)]));
}
