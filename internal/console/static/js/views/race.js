// Several solvers from one start, on one chart.

import { cancel, isLive } from "../api.js";
import { Chart, swatch } from "../chart.js";
import { h } from "../dom.js";
import { figures, follow } from "../follow.js";
import { capital, count, duration, modelName, number, percent, plural } from "../format.js";
import { badge, button, card, heading, numberCell, table } from "../widgets.js";

/** @import {Run} from "../follow.js" */

// Objectives this close, relatively, are one minimum reached to different tolerances.
const tie = 1e-6;

/** @type {import("../types.js").View} */
export async function race(ids, signal) {
  const runs = await follow(ids.split(","), signal, () => update());
  const chart = new Chart(signal);
  chart.remark("The start is random unless the request gives one. A job on its own searches for a better start.");
  const live = () => runs.map((run) => run.job).filter(isLive);
  const stop = button("Cancel all", "stop", () => Promise.all(live().map(cancel)));
  // The rows stay in place and keep their links, so that a click is not lost to a redraw.
  const links = runs.map(({ job }, i) => h("td", {}, h("a", { class: "row", href: `#/jobs/${job.id}` }, swatch(i), job.solver)));
  const rows = links.map((link) => h("tr", {}, link));

  function update() {
    stop.hidden = live().length === 0;
    chart.explain(stop.hidden && runs.every((run) => run.ended) ? "No solver made an iteration." : "Waiting for the first iteration…");
    chart.draw(runs.map(({ job, points }) => ({ label: job.solver, points: points.filter((point) => !point.component) })));
    const best = Math.min(...runs.map((run) => figures(run).objective ?? Infinity));
    rows.forEach((row, i) => {
      while (links[i].nextSibling) links[i].nextSibling.remove();
      row.append(...standing(runs[i], best));
    });
  }

  update();
  const { name, problem } = runs[0].job;
  const headings = ["Solver", "#Objective", "#Above the best", "#Iterations", "#Time", "End"];
  return h("div", { class: "stack race" },
    heading(`Race: ${name ?? "unnamed job"}`, `${modelName(problem)} by ${plural(runs.length, "solver")}, from one start`, stop),
    chart.element,
    card("Standings", null, table(headings, h("tbody", { id: "standings" }, rows))),
  );
}

/**
 * @param {Run} run
 * @param {number} best
 */
function standing(run, best) {
  const { objective, iterations, seconds } = figures(run);
  const behind = objective === undefined ? undefined : objective - best;
  const leads = behind !== undefined && behind <= tie * best;
  const margin = behind === undefined ? "–" : best > 0 && behind < 100 * best ? percent(behind / best) : `+${number(behind)}`;
  return [
    numberCell(number(objective, 7)),
    h("td", { class: "num" }, leads ? h("span", { class: "badge succeeded" }, "Best") : margin),
    numberCell(count(iterations)),
    numberCell(duration(seconds)),
    h("td", { class: "end" }, ending(run)),
  ];
}

/** @param {Run} run */
function ending({ job }) {
  if (!job.result) return badge(job.status);
  if (job.result.stop_reason !== "converged") return capital(job.result.stop_reason.replace("_", " "));
  return job.result.certificate.coordinate_wise ? "No coordinate can improve it" : "Stuck: one coordinate step would improve it";
}
