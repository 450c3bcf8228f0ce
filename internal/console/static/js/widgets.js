// The small pieces that pages are made of.

import { fill, h, icon } from "./dom.js";
import { capital } from "./format.js";

/** @import {Attributes, Child, Icon} from "./dom.js" */
/** @import {Problem, Warning} from "./types.js" */

/**
 * A button that shows that it is busy while its action runs, and reports the action's failure.
 * @param {string} label
 * @param {Icon | null} symbol
 * @param {() => unknown} action
 * @param {Attributes} [attributes]
 */
export function button(label, symbol, action, attributes = {}) {
  const element = h("button", { type: "button", ...attributes }, symbol && icon(symbol), label);
  element.addEventListener("click", () => whileBusy(element, action));
  return element;
}

/**
 * Runs an action unless the element is busy already. It is not disabled, which would drop the keyboard's focus.
 * @param {HTMLElement} element
 * @param {() => unknown} action
 */
export async function whileBusy(element, action) {
  if (element.hasAttribute("aria-busy")) return;
  element.setAttribute("aria-busy", "true");
  try {
    await action();
  } catch (error) {
    toast(failure(error));
  } finally {
    element.removeAttribute("aria-busy");
  }
}

/** @param {HTMLElement} content */
export function toast(content) {
  document.getElementById("toasts")?.append(content);
  setTimeout(() => content.remove(), 7000);
}

/**
 * @param {"good" | "info" | "warn" | "bad"} tone
 * @param {string} title
 * @param {...Child} body
 */
export function note(tone, title, ...body) {
  const symbol = tone === "good" ? "check" : tone === "info" ? "info" : "alert";
  return h("div", { class: `note ${tone}`, role: tone === "bad" && "alert" }, icon(symbol), h("div", {}, h("strong", {}, title), h("div", {}, ...body)));
}

/** @param {Problem} problem */
export function problemNote({ title, detail, errors }) {
  if (!errors?.length) return note("bad", title, capital(detail));
  const lines = errors.map((field) => h("p", {}, field.pointer && h("code", {}, field.pointer), ` ${field.detail}`));
  return note("bad", "The input needs a change", lines);
}

/** @param {any} error anything that was thrown */
export const failure = (error) => problemNote(error.problem ?? { title: "That did not work", detail: String(error.message) });

/** @param {Warning} warning */
export const warningNote = ({ code, message }) => note("warn", capital(code.replaceAll("_", " ")), capital(message));

/** @param {string} status */
export const badge = (status) => h("span", { class: `badge ${status}` }, capital(status));

/**
 * @param {string} title
 * @param {Child} tools shown opposite the title
 * @param {...Child} body
 */
export function card(title, tools, ...body) {
  return h("section", { class: "card" }, h("header", {}, h("h2", {}, title), h("div", { class: "row" }, tools)), ...body);
}

/**
 * @param {string} title
 * @param {Child} summary
 * @param {Child} [actions]
 */
export function heading(title, summary, actions) {
  return h("header", { class: "heading" }, h("div", {}, h("h1", {}, title), h("div", { class: "row summary" }, summary)), h("div", { class: "row" }, actions));
}

/**
 * A table that scrolls by itself on a narrow screen. A heading that starts with "#" is over numbers.
 * @param {string[]} headings
 * @param {HTMLElement} body
 */
export function table(headings, body) {
  const cells = headings.map((text) => h("th", { scope: "col", class: text.startsWith("#") && "num" }, text.replace(/^#/, "")));
  return h("div", { class: "scroll", tabindex: 0 }, h("table", {}, h("thead", {}, h("tr", {}, cells)), body));
}

/** @param {string} text */
export const numberCell = (text) => h("td", { class: "num" }, text);

let groups = 0;

/**
 * A choice among a few. It is made of radio buttons, so the arrow keys work.
 * @param {string} label
 * @param {Record<string, string>} options labels by value
 * @param {string} chosen
 * @param {(value: string) => void} onChange
 */
export function segmented(label, options, chosen, onChange) {
  const name = `group${groups++}`;
  const choices = Object.entries(options).map(([value, text]) =>
    h("label", {}, h("input", { type: "radio", name, value, checked: value === chosen, onchange: () => onChange(value) }), text),
  );
  return h("div", { class: "segmented", role: "radiogroup", "aria-label": label }, choices);
}

/**
 * @param {string} text
 * @param {string} label
 */
export function copyButton(text, label) {
  const copy = button(label, "copy", async () => {
    if (!navigator.clipboard) throw new Error("Browsers allow copying only over HTTPS or on localhost. Select the text instead.");
    await navigator.clipboard.writeText(text);
    fill(copy, icon("check"), "Copied");
    setTimeout(() => fill(copy, icon("copy"), label), 1500);
  }, { class: "quiet" });
  return copy;
}

/**
 * Shows a modal dialog, and reports whether the user accepted.
 * @param {string} title
 * @param {string} accept
 * @param {...Child} body
 * @returns {Promise<boolean>}
 */
export function dialog(title, accept, ...body) {
  const buttons = h("footer", { class: "row" }, button("Cancel", null, () => box.close()), h("button", { class: "primary", value: "yes" }, accept));
  /** @type {HTMLDialogElement} */
  const box = h("dialog", { "aria-label": title }, h("form", { method: "dialog", class: "stack" }, h("h2", {}, title), ...body, buttons));
  document.body.append(box);
  box.showModal();
  return new Promise((resolve) => {
    box.addEventListener("close", () => {
      box.remove();
      resolve(box.returnValue === "yes");
    });
  });
}
