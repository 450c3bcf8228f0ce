// Keeps jobs up to date from their event streams.

import { get, jobPath, stream } from "./api.js";
import { failure, toast } from "./widgets.js";

/** @import {Job, Point} from "./types.js" */
/** @typedef {{job: Job, points: Point[], starts: number, offline: boolean, ended: boolean}} Run */

// Browsers open six connections to a host. Some must stay free, or Cancel would wait for a job to end.
const streamsAtOnce = 4;
const redrawMilliseconds = 80;

/**
 * Loads the jobs and follows them. The runs change in place, and onChange is called soon after they do.
 * @param {string[]} ids
 * @param {AbortSignal} signal
 * @param {() => void} onChange
 * @returns {Promise<Run[]>}
 */
export async function follow(ids, signal, onChange) {
  const jobs = await Promise.all(ids.map((id) => get(jobPath(id), signal)));
  const runs = jobs.map((job) => ({ job, points: [], starts: 0, offline: false, ended: false }));

  let due = false;
  const changed = () => {
    if (due) return;
    due = true;
    setTimeout(() => {
      due = false;
      if (!signal.aborted) onChange();
    }, redrawMilliseconds);
  };

  const waiting = runs.values();
  const work = async () => {
    for (const run of waiting) {
      await stream(run.job.id, signal, (name, data) => {
        apply(run, name, data);
        changed();
      }).catch((error) => toast(failure(error)));
    }
  };
  for (let i = 0; i < streamsAtOnce; i++) void work();
  return runs;
}

/**
 * @param {Run} run
 * @param {string} name
 * @param {any} data
 */
function apply(run, name, data) {
  run.offline = name === "offline";
  if (name === "search") run.starts = data.starts;
  // A replay must not bring an ended job back to life, and only "done" brings the result.
  if (name === "status" && !run.job.finished_at && ["queued", "running"].includes(data.status)) run.job.status = data.status;
  if (name === "done") Object.assign(run, { job: data, ended: true });
  if (name === "iteration") {
    // After a crash a job goes on from a checkpoint, and repeats the iterations since.
    const stale = (/** @type {Point | undefined} */ point) => point && point.component === data.component && point.iteration >= data.iteration;
    while (stale(run.points.at(-1))) run.points.pop();
    run.points.push(data);
  }
}

/**
 * Returns a job's latest figures, whether it runs or has ended.
 * @param {Run} run
 */
export function figures({ job, points }) {
  const last = points.at(-1);
  return {
    objective: job.result?.objective ?? last?.objective,
    iterations: job.result?.iterations ?? last?.iteration ?? 0,
    seconds: job.result?.solve_seconds ?? last?.elapsed_seconds ?? 0,
  };
}
