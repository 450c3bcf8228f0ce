// Shows a request as the shell commands that repeat it.

import { h } from "./dom.js";
import { apiKey } from "./key.js";
import { card, copyButton } from "./widgets.js";

/** @import {Draft} from "./types.js" */

/**
 * Indents objects, but keeps each array on one line so that a matrix does not bury the settings.
 * @param {unknown} value
 * @param {string} [indent]
 * @returns {string}
 */
export function pretty(value, indent = "") {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return JSON.stringify(value);
  const inner = `${indent}  `;
  const members = Object.entries(value).filter(([, member]) => member !== undefined && JSON.stringify(member) !== "{}");
  const lines = members.map(([name, member]) => `\n${inner}${JSON.stringify(name)}: ${pretty(member, inner)}`);
  return lines.length ? `{${lines.join(",")}\n${indent}}` : "{}";
}

/** @param {string} word */
const quote = (word) => `'${word.replaceAll("'", String.raw`'\''`)}'`;

/**
 * The key itself is never shown: the commands read it from the environment.
 * @param {Draft} draft
 */
function commands({ request, upload }) {
  const key = apiKey() ? ` -H "Authorization: Bearer $FRACOPT_API_KEY"` : "";
  const curl = (/** @type {string} */ path) => `curl ${quote(new URL(path, document.baseURI).href)}${key}`;
  const solve = `${curl("jobs")} \\\n  -H 'Prefer: wait=30' \\\n  --data-binary @- <<'JSON'\n${pretty(request)}\nJSON\n`;
  return upload ? `${curl(upload.path)} \\\n  --data-binary @${quote(upload.fileName)}\n${solve}` : solve;
}

/** @param {Draft} draft */
export function curlCard(draft) {
  const text = commands(draft);
  return card("The same with curl", copyButton(text, "Copy"), h("pre", { class: "curl", tabindex: 0 }, text));
}
