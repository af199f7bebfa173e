import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";

/** Each folder may import only those before it. */
const LAYERS = [
  "generated",
  "text",
  "gateway",
  "figure",
  "study",
  "widgets",
  "filter",
  "groups",
  "explorer",
  "views",
  "shell",
  "report",
  "app.tsx",
];
const ROOT = join(process.cwd(), "viewer", "web");

function sourcesIn(folder: string): string[] {
  return readdirSync(join(ROOT, folder), { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return entry.name === "generated" ? [] : sourcesIn(path);
    return /\.tsx?$/.test(path) ? [path] : [];
  });
}

const sources = sourcesIn("").map((path) => ({
  path,
  text: readFileSync(join(ROOT, path), "utf8"),
}));
const imports = sources.flatMap(({ path, text }) =>
  [...text.matchAll(/(?:from |import\(?\s?)"(\.[^"]*)"/g)].map(([, target = ""]) => ({
    from: path.split("/"),
    to: join(dirname(path), target).split("/"),
  })),
);
const named = (some: typeof imports) =>
  some.map(({ from, to }) => `${from.join("/")} imports ${to.join("/")}`);

test("a folder imports only the folders below it", () => {
  const layer = ([folder = ""]: string[]) => LAYERS.indexOf(folder);
  assert.ok(imports.length > 500);
  assert.deepEqual(
    named(imports.filter(({ from, to }) => layer(to) > layer(from) || layer(to) < 0)),
    [],
  );
});

test("no view imports another", () => {
  const within = imports.filter(({ from, to }) => from[0] === "views" && to[0] === "views");
  assert.deepEqual(
    named(within.filter(({ from, to }) => from.length > 2 && from[1] !== to[1])),
    [],
  );
});

test("no function has a hundred lines", () => {
  // The formatter starts each outermost function at the margin, and ends it there.
  const outermost =
    /^(?:export )?(?:(?:async )?function\*? |const )(\w+).*[{(]\n(?:(?:[ )].*|\}.*\{)?\n)*\}.*$/gm;
  const functions = sources.flatMap(({ path, text }) =>
    [...text.matchAll(outermost)].map(([whole, name]) => ({
      path,
      name,
      lines: whole.split("\n").length,
    })),
  );
  assert.ok(functions.length > 700);
  assert.deepEqual(
    functions.filter(({ lines }) => lines >= 100),
    [],
  );
});
