// One job: its curve as it runs, then its result.

import { call, cancel, download, isLive, jobPath } from "../api.js";
import { Chart } from "../chart.js";
import { curlCard } from "../curl.js";
import { fill, h, icon } from "../dom.js";
import { race, recall, remember, rivals } from "../drafts.js";
import { figures, follow } from "../follow.js";
import { ago, count, duration, modelName, number, percent } from "../format.js";
import { solutionCard } from "../solution.js";
import { verdict } from "../verdict.js";
import { badge, button, card, dialog, heading, note, problemNote, warningNote } from "../widgets.js";

/** @import {Run} from "../follow.js" */
/** @import {Draft, Job, Point, View} from "../types.js" */

/** @type {View} */
export async function job(id, signal) {
  const [run] = await follow([id], signal, () => update());
  const draft = recall(id);
  const chart = new Chart(signal);
  const top = h("div");
  const tiles = h("dl", { class: "tiles" });
  const notes = h("div", { class: "notes", "aria-live": "polite" });
  const answer = h("div", { id: "result" });
  const warnings = h("div", { class: "notes" });
  const progress = h("div", { class: "columns even" }, chart.element, card("How good is it?", null, notes));
  let status = "";
  let state = "";
  const opened = performance.now();

  function update() {
    const { job } = run;
    fill(tiles, tilesOf(run));
    const waiting = run.starts > 0 ? `Searching for a start: ${count(run.starts)} tried…` : "Waiting for the first iteration…";
    chart.explain(run.ended ? "This job made no iterations." : waiting);
    chart.draw(curves(run.points, job.solver));
    if (run.starts > 1 && run.points.length > 0) chart.remark(`A search tried ${count(run.starts)} starts first, so the curve may begin at its minimum.`);
    // The rest is redrawn only when it changes, so that focus and selections last.
    const now = `${job.status} ${run.offline} ${run.points.length > 0}`;
    if (state !== now) fill(notes, notesOf(run));
    state = now;
    if (status === job.status) return;
    status = job.status;
    const summary = [badge(job.status), h("span", {}, `${modelName(job.problem)} by `, h("code", {}, job.solver), `, ${ago(job.created_at)}`)];
    fill(top, heading(job.name ?? "Unnamed job", summary, actions(job, draft)));
    if (!job.result) return;
    fill(warnings, job.result.warnings.map(warningNote));
    fill(answer, solutionCard(job.result, draft?.request, downloads(job)));
    // A curve that someone has been watching stays where it is. Otherwise the answer comes first.
    if (performance.now() - opened < 1500) progress.before(answer);
  }

  const page = h("div", { class: "stack" }, top, tiles, warnings, progress, answer, draft && curlCard(draft));
  update();
  return page;
}

/**
 * Splits the points into one curve a component.
 * @param {Point[]} points
 * @param {string} solver
 */
function curves(points, solver) {
  const components = [...new Set(points.map((point) => point.component))];
  return components.map((component) => ({
    label: component === undefined ? solver : `Direction ${component + 1}`,
    points: points.filter((point) => point.component === component),
  }));
}

/** @param {Run} run */
function tilesOf(run) {
  const { objective, iterations, seconds } = figures(run);
  const { refit, certificate } = run.job.result ?? {};
  const gap = certificate?.global ? 0 : certificate?.gap;
  const unknown = run.job.result ? "Not known" : "–";
  const tiles = [
    ["Objective", number(objective, 7)],
    run.job.problem === "sparse_recovery" ? ["Residual norm", number(refit?.residual_norm, 6)] : ["Gap to the global minimum", gap === undefined ? unknown : gap > 0 ? `≤ ${percent(gap)}` : "0"],
    ["Iterations", count(iterations)],
    ["Solve time", seconds ? duration(seconds) : "–"],
  ];
  return tiles.map(([label, value]) => h("div", {}, h("dt", {}, label), h("dd", {}, value)));
}

/** @param {Run} run */
function notesOf({ job, points, offline }) {
  if (job.result) return verdict(job.result);
  if (job.error) return problemNote(job.error);
  if (offline) return note("warn", "Connection lost", "Trying again. The job is safe on the server.");
  if (job.status === "queued") return note("info", "Waiting for a worker", "The job starts when one is free. You can leave this page.");
  if (job.status === "cancelled") return note("warn", "Cancelled", "The job ended before it had a point to return.");
  if (points.length === 0) return note("info", "Preparing", "Reading the data and looking for a good start.");
  return note("info", "Solving", "The certificate comes at the end. Cancelling keeps the best point so far.");
}

/**
 * @param {Job} job
 * @param {Draft | null} draft
 */
function actions(job, draft) {
  if (isLive(job)) return button("Cancel", "stop", () => cancel(job), { id: "cancel" });
  const remove = async () => {
    if (!(await dialog("Delete this job?", "Delete", h("p", {}, "Its result and its curve go with it.")))) return;
    await call(jobPath(job.id), { method: "DELETE" });
    location.hash = "#/jobs";
  };
  if (draft) remember(`copy-${job.id}`, draft); // The form changes its draft, and this job's must stay as it was sent.
  const solvers = draft ? rivals(draft.request) : [];
  return [
    draft && solvers.length > 0 && button("Race solvers", "race", () => race(asSolved(draft, job), solvers), { class: "primary", id: "race" }),
    draft && h("a", { class: "button", href: `#/compose/copy-${job.id}` }, icon("sliders"), "Adjust"),
    button("", "trash", remove, { class: "quiet square", "aria-label": "Delete the job", title: "Delete" }),
  ];
}

/**
 * Pins the k and γ that a job chose from the data, so that a race minimises the same ratio.
 * @param {Draft} draft
 * @param {Job} job
 */
function asSolved(draft, { result }) {
  if (!result?.k) return draft;
  return { ...draft, request: { ...draft.request, problem: { ...draft.request.problem, k: result.k, gamma: result.gamma } } };
}

/**
 * The files hold what the picture shows; JSON holds the whole job.
 * @param {Job} job
 */
function downloads(job) {
  const path = jobPath(job.id);
  const part = job.result?.refit ? "refit" : job.result?.components ? "components" : "x";
  return ["csv", "npy", "mtx", "json"].map((format) => {
    const save = () => download(format === "json" ? path : `${path}/solution?format=${format}&part=${part}`, `${job.id}.${format}`);
    return button(format.toUpperCase(), "download", save, { class: "quiet", "aria-label": `Download as ${format}` });
  });
}
