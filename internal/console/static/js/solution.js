// Shows a result as pictures and tables.

import { h } from "./dom.js";
import { count, number, plural } from "./format.js";
import { mostNames, namedStems, scatter, stems, trace } from "./plots.js";
import { card, numberCell, table } from "./widgets.js";

/** @import {Child} from "./dom.js" */
/** @import {Component, Request, Result} from "./types.js" */

const mostRows = 10;
const mostComponents = 32;

/**
 * @param {Result} result
 * @param {Request | undefined} request
 * @param {Child} tools
 */
export function solutionCard(result, request, tools) {
  const { x, refit, support, components, column_names: names } = result;
  if (components) return card("Components", tools, ...componentFigures(components, names, request));
  if (!refit || !support) return card("Solution", tools, vectorFigures(x, names, "Entry"));
  const chosen = result.path ? `, the best of ${plural(result.path.length, "size")} compared` : "";
  const intercept = refit.intercept ? ` The intercept is ${number(refit.intercept, 6)}.` : "";
  const lead = `Least squares on ${count(support.length)} of ${plural(x.length, "column")}${chosen}, in your units.${intercept}`;
  return card("Coefficients", tools, h("p", { class: "muted" }, lead), vectorFigures(refit.coefficients, names, "Column"));
}

/**
 * Every entry by name if they are few, and else a stem plot beside a table of the largest.
 * @param {number[]} values
 * @param {string[] | undefined} names
 * @param {string} noun
 */
function vectorFigures(values, names, noun) {
  if (names && values.length <= mostNames) return namedStems(values, names);
  const order = [...values.keys()].filter((i) => values[i] !== 0).sort((i, j) => Math.abs(values[j]) - Math.abs(values[i]));
  const rows = order.slice(0, mostRows).map((i) => h("tr", {}, h("td", { class: "name" }, names?.[i] ?? `x[${i}]`), numberCell(number(values[i], 6))));
  const rest = order.length > mostRows && h("small", {}, `The ${mostRows} largest of ${count(order.length)} non-zeros.`);
  const listing = rows.length ? table([noun, "#Value"], h("tbody", {}, rows)) : h("p", { class: "muted" }, "Every entry is zero.");
  return h("div", { class: "split" }, stems(values, names, rows.length > 7 ? 340 : 220), h("div", { class: "stack tight" }, listing, rest));
}

/**
 * Returns the rows that the components apply to, if the request holds them.
 * @param {Request | undefined} request
 * @returns {number[][] | undefined}
 */
function inlineRows(request) {
  const { matrix, center, whiten } = request?.problem ?? {};
  /** @type {number[][]} */
  const rows = matrix?.data ?? matrix;
  if (!Array.isArray(rows) || !Array.isArray(rows[0]) || matrix.columns || matrix.transpose) return undefined;
  if (!center && !whiten) return rows;
  const means = rows[0].map((_, j) => rows.reduce((sum, row) => sum + row[j], 0) / rows.length);
  return rows.map((row) => row.map((value, j) => value - means[j]));
}

/**
 * @param {Component[]} components
 * @param {string[] | undefined} names
 * @param {Request | undefined} request
 */
function componentFigures(components, names, request) {
  const rows = inlineRows(request);
  const planar = rows?.[0].length === 2;
  const figures = components.slice(0, mostComponents).map(({ vector, norm, kurtosis }, i) => {
    const facts = `Norm ${number(norm)}${kurtosis === undefined ? "" : `, kurtosis ${number(kurtosis)}`}`;
    const scores = !planar && rows?.map((row) => row.reduce((sum, value, j) => sum + value * vector[j], 0));
    return h("div", { class: scores ? "component scored" : "component" },
      h("div", {}, h("h3", {}, `Component ${i + 1}`), h("small", {}, facts)),
      scores && trace(scores, `The rows along component ${i + 1}`),
      stems(vector, names, components.length === 1 && !scores ? 200 : 96),
    );
  });
  const lead = rows ? "Your rows along each component, and its weights on the columns." : "Each component's weights on the columns, best first.";
  return [
    h("p", { class: "muted" }, planar ? "Your rows as points. The solid line is the direction found, and the dashed one is that of ordinary PCA." : lead),
    planar ? h("div", { class: "split" }, scatter(rows, components.map((c) => c.vector)), h("div", {}, figures)) : h("div", {}, figures),
    components.length > mostComponents && h("small", {}, `The first ${mostComponents} of ${components.length}. A download has them all.`),
  ];
}
