// Uploads a file, and uploads it again with hints if it was refused or misread.

import { post } from "../api.js";
import { h } from "../dom.js";
import { capital } from "../format.js";
import { loadSpec, resolve } from "../spec.js";
import { dialog } from "../widgets.js";
import { select } from "./fields.js";

/** @import {Upload} from "../types.js" */

/** @type {Map<string, File>} The files of this visit, by data set. A reload forgets them. */
export const files = new Map();

/**
 * @param {File} file
 * @param {Record<string, string>} hints
 * @param {AbortSignal} signal
 * @returns {Promise<Upload>}
 */
export async function uploadFile(file, hints, signal) {
  const query = String(new URLSearchParams(hints));
  const path = query ? `datasets?${query}` : "datasets";
  const dataset = await post(path, file, signal);
  files.set(dataset.id, file);
  return { fileName: file.name, path, hints, dataset };
}

/**
 * Offers the reading options that the server describes. Returns null if the user backs out.
 * @param {Record<string, string>} hints the last ones tried
 * @param {AbortSignal} signal
 */
export async function askForHints(hints, signal) {
  const spec = await loadSpec(signal);
  const chosen = { ...hints };
  const fields = Object.entries(spec.components.schemas.Reading.properties).map(([name, node]) => {
    const schema = resolve(spec, node);
    const label = capital(name.replaceAll("_", " "));
    const hint = h("small", {}, schema.description.replaceAll("`", ""));
    const values = schema.type === "boolean" ? ["true", "false"] : schema.enum?.map(String);
    const set = (/** @type {string} */ value) => (chosen[name] = value);
    const options = values && ["", ...values].map((value) => ({ label: value || "automatic", value }));
    const field = options
      ? select(name, label, options, hints[name] ?? "", set)
      : h("label", { class: "field" }, h("span", {}, label), h("input", { placeholder: "automatic", value: hints[name], oninput: (event) => set(event.target.value) }));
    field.append(hint);
    return field;
  });
  const accepted = await dialog("Reading options", "Read the file again", h("div", { class: "fields" }, fields));
  return accepted ? Object.fromEntries(Object.entries(chosen).filter(([, value]) => value)) : null;
}
