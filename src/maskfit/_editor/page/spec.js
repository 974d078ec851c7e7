// Reading and editing a spec. Keys that the page does not know are left as they are.

import { put } from "./fields.js";
import { fromDecibels, isNumber, prefixed, rounded, toDecibels } from "./units.js";

export const LEVELS = ["lower", "upper", "gain"];
const SIZE_KEYS = { fir: ["taps"], iir: ["zeros", "poles"], array: ["elements"] };
const ONLY_FOR = {
  fir: ["taps", "phase", "factorization", "delay", "sample", "nyquist", "max_norm", "odd_length"],
  iir: ["zeros", "poles", "phase", "max_pole_radius"],
};
const GOAL_KEYS = ["minimize", "weight", "gain", "gain_db", "float_db", "float_group", "max_delay_error"];
const USUAL_DELAY_ERROR = 1;

export const kindOf = (spec) => spec.kind ?? "fir";
export const rateOf = (spec) => isNumber(spec.fs) && spec.fs > 0 ? spec.fs : 2;
export const sizeKeys = (spec) => SIZE_KEYS[kindOf(spec)];
export const hasSigns = (spec) => spec.band.some((band) => band.sign === -1);
export const isSized = (spec) => sizeKeys(spec).some((key) => key in spec);

export function domainOf(spec) {
  if (kindOf(spec) === "array") return [0, 180];
  return [spec.complex ? -rateOf(spec) / 2 : 0, rateOf(spec) / 2];
}

export function frequencyWords(spec, value, digits = 6) {
  if (kindOf(spec) === "array") return `${rounded(value, digits)}\u00b0`;
  return prefixed(value, digits, rateOf(spec) < 10 ? "" : "Hz");
}

export const isLinear = (band) => LEVELS.some((name) => name in band) && !("lower_db" in band || "upper_db" in band);
export const states = (band, name) => name in band || `${name}_db` in band;
export const passes = (band) => Boolean(band.lower || band.gain) || "lower_db" in band || "gain_db" in band;
export const isDrawable = (band) => band.range.every(isNumber) && band.range[0] <= band.range[1];

/** The key that holds a level, or would. */
export function keyOf(band, name) {
  return name in band || (isLinear(band) && !states(band, name)) ? name : `${name}_db`;
}

function tabulated({ frequency, value }, at) {
  const right = frequency.findIndex((each) => each >= at);
  if (right <= 0) return value.at(right);
  const warp = frequency[right - 1] > 0 && frequency[0] >= 0 ? Math.log : (each) => each;
  const share = (warp(at) - warp(frequency[right - 1])) / (warp(frequency[right]) - warp(frequency[right - 1]));
  return value[right - 1] + share * (value[right] - value[right - 1]);
}

/** A level in dB at a frequency in its band; NaN where there is none. */
export function levelAt(band, name, frequency) {
  const key = keyOf(band, name), given = band[key], [start, end] = band.range;
  let value = isNumber(given) ? given : NaN;
  if (Array.isArray(given)) value = given[0] + (given[1] - given[0]) * ((frequency - start) / (end - start) || 0);
  else if (given?.frequency) value = tabulated(given, frequency);
  const tilt = band.tilt_db_per_octave ? band.tilt_db_per_octave * Math.log2(frequency / start) : 0;
  return (key === name ? toDecibels(value) : value) + tilt;
}

export const isConstant = (band, name) => isNumber(band[keyOf(band, name)]) && !band.tilt_db_per_octave;

export function setLevel(band, name, level) {
  const key = keyOf(band, name);
  band[key] = key === name ? rounded(fromDecibels(level), 7) : level;
}

/** From dB to linear, or back. A null has no dB, and a level that is not constant would change its course. */
export const canSwitchUnit = (band) =>
  LEVELS.every((name) => !states(band, name) || (isNumber(band[keyOf(band, name)]) && !(band[name] <= 0)));

export function switchUnit(band) {
  const toLinear = !isLinear(band);
  for (const name of LEVELS.filter((each) => states(band, each))) {
    const key = keyOf(band, name), level = key === name ? toDecibels(band[key]) : band[key];
    delete band[key];
    band[toLinear ? name : `${name}_db`] = rounded(toLinear ? fromDecibels(level) : level, 7);
  }
}

/** A level, or its two ends. One that is `inDecibels` takes the band to dB, or else is converted. */
export function putLevel(band, name, level, inDecibels) {
  if (!inDecibels || keyOf(band, name) !== name) return put(band, keyOf(band, name), level);
  delete band[name];
  if (isLinear(band) && canSwitchUnit(band)) switchUnit(band);
  const linear = (each) => rounded(fromDecibels(each), 7);
  if (!isLinear(band)) band[`${name}_db`] = level;
  else band[name] = Array.isArray(level) ? level.map(linear) : linear(level);
}

/** Whether every band lies under the new Nyquist frequency, with some width left to those that end at the old one. */
export function fitsRate(spec, fs) {
  const isAtNyquist = (edge) => Math.abs(edge) === rateOf(spec) / 2;
  return spec.band.every(({ range }) => {
    const inner = range.filter((edge) => isNumber(edge) && !isAtNyquist(edge));
    return inner.every((edge) => range.some(isAtNyquist) ? Math.abs(edge) < fs / 2 : Math.abs(edge) <= fs / 2);
  });
}

/** A new rate keeps the frequencies, and moves the edges that lay at Nyquist with it. */
export function setRate(spec, fs) {
  const nyquist = rateOf(spec) / 2;
  // Where they would not fit, or had no unit, the whole mask is scaled instead.
  const scales = rateOf(spec) === 2 || !fitsRate(spec, fs);
  const moved = (edge) => {
    if (Math.abs(edge) === nyquist) return Math.sign(edge) * fs / 2;
    return scales && isNumber(edge) ? rounded(edge * fs / 2 / nyquist, 9) : edge;
  };
  for (const band of spec.band) {
    band.range = band.range.map(moved);
    for (const table of Object.values(band).filter((level) => scales && level?.frequency)) {
      table.frequency = table.frequency.map((frequency) => frequency * fs / 2 / nyquist);
    }
  }
  spec.fs = fs;
}

const picked = (keys, names) =>
  Object.fromEntries(names.filter((name) => name in keys).map((name) => [name, keys[name]]));

/** What the new kind has no use for is set aside in the state, and comes back with the old kind. */
export function setKind(state, kind) {
  const { spec } = state, old = kindOf(spec), own = ONLY_FOR[old] ?? [];
  if (kind === old) return;
  const goals = spec.band.map((band) => picked(band, hasLimits(spec) ? GOAL_KEYS : ["max_delay_error"]));
  state.aside = { ...state.aside, [old]: { keys: picked(spec, own), goals } };
  for (const key of own) delete spec[key];
  put(spec, "kind", kind === "fir" ? undefined : kind);
  setDelayError(spec, undefined);
  if (hasLimits(spec)) setObjective(spec, "");
  const back = state.aside[kind];
  Object.assign(spec, back?.keys);
  if (back?.goals.length === spec.band.length) spec.band.forEach((band, at) => Object.assign(band, back.goals[at]));
}

export const phaseOf = (spec) => "delay" in spec ? "free" : spec.phase ?? "minimum";

/** Free phase is that of a stated delay. One that was stated before comes back; otherwise it starts as `usual`. */
export function setPhase(state, phase, usual) {
  const { spec } = state, objective = objectiveOf(spec);
  if (phase === phaseOf(spec)) return;
  if (phaseOf(spec) === "free") {
    state.aside = {
      ...state.aside,
      free: { delay: spec.delay, errors: spec.band.map((band) => band.max_delay_error) },
    };
  }
  const { delay = usual, errors = [USUAL_DELAY_ERROR] } = state.aside?.free ?? {};
  put(spec, "phase", phase === "minimum" ? undefined : phase);
  put(spec, "delay", phase === "free" ? delay : undefined);
  setDelayError(spec, phase === "free" ? errors.find((error) => error !== undefined) : undefined);
  if (phase === "free" && errors.length === spec.band.length) {
    spec.band.forEach((band, at) => passes(band) && errors[at] !== undefined && (band.max_delay_error = errors[at]));
  }
  if (objective === "ripple") setObjective(spec, objective);
}

/** The one that all passbands have; null if they differ. */
export function delayErrorOf(spec) {
  const errors = new Set(spec.band.filter(passes).map((band) => band.max_delay_error));
  return errors.size > 1 ? null : [...errors][0];
}

export function setDelayError(spec, samples) {
  for (const band of spec.band) put(band, "max_delay_error", passes(band) ? samples : undefined);
}

/** A band that the `change` makes a passband gets the others' limit on the delay, and one that stops loses it. */
export function editBand(spec, index, change) {
  const band = spec.band[index], passed = passes(band), error = delayErrorOf(spec) ?? undefined;
  change(band);
  if (passes(band) !== passed) put(band, "max_delay_error", passed ? undefined : error);
}

export const hasLimits = (spec) => spec.band.every((band) => !band.minimize || states(band, "upper"));

export function setGoal(band, goal) {
  const middle = (levelAt(band, "lower", band.range[0]) + levelAt(band, "upper", band.range[0])) / 2;
  const hasTarget = goal && goal !== "peak" && (goal !== "energy" || passes(band));
  put(band, "minimize", goal || undefined);
  if (hasTarget && !states(band, "gain")) setLevel(band, "gain", rounded(middle || 0));
  for (const key of hasTarget ? [] : ["gain", "gain_db", "float_db", "float_group"]) delete band[key];
  if (!goal) delete band.weight;
}

/** Whether the library can minimise that with this kind and phase. */
export function takesGoal(spec, goal) {
  if (goal === "ripple_db") return phaseOf(spec) !== "free";
  if (goal === "error") return "delay" in spec;
  return goal !== "energy" || kindOf(spec) !== "iir";
}

function goalOf(spec, band, objective) {
  if (objective !== "ripple") return passes(band) ? "" : objective;
  if (!passes(band)) return "";
  return takesGoal(spec, "ripple_db") ? "ripple_db" : "ripple";
}

/** One objective for the whole mask: "peak" or "energy" in the stopbands, "ripple" in the passbands, or none. */
export function setObjective(spec, objective) {
  for (const band of spec.band) setGoal(band, goalOf(spec, band, objective));
}

export function objectiveOf(spec) {
  const fits = (objective) => spec.band.every((band) => (band.minimize ?? "") === goalOf(spec, band, objective));
  return ["", "peak", "energy", "ripple"].find(fits) ?? "As each band says";
}

/** A stopband in the widest stretch that no band covers, or else deeper in the middle of the widest stopband. */
export function addBand(spec) {
  const [first, last] = domainOf(spec), bands = spec.band.filter(isDrawable);
  const edges = [first, last, ...bands.flatMap((band) => band.range)].sort((a, b) => a - b);
  const stretches = edges.slice(1).map((end, index) => {
    const start = edges[index], over = bands.filter(({ range }) => range[0] <= start && range[1] >= end);
    const level = Math.min(...over.map((band) => levelAt(band, "upper", start) || 0), -30);
    const room = (end - start) * (over.some(passes) ? 1e-6 : over.length ? 0.5 : 1);
    return { start, end, room, level: Math.max(Math.round(level) - 10, -200) };
  });
  const { start, end, level } = stretches.reduce((best, each) => each.room > best.room ? each : best);
  spec.band.push({ range: [0.4, 0.6].map((share) => rounded(start + share * (end - start), 3)), upper_db: level });
}
