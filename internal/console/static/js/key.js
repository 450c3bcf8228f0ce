// The API key: kept for this tab only, and asked for when the server wants one.

import { h } from "./dom.js";
import { dialog } from "./widgets.js";

const slot = "fracopt.key";

/** @type {Promise<boolean> | undefined} */
let asking;

export const apiKey = () => sessionStorage.getItem(slot) ?? "";

/**
 * Asks for the key, once for all the calls that wait on it, and reports whether the user answered.
 * @param {string} reason
 */
export function askForKey(reason) {
  asking ??= ask(reason).finally(() => (asking = undefined));
  return asking;
}

/** @param {string} reason */
async function ask(reason) {
  const input = h("input", { type: "password", autocomplete: "off", autofocus: true, pattern: "[ -~]*", value: apiKey() });
  const hint = h("small", {}, "It stays in this tab and is forgotten when you close it.");
  const answered = await dialog("API key", "Use this key", h("p", {}, reason), h("label", { class: "field" }, h("span", {}, "Key"), input, hint));
  if (answered) sessionStorage.setItem(slot, input.value.trim());
  return answered;
}
