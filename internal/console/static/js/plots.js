// Small SVG figures. Horizontal positions are percentages, so they fit any width with no redraw.

import { h, svg } from "./dom.js";
import { count, number, ticks } from "./format.js";

const mostStems = 600;
export const mostNames = 24;

/** @param {number[]} values */
function extent(values) {
  return values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [0, 0]);
}

/**
 * Returns the positions of the non-zeros. Where there are too many to see, the highest and the lowest of each stretch.
 * @param {number[]} values
 */
function visible(values) {
  const stretch = Math.ceil(values.length / mostStems);
  const shown = new Set([0]);
  for (let start = 0; start < values.length; start += stretch) {
    const part = values.slice(start, start + stretch);
    for (const end of extent(part)) if (end !== 0) shown.add(start + part.indexOf(end));
  }
  return [...shown].filter((i) => values[i] !== 0);
}

/**
 * Draws a vector as stems. A short one has its entries' names below it.
 * @param {number[]} values
 * @param {string[] | undefined} names
 * @param {number} height in pixels
 */
export function stems(values, names, height) {
  const [least, most] = extent(values);
  const [low, high] = least === most ? [-1, 1] : [least, most];
  const x = (/** @type {number} */ i) => `${(100 * (i + 0.5)) / values.length}%`;
  const y = (/** @type {number} */ value) => 10 + ((height - 20) * (high - value)) / (high - low);
  const shown = visible(values);
  const short = values.length <= mostNames;

  const grid = ticks(low, high, Math.max(2, height / 45)).flatMap((value) => [
    svg("line", { class: value === 0 ? "zero" : "rule", x2: "100%", y1: y(value), y2: y(value) }),
    svg("text", { x: -8, y: y(value) + 4, "text-anchor": "end" }, number(value, 3)),
  ]);
  const marks = (short ? [...values.keys()] : shown).map((i) =>
    svg("g", { class: values[i] === 0 ? "stem off" : "stem" },
      svg("title", {}, `${names?.[i] ?? `x[${i}]`} = ${number(values[i], 6)}`),
      svg("line", { x1: x(i), x2: x(i), y1: y(0), y2: y(values[i]) }),
      shown.length <= 150 && svg("circle", { cx: x(i), cy: y(values[i]), r: short ? 4.5 : 3 }),
    ),
  );
  const positions = short ? [] : ticks(0, values.length - 1, 5).map((i) => svg("text", { x: x(i), y: height + 14, "text-anchor": "middle" }, count(i)));
  const labels = short ? [...values.keys()].map((i) => h("span", { class: values[i] === 0 && "off", title: names?.[i] }, names?.[i] ?? String(i))) : [];
  const label = `Stem plot of ${count(values.length)} entries from ${number(least)} to ${number(most)}`;
  return h("figure", { class: "stems" },
    svg("svg", { height, role: "img", "aria-label": label }, grid, marks, positions),
    h("div", { class: names && values.length > 4 ? "names many" : "names" }, labels),
  );
}

/**
 * Draws a short vector as one row an entry: its name, a horizontal stem and its value.
 * @param {number[]} values
 * @param {string[]} names
 */
export function namedStems(values, names) {
  const [low, high] = extent(values);
  const x = (/** @type {number} */ value) => `${(100 * (value - low)) / (high - low || 1)}%`;
  const rows = values.map((value, i) =>
    h("tr", { class: value === 0 && "muted" },
      h("th", { scope: "row", title: names[i] }, names[i]),
      h("td", {},
        svg("svg", { "aria-hidden": "true" },
          svg("line", { class: "zero", x1: x(0), x2: x(0), y2: "100%" }),
          svg("g", { class: value === 0 ? "stem off" : "stem" },
            svg("line", { x1: x(0), x2: x(value), y1: "50%", y2: "50%" }),
            svg("circle", { cx: x(value), cy: "50%", r: 4.5 }),
          ),
        ),
      ),
      h("td", { class: "num" }, number(value, 6)),
    ),
  );
  return h("table", { class: "named-stems" }, h("tbody", {}, rows));
}

/**
 * Draws samples in their order, as a line.
 * @param {number[]} values
 * @param {string} label
 */
export function trace(values, label) {
  const [low, high] = extent(values);
  const points = values.map((value, i) => `${i},${((100 * (high - value)) / (high - low || 1)).toFixed(1)}`).join(" ");
  const frame = { class: "trace", viewBox: `0 0 ${values.length} 100`, preserveAspectRatio: "none", role: "img", "aria-label": label };
  return svg("svg", frame, svg("polyline", { points }));
}

/**
 * Draws points of the plane, with a line through the origin along each direction, and ordinary PCA's for comparison.
 * @param {number[][]} rows
 * @param {number[][]} directions
 */
export function scatter(rows, directions) {
  const [[left, right], [bottom, top]] = [0, 1].map((j) => extent(rows.map((row) => row[j])));
  const size = Math.max(right - left, top - bottom) || 1;
  const margin = size / 20;
  const viewBox = [left - margin, -top - margin, right - left + 2 * margin, top - bottom + 2 * margin].join(" ");
  const line = (/** @type {number[]} */ [u, v], /** @type {string} */ kind) => {
    const reach = (10 * size) / Math.hypot(u, v);
    return svg("line", { class: kind, x1: -u * reach, y1: v * reach, x2: u * reach, y2: -v * reach });
  };
  const moment = (/** @type {number} */ i, /** @type {number} */ j) => rows.reduce((sum, row) => sum + row[i] * row[j], 0);
  const angle = Math.atan2(2 * moment(0, 1), moment(0, 0) - moment(1, 1)) / 2;
  return svg("svg", { class: "scatter", viewBox, role: "img", "aria-label": "The rows as points, with the directions found" },
    line([1, 0], "rule"),
    line([0, 1], "rule"),
    line([Math.cos(angle), Math.sin(angle)], "ordinary"),
    rows.map(([u, v]) => svg("circle", { cx: u, cy: -v, r: size / 170 })),
    directions.map((direction) => line(direction, "direction")),
  );
}
