// The mask in a plot: the regions that it forbids, and handles that move its edges and limits.

import { svg } from "./dom.js";
import * as specs from "./spec.js";
import { clamp, niceStep, snapped } from "./units.js";

const FAR = 1e6; // dB: beyond any axis
const STEPS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };

function course(plot, band, name) {
  const [start, end] = band.range;
  const [first, last] = band.range.map((edge) => clamp(plot.x.pixel(edge), ...plot.x.pixels));
  const count = specs.isConstant(band, name) ? 0 : Math.ceil(last - first);
  const x = [
    start,
    ...Array.from({ length: count }, (_, index) => clamp(plot.x.value(first + index), start, end)),
    end,
  ];
  return { x, y: x.map((frequency) => specs.levelAt(band, name, frequency)) };
}

function forbidden(plot, line, beyond, isFaulty) {
  const closed = { x: [...line.x, line.x.at(-1), line.x[0]], y: [...line.y, beyond, beyond] };
  return svg("path", { class: `forbidden ${isFaulty ? "faulty" : ""}`, d: plot.path(closed) });
}

function limits(plot, band, isFaulty) {
  return specs.LEVELS.map((name) => {
    const line = course(plot, band, name);
    if (line.y.some(Number.isNaN)) return null;
    const region = name !== "gain" && forbidden(plot, line, name === "lower" ? -FAR : FAR, isFaulty);
    return [region, svg("path", { class: `limit ${name}`, d: plot.path(line) })];
  });
}

/** A slider along one axis. `set` changes a spec, and `words` tell its value. */
function handle(plot, store, { axis, label, value, set, words }, ends, grip) {
  const move = (to, gesture) =>
    store.change((state) => plot.output.textContent = `${label}: ${words(set(state.spec, to))}`, gesture);
  const grab = (event) => {
    event.preventDefault();
    element.focus({ preventScroll: true });
    const scale = plot[axis], offset = scale.pixel(value) - plot.pointer(event)[axis], gesture = {};
    plot.held = plot.spans;
    plot.cursor.replaceChildren();
    const drag = (at) => move(snapped(scale.value(at[axis] + offset), scale.resolution(at[axis])), gesture);
    plot.follow(event, drag, () => {
      plot.held = null;
      plot.view(plot.zoom);
    });
  };
  const onkeydown = (event) => {
    if (!(event.key in STEPS)) return;
    event.stopPropagation();
    event.preventDefault();
    const step = niceStep(2 * plot[axis].resolution(plot[axis].pixel(value)));
    move(snapped(value + STEPS[event.key] * step * (event.shiftKey ? 10 : 1), step), label);
  };
  const aria = { role: "slider", "aria-label": label, "aria-valuenow": value, "aria-valuetext": words(value) };
  const attributes = { class: "handle", tabindex: 0, onkeydown, ...aria };
  const parts = [svg("line", { class: "reach", ...ends }), svg("rect", { class: "grip", rx: 3, ...grip })];
  const element = svg("g", attributes, parts);
  plot.handles.push({ element, axis, ends, grip, grab });
  return element;
}

const isWithin = (pixel, scale) => pixel >= Math.min(...scale.pixels) - 0.5 && pixel <= Math.max(...scale.pixels) + 0.5;

function edgeHandle(plot, store, index, side) {
  const spec = store.state.spec,
    band = spec.band[index],
    value = band.range[side],
    isPoint = band.range[0] === band.range[1];
  const x = plot.x.pixel(value), [y1, y2] = plot.y.pixels;
  if (!isWithin(x, plot.x) || (isPoint && side)) return null;
  const levels = specs.LEVELS.map((name) => plot.y.pixel(specs.levelAt(band, name, value))).filter(Number.isFinite);
  const y = clamp(levels.reduce((sum, each) => sum + each / levels.length, 0) || y1, y2 + 12, y1 - 12);
  const set = (keys, to) => {
    const range = keys.band[index].range, [least, most] = specs.domainOf(keys);
    if (isPoint) return range.fill(clamp(to, least, most))[0];
    // An edge stops short of the other, since a band of one point moves as a whole.
    if (side ? to > range[0] : to < range[1]) range[side] = clamp(to, least, most);
    return range[side];
  };
  const label = `Band ${index + 1} ${isPoint ? "frequency" : side ? "end" : "start"}`;
  const slider = { axis: "x", label, value, set, words: (to) => specs.frequencyWords(spec, to, 9) };
  return handle(plot, store, slider, { x1: x, x2: x, y1, y2 }, { x: x - 4, y: y - 10, width: 8, height: 20 });
}

function levelHandle(plot, store, index, name) {
  const band = store.state.spec.band[index], value = specs.levelAt(band, name, band.range[0]);
  const [x1, x2] = band.range.map((edge) => clamp(plot.x.pixel(edge), ...plot.x.pixels)), y = plot.y.pixel(value);
  const other = plot.y.pixel(specs.levelAt(band, name === "lower" ? "upper" : "lower", band.range[0]));
  // Limits that lie on each other here are dragged in the enlarged passband.
  if (!specs.isConstant(band, name) || !isWithin(y, plot.y) || x2 - x1 < 1 || Math.abs(other - y) < 6) return null;
  const set = (keys, to) => {
    specs.setLevel(keys.band[index], name, to);
    return to;
  };
  const slider = {
    axis: "y",
    label: `Band ${index + 1} ${name} limit`,
    value,
    set,
    words: (to) => `${Number(to.toPrecision(6))} dB`,
  };
  return handle(plot, store, slider, { x1, x2, y1: y, y2: y }, {
    x: (x1 + x2) / 2 - 10,
    y: y - 4,
    width: 20,
    height: 8,
  });
}

const drawable = (spec) => [...spec.band.entries()].filter(([, band]) => specs.isDrawable(band));

/** `design` gives the cap on the gaps. */
export function regionsOf(plot, spec, design, faulty) {
  const gaps = design?.cap_db === null ? [] : design?.gaps ?? [];
  return [
    gaps.map((x) => forbidden(plot, { x, y: [design.cap_db, design.cap_db] }, FAR, false)),
    drawable(spec).map(([index, band]) => limits(plot, band, faulty.includes(index))),
  ];
}

export function handlesOf(plot, store) {
  const indices = drawable(store.state.spec).map(([index]) => index);
  return [
    indices.map((index) => ["lower", "upper"].map((name) => levelHandle(plot, store, index, name))),
    indices.map((index) => [0, 1].map((side) => edgeHandle(plot, store, index, side))),
  ];
}
