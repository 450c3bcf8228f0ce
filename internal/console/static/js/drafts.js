// Submits requests, and remembers them for this tab: the API returns a job, but not what it was asked.

import { ApiError, post } from "./api.js";
import { toast, note } from "./widgets.js";

/** @import {Draft, Job, Request} from "./types.js" */

const prefix = "fracopt.draft.";

/** @type {Map<string, string>} Holds what is too large for the tab's storage as well. */
const memory = new Map();

/**
 * @param {string} id of a job or a data set
 * @param {Draft} draft
 */
export function remember(id, draft) {
  const text = JSON.stringify(draft);
  memory.set(id, text);
  try {
    sessionStorage.setItem(prefix + id, text);
  } catch {
    // The storage is full. Make room for the next draft; this one lasts until a reload.
    for (const name of Object.keys(sessionStorage)) if (name.startsWith(prefix)) sessionStorage.removeItem(name);
  }
}

/**
 * @param {string} id
 * @returns {Draft | null} a copy that the caller may change
 */
export const recall = (id) => JSON.parse(memory.get(id) ?? sessionStorage.getItem(prefix + id) ?? "null");

/** @param {Draft} draft */
async function submit(draft) {
  /** @type {Job} */
  const job = await post("jobs", JSON.stringify(draft.request));
  remember(job.id, draft);
  return job;
}

/**
 * Submits a request and opens its job.
 * @param {Draft} draft
 */
export async function solve(draft) {
  location.hash = `#/jobs/${(await submit(draft)).id}`;
}

/**
 * Returns the solvers that a race starts with: the coordinate methods and their usual rivals.
 * @param {Request} request
 */
export function rivals({ problem }) {
  if (problem.constraints) return [];
  return problem.type === "lp_eigen" ? ["fcd", "power", "pgsa_ls", "dpa"] : ["pcd", "fcd", "pgsa", "pgsa_ls", "dpa"];
}

/**
 * Returns the request of one runner. A searched start would leave nothing to race for,
 * so all begin at the same random point, unless the request names a point.
 * @param {Request} request
 * @param {string} name
 */
export function runner(request, name) {
  const init = typeof request.solver?.init === "object" ? request.solver.init : "random";
  return { ...request, solver: { time_limit_seconds: 10, ...request.solver, name, init } };
}

/**
 * Submits one job for each solver and opens the race. Solvers that the server refuses are reported and left out.
 * @param {Draft} draft
 * @param {string[]} solvers
 */
export async function race(draft, solvers) {
  if (solvers.length < 2) throw new Error("Choose at least two solvers to race.");
  const ids = [];
  const refusals = [];
  for (const name of solvers) {
    try {
      ids.push((await submit({ ...draft, request: runner(draft.request, name) })).id);
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      refusals.push({ name, error });
    }
  }
  if (ids.length === 0) throw refusals[0].error;
  for (const { name, error } of refusals) toast(note("warn", `${name} is not in the race`, error.problem.errors?.[0].detail ?? error.message));
  location.hash = `#/race/${ids.join(",")}`;
}
