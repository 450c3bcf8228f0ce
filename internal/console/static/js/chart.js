// The live chart of objectives, on a log scale.

import uPlot from "../third_party/uplot/uPlot.js";
import { fill, h } from "./dom.js";
import { count, duration, number, ticks } from "./format.js";
import { card, segmented } from "./widgets.js";

/** @import {Point} from "./types.js" */
/** @typedef {{label: string, points: Point[]}} Curve */

const colours = 8;
const roundingError = 1e-13;

/** @param {number} i */
const colourName = (i) => `--series-${i % colours}`;

/** @param {number} i the position of a curve */
export const swatch = (i) => h("span", { class: "swatch", "--colour": `var(${colourName(i)})` });

export class Chart {
  /** @type {Curve[]} */
  #curves = [];
  /** @type {uPlot | undefined} */
  #plot;
  #byTime = false;
  #excess = false;
  /** Beyond this value the horizontal axis is logarithmic too. With 0 it is linear. */
  #knee = 0;
  #canvas = h("div", { class: "chart", role: "img", "aria-label": "Objective: no points yet" });
  #legend = h("div", { class: "legend" });
  #remark = h("small");

  /** @param {AbortSignal} signal ends the chart's life */
  constructor(signal) {
    const y = segmented("Vertical axis", { objective: "F", excess: "F − best" }, "objective", (value) => {
      this.#excess = value === "excess";
      this.draw(this.#curves);
    });
    const x = segmented("Horizontal axis", { iterations: "Iterations", time: "Time" }, "iterations", (value) => {
      this.#byTime = value === "time";
      this.draw(this.#curves);
    });
    this.element = card("Objective, log scale", [y, x], this.#canvas, h("footer", { class: "row" }, this.#legend, this.#remark));

    const resized = new ResizeObserver(() => this.#plot?.setSize(this.#size()));
    resized.observe(this.#canvas);
    addEventListener("themechange", () => this.#plot?.redraw(false, true), { signal });
    signal.addEventListener("abort", () => {
      resized.disconnect();
      this.#plot?.destroy();
    });
  }

  /** @param {string} text what to show while there are no points */
  explain(text) {
    this.#canvas.dataset.empty = text;
  }

  /** @param {string} text a line under the chart */
  remark(text) {
    this.#remark.textContent = text;
  }

  /** @param {Curve[]} curves */
  draw(curves) {
    this.#curves = curves;
    const total = curves.reduce((sum, curve) => sum + curve.points.length, 0);
    if (total === 0) return;
    const data = this.#data();
    if (this.#plot?.series.length === data.length) {
      this.#plot.setData(data);
    } else {
      this.#plot?.destroy();
      this.#plot = new uPlot(this.#options(), data, this.#canvas);
    }
    this.#canvas.setAttribute("aria-label", `Objective: ${total} points`);
    this.#describe(this.#plot.cursor.idx);
  }

  /** Returns log₁₀ of the objectives, aligned on one horizontal axis. A zero is drawn well below all else. */
  #data() {
    const values = this.#curves.map((curve) => curve.points.map((point) => point.objective ?? Infinity));
    const least = (/** @type {number[]} */ list) => list.reduce((a, b) => Math.min(a, b), Infinity);
    const best = this.#excess ? least(values.flat()) : 0;
    const smallest = least(values.flat().map((value) => value - best).filter((value) => value > 0));
    const floor = Math.max(Number.isFinite(smallest) ? smallest / 100 : 1e-16, roundingError * best);
    const places = this.#curves.flatMap((curve) => curve.points.map((point) => this.#place(point)));
    const unit = 10 ** Math.floor(Math.log10(least(places.filter((x) => x > 0))));
    this.#knee = places.some((x) => x > 200 * unit) ? unit : 0;
    /** @type {uPlot.AlignedData[]} */
    const tables = this.#curves.map((curve, i) => [
      curve.points.map((point) => this.#stretch(this.#place(point))),
      values[i].map((value) => (Number.isFinite(value) ? Math.log10(Math.max(value - best, floor)) : null)),
    ]);
    return uPlot.join(tables);
  }

  /** @param {Point} point */
  #place(point) {
    return this.#byTime ? point.elapsed_seconds : point.iteration;
  }

  /**
   * Maps a place to the horizontal axis, so that a long run does not squeeze a short one against the edge.
   * @param {number} x
   */
  #stretch(x) {
    return this.#knee ? Math.log10(1 + x / this.#knee) : x;
  }

  /** @param {number} position on the horizontal axis */
  #label(position) {
    const x = this.#knee ? this.#knee * (10 ** position - 1) : position;
    return this.#byTime ? duration(x) : count(Math.round(x));
  }

  /**
   * @param {number} end of the horizontal axis
   * @param {number} wanted
   */
  #marks(end, wanted) {
    if (!this.#knee) return ticks(0, end, wanted).filter((x) => this.#byTime || Number.isInteger(x));
    const decades = ticks(0, end, Math.min(wanted, end)).filter(Number.isInteger);
    return decades.map((decade) => this.#stretch(decade && this.#knee * 10 ** decade));
  }

  #size() {
    return { width: this.#canvas.clientWidth, height: this.#canvas.clientHeight };
  }

  /** @returns {uPlot.Options} */
  #options() {
    const colour = (/** @type {string} */ name) => () => this.#resolve(name);
    const axis = { stroke: colour("--muted"), font: "12px Inter, sans-serif", gap: 8, ticks: { show: false }, grid: { stroke: colour("--line"), width: 1 } };
    return {
      ...this.#size(),
      padding: [12, 28, 0, 0],
      pxAlign: false,
      legend: { show: false },
      cursor: { y: false, drag: { x: false } },
      hooks: { setCursor: [(plot) => this.#describe(plot.cursor.idx)] },
      scales: {
        x: { time: false, range: (_, __, high) => [0, high || (this.#byTime ? 1e-3 : 1)] },
        y: { range: (_, low, high) => padded(low, high) },
      },
      axes: [
        {
          ...axis,
          size: 32,
          grid: { show: false },
          splits: (plot, _, __, end) => this.#marks(end, plot.width / 70),
          values: (_, splits) => splits.map((split) => this.#label(split)),
        },
        {
          ...axis,
          size: (_, labels) => 16 + 7.5 * Math.max(3, ...(labels ?? []).map((label) => label.length)),
          splits: (_, __, low, high) => logTicks(low, high),
          values: (_, splits) => splits.map((split) => number(10 ** split, 10)),
        },
      ],
      series: [{}, ...this.#curves.map((_, i) => ({
        stroke: colour(colourName(i)),
        dash: i < colours ? undefined : [6, 4],
        width: 2,
        spanGaps: true,
        points: { show: (/** @type {uPlot} */ plot) => plot.data[0].length <= 40, size: 6, fill: colour(colourName(i)) },
      }))],
    };
  }

  /**
   * A canvas cannot read light-dark(), so the colour is taken from an element that uses it.
   * @param {string} name
   */
  #resolve(name) {
    this.#canvas.style.color = `var(${name})`;
    return getComputedStyle(this.#canvas).color;
  }

  /**
   * Fills the legend with each curve's value at the pointer, or its last.
   * @param {number | null | undefined} index
   */
  #describe(index) {
    const x = typeof index === "number" ? this.#plot?.data[0][index] : undefined;
    const reached = (/** @type {Point} */ point) => x === undefined || this.#stretch(this.#place(point)) <= x;
    const entries = this.#curves.map(({ label, points }, i) =>
      h("span", {}, swatch(i), label, h("b", {}, number(points.findLast(reached)?.objective, 7))),
    );
    fill(this.#legend, entries, x !== undefined && h("span", {}, `at ${this.#byTime ? "" : "iteration "}${this.#label(x)}`));
  }
}

/**
 * @param {number} low
 * @param {number} high
 * @returns {[number, number]}
 */
function padded(low, high) {
  const margin = high - low > 1e-9 ? 0.06 * (high - low) : 0.05;
  return [low - margin, high + margin];
}

/**
 * Returns the logarithms of round values: powers of ten over a wide range, and finer steps within a narrow one.
 * @param {number} low
 * @param {number} high
 */
function logTicks(low, high) {
  if (high - low < 0.7) return ticks(10 ** low, 10 ** high, 6).map(Math.log10);
  if (high - low > 2.5) return ticks(low, high, Math.min(7, high - low)).filter(Number.isInteger);
  const decades = [0, 1, 2, 3].map((i) => Math.floor(low) + i);
  return decades.flatMap((decade) => [1, 2, 5].map((m) => decade + Math.log10(m))).filter((y) => y >= low && y <= high);
}
