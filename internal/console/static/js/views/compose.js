// The form that adjusts a request before it is solved or raced.

import { ApiError } from "../api.js";
import { curlCard } from "../curl.js";
import { fill, h, icon } from "../dom.js";
import { race, recall, remember, rivals, runner, solve } from "../drafts.js";
import { modelName } from "../format.js";
import { ratio } from "../ratio.js";
import { loadSpec, solverNames } from "../spec.js";
import { card, failure, heading, segmented, whileBusy } from "../widgets.js";
import { dataCard } from "./data.js";
import { advancedFields, control, problemFields, select } from "./fields.js";

/** @import {Request, View} from "../types.js" */
/** @typedef {{racing: boolean, runners: Set<string>}} Plan */

/** @type {View} */
export async function compose(id, signal) {
  const draft = recall(id);
  if (!draft) throw new Error("A request is kept only in the tab that made it. Choose the file or the example again.");
  const { request } = draft;
  const solvers = solverNames(await loadSpec(signal));
  const plan = { racing: false, runners: new Set(rivals(request)) };

  const settings = h("div", { class: "stack" });
  const plate = h("div", { class: "plate" });
  const fault = h("div");
  const curl = h("div");
  const submit = h("button", { class: "primary large" });

  const refresh = () => {
    remember(id, draft);
    fill(plate, ratio(request.problem));
    fill(submit, icon(plan.racing ? "race" : "play"), plan.racing ? `Race ${plan.runners.size} solvers` : "Solve");
    fill(curl, curlCard(plan.racing ? { ...draft, request: runner(request, [...plan.runners][0]) } : draft));
  };
  let type = request.problem.type;
  const redraw = () => {
    if (type !== request.problem.type) plan.runners = new Set(rivals(request));
    type = request.problem.type;
    const focused = document.activeElement?.getAttribute("name");
    fill(settings, draft.upload && dataCard(draft, draft.upload, redraw, signal), modelCard(request), solverCard(request, solvers, plan));
    if (focused) named(focused)?.focus();
    refresh();
  };
  /** @param {string} name */
  const named = (name) => /** @type {HTMLElement | null} */ (settings.querySelector(`[name="${CSS.escape(name)}"]`));

  const send = async () => {
    for (const field of settings.querySelectorAll("[aria-invalid]")) field.ariaInvalid = null;
    fill(fault);
    try {
      await (plan.racing ? race(draft, [...plan.runners]) : solve(draft));
    } catch (error) {
      fill(fault, failure(error));
      const pointers = error instanceof ApiError ? (error.problem.errors ?? []) : [];
      for (const field of pointers.map(({ pointer }) => named(pointer)).reverse()) {
        field?.setAttribute("aria-invalid", "true");
        field?.closest("details")?.setAttribute("open", "");
        field?.focus();
      }
    }
  };
  const onsubmit = (/** @type {SubmitEvent} */ event) => {
    event.preventDefault();
    void whileBusy(submit, send);
  };

  redraw();
  return h("div", { class: "stack" },
    heading(request.name ?? "New job", "Check the settings, then solve. An empty field takes its default.", h("a", { class: "button", href: `#/json/${id}` }, icon("code"), "Edit as JSON")),
    h("form", { class: "columns", oninput: refresh, onchange: refresh, onsubmit },
      settings,
      h("aside", { class: "stack sticky" }, card("Minimise", null, plate, fault, submit), curl),
    ),
  );
}

/** @param {Request} request */
function modelCard(request) {
  const { problem } = request;
  /** @type {HTMLInputElement} */
  const input = h("input", { name: "/name", value: request.name, oninput: () => (request.name = input.value || undefined) });
  const fields = (problemFields[problem.type] ?? []).map((field) => control(field, "problem", problem));
  return card("Problem", h("small", {}, modelName(problem.type)),
    h("label", { class: "field" }, h("span", {}, "Job name"), input),
    fields.length ? h("div", { class: "fields" }, fields) : h("small", {}, "To change the numerator, the denominator or the bounds, edit the request as JSON."),
  );
}

/**
 * @param {Request} request
 * @param {string[]} solvers
 * @param {Plan} plan changed in place
 */
function solverCard(request, solvers, plan) {
  const solver = (request.solver ??= {});
  /** @type {{label: string, value: unknown}[]} */
  const starts = [{ label: "search for a good one", value: undefined }, { label: "random", value: "random" }];
  if (typeof solver.init === "object") starts.push({ label: "as the request gives it", value: solver.init });

  const single = h("div", { class: "fields wide", hidden: plan.racing },
    control({ key: "name", label: "Method", usual: "the best for the problem", options: solvers }, "solver", solver),
    select("/solver/init", "Start", starts, solver.init, (init) => (solver.init = init)),
  );
  const chips = solvers.map((name) => {
    const onchange = () => plan.runners.delete(name) || plan.runners.add(name);
    return h("label", { class: "chip" }, h("input", { type: "checkbox", value: name, checked: plan.runners.has(name), onchange }), name);
  });
  const several = h("div", { class: "stack tight", hidden: !plan.racing },
    h("div", { class: "row", role: "group", "aria-label": "Solvers to race" }, chips),
    h("small", {}, "All start from the same point, and each has 10 seconds unless you set a limit."),
  );
  const mode = segmented("How many solvers", { one: "One solver", race: "Race" }, plan.racing ? "race" : "one", (value) => {
    plan.racing = value === "race";
    single.hidden = plan.racing;
    several.hidden = !plan.racing;
  });
  const advanced = h("div", { class: "fields" }, advancedFields.map((field) => control(field, "solver", solver)));
  return card("Solver", mode, single, several, h("details", {}, h("summary", {}, "Limits and finer settings"), advanced));
}
