// Takes any request as JSON, for all that the form does not offer.

import { pretty } from "../curl.js";
import { fill, h } from "../dom.js";
import { recall, solve } from "../drafts.js";
import { button, failure, heading } from "../widgets.js";

const starter = { name: "My problem", problem: { type: "sparse_recovery", matrix: [[1, 0, 2], [0, 1, 1]], observations: [4, 2], k: 1 } };

/** @type {import("../types.js").View} */
export async function editor(id) {
  /** @type {import("../types.js").Draft} */
  const draft = recall(id) ?? { request: starter };
  const fault = h("div");
  const send = async () => {
    try {
      const request = JSON.parse(text.value);
      const sameFile = request?.problem?.matrix?.dataset === draft.upload?.dataset.id;
      await solve({ request, upload: sameFile ? draft.upload : undefined });
    } catch (error) {
      fill(fault, failure(error));
    }
  };
  const run = button("Solve", "play", send, { class: "primary" });
  const onkeydown = (/** @type {KeyboardEvent} */ event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && run.click();
  /** @type {HTMLTextAreaElement} */
  const text = h("textarea", { "aria-label": "Request", spellcheck: "false", wrap: "off", rows: 22, onkeydown }, pretty(draft.request));
  const summary = h("span", {}, "The body of ", h("code", {}, "POST /jobs"), ". The ", h("a", { href: "#/reference" }, "reference"), " lists every field. Ctrl+Enter solves.");
  return h("div", { class: "stack" }, heading("Write a request", summary, run), fault, text);
}
