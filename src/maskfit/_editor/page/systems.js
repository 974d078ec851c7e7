// An equaliser's plots: each system before and after with its target, and the filter's own gain.

import { byId, svg } from "./dom.js";
import { padded, Plot } from "./plot.js";
import { TracedPlot } from "./traced.js";
import { prefixed } from "./units.js";

const EMPTY = { x: [20, 20000], y: [-12, 12] };

function shaded(plot, design) {
  const [left, right] = design.range.map((edge) => plot.x.pixel(edge)), [bottom, top] = plot.y.pixels;
  return svg("rect", { class: "in-range", x: left, y: top, width: right - left, height: bottom - top });
}

const level = (point) => `${point.y.toFixed(2)} dB`;

/** Returns what brings the plots up to date. */
export function systemPlots() {
  const systems = new Plot(byId("systems"), "Levels"), gain = new TracedPlot(byId("gain"), "Gain");
  systems.log = gain.log = true;
  systems.home = gain.home = EMPTY;
  gain.onTraced = () => {
    if (!gain.zoom.x) {
      gain.home = {
        ...gain.home,
        y: padded(
          [
            0,
            ...gain.lines[0].y.map((y) => Math.max(y, -40)),
          ],
          0.1,
          0.5,
        ),
      };
    }
  };
  gain.readout = (x) => {
    const point = gain.design && gain.pointAt(gain.lines[0], x);
    return point && { ...point, words: `${prefixed(point.x, 4, "Hz")}: ${level(point)}` };
  };
  gain.draw = () => gain.design && [shaded(gain, gain.design), gain.lines.map((line) => gain.curve(line))];

  return (design) => {
    const all = design?.systems ?? [], lines = all.flatMap(Object.values);
    const inside = (line) =>
      line.y.filter((_, index) => line.x[index] >= design.range[0] && line.x[index] <= design.range[1]);
    systems.home = design
      ? { x: padded(lines.flatMap((line) => line.x), 0, 0), y: padded(lines.flatMap(inside), 0.2, 2) }
      : EMPTY;
    systems.draw = () => [
      design && shaded(systems, design),
      all.map((system, index) =>
        Object.entries(system).map(([name, line]) => systems.curve(line, `system-${index % 4} ${name}`))
      ),
    ];
    systems.readout = (x) => {
      const [before, after] = [all[0]?.before, all[0]?.after].map((line) => systems.pointAt(line, x));
      return after &&
        { ...after, words: `${prefixed(after.x, 4, "Hz")}: ${level(before)} before, ${level(after)} after` };
    };
    systems.render();
    gain.home = { ...gain.home, x: systems.home.x };
    gain.show(design);
  };
}
