// Runs Ruff's linter and formatter over the Python files, with the settings in
// ruff.toml. It uses Ruff's WebAssembly build, so that npm alone installs it.
// With --fix it writes the formatted files; `ruff check` and `ruff format` do the same job.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";

import ruff from "@astral-sh/ruff-wasm-nodejs";
import { parse } from "smol-toml";

const workspace = new ruff.Workspace(parse(readFileSync("ruff.toml", "utf8")), ruff.PositionEncoding.Utf16);
const listed = execFileSync("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard", "*.py"]);

/** @param {string} finding */
function report(finding) {
  console.error(finding);
  process.exitCode = 1;
}

for (const path of listed.toString().split("\0").filter(Boolean)) {
  const source = readFileSync(path, "utf8");
  for (const { start_location: at, code, message } of workspace.check(source)) {
    report(`${path}:${at.row}:${at.column}: ${code} ${message}`);
  }
  const formatted = workspace.format(source);
  if (formatted === source) continue;
  if (process.argv.includes("--fix")) writeFileSync(path, formatted);
  else report(`${path}: not formatted; run node tools/ruff.mjs --fix`);
}
