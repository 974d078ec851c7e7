// The line under the header, for what the page itself has to say. The next change clears it.

import { byId, fill, html, sentence, steady } from "./dom.js";

let messages = [];

const render = steady(() => {
  fill(byId("notice"), messages.map((words) => html("p", {}, sentence(words))));
  byId("notice").hidden = !messages.length;
});

export function notify(...all) {
  messages = all.filter(Boolean);
  render();
}
