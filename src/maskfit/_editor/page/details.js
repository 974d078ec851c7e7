// The plot of the group delay, the impulse response, the step response, or the poles and zeros.

import { byId, fill, html, svg } from "./dom.js";
import { padded } from "./plot.js";
import { passbandSpan } from "./response.js";
import { frequencyWords, rateOf } from "./spec.js";
import { TracedPlot } from "./traced.js";
import { rounded, seconds } from "./units.js";

const DETAILS = { delay: "Delay (samples)", impulse: "Impulse", step: "Step", roots: "Poles, zeros" };
const FEW_SAMPLES = 4; // pixels for each, from which they are drawn as dots

function marks(plot, line, shape) {
  return line.x.map((x, index) => `M${plot.x.pixel(x)} ${plot.y.pixel(line.y[index])}${shape}`).join("");
}

const ring = (radius) => `m${radius} 0a${radius} ${radius} 0 1 0 0 .01`;

function roots(plot) {
  const [cx, cy] = [plot.x.pixel(0), plot.y.pixel(0)], [zeros, poles] = plot.lines;
  const circle = svg("circle", { class: "guide", cx, cy, r: plot.x.pixel(1) - cx });
  if (!zeros) {
    return [circle, svg("text", { x: cx, y: cy, "text-anchor": "middle" }, "Zeros are drawn for up to 600 taps.")];
  }
  return [
    circle,
    svg("path", { class: "curve", d: marks(plot, zeros, ring(2.5)) }),
    svg("path", { class: "curve second", d: marks(plot, poles, "m-3.5 -3.5l7 7m0 -7l-7 7") }),
  ];
}

/** The delay that each passband was to have, between its limits. */
function delaysAsked(design) {
  return (design?.delays_asked ?? []).flatMap(({ x, delay, error }) => [
    { x, y: [delay, delay], classes: "limit gain" },
    ...(error ? [delay - error, delay + error] : []).map((limit) => ({ x, y: [limit, limit], classes: "limit" })),
  ]);
}

function curves(plot) {
  const dotted = plot.what !== "delay" && plot.x.pixel(1) - plot.x.pixel(0) >= FEW_SAMPLES;
  const asked = plot.what === "delay" ? delaysAsked(plot.design) : [];
  return [
    asked.map((line) => svg("path", { class: line.classes, d: plot.path(line) })),
    plot.lines.map((line, index) => [
      plot.curve(line, index ? "second" : ""),
      dotted && svg("path", { class: `curve ${index ? "second" : ""}`, d: marks(plot, line, ring(1)) }),
    ]),
  ];
}

function homeOf(plot, spec) {
  const { what, design, lines } = plot;
  if (what === "delay") {
    const delays = [...design?.passband.delay ?? [], ...delaysAsked(design).flatMap((line) => line.y)];
    return { x: passbandSpan(spec, design, plot.log), y: padded(delays, 0.1, 0.5) };
  }
  if (what !== "roots") {
    return {
      x: padded(lines[0]?.x ?? [], 0.01),
      y: padded([0, ...lines.flatMap((line) => line.y)], 0.08),
    };
  }
  const sizes = lines.flatMap((line) => line.y.map(Math.abs)), reach = 1.12 * Math.min(Math.max(1, ...sizes), 2);
  return { x: [-reach, reach], y: [-reach, reach] };
}

function wordsFor(what, spec, { x, y }) {
  if (what === "roots") return `${rounded(x, 5)} \u00b1 ${rounded(Math.abs(y), 5)}j`;
  if (what !== "delay") return `Sample ${x}: ${rounded(y, 5)}`;
  return `${frequencyWords(spec, x)}: ${rounded(y, 4)} samples${
    rateOf(spec) < 10 ? "" : `, ${seconds(y / rateOf(spec))}`
  }`;
}

/** Returns what brings the plot up to date. `choose` is told which detail the user wants. */
export function detailPlot(choose) {
  const plot = new TracedPlot(byId("detail"), "Detail");
  const buttons = Object.entries(DETAILS).map(([what, words]) =>
    html("button", { value: what, onclick: () => choose(what) }, words)
  );
  fill(byId("details"), buttons);
  plot.draw = () => plot.what === "roots" ? roots(plot) : curves(plot);
  return (design, spec, what, log) => {
    if (what !== plot.what) plot.lines = [];
    const alongLog = log && what === "delay";
    if (what !== plot.what || alongLog !== plot.log) plot.zoom = {};
    Object.assign(plot, { what, design, log: alongLog, square: what === "roots" });
    plot.onTraced = () => plot.home = homeOf(plot, spec);
    plot.readout = (x) => {
      const point = plot.pointAt(what === "roots" && plot.lines[1]?.x.length ? plot.lines[1] : plot.lines[0], x);
      return point && { ...point, words: wordsFor(what, spec, point) };
    };
    for (const button of buttons) button.setAttribute("aria-pressed", button.value === what);
    plot.onTraced();
    plot.show(design);
  };
}
