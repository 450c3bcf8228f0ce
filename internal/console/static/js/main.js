// Picks the view for the address after "#".

import { fill, h } from "./dom.js";
import { askForKey } from "./key.js";
import { themeButton } from "./theme.js";
import { compose } from "./views/compose.js";
import { editor } from "./views/editor.js";
import { home } from "./views/home.js";
import { job } from "./views/job.js";
import { jobs } from "./views/jobs.js";
import { race } from "./views/race.js";
import { reference } from "./views/reference.js";
import { button, failure, heading } from "./widgets.js";

/** @type {[pattern: RegExp, view: import("./types.js").View, section: string][]} */
const routes = [
  [/^#?\/?$/, home, "solve"],
  [/^#\/compose\/(.+)$/, compose, "solve"],
  [/^#\/json\/?(.*)$/, editor, "solve"],
  [/^#\/jobs$/, jobs, "jobs"],
  [/^#\/jobs\/(.+)$/, job, "jobs"],
  [/^#\/race\/(.+)$/, race, "jobs"],
  [/^#\/reference\/?(.*)$/, reference, "reference"],
];

const main = /** @type {HTMLElement} */ (document.querySelector("main"));
let visit = new AbortController();

/** @param {AbortSignal} signal */
async function draw(signal) {
  const route = routes.find(([pattern]) => pattern.test(location.hash));
  for (const link of document.querySelectorAll("[data-section]")) {
    link.ariaCurrent = link.getAttribute("data-section") === route?.[2] ? "page" : null;
  }
  try {
    if (!route) throw new Error("The console has no page at this address.");
    return await route[1](route[0].exec(location.hash)?.[1] ?? "", signal);
  } catch (error) {
    const actions = [h("a", { class: "button", href: "#/" }, "Back to the start"), button("Try again", null, show, { class: "primary" })];
    return h("div", { class: "stack narrow" }, heading("This page cannot be shown", null), failure(error), h("div", { class: "row" }, actions));
  }
}

async function show() {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  main.ariaBusy = "true";
  const page = await draw(signal);
  if (signal.aborted) return;
  fill(main, page).ariaBusy = null;
  document.title = `${page.querySelector("h1")?.textContent} · fracopt`;
  scrollTo(0, 0);
  page.querySelector("nav [aria-current]")?.scrollIntoView({ block: "center" });
  const target = page.querySelector("section.target");
  target?.scrollIntoView();
  (target instanceof HTMLElement ? target : main).focus({ preventScroll: true });
}

async function changeKey() {
  if (await askForKey("A key is needed only if the server was started with keys.")) await show();
}

document.getElementById("tools")?.append(
  button("", "key", changeKey, { class: "quiet square", "aria-label": "Set the API key", title: "API key" }),
  themeButton(),
);
addEventListener("hashchange", show);
await show();
