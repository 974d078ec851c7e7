// A plot of curves that the server traces for its very pixels, so that zooming in shows ever more.

import { Plot } from "./plot.js";
import { ask, Latest } from "./server.js";

const QUICK = 150; // ms: a curve that is replaced by then is not dimmed first, so that a drag does not flicker

export class TracedPlot extends Plot {
  what = "magnitude";
  design = null;
  lines = [];
  onTraced = () => {};
  #asked = "";
  #linesOf = null; // the id of the design that they were traced from
  #dimming = null;
  #requests = new Latest(Infinity);

  constructor(host, title) {
    super(host, title);
    this.onView = () => this.trace();
  }

  /** Draw now with the curves at hand, and again when those for this design and view have come. */
  show(design) {
    this.design = design;
    if (!design) [this.lines, this.#asked] = [[], ""];
    this.#dimIfOutdated();
    this.render();
    this.trace();
  }

  #dimIfOutdated() {
    if (this.design && this.design.id !== this.#linesOf) {
      this.#dimming ??= setTimeout(() => this.host.classList.add("outdated"), QUICK);
      return;
    }
    clearTimeout(this.#dimming);
    this.#dimming = null;
    this.host.classList.remove("outdated");
  }

  trace() {
    if (!this.design || !this.host.clientWidth) return;
    const [start, end] = this.spans.x, alongFrequency = this.what === "magnitude" || this.what === "delay";
    const view = alongFrequency ? { start, end, log: this.log, columns: this.columns } : { columns: 4000 };
    const request = { design: this.design.id, what: this.what, ...view };
    if (this.#asked === JSON.stringify(request)) return;
    this.#asked = JSON.stringify(request);
    this.host.setAttribute("aria-busy", true);
    this.#requests.run(async () => {
      const { value } = await ask("trace", request);
      this.host.setAttribute("aria-busy", this.#requests.isBehind);
      if (!value || request.what !== this.what || !this.design) return; // the verdict tells of a failure
      [this.lines, this.#linesOf] = [value, request.design];
      this.#dimIfOutdated();
      this.onTraced();
      this.render();
    });
  }
}
