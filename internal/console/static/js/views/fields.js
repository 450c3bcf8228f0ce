// The form's controls. Each is named by the JSON pointer of its field, which is how the server's errors find it.

import { h } from "../dom.js";

/**
 * @typedef {object} Field
 * @property {string} key
 * @property {string} label
 * @property {string} [hint]
 * @property {string | boolean} usual what holds when the field is left out: a boolean makes it a checkbox
 * @property {string[]} [options]
 */

/** @type {Record<string, Field[]>} */
export const problemFields = {
  sparse_recovery: [
    { key: "k", label: "Columns to keep, k", usual: "from the data" },
    { key: "gamma", label: "Weight γ", usual: "from the data" },
    { key: "bound", label: "Largest magnitude", usual: "none" },
    { key: "intercept", label: "Fit an intercept", usual: false },
    { key: "standardize", label: "Standardise the columns", usual: false },
  ],
  lp_eigen: [
    { key: "p", label: "Norm p", usual: "4", hint: "4 is ICA, 2 is PCA, 1 is robust PCA" },
    { key: "components", label: "Components", usual: "1" },
    { key: "center", label: "Centre the columns", usual: false },
    { key: "whiten", label: "Whiten, as ICA needs", usual: false },
  ],
};

/** @type {Field[]} */
export const advancedFields = [
  { key: "effort", label: "Search effort", usual: "standard", options: ["quick", "thorough"] },
  { key: "rule", label: "Coordinate order", usual: "cyclic", options: ["random", "greedy"] },
  { key: "seed", label: "Seed", usual: "0" },
  { key: "tolerance", label: "Tolerance", usual: "1e-10", hint: "0 runs until a limit" },
  { key: "max_iterations", label: "Iteration limit", usual: "none" },
  { key: "time_limit_seconds", label: "Time limit, seconds", usual: "100" },
  { key: "accelerate", label: "Accelerate: skip idle coordinates and extrapolate", usual: true },
];

/**
 * @template T
 * @param {string} name
 * @param {string} label
 * @param {{label: string, value: T}[]} options
 * @param {T} chosen
 * @param {(value: T) => void} onChange
 */
export function select(name, label, options, chosen, onChange) {
  const items = options.map((option) => h("option", { selected: JSON.stringify(option.value) === JSON.stringify(chosen) }, option.label));
  /** @type {HTMLSelectElement} */
  const menu = h("select", { name, onchange: () => onChange(options[menu.selectedIndex].value) }, items);
  return h("label", { class: "field" }, h("span", {}, label), menu);
}

/**
 * Returns the control for one member of a part of the request. A usual value is left out of the request.
 * @param {Field} field
 * @param {"problem" | "solver"} part
 * @param {Record<string, any>} values changed in place
 */
export function control({ key, label, hint, usual, options }, part, values) {
  const name = `/${part}/${key}`;
  if (typeof usual === "boolean") {
    const onchange = () => (values[key] = box.checked === usual ? undefined : box.checked);
    /** @type {HTMLInputElement} */
    const box = h("input", { type: "checkbox", name, checked: values[key] ?? usual, onchange });
    return h("label", { class: "check" }, box, label);
  }
  if (options) {
    const choices = [{ label: usual, value: undefined }, ...options.map((value) => ({ label: value, value }))];
    return select(name, label, choices, values[key], (value) => (values[key] = value));
  }
  const oninput = () => (values[key] = input.value === "" ? undefined : input.valueAsNumber);
  /** @type {HTMLInputElement} */
  const input = h("input", { type: "number", step: "any", name, placeholder: usual, value: values[key], oninput });
  return h("label", { class: "field" }, h("span", {}, label), input, hint && h("small", {}, hint));
}
