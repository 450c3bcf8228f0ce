// Small SVG figures. Horizontal positions are percentages, so they fit any width with no redraw.

import { h, svg } from "./dom.js";
import { count, number, ticks } from "./format.js";

const mostStems = 600;
const mostNames = 24;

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
 * Draws points of the plane, with a line through the origin along each direction.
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
  return svg("svg", { class: "scatter", viewBox, role: "img", "aria-label": "The rows as points, with the directions found" },
    line([1, 0], "rule"),
    line([0, 1], "rule"),
    rows.map(([u, v]) => svg("circle", { cx: u, cy: -v, r: size / 110 })),
    directions.map((direction) => line(direction, "direction")),
  );
}
