// The controls for what every view's filter is made into: integers, and a module for an FPGA.

import { fill, html } from "./dom.js";
import { field } from "./fields.js";
import { optionInputs } from "./options.js";

const USUAL_BITS = [8, 10, 12, 14, 16, 18, 20, 24, 32];

export const asksForModule = (state) => Object.keys(state.core ?? {}).length > 0;

export function wordLength(store, isShown = undefined) {
  const words = () => {
    const lengths = [...new Set([...USUAL_BITS, store.state.bits].filter(Number.isInteger))].sort((a, b) => a - b);
    const open = asksForModule(store.state) ? "Automatic" : "Doubles";
    return [["", open], ["fewest", "Fewest bits"], ...lengths.map((bits) => [String(bits), `${bits} bits`])];
  };
  return field("Word length", optionInputs(store).select("bits", words), isShown);
}

/** Each is shown only where it can matter. */
export function roundingFields(store) {
  const { get, text, check } = optionInputs(store);
  const hasIntegers = () => (get("bits") ?? get("scale")) !== undefined || store.state.core?.multiplierless;
  return [
    field("Scale", text("scale", "automatic"), hasIntegers),
    field("Even if it breaks", check("force"), () => get("force")),
  ];
}

export function moduleFields(store) {
  const { text, check } = optionInputs(store, "core");
  return [
    field("Sample width (bits)", text("data_bits", "16")),
    field("Output width (bits)", text("out_bits", "the same")),
    field("Clock cycles a sample", text("clocks", "1")),
    field("Channels", text("channels", "1; I and Q are 2")),
    field("Up by", text("up", "1")),
    field("Down by", text("down", "1")),
    field("No multipliers", check("multiplierless")),
    field("A port for new taps", check("reload")),
    field("Whole bytes", check("byte_lanes")),
  ];
}

/** A section after `before`, for as long as the design is a module's. Returns what brings it up to date. */
export function moduleSection(store, before) {
  const fields = moduleFields(store), section = html("section", { class: "module" });
  const onclick = () =>
    store.change((state) => {
      delete state.core;
      if (state.scale === "free" || state.bits === undefined) delete state.scale;
    });
  const title = html("h2", {}, "The module", html("button", { onclick }, "No module"));
  fill(section, title, html("div", { class: "fields" }, fields));
  before.after(section);
  return () => {
    section.hidden = !asksForModule(store.state);
    for (const each of fields) each.refresh();
  };
}
