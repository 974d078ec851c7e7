// Inputs for options that the state holds by the library's names.

import { checkInput, put, selectInput, textInput } from "./fields.js";
import { parse, prefixed } from "./units.js";

/** `part` is the key of the state that holds them; without one, the state itself does. */
export function optionInputs(store, part = null) {
  const get = (key) => (part ? store.state[part] : store.state)?.[key];
  const set = (key, value) => store.change((state) => put(part ? state[part] ??= {} : state, key, value));
  const text = (key, placeholder, unit = "") =>
    textInput(
      { placeholder, "data-keys": key },
      () => unit === "hz" ? prefixed(get(key)) : get(key),
      (typed) => set(key, parse(typed, unit)),
    );
  const select = (key, choices) =>
    selectInput({ "data-keys": key }, choices, () => get(key), (chosen) => set(key, parse(chosen)));
  const check = (key) => checkInput({ "data-keys": key }, () => get(key), (isOn) => set(key, isOn));
  return { get, set, text, select, check };
}

/** A saved design holds them as words. */
export function parsedOptions(options) {
  const parsed = (word) => Array.isArray(word) ? word.map(parsed) : typeof word === "string" ? parse(word) : word;
  return Object.fromEntries(Object.entries(options).map(([key, word]) => [key, parsed(word)]));
}
