// Numbers as people type and read them. Text that is no number is passed on, and the library says what is wrong.

const POWERS = { "": 0, k: 3, K: 3, M: 6, G: 9, g: 9 };
const PREFIXES = [[1e9, "G"], [1e6, "M"], [1e3, "k"]];
const NUMBER = /^([-+]?(?:\d+\.?\d*|\.\d+))(?:[eE]([-+]?\d{1,2}))?\s*([kKMGg]?)\s*([hH][zZ]|[dD][bB])?$/;

export const isNumber = (value) => typeof value === "number";
export const rounded = (value, digits = 6) => Number(value.toPrecision(digits));
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
export const toDecibels = (value) => 20 * Math.log10(Math.max(value, 1e-30));
export const fromDecibels = (level) => 10 ** (level / 20);

/** A number, undefined for no text, or else the text. A number with another unit than "hz" or "db" stays text. */
export function parse(text, unit = "") {
  const match = NUMBER.exec(text.trim().replace("\u2212", "-"));
  if (!match || (match[4] ?? unit).toLowerCase() !== unit) return text.trim() || undefined;
  return Number(`${match[1]}e${Number(match[2] ?? 0) + POWERS[match[3]]}`);
}

/** Such as 9.5M, or with a unit 9.5 MHz. */
export function prefixed(value, digits = 12, unit = "") {
  if (!isNumber(value)) return value ?? "";
  const [factor, prefix] = PREFIXES.find(([size]) => Math.abs(value) >= size) ?? [1, ""];
  return `${rounded(value / factor, digits)}${unit && " "}${prefix}${unit}`;
}

export function seconds(value) {
  const [factor, unit] = [[1, "s"], [1e-3, "ms"], [1e-6, "\u00b5s"]].find(([size]) => Math.abs(value) >= size) ??
    [1e-9, "ns"];
  return `${rounded(value / factor, 3)} ${unit}`;
}

/** The next of 1, 2, 5, 10, 20 and so on. */
export function niceStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * [1, 2, 5, 10].find((factor) => factor * decade >= least * 0.999);
}

export function snapped(value, resolution) {
  const step = niceStep(resolution);
  return rounded(Math.round(value / step) * step, 14);
}
