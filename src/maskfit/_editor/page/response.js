// The two plots of the magnitude over the mask: the whole of it, and the passband enlarged.

import { byId } from "./dom.js";
import { regionsOf } from "./mask.js";
import { padded } from "./plot.js";
import * as specs from "./spec.js";
import { TracedPlot } from "./traced.js";
import { toDecibels } from "./units.js";

const NULL_DB = -250; // a level under this is a null, which no axis need reach

function levelsOf(bands) {
  const levels = bands.flatMap((band) => {
    const [start, end] = band.range,
      samples = Array.from({ length: 33 }, (_, index) => start + index / 32 * (end - start));
    return specs.LEVELS.flatMap((name) => samples.map((frequency) => specs.levelAt(band, name, frequency)));
  });
  return levels.filter((level) => level > NULL_DB);
}

/** The span of frequencies for an axis; a logarithmic one cannot start at 0. */
export function onAxis([start, end], spec, log) {
  if (!log || start > 0) return [start, end];
  const edges = spec.band.flatMap((band) => band.range).filter((edge) => edge > 0);
  return [Math.min(end / 1000, ...edges.map((edge) => edge / 10)), end];
}

function wholeLevels(bands, design) {
  const reached = (design?.checks ?? []).filter((check) => check.kind === "upper" || check.kind === "peak");
  const levels = [
    ...levelsOf(bands),
    ...reached.map((check) => toDecibels(check.worst)).filter((level) => level > NULL_DB),
  ];
  const [low, high] = padded([...levels, design ? toDecibels(design.peak_gain) : 0], 0);
  const deepest = Math.min(low, high - 40) - 20;
  return [10 * Math.floor(deepest / 10), high + 0.08 * (high - deepest)];
}

export function passbandSpan(spec, design, log) {
  const edges = spec.band.filter(specs.isDrawable).filter(specs.passes).flatMap((band) => band.range);
  const [least, most] = specs.domainOf(spec);
  const [start, end] = padded(new Set(edges).size > 1 ? edges : design?.passband.x ?? [least, most], 0.04);
  return start < most && end > least ? onAxis([Math.max(start, least), Math.min(end, most)], spec, log) : [least, most];
}

/** Rounding moves a notch's bottom off its frequency by less than a pixel. The level there is what was verified. */
function wordsAt(plot, point, spec, design) {
  const level = point.y > NULL_DB ? `${Number(point.y.toPrecision(5))} dB` : "a null";
  const notch = design?.checks.find(({ kind, band, frequency }) =>
    kind === "upper" && spec.band[band - 1]?.range.every((edge) => edge === frequency) &&
    Math.abs(plot.x.pixel(frequency) - plot.x.pixel(point.x)) < 1
  );
  if (!notch || toDecibels(notch.worst) <= Math.max(point.y, NULL_DB)) {
    return `${specs.frequencyWords(spec, point.x)}: ${level}`;
  }
  const [asked, bottom] = [notch.frequency, point.x].map((frequency) => specs.frequencyWords(spec, frequency, 9));
  return `${asked}: ${notch.reached}; beside it, at ${bottom}: ${level}`;
}

/** Returns what brings the plots up to date. The cap on the gaps is drawn only for a design that is `isCurrent`. */
export function responsePlots(wholeId, passbandId, handles = () => []) {
  const whole = new TracedPlot(byId(wholeId), "Magnitude"), enlarged = new TracedPlot(byId(passbandId), "Passband");
  let lastAxis = "";
  return (spec, design, isCurrent, faulty, log, passbandLog = log) => {
    const bands = spec.band.filter(specs.isDrawable), axis = `${specs.domainOf(spec)} ${log}`;
    const passbandLevels = [...levelsOf(bands.filter(specs.passes)), ...design?.passband.level ?? []];
    whole.home = { x: onAxis(specs.domainOf(spec), spec, log), y: wholeLevels(bands, design) };
    enlarged.home = { x: passbandSpan(spec, design, passbandLog), y: padded(passbandLevels, 0.3) };
    for (const plot of [whole, enlarged]) {
      if (axis !== lastAxis) plot.zoom = {};
      plot.log = plot === whole ? log : passbandLog;
      plot.draw = () => [
        regionsOf(plot, spec, isCurrent ? design : null, faulty),
        plot.lines.map((line) => plot.curve(line)),
        handles(plot),
      ];
      plot.readout = (x, y) => {
        const point = plot.pointAt(plot.lines[0], x, y);
        return point && { ...point, words: wordsAt(plot, point, spec, design) };
      };
      plot.show(design);
    }
    lastAxis = axis;
  };
}
