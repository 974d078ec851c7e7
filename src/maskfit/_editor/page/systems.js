// An equaliser's plots: each system before and after with its target, and the filter's own gain.

import { byId, fill, html, svg } from "./dom.js";
import { padded, Plot } from "./plot.js";
import { TracedPlot } from "./traced.js";
import { prefixed } from "./units.js";

const COLOURS = 8;
const EMPTY = { x: [20, 20000], y: [-12, 12] };

function shaded(plot, design) {
  const [left, right] = design.range.map((edge) => plot.x.pixel(edge)), [bottom, top] = plot.y.pixels;
  return svg("rect", { class: "in-range", x: left, y: top, width: right - left, height: bottom - top });
}

const level = (point) => `${point.y.toFixed(2)} dB`;

const colour = (index) => `system-${index % COLOURS}`;

function showLegend(host, names) {
  fill(
    host,
    names.length > 1 && names.map((name, index) => html("span", {}, html("i", { class: colour(index) }), name)),
  );
}

/** Returns what brings the plots up to date. */
export function systemPlots() {
  const systems = new Plot(byId("systems"), "Levels"), gain = new TracedPlot(byId("gain"), "Gain");
  systems.log = gain.log = true;
  systems.home = gain.home = EMPTY;
  gain.onTraced = () => {
    const levels = gain.lines.flatMap((line) => line.y.map((y) => Math.max(y, -40)));
    if (!gain.zoom.x) gain.home = { ...gain.home, y: padded([0, ...levels], 0.1, 0.5) };
  };
  gain.readout = (x, y) => {
    const points = gain.lines.map((line) => gain.pointAt(line, x, y)).filter(Boolean);
    return points[0] &&
      { ...points[0], words: `${prefixed(points[0].x, 4, "Hz")}: ${points.map(level).join(" and ")}` };
  };
  gain.draw = () =>
    gain.design && [shaded(gain, gain.design), gain.lines.map((line, at) => gain.curve(line, colour(at)))];

  return (design) => {
    const sides = design?.sides ?? [], all = sides.flatMap((side) => side.systems), lines = all.flatMap(Object.values);
    const names = sides.flatMap((side) => side.residuals.map(({ name }) => name + (side.name && `, ${side.name}`)));
    showLegend(byId("systems-legend"), names);
    showLegend(byId("gain-legend"), sides.map((side) => side.name));
    const inside = (line) =>
      line.y.filter((_, index) => line.x[index] >= design.range[0] && line.x[index] <= design.range[1]);
    systems.home = design
      ? { x: padded(lines.flatMap((line) => line.x), 0, 0), y: padded(lines.flatMap(inside), 0.2, 2) }
      : EMPTY;
    systems.draw = () => [
      design && shaded(systems, design),
      all.map((system, index) =>
        Object.entries(system).map(([name, line]) => systems.curve(line, `${colour(index)} ${name}`))
      ),
    ];
    systems.readout = (x, y) => {
      const points = all.map((system) => [system.before, system.after].map((line) => systems.pointAt(line, x)));
      const distances = points.map((pair) => Math.min(...pair.map((point) => Math.abs(point.y - y))));
      const nearest = distances.indexOf(Math.min(...distances)), [before, after] = points[nearest] ?? [];
      const where = after && `${all.length > 1 ? `${names[nearest]}, ` : ""}${prefixed(after.x, 4, "Hz")}`;
      return after && { ...after, words: `${where}: ${level(before)} before, ${level(after)} after` };
    };
    systems.render();
    gain.home = { ...gain.home, x: design?.gain_span ?? EMPTY.x };
    gain.show(design);
  };
}
