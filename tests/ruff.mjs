// Lints the Python files that are named, and checks their layout; with --write, it lays them out.
// Debian has no ruff, so this is its makers' WebAssembly build, which has no command of its own.
import { readFileSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import ruff from "@astral-sh/ruff-wasm-nodejs";

const { values, positionals } = parseArgs({
  options: { write: { type: "boolean" } },
  allowPositionals: true,
});
const workspace = new ruff.Workspace(
  {
    "line-length": 100,
    "target-version": "py310",
    lint: { select: ["B", "C4", "E", "F", "I", "SIM", "UP", "W"] },
  },
  ruff.PositionEncoding.Utf16,
);

function report(place, message) {
  console.error(`${place}: ${message}`);
  process.exitCode = 1;
}

for (const path of positionals) {
  if (values.write) writeFileSync(path, workspace.format(readFileSync(path, "utf8")));
  const source = readFileSync(path, "utf8");
  if (workspace.format(source) !== source) report(path, "Run `node tests/ruff.mjs --write` on it.");
  for (const { start_location: at, code, message } of workspace.check(source))
    report(`${path}:${at.row}:${at.column}`, `${code} ${message}`);
}
