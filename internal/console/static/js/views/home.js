// The first page: bring a file, or run an example.

import { get } from "../api.js";
import { fill, h, icon } from "../dom.js";
import { remember, solve } from "../drafts.js";
import { ratio } from "../ratio.js";
import { button, failure, whileBusy } from "../widgets.js";
import { composeFor } from "./data.js";
import { askForHints, uploadFile } from "./upload.js";

/** @import {Example, Request, View} from "../types.js" */

/** @type {View} */
export async function home(_, signal) {
  /** @type {{examples: Example[]}} */
  const { examples } = await get("examples", signal);
  const cards = await Promise.all(examples.map(async (example) => exampleCard(example, await get(`examples/${example.name}`, signal))));
  return h("div", { class: "stack loose" },
    h("section", { class: "hero" },
      h("div", { class: "stack" },
        h("h1", {}, "Minimise a ratio"),
        h("p", { class: "lead" }, "Pick the few columns that matter, separate mixed signals, or solve a fractional program. Every answer says how good it is."),
        h("a", { class: "row", href: "#/json" }, "Write a request in JSON", icon("arrow")),
      ),
      dropZone(signal),
    ),
    h("section", { class: "stack" }, h("h2", {}, "Or run an example"), h("div", { class: "examples" }, cards)),
  );
}

/**
 * @param {Example} example
 * @param {Request} request
 */
function exampleCard({ name, title, description }, request) {
  remember(name, { request });
  return h("article", { class: "example", "data-example": name },
    h("div", { class: "plate" }, ratio(request.problem)),
    h("h3", {}, title),
    h("p", {}, description),
    h("footer", { class: "row" },
      button("Run", "play", () => solve({ request }), { class: "run", "aria-label": `Run ${title}` }),
      h("a", { class: "button quiet", href: `#/compose/${name}`, "aria-label": `Adjust ${title}` }, "Adjust"),
    ),
  );
}

/** @param {AbortSignal} signal */
function dropZone(signal) {
  const prompt = "Drop a data file here, or choose one";
  const title = h("strong", {}, prompt);
  const fault = h("div", { class: "stack tight" });
  /** @type {HTMLInputElement} */
  const input = h("input", { type: "file", onchange: () => take(input.files?.[0]) });
  const kinds = h("small", {}, "CSV, Excel, NumPy, MATLAB, Matrix Market or LIBSVM, plain or compressed");
  const zone = h("label", { class: "drop" }, input, h("span", { class: "disc" }, icon("upload")), title, kinds);

  /**
   * @param {File | undefined} file
   * @param {Record<string, string> | null} [hints]
   * @returns {unknown}
   */
  const take = (file, hints = {}) => file && hints && whileBusy(zone, async () => {
    fill(title, `Reading ${file.name}…`);
    fill(fault);
    try {
      composeFor(await uploadFile(file, hints, signal));
    } catch (error) {
      fill(fault, failure(error), button("Reading options", "sliders", async () => take(file, await askForHints(hints, signal)), { id: "hints" }));
      fill(title, prompt);
      input.value = "";
    }
  });

  // The whole window takes the file: a near miss would otherwise make the browser leave the page.
  for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    addEventListener(type, (event) => {
      event.preventDefault();
      zone.classList.toggle("over", type === "dragover");
      if (type === "drop") void take(event.dataTransfer?.files[0]);
    }, { signal });
  }
  return h("div", { class: "stack tight" }, zone, fault);
}
