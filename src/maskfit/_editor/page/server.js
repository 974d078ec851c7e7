// Requests to the server. An answer is {value, warnings} or {error, field, bands, offers}.

// The browser keeps the work for each port.
export const GONE = `the editor's server does not answer; start it again with maskfit edit --port ${location.port}, ` +
  "and nothing here is lost";
const PATIENCE = 250; // ms for which a job may finish although a newer one waits, so that a drag shows its filters

const LOOK_AGAIN = 1000; // ms between looks for a server that has stopped

/** It tells of "down", of "back", and of a design that is "lost", by its id. */
export const link = new EventTarget();
let isDown = false;

async function awaitServer() {
  isDown = true;
  link.dispatchEvent(new Event("down"));
  do await new Promise((resolve) => setTimeout(resolve, LOOK_AGAIN)); while ((await ask("start")).error);
  isDown = false;
  link.dispatchEvent(new Event("back"));
}

export async function ask(path, body = {}, signal = undefined, onStage = () => {}) {
  try {
    const headers = { "Content-Type": "application/json" };
    const response = await fetch(`api/${path}`, { method: "POST", headers, body: JSON.stringify(body), signal });
    let pending = "", answer;
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let part = await reader.read(); !part.done; part = await reader.read()) {
      const lines = (pending + part.value).split("\n");
      pending = lines.pop();
      for (const message of lines.map((line) => JSON.parse(line))) {
        if ("stage" in message) onStage(message.stage);
        else answer = message;
      }
    }
    answer ??= JSON.parse(pending);
    if (answer.gone) link.dispatchEvent(new CustomEvent("lost", { detail: body.design }));
    return answer;
  } catch {
    if (signal?.aborted) return { cancelled: true };
    if (!isDown) awaitServer();
    return { error: GONE };
  }
}

/** Runs one job at a time, and of those that wait only the newest. A job is given a signal that cancels it. */
export class Latest {
  #running = null;
  #waiting = null;

  constructor(patience = PATIENCE) {
    this.patience = patience;
  }

  get isBehind() {
    return this.#waiting !== null;
  }

  run(job) {
    this.#waiting = job;
    if (!this.#running) return this.#next();
    const { controller, started } = this.#running;
    if (this.patience < Infinity) setTimeout(() => controller.abort(), started + this.patience - performance.now());
  }

  cancel() {
    this.#waiting = null;
    this.#running?.controller.abort();
  }

  async #next() {
    while (this.#waiting) {
      const job = this.#waiting;
      this.#waiting = null;
      this.#running = { controller: new AbortController(), started: performance.now() };
      await job(this.#running.controller.signal).catch(reportError);
    }
    this.#running = null;
  }
}

export const MOST_UPLOADED = 32 * 2 ** 20;

export function uploadOf(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve({ name: file.name, content: reader.result.split(",")[1] ?? "" });
    reader.onerror = () => reject(new Error(`${file.name} cannot be read; if it is a folder, drop the files in it`));
    reader.readAsDataURL(file);
  });
}
