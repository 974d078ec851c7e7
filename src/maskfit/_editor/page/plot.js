// A plot that can be zoomed and panned by mouse and keyboard, and that reads its curve out under the cursor.

import { fill, html, svg } from "./dom.js";
import { nearestHandle } from "./nearest.js";
import { Scale } from "./scale.js";
import { prefixed } from "./units.js";

const MARGIN = { left: 54, right: 14, top: 6, bottom: 24 };
const NEAR = 4, DEEP = 12; // pixels: how near the cursor must come to a dip, and how deep that must be
const HELP = "Scroll to zoom, with Shift to zoom the level. Drag to pan. Double-click to see it all.";

const plots = [];

/** A zoom belongs to the work that was `begun` when it was made. */
export function startAfresh(view, begun) {
  for (const plot of plots.filter(({ host }) => view.contains(host))) {
    if (plot.begun !== begun) Object.assign(plot, { begun, zoom: {} });
  }
}

export class Plot {
  home = { x: [0, 1], y: [0, 1] };
  zoom = {}; // the spans that the user has chosen instead
  log = false;
  square = false; // whether both axes have the same scale
  held = null; // the spans while something is dragged
  draw = () => []; // the elements inside the frame
  handles = []; // which `draw` adds to
  readout = () => null; // for the values of x and y under the cursor: {x, y, words}
  onView = () => {};
  #pointed = null; // the pixel under the cursor

  constructor(host, title) {
    this.host = host;
    this.axes = svg("g");
    this.inside = svg("svg", { role: "presentation" });
    this.cursor = svg("g");
    this.root = svg("svg", { tabindex: 0, role: "group", "aria-label": title }, this.axes, this.inside, this.cursor);
    this.output = html("output");
    const tool = (words, label, onclick) =>
      html("button", { "aria-label": label, title: HELP, tabindex: -1, onclick }, words);
    const tools = [
      tool("+", "Zoom in", () => this.#move("x", 0.5)),
      tool("\u2212", "Zoom out", () => this.#move("x", 2)),
      tool("All", "Show all", () => this.view({})),
    ];
    fill(host, this.root, html("div", { class: "tools" }, tools), this.output);
    this.#listen();
    plots.push(this);
    new ResizeObserver(() => this.view(this.zoom)).observe(host);
  }

  get spans() {
    return this.held ?? { ...this.home, ...this.zoom };
  }

  get columns() {
    return Math.min(Math.max(Math.round(this.host.clientWidth), 50), 4000);
  }

  view(zoom) {
    this.zoom = zoom;
    this.render();
    this.onView();
  }

  render() {
    const [left, right] = [MARGIN.left, this.host.clientWidth - MARGIN.right];
    const [top, bottom] = [MARGIN.top, this.host.clientHeight - MARGIN.bottom];
    if (right <= left || bottom <= top) return;
    this.y = new Scale(this.spans.y, [bottom, top]);
    const middle = (this.spans.x[0] + this.spans.x[1]) / 2, half = this.y.resolution(0) * (right - left) / 2;
    this.x = new Scale(this.square ? [middle - half, middle + half] : this.spans.x, [left, right], this.log);
    const frame = { x: left, y: top, width: right - left, height: bottom - top };
    const label = (tick) => tick && Math.abs(tick) < 1e-4 ? tick.toExponential() : prefixed(tick);
    fill(
      this.axes,
      this.x.ticks(70).map((tick) => {
        const x = this.x.pixel(tick);
        const line = svg("line", { class: "grid", x1: x, x2: x, y1: top, y2: bottom });
        return [line, svg("text", { x, y: bottom + 15, "text-anchor": "middle" }, label(tick))];
      }),
      this.y.ticks(26).map((tick) => {
        const y = this.y.pixel(tick);
        const line = svg("line", { class: "grid", x1: left, x2: right, y1: y, y2: y });
        return [line, svg("text", { x: left - 6, y: y + 4, "text-anchor": "end" }, label(tick))];
      }),
      svg("rect", { class: "frame", ...frame }),
    );
    const attributes = { ...frame, viewBox: Object.values(frame).join(" ") };
    for (const [name, value] of Object.entries(attributes)) this.inside.setAttribute(name, value);
    const focused = this.inside.contains(document.activeElement) && document.activeElement.getAttribute("aria-label");
    this.handles = [];
    fill(this.inside, this.draw());
    if (focused) this.inside.querySelector(`[aria-label="${focused}"]`)?.focus({ preventScroll: true });
    this.host.classList.toggle("zoomed", Object.keys(this.zoom).length > 0);
    if (this.#pointed !== null && !this.held) this.#showCursor(this.#pointed);
  }

  /** The path of {x, y}, which is broken where y is null. */
  path(line) {
    const step = (x, index) => {
      if (line.y[index] === null) return "";
      const joined = index > 0 && line.y[index - 1] !== null;
      return `${joined ? "L" : "M"}${this.x.pixel(x).toFixed(1)} ${this.y.pixel(line.y[index]).toFixed(1)}`;
    };
    return line.x.map(step).join("");
  }

  curve(line, classes = "") {
    return svg("path", { class: `curve ${classes}`, d: this.path(line) });
  }

  /** Of a line's points within a pixel of x the highest, or else the nearest; but under that, the bottom of a dip. */
  pointAt(line, x, under = Infinity) {
    let best = null, least = Infinity, dip = null;
    line?.x.forEach((each, index) => {
      const distance = Math.max(Math.abs(this.x.pixel(each) - this.x.pixel(x)), 0.6), y = line.y[index];
      if (distance < least || (distance === least && y > best.y)) [best, least] = [{ x: each, y }, distance];
      const isLowest = y !== null && !(line.y[index - 1] < y || line.y[index + 1] < y || dip?.y < y);
      if (distance <= NEAR && isLowest) dip = { x: each, y };
    });
    if (dip && under < best.y && this.y.pixel(dip.y) - this.y.pixel(best.y) > DEEP) return dip;
    return best?.y === null ? null : best;
  }

  pointer(event) {
    const box = this.root.getBoundingClientRect();
    return { x: event.clientX - box.left, y: event.clientY - box.top };
  }

  /** Calls `move` with the pointer until its button is let go. */
  follow(event, move, done = () => {}) {
    const controller = new AbortController(), options = { signal: controller.signal };
    this.root.setPointerCapture(event.pointerId);
    this.root.addEventListener("pointermove", (moved) => move(this.pointer(moved)), options);
    this.root.addEventListener("lostpointercapture", ({ target }) => {
      if (target !== this.root) return; // a finger is first held by what it touched
      controller.abort();
      done();
    }, options);
  }

  #move(axis, factor, shift = 0, about = this.#middle(axis)) {
    const axes = this.square && factor !== 1 ? ["x", "y"] : [axis];
    const moved = axes.map((
      each,
    ) => [each, this[each].moved(each === axis ? about : this.#middle(each), factor, shift)]);
    this.view({ ...this.zoom, ...Object.fromEntries(moved) });
  }

  #middle(axis) {
    return (this[axis].pixels[0] + this[axis].pixels[1]) / 2;
  }

  #showCursor(at) {
    this.#pointed = at;
    const near = at && nearestHandle(this.handles, at, "mouse");
    for (const handle of this.handles) handle.element.classList.toggle("near", handle === near);
    this.root.dataset.drags = near?.axis ?? "";
    const point = at && this.x && this.readout(this.x.value(at.x), this.y.value(at.y));
    const [x, y] = point ? [this.x.pixel(point.x), this.y.pixel(point.y)] : [];
    const [y1, y2] = this.y.pixels;
    const line = point && svg("line", { class: "cursor", x1: x, x2: x, y1, y2 });
    fill(this.cursor, line, point && y <= y1 && y >= y2 && svg("circle", { class: "cursor", cx: x, cy: y, r: 3 }));
    this.output.textContent = point?.words ?? "";
  }

  #listen() {
    const on = (name, listener) => this.root.addEventListener(name, listener, { passive: false });
    on("wheel", (event) => {
      event.preventDefault();
      const at = this.pointer(event), axis = event.shiftKey || at.x < MARGIN.left ? "y" : "x";
      const turn = (event.deltaY || event.deltaX) * (event.deltaMode ? 30 : 1);
      this.#move(axis, Math.exp(Math.min(Math.max(turn / 400, -1), 1)), 0, at[axis]);
    });
    on("pointerdown", (event) => {
      if (event.button) return;
      const from = this.pointer(event), { x, y } = this, handle = nearestHandle(this.handles, from, event.pointerType);
      if (handle) return handle.grab(event);
      this.follow(event, (to) => {
        if (Math.hypot(to.x - from.x, to.y - from.y) < 4) return;
        this.view({ x: x.moved(0, 1, to.x - from.x), y: y.moved(0, 1, to.y - from.y) });
      });
    });
    // Otherwise the browser takes the finger, to scroll the page.
    on("touchstart", (event) => this.held && event.preventDefault());
    on("pointermove", (event) => this.held || this.#showCursor(this.pointer(event)));
    on("pointerleave", () => this.#showCursor(null));
    on("dblclick", () => this.view({}));
    on("keydown", (event) => {
      const zoomed = event.altKey ? "y" : "x";
      const moves = {
        "+": [zoomed, 0.5],
        "=": [zoomed, 0.5],
        "-": [zoomed, 2],
        ArrowLeft: ["x", 1, 60],
        ArrowRight: ["x", 1, -60],
        ArrowUp: ["y", 1, 40],
        ArrowDown: ["y", 1, -40],
      };
      if (event.ctrlKey || event.metaKey || !(event.key in moves || event.key === "0")) return;
      event.preventDefault();
      if (event.key === "0") this.view({});
      else this.#move(...moves[event.key]);
    });
  }
}

/** The span of some values, with room on both sides. */
export function padded(values, share, least = 1e-9) {
  const finite = values.filter(Number.isFinite);
  const [low, high] = finite.length
    ? [finite.reduce((a, b) => Math.min(a, b)), finite.reduce((a, b) => Math.max(a, b))]
    : [0, 1];
  const room = Math.max(share * (high - low), least);
  return [low - room, high + room];
}
