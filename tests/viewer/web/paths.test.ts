import assert from "node:assert/strict";
import { test } from "node:test";
import { randomLcg, range, sum } from "d3";
import type { Cell } from "../../../viewer/web/views/paths/cells";
import {
  cellAt,
  MOST_ROWS,
  type PathSettings,
  pathMapper,
} from "../../../viewer/web/views/paths/layout";
import {
  BEFORE_FIRST,
  markOf,
  type Paths,
  type StatusOrder,
  stacking,
  stateOf,
} from "../../../viewer/web/views/paths/paths";
import {
  columnOrder,
  type Sort,
  type SortMethod,
  sortRows,
} from "../../../viewer/web/views/paths/sort";

const layOutPaths = (paths: Paths, chosen: PathSettings) =>
  pathMapper(paths, chosen.status)(chosen);

/** One word for each patient: L, M and H are the states, lower case is carried, "." is before. */
function pathsOf(...words: string[]): Paths {
  const mark = (letter = "."): number =>
    letter === "." ? BEFORE_FIRST : markOf("LMH".indexOf(letter.toUpperCase()), letter >= "a");
  const periods = range(words[0]?.length ?? 0);
  return {
    states: ["L", "M", "H"],
    periods: periods.map(String),
    marks: periods.map((period) => Uint8Array.from(words, (word) => mark(word[period]))),
  };
}

function by(method: SortMethod, ...picked: Sort["picked"]): Sort {
  return { method, picked, direction: "backward" };
}

function sorted(words: string[], sort: Sort, status: StatusOrder = "ignored"): string {
  const paths = pathsOf(...words);
  return Array.from(sortRows(paths, sort, stacking(paths, status)), (at) => words[at]).join(" ");
}

function settings(
  method: PathSettings["method"],
  sort: Sort,
  grouping: PathSettings["grouping"] = "earlier",
): PathSettings {
  return { method, sort, grouping, status: "ignored" };
}

/** The cells as they look, one word for each row. */
function drawn(words: string[], chosen: PathSettings): string {
  const {
    map: { cells },
  } = layOutPaths(pathsOf(...words), chosen);
  const letter = (cell: Cell | undefined): string =>
    cell ? ".LMH".charAt(stateOf(cell.mark) + 1) : "?";
  return words
    .map((word, row) => [...word].map((_, period) => letter(cellAt(cells, period, row))).join(""))
    .join(" ");
}

test("each method takes the columns in the paper's order", () => {
  const order = (sort: Sort): string => {
    const { periods, selected } = columnOrder(sort, 6);
    return `${periods.slice(0, selected).join("")} ${periods.slice(selected).join("")}`;
  };
  assert.deepEqual(
    [
      by("forward", 2),
      by("backward", 2),
      by("first", 2),
      by("last", 2),
      by("last", 5),
      by("custom", 1, 4),
    ].map(order),
    ["2 34510", "2 10345", "20 1345", "25 4310", "5 43210", "14 3205"],
  );
});

test("rows sort by the picked column, highest first, and then as the method says", () => {
  const words = ["LMHL", "HMLL", "LMLH", "LHLL", "..HH"];
  assert.equal(sorted(words, by("forward", 1)), "LHLL LMHL LMLH HMLL ..HH");
  assert.equal(sorted(words, by("backward", 1)), "LHLL HMLL LMHL LMLH ..HH");
  assert.equal(sorted(words, by("last", 1)), "LHLL LMLH LMHL HMLL ..HH");
  assert.equal(sorted(words, by("first", 2)), "LMHL ..HH HMLL LHLL LMLH");
  assert.equal(sorted(words, by("custom", 3, 2)), "..HH LMLH LMHL LHLL HMLL");
});

test("the weighted average favours near periods, and ignores the time before any reading", () => {
  // Weights 1/3, 1/2, 1 and L, M, H = 0, 1, 2 give 0.82, 1, 1, 1.09 and 0.73.
  assert.equal(
    sorted(["LMM", "MMM", "..M", "LHM", "MLM"], by("weighted", 2)),
    "LHM MMM ..M LMM MLM",
  );
});

test("carried values sort below all measured ones, or below those of their own state", () => {
  const words = ["l", "h", ".", "L", "H"];
  assert.equal(sorted(words, by("forward", 0), "first"), "H L h l .");
  assert.equal(sorted(words, by("forward", 0), "second"), "H h L l .");
  assert.equal(sorted(words, by("forward", 0), "ignored"), "h H l L .");
});

const SIX = ["HLLHH", "HHLLH", "HLLLH", "HMMLH", "HMMML", "LHHHL"];

test("the contiguous map keeps each row, and joins equal neighbours into one cell", () => {
  const chosen = settings("contiguous", by("last", 0));
  assert.equal(drawn(SIX, chosen), "HLLHH HMMLH HHLLH HLLLH HMMML LHHHL");
  const first = layOutPaths(pathsOf(...SIX), chosen).map.cells.filter(({ left }) => left === 0);
  assert.deepEqual(
    first.map(({ members }) => members.length),
    [5, 1],
  );
});

test("the column summary stacks each group's states, by the earlier or the later column", () => {
  assert.equal(
    drawn(SIX, settings("summary", by("last", 0))),
    "HHMHH HMMMH HMLLH HLLLH HLLLL LHHHL",
  );
  assert.equal(
    drawn(SIX, settings("summary", by("last", 0), "later")),
    "HHMHH HMLLH HLLLH HLLLH HMMML LHHHL",
  );
});

test("the row hierarchy orders states by the group's totals, and compression by each row's own", () => {
  // The first five rows spend 8 periods in L, 5 in M and 2 in H between the ends.
  assert.equal(
    drawn(SIX, settings("hierarchy", by("last", 0))),
    "HLLLH HLLHH HLLHH HLMMH HMMML LHHHL",
  );
  assert.equal(
    drawn(SIX, settings("compression", by("last", 0))),
    "HLLLH HLLHH HLLHH HMMMH HMMLL LHHHL",
  );
});

test("the overviews count the samples by period, by row and in all", () => {
  const layout = layOutPaths(pathsOf("HH", "HL", ".L"), settings("contiguous", by("forward", 0)));
  assert.deepEqual(
    layout.columnOverview.cells.map(({ height }) => height),
    [2, 1, 1, 2],
  );
  assert.deepEqual(
    layout.rowOverview.map(({ top, width }) => [top, width]),
    [
      [0, 2],
      [1, 1],
      [1, 1],
      [2, 1],
      [2, 1],
    ],
  );
  assert.deepEqual(
    layout.valueOverview.map(({ share }) => share * 6),
    [3, 0, 2, 1],
  );
  assert.deepEqual(
    layout.regions.map(({ top }) => top),
    [0, 2],
  );
});

test("a highlight marks its patients' own rows, or their number in an aggregated cell", () => {
  const lit = (method: PathSettings["method"], picked: number) =>
    layOutPaths(pathsOf("HL", "ML", "LL"), settings(method, by("backward", picked)))
      .map.light(Uint32Array.of(0, 2))
      .filter(({ left }) => left === 1)
      .map(({ top, height }) => [top, height]);
  assert.deepEqual(lit("contiguous", 0), [
    [0, 1],
    [2, 1],
  ]);
  assert.deepEqual(lit("summary", 1), [[0, 2]]);
});

test("in a sampled map a cell stands for all its patients, and a lone patient still shows", () => {
  const words = range(6000).map((at) => (at < 2001 ? "HL" : "LL"));
  const { map } = layOutPaths(pathsOf(...words), settings("contiguous", by("forward", 0)));
  assert.equal(map.membersOf(cellAt(map.cells, 0, 0) as Cell).length, 2001);
  assert.equal(map.membersOf(cellAt(map.cells, 0, MOST_ROWS - 1) as Cell).length, 3999);
  assert.deepEqual(
    map
      .light(Uint32Array.of(0))
      .map(({ left, top, height, mark }) => [left, top, height, stateOf(mark)]),
    [
      [0, 0, 1, 2],
      [1, 0, 1, 0],
    ],
  );
});

test("every aggregating method keeps each state's samples, and a contiguous map samples its rows", () => {
  const random = randomLcg(0.5);
  const words = range(4000).map(() =>
    range(9)
      .map(() => ".LMHlmh".charAt(Math.floor(7 * random())))
      .join(""),
  );
  const paths = pathsOf(...words);
  const expected = [/\./g, /l/gi, /m/gi, /h/gi].map(
    (letter) => words.join("").match(letter)?.length,
  );
  for (const method of ["summary", "hierarchy", "compression"] as const) {
    const {
      map: { cells },
    } = layOutPaths(paths, {
      ...settings(method, by("custom", 6, 2), "later"),
      status: "second",
    });
    const area = (state: number): number =>
      sum(cells, (cell) => (stateOf(cell.mark) === state ? cell.width * cell.height : 0));
    assert.deepEqual([-1, 0, 1, 2].map(area), expected, method);
  }
  assert.equal(layOutPaths(paths, settings("contiguous", by("last", 0))).map.rows, MOST_ROWS);
});
