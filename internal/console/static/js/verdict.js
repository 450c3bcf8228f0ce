// Says in plain words how good a result is.

import { count, duration, number, percent } from "./format.js";
import { note } from "./widgets.js";

/** @import {Result} from "./types.js" */

/** @param {Result} result */
function stopNote({ stop_reason: reason, iterations, solve_seconds: seconds }) {
  switch (reason) {
    case "converged":
      return note("good", "Converged", "A further pass no longer lowered the objective.");
    case "time_limit":
      return note("warn", "Stopped by the time limit", `This is the best point found in ${duration(seconds)}. More time may improve it.`);
    case "max_iterations":
      return note("warn", "Stopped by the iteration limit", `This is the point after ${count(iterations)}. More may improve it.`);
    default:
      return note("warn", "Cancelled", "This is the best point found until then.");
  }
}

/** @param {Result["certificate"]} certificate */
function localNote({ coordinate_wise: settled, best_coordinate_gain: gain }) {
  if (settled) return note("good", "No single coordinate can improve it", "That is a stronger test than a zero gradient.");
  if (gain === undefined) return note("info", "Coordinates not checked", "No test of single coordinates was made at this point.");
  return note("warn", "A better point is one step away", `Moving one coordinate lowers the objective by ${percent(gain)}. The solvers fcd and pcd take such steps.`);
}

/**
 * @param {Result["certificate"]} certificate
 * @param {boolean} recovery
 */
function globalNote({ global, gap, lower_bound: bound }, recovery) {
  if (global) return note("good", "Global minimum", "No other point has a lower objective.");
  if (gap === undefined) return note("info", "No proof that it is global", "This ratio may have other local minima, and no bound on them is known.");
  if (gap <= 0.01) return note("good", `Within ${percent(gap)} of the global minimum`, `No point can go below ${number(bound, 7)}.`);
  const why = recovery ? "Only an exact fit reaches 1, so noisy data always leave a gap." : "The bound may be loose, so this can still be the best point.";
  return note("info", `The minimum is at least ${number(bound)}`, why);
}

/** @param {Result} result */
export function verdict(result) {
  const { certificate } = result;
  return [stopNote(result), !certificate.global && localNote(certificate), globalNote(certificate, Boolean(result.refit))];
}
