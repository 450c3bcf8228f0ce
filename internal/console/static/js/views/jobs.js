// The list of jobs, newest first.

import { cancel, get, isLive } from "../api.js";
import { fill, h } from "../dom.js";
import { ago, count, duration, modelName, number } from "../format.js";
import { badge, button, failure, heading, numberCell, segmented, table } from "../widgets.js";

/** @import {Job, View} from "../types.js" */

const pageSize = 25;
const refreshMilliseconds = 2000;
const filters = { "": "All", queued: "Queued", running: "Running", succeeded: "Succeeded", failed: "Failed", cancelled: "Cancelled" };

/** @type {View} */
export async function jobs(_, signal) {
  let status = "";
  /** @type {string[]} The cursor of each page after the first, up to the one shown. */
  let cursors = [];
  let shown = "";
  const list = h("div", { class: "card flush" });
  const pager = h("div", { class: "row" });
  const fault = h("div");

  const path = () => `jobs?${new URLSearchParams({ limit: String(pageSize), ...(status && { status }), ...(cursors.length && { cursor: cursors.at(-1) }) })}`;

  async function load() {
    const asked = path();
    /** @type {{jobs: Job[], next_cursor?: string}} */
    const { jobs, next_cursor: next } = await get(asked, signal);
    const now = JSON.stringify([asked, jobs, jobs.map((job) => ago(job.created_at))]);
    if (asked !== path() || now === shown) return;
    shown = now;
    const focused = document.activeElement?.id;
    const headings = ["Name", "Status", "Problem", "Solver", "#Objective", "#Iterations", "#Ran for", "#Created", ""];
    fill(list, jobs.length ? table(headings, h("tbody", {}, jobs.map((job) => row(job, load)))) : empty(status));
    fill(pager,
      cursors.length > 0 && button("Newer", null, () => turn(cursors.slice(0, -1)), { id: "newer" }),
      next && button("Older", null, () => turn([...cursors, next]), { id: "older" }),
    );
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  }

  /** @param {string[]} to */
  function turn(to) {
    cursors = to;
    return load().then(() => fill(fault), (error) => fill(fault, failure(error)));
  }

  await load();
  const timer = setInterval(() => document.hidden || turn(cursors), refreshMilliseconds);
  signal.addEventListener("abort", () => clearInterval(timer));
  const filter = segmented("Status", filters, status, (value) => {
    status = value;
    void turn([]);
  });
  return h("div", { class: "stack" }, heading("Jobs", "Newest first. The list keeps itself up to date.", filter), fault, list, pager);
}

/**
 * @param {Job} job
 * @param {() => Promise<void>} reload
 */
function row(job, reload) {
  const ran = job.started_at && (Date.parse(job.finished_at ?? new Date().toISOString()) - Date.parse(job.started_at)) / 1000;
  return h("tr", {},
    h("td", { class: "name" }, h("a", { id: `open-${job.id}`, href: `#/jobs/${job.id}` }, job.name ?? `Job ${job.id.slice(-8)}`)),
    h("td", {}, badge(job.status)),
    h("td", {}, modelName(job.problem)),
    h("td", {}, h("code", {}, job.solver)),
    numberCell(number(job.progress?.objective, 7)),
    numberCell(job.progress ? count(job.progress.iteration) : "–"),
    numberCell(typeof ran === "number" ? duration(Math.max(ran, 0.001)) : "–"),
    h("td", { class: "num muted", title: new Date(job.created_at).toLocaleString() }, ago(job.created_at)),
    h("td", { class: "num slim" }, isLive(job) && button("Cancel", null, () => cancel(job).then(reload), { class: "quiet", id: `cancel-${job.id}` })),
  );
}

/** @param {string} status */
function empty(status) {
  if (status) return h("div", { class: "empty" }, h("h2", {}, `No ${status} jobs`));
  return h("div", { class: "empty" },
    h("h2", {}, "No jobs yet"),
    h("p", { class: "muted" }, "Jobs appear here whether they come from the console or from the API."),
    h("a", { class: "button primary", href: "#/" }, "Run an example"),
  );
}
