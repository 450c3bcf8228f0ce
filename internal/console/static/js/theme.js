// Light or dark: the system's choice, until the user makes the other.

import { button } from "./widgets.js";

const slot = "fracopt.theme";
const systemDark = matchMedia("(prefers-color-scheme: dark)");

function apply() {
  document.documentElement.style.colorScheme = localStorage.getItem(slot) ?? "";
  dispatchEvent(new Event("themechange"));
}

function toggle() {
  if (localStorage.getItem(slot)) localStorage.removeItem(slot);
  else localStorage.setItem(slot, systemDark.matches ? "light" : "dark");
  apply();
}

/** Applies the stored choice and returns the button that changes it. */
export function themeButton() {
  apply();
  systemDark.addEventListener("change", apply);
  return button("", "theme", toggle, { class: "quiet square", "aria-label": "Switch between light and dark", title: "Light or dark" });
}
