// Reads the server's OpenAPI document.

import { get } from "./api.js";

/** @typedef {Record<string, any>} Spec */

/**
 * @param {AbortSignal} signal
 * @returns {Promise<Spec>}
 */
export const loadSpec = (signal) => get("openapi.json", signal);

/**
 * Follows a node's $ref. Its own members, such as a description, win over the target's.
 * @param {Spec} spec
 * @param {Spec} node
 * @returns {Spec}
 */
export function resolve(spec, { $ref, ...own }) {
  if (!$ref) return own;
  const path = /** @type {string} */ ($ref).split("/").slice(1);
  return { ...resolve(spec, path.reduce((parent, name) => parent[name], spec)), ...own };
}

/**
 * @param {Spec} spec
 * @returns {string[]}
 */
export function solverNames(spec) {
  const request = resolve(spec, spec.paths["/jobs"].post.requestBody).content["application/json"].schema;
  const solver = resolve(spec, request).properties.solver;
  return resolve(spec, resolve(spec, solver).properties.name).enum;
}
