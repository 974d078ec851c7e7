// Keeps a design up with a request that changes, and shows how that stands: its progress, its verdict or its error.

import { fill, html, sentence } from "./dom.js";
import { put, showFault } from "./fields.js";
import { ask, GONE, Latest, link } from "./server.js";

const QUICK = 250; // ms: a design that is done by then shows no progress

/** The error, with a button for each change to the state that the server has seen to mend it. */
export function messageFor(store, failure) {
  const button = ({ words, changes }) => {
    const edit = (state) => {
      for (const [path, value] of changes) {
        put(path.length > 1 ? state[path[0]] ??= {} : state, path.at(-1), value ?? undefined);
      }
    };
    return html("button", { class: "primary", onclick: () => store.change(edit) }, words);
  };
  return html("p", { class: "message error" }, sentence(failure.error), failure.offers?.map(button));
}

/** Put any error beside its field in `host`. Returns whether it has one there. */
export const showBesideField = (host, store, failure) =>
  showFault(host, failure?.field?.[0], failure && messageFor(store, failure));

export class Designer {
  design = null; // the last good one
  designed = null; // the request that it answers
  warnings = [];
  failure = null; // {error, field, bands, offers}, if the last request failed
  isBusy = false;
  isStopped = false;
  onSettled = () => {};
  #saved = null; // {name, digest, asked}, for a design that was opened
  #asked = "";
  #body = null; // the newest request, unless the view is hidden
  #stage = null;
  #requests = new Latest();

  /** `onChange` is called with the request whenever one is answered. */
  constructor(path, onChange) {
    [this.path, this.onChange] = [path, onChange];
    const stop = html("button", { onclick: () => this.#stop() }, "Stop");
    this.#stage = html("span");
    this.progress = html("span", { class: "progress quiet", hidden: "" }, this.#stage, html("progress"), stop);
    link.addEventListener("down", () => this.#fail(GONE));
    link.addEventListener("back", () => this.#again());
    link.addEventListener("lost", ({ detail }) => detail === this.design?.id && this.#again());
  }

  get isCurrent() {
    return this.design !== null && !this.isBusy && !this.failure;
  }

  /** The newest request wins. With null, there is nothing to design. */
  request(body) {
    this.#body = body;
    if (JSON.stringify(body) === this.#asked) return;
    this.#asked = JSON.stringify(body);
    [this.isBusy, this.isStopped] = [body !== null, false];
    if (body) return this.#requests.run((signal) => this.#run(body, signal));
    this.#requests.cancel();
    this.design = this.failure = null;
  }

  /** The newest request is that of a saved design, or of none. The verdict says if it gives other coefficients. */
  compareWith(saved) {
    this.#saved = saved && { ...saved, asked: this.#asked };
  }

  get #unlikeTheSaved() {
    const saved = this.#saved;
    if (saved?.asked !== JSON.stringify(this.designed) || saved.digest === this.design.digest) return [];
    return [`the filter was designed anew, and its coefficients are not the very ones in ${saved.name}`];
  }

  /** Leave the server free for other work, until the next request. */
  suspend() {
    this.#body = null;
    if (!this.isBusy) return;
    this.#requests.cancel();
    this.#asked = "";
  }

  #again() {
    this.design = this.failure = null;
    if (this.isStopped) return this.#stop();
    this.#asked = "";
    if (this.#body) this.request(this.#body);
    this.onChange();
  }

  #stop() {
    this.isStopped = true;
    this.#fail("the design was stopped; change anything to start again");
  }

  #fail(error) {
    this.#requests.cancel();
    [this.isBusy, this.failure] = [false, { error }];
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
    if (answer.value) [this.design, this.designed, this.warnings] = [answer.value, body, answer.warnings];
    this.onChange(answer.value && body);
    if (!this.isBusy) this.onSettled();
  }

  showVerdict(host, store, empty = "Designing\u2026") {
    const { design, failure } = this;
    let title = [empty], lines = [];
    if (failure) {
      const kept = design && html("span", { class: "quiet" }, "The plots show the last good filter.");
      [title, lines] = [[html("span", { class: "badge failed" }, "no filter"), kept], [messageFor(store, failure)]];
    } else if (design) {
      const what = sentence(design.headline.replace(/^\w+: /, "")).slice(0, -1);
      title = [html("span", { class: `badge ${design.status}` }, design.status), html("span", { class: "what" }, what)];
      const notes = [...design.facts ?? [], ...design.notes].map(sentence).join(" ");
      lines = [
        [...this.#unlikeTheSaved, ...this.warnings].map((words) => html("p", { class: "warning" }, sentence(words))),
        html("p", { class: "quiet" }, notes),
      ];
    }
    fill(host, html("div", { class: "headline" }, title, this.progress), lines);
    host.setAttribute("aria-busy", this.isBusy);
    host.closest("main").classList.toggle("stale", Boolean(failure));
  }
}
