import assert from "node:assert/strict";
import { test } from "node:test";
import { layOutGrid } from "../../../viewer/web/views/data/layout";
import { column, measure } from "./examples";

test("a cell tells complete, partly missing, a few missing, absent and far off apart", () => {
  const sites = [
    { site: "a", count: 100 },
    { site: "b", count: 75, missing: 25 },
    { site: "c", count: 100, fewMissing: true },
    { site: "d", problem: "no such column" },
    { site: "e", count: 100, warning: "all 0" },
  ];
  const [row] = layOutGrid([column("chol", { sites })], [..."abcdef"], 900, measure).rows;
  assert.deepEqual(
    row?.cells.map(({ text }) => text),
    ["", "25%", "few", "×", "", "×"],
  );
  assert.deepEqual(
    row?.cells.filter(({ warned }) => warned).map(({ site }) => site),
    ["e"],
  );
});

test("site names lie level, then stand upright, then give way to tooltips as sites multiply", () => {
  const columns = [column("a_very_long_name_".repeat(8))];
  const shapes = [1, 17, 100].map((count) => {
    const sites = Array.from({ length: count }, (_, at) => `general-hospital-${at}`);
    const layout = layOutGrid(columns, sites, 800, measure);
    assert.ok(layout.cellsX + count * layout.cellWidth <= 800);
    assert.ok(measure(layout.rows[0]?.name ?? "", 12) < layout.typeX);
    return layout.heads.length === 0 ? "none" : layout.upright ? "upright" : "level";
  });
  assert.deepEqual(shapes, ["level", "upright", "none"]);
});

test("hundreds of sites are pooled by their state, and a single one still shows", () => {
  const sites = Array.from({ length: 466 }, (_, at) => ({
    site: `s${at}`,
    count: 100,
    missing: at % 2 ? 0 : 25,
    figuresWithheld: at >= 400,
    warning: at === 1 ? "all 0" : "",
  }));
  const layout = layOutGrid(
    [column("chol", { sites })],
    sites.map(({ site }) => site),
    800,
    measure,
  );
  const { cells = [], runs = [] } = layout.rows[0] ?? {};
  assert.deepEqual(
    [cells, runs.map(({ state, sites: some }) => `${some.length} ${state.label}`)],
    [[], ["199 complete", "200 10 to 50%", "1 far from the others", "66 withheld"]],
  );
  assert.ok(runs.every(({ x, width }) => width >= 5 && x >= layout.cellsX && x + width <= 800));
});
