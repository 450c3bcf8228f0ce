// Typesets the ratio that a problem minimises.

import { h } from "./dom.js";

/** @typedef {Record<string, any>} Fields */

/** @type {Record<string, string>} */
const terms = { least_squares: "½‖Gx − y‖^2", quadratic: "x^TQx", linear: "c^Tx", constant: "c_0", l1: "λ‖x‖_1" };

/** @type {Record<string, (g: Fields) => string>} */
const denominators = {
  top_k: () => "‖x‖_{top k}",
  norm: (g) => `‖${g.matrix ? "Ax" : "x"}${g.offset ? " + b" : ""}‖_{${g.p ?? 2}}${g.power === 2 ? "^2" : ""}${g.constant ? ` + ${g.constant}` : ""}`,
  affine: () => "d^Tx + d_0",
  concave_quadratic: () => "d^Tx + d_0 − x^TPx",
  log_sum: () => "∑ ln(1 + a_ix_i)",
};

/**
 * Returns the numerator and the denominator, with ^ and _ as in TeX.
 * @param {Fields} problem
 */
function parts({ type, k, p, q, numerator, denominator }) {
  if (type === "sparse_recovery") return [`${terms.least_squares} + γ‖x‖_1`, `γ‖x‖_{top ${k ?? "k"}}`];
  if (type === "lp_eigen") return [q ? terms.quadratic : "‖x‖^2", `‖Gx‖_{${p ?? 4}}^2`];
  const sum = Object.keys(terms).filter((name) => numerator?.[name]).map((name) => terms[name]);
  return [sum.join(" + ") || "f(x)", denominators[denominator?.type]?.(denominator) ?? "g(x)"];
}

/** @param {string} formula */
function typeset(formula) {
  return formula.split(/([_^](?:\{[^}]*\}|.)|ln|[A-Za-zγλ])/).map((token) => {
    if (/^[_^]/.test(token)) return h(token[0] === "_" ? "sub" : "sup", {}, token.slice(1).replace(/[{}]/g, ""));
    return /^[A-Za-zγλ]$/.test(token) ? h("i", {}, token) : token;
  });
}

/** @param {Fields} problem */
export function ratio(problem) {
  const [above, below] = parts(problem);
  const label = `${above} over ${below}`.replace(/[{}]/g, "");
  return h("span", { class: "ratio", role: "math", "aria-label": label }, h("span", {}, typeset(above)), h("span", {}, typeset(below)));
}
