// Shows how an uploaded file was read, and lets the user say what to do with it.

import { h } from "../dom.js";
import { remember } from "../drafts.js";
import { count, number, percent, plural } from "../format.js";
import { button, card, note, warningNote } from "../widgets.js";
import { select } from "./fields.js";
import { askForHints, files, uploadFile } from "./upload.js";

/** @import {Dataset, Draft, StoredArray, Upload} from "../types.js" */

/**
 * @param {Dataset} dataset
 * @param {string | undefined} variable
 */
const arrayOf = (dataset, variable) => dataset.arrays.find((array) => array.name === variable) ?? dataset.arrays[0];

/**
 * Returns what could be predicted: the file's other arrays of the right length, then the matrix's columns, last first.
 * @param {Dataset} dataset
 * @param {StoredArray} array
 * @returns {{label: string, value: object}[]}
 */
function targets(dataset, array) {
  const [rows, columns] = array.shape;
  const fits = (/** @type {StoredArray} */ other) => other !== array && other.shape.includes(1) && other.shape[0] * other.shape[1] === rows;
  const vectors = dataset.arrays.filter(fits).map(({ name }) => ({ label: `Array ${name}`, value: { dataset: dataset.id, variable: name } }));
  // A menu of every column of a wide matrix would stall the page, and a target stands at one end.
  const positions = Array.from({ length: columns }, (_, j) => columns - 1 - j).filter((j) => j < 1000 || j >= columns - 1000);
  return [...vectors, ...positions.map((j) => ({ label: array.column_names?.[j] || `Column ${j}`, value: { column: j } }))];
}

/**
 * Returns a problem of the given type with the usual settings for a table of data.
 * @param {Dataset} dataset
 * @param {StoredArray} array
 * @param {string} type
 */
function problemFor(dataset, array, type) {
  const matrix = { dataset: dataset.id, variable: dataset.arrays.length > 1 ? array.name : undefined };
  if (type === "lp_eigen") return { type, matrix };
  return { type, matrix, observations: targets(dataset, array)[0].value, intercept: true, standardize: true };
}

/**
 * Opens the form on a first request for an uploaded file.
 * @param {Upload} upload
 */
export function composeFor(upload) {
  const size = (/** @type {StoredArray} */ array) => array.shape[0] * array.shape[1];
  const largest = upload.dataset.arrays.reduce((best, array) => (size(array) > size(best) ? array : best));
  remember(upload.dataset.id, { upload, request: { name: upload.fileName, problem: problemFor(upload.dataset, largest, "sparse_recovery") } });
  location.hash = `#/compose/${upload.dataset.id}`;
}

/**
 * @param {Draft} draft changed in place
 * @param {Upload} upload
 * @param {() => void} redraw
 * @param {AbortSignal} signal
 */
export function dataCard({ request }, { dataset, hints }, redraw, signal) {
  const { type, matrix, observations } = request.problem;
  const array = arrayOf(dataset, matrix.variable);
  const [rows, columns] = array.shape;
  const reset = (/** @type {StoredArray} */ chosen, /** @type {string} */ goal) => {
    request.problem = problemFor(dataset, chosen, goal);
    redraw();
  };
  const aim = (/** @type {object} */ target) => {
    request.problem.observations = target;
    redraw();
  };
  const arrays = dataset.arrays.map((other) => ({ label: `${other.name} (${other.shape.map(count).join(" × ")})`, value: other.name }));
  const goals = [{ label: "Select the best predictors", value: "sparse_recovery" }, { label: "Find components (ICA, PCA)", value: "lp_eigen" }];
  const facts = `Read as ${dataset.format}: ${plural(rows, "row")} × ${plural(columns, "column")}, ${percent(array.nnz / (rows * columns))} non-zero`;
  const file = files.get(dataset.id);
  const reread = async () => {
    const changed = await askForHints(hints, signal);
    if (file && changed) composeFor(await uploadFile(file, changed, signal));
  };
  return card("How the file was read", [h("small", {}, facts), file && button("Options", "sliders", reread, { class: "quiet" })],
    preview(array, observations?.column),
    dataset.warnings.map(warningNote),
    dataset.refused?.map(({ name, reason }) => note("info", `${name} cannot be used`, reason)),
    h("div", { class: "fields wide" },
      arrays.length > 1 && select("array", "Matrix", arrays, array.name, (name) => reset(arrayOf(dataset, name), type)),
      select("goal", "Goal", goals, type, (goal) => reset(array, goal)),
      type === "sparse_recovery" && select("/problem/observations", "Target", targets(dataset, array), observations, aim),
    ),
  );
}

/**
 * @param {StoredArray} array
 * @param {number | undefined} target
 */
function preview({ preview: rows, column_names: names, shape }, target) {
  const kind = (/** @type {number} */ j) => (j === target ? "num chosen" : "num");
  const hidden = shape[1] - rows[0].length;
  const head = h("tr", {}, rows[0].map((_, j) => h("th", { scope: "col", class: kind(j) }, names?.[j] ?? String(j))), hidden > 0 && h("th", {}, `+${count(hidden)}`));
  const body = rows.map((row) => h("tr", {}, row.map((value, j) => h("td", { class: kind(j) }, number(value, 7))), hidden > 0 && h("td", {}, "…")));
  return h("div", { class: "scroll preview", tabindex: 0, role: "group", "aria-label": "The first rows" }, h("table", {}, h("thead", {}, head), h("tbody", {}, body)));
}
