// Keeps a design up with a request that changes, and shows how that stands: its progress, its verdict or its error.

import { fill, html, sentence } from "./dom.js";
import { ask, Latest } from "./server.js";

const QUICK = 250; // ms: a design that is done by then shows no progress

export class Designer {
  design = null; // the last good one
  warnings = [];
  failure = null; // {error, needed}, if the last request failed
  isBusy = false;
  onSettled = () => {};
  #asked = "";
  #stage = null;
  #requests = new Latest();

  /** `onChange` is called with the request whenever one is answered. */
  constructor(path, onChange) {
    [this.path, this.onChange] = [path, onChange];
    const stop = html("button", { onclick: () => this.#stop() }, "Stop");
    this.#stage = html("span");
    this.progress = html("span", { class: "progress quiet", hidden: "" }, this.#stage, html("progress"), stop);
  }

  get isCurrent() {
    return this.design !== null && !this.isBusy && !this.failure;
  }

  /** The newest request wins. With null, there is nothing to design. */
  request(body) {
    if (JSON.stringify(body) === this.#asked) return;
    this.#asked = JSON.stringify(body);
    this.isBusy = body !== null;
    if (body) return this.#requests.run((signal) => this.#run(body, signal));
    this.#requests.cancel();
    this.design = this.failure = null;
  }

  #stop() {
    this.#requests.cancel();
    [this.isBusy, this.failure] = [false, { error: "the design was stopped; change anything to start again" }];
    this.onChange();
  }

  async #run(body, signal) {
    this.#stage.textContent = "";
    const timer = setTimeout(() => this.progress.hidden = false, QUICK);
    const answer = await ask(this.path, body, signal, (stage) => this.#stage.textContent = stage);
    clearTimeout(timer);
    this.progress.hidden = true;
    if (answer.cancelled) return;
    this.isBusy = this.#requests.isBehind;
    this.failure = answer.error ? answer : null;
    if (answer.value) [this.design, this.warnings] = [answer.value, answer.warnings];
    this.onChange(answer.value && body);
    if (!this.isBusy) this.onSettled();
  }

  /** `message` stands for the failure, if there is one. */
  showVerdict(host, message, empty = "Designing\u2026") {
    const { design, failure } = this;
    let title = [empty], lines = [];
    if (failure) {
      const kept = design && html("span", { class: "quiet" }, "The plots show the last good filter.");
      [title, lines] = [[html("span", { class: "badge failed" }, "no filter"), kept], [message]];
    } else if (design) {
      const what = sentence(design.headline.replace(/^\w+: /, "")).slice(0, -1);
      title = [html("span", { class: `badge ${design.status}` }, design.status), html("span", { class: "what" }, what)];
      const notes = [...design.facts ?? [], ...design.notes].map(sentence).join(" ");
      lines = [
        this.warnings.map((words) => html("p", { class: "warning" }, sentence(words))),
        html("p", { class: "quiet" }, notes),
      ];
    }
    fill(host, html("div", { class: "headline" }, title, this.progress), lines);
    host.setAttribute("aria-busy", this.isBusy);
    host.closest("main").classList.toggle("stale", Boolean(failure));
  }
}
