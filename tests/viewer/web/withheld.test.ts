import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { create } from "@bufbuild/protobuf";
import { marksOfBins } from "../../../viewer/web/explorer/marks";
import { HATCHED } from "../../../viewer/web/figure/hatch";
import { BinsResultSchema } from "../../../viewer/web/generated/cohortmap/v1/bins_pb";
import { CodesResultSchema } from "../../../viewer/web/generated/cohortmap/v1/codes_pb";
import { GraphResultSchema } from "../../../viewer/web/generated/cohortmap/v1/graph_pb";
import { VariableType } from "../../../viewer/web/generated/cohortmap/v1/variable_pb";
import { colouring, shareOf } from "../../../viewer/web/groups/colouring";
import { csvRows, under, WITHHELD, WITHHELD_OR_NONE } from "../../../viewer/web/text/sheet";
import { frequencyFills } from "../../../viewer/web/views/codes/encodings";
import { readHierarchy } from "../../../viewer/web/views/codes/hierarchy";
import { toDot } from "../../../viewer/web/views/codes/layered_layout";
import { codeSheet } from "../../../viewer/web/views/codes/sheet";
import { columnSheet, summary } from "../../../viewer/web/views/data/summary";
import { groupSheet } from "../../../viewer/web/views/graph/sheet";
import {
  amountSeries,
  barCell,
  COUNT,
  fillBins,
  splitSeries,
} from "../../../viewer/web/views/histogram/layout";
import { column } from "./examples";

describe("a CSV file", () => {
  it("leaves a withheld cell empty, and names it in a last column", () => {
    const rows = [
      ["a", { atLeast: 12 }, under(10)],
      ["b", 3, WITHHELD],
      ["c", 1, 0],
    ];
    assert.deepEqual(csvRows({ name: "", columns: ["Row", "X", "Y"], rows }, false, ["Mind."]), [
      ["Row", "X", "Y", "caveat"],
      ["a", 12, undefined, "At least this: X. Under 10: Y. Mind."],
      ["b", 3, undefined, "Withheld: Y."],
      ["c", 1, 0, ""],
    ]);
  });

  it("has no such column with nothing to say", () => {
    assert.deepEqual(csvRows({ name: "", columns: ["X"], rows: [[0]] }, false), [["X"], [0]]);
  });
});

describe("a histogram of bins", () => {
  const [age, stay] = [column("age"), column("stay")];
  const died = column("died", { type: VariableType.BINARY, discrete: true });
  const marks = marksOfBins(
    create(BinsResultSchema, {
      by: [{ name: "age" }, { name: "died" }],
      means: [{ name: "stay" }],
      widths: [10, 1],
      bins: [
        { at: [4, 0], patients: 30, mean: [3], meanPatients: [30] },
        { at: [7, 0], patients: 50, atLeast: true, mean: [5], meanPatients: [50] },
        { at: [7, 1], patients: 20, mean: [0], meanPatients: [0] },
      ],
    }),
    new Map([age, died].map((one) => [one.name, one])),
  );
  const hidden = { unlisted: true, sumsLowered: false, chosenLowered: true, floored: true };
  const counts = splitSeries([COUNT], marks, died);

  it("has no zero where a bin is not listed, nor in a gap between bins", () => {
    assert.deepEqual(
      fillBins(marks, age, counts, false, hidden).map((bin) => [
        bin.edges,
        ...bin.bars.map(barCell),
      ]),
      [
        [[40, 50], 30, WITHHELD_OR_NONE],
        [[50, 70], WITHHELD_OR_NONE, WITHHELD_OR_NONE],
        [[70, 80], { atLeast: 50 }, 20],
      ],
    );
  });

  it("has a zero where nothing was withheld", () => {
    const [young] = fillBins(marks, age, counts, false, { ...hidden, unlisted: false });
    assert.deepEqual(young?.bars.map(barCell), [30, 0]);
  });

  it("puts a withheld bar on top of its stack", () => {
    const [young] = fillBins(marks, age, [...counts].reverse(), true, hidden);
    assert.deepEqual(
      young?.bars.map((bar) => [bar?.low, bar?.high]),
      [
        [30, 30],
        [0, 30],
      ],
    );
  });

  it("splits a mean too, and withholds one of too few", () => {
    const means = splitSeries([amountSeries(stay, false)], marks, died);
    assert.deepEqual(fillBins(marks, age, means, false, hidden).at(-1)?.bars.map(barCell), [
      5,
      WITHHELD_OR_NONE,
    ]);
  });
});

it("gives a group no share that may be withheld, and at least the others", () => {
  const result = create(GraphResultSchema, {
    patients: 60,
    colour: { name: "c", levels: ["no", "yes"], shares: [0.7, 0.1], withheldShare: 0.2 },
    groups: [
      { id: 0, count: 30, colour: { shares: [0.6, 0], withheldShare: 0.4 } },
      { id: 1, count: 20, colour: { shares: [0.8, 0.2] } },
      { id: 2, count: 10 },
    ],
    protection: { lowered: true },
  });
  const found = colouring(result, shareOf("yes"));
  assert.equal(found?.title, "Share with c: yes, at least");
  assert.deepEqual(
    result.groups.map((group) => found?.fill(group) === HATCHED),
    [true, false, true],
  );
  assert.deepEqual(
    groupSheet(result)
      .rows.slice(0, 3)
      .map((row) => row.slice(2, 6)),
    [
      [{ atLeast: 30 }, { atLeast: 0.6 }, WITHHELD_OR_NONE, 0.4],
      [{ atLeast: 20 }, 0.8, 0.2, 0],
      [{ atLeast: 10 }, WITHHELD, WITHHELD, 1],
    ],
  );
});

it("counts a column's withheld patients in its shares, and gives a small site no zeros", () => {
  const birth = column("stillborn", {
    type: VariableType.CATEGORICAL,
    count: 100,
    withheld: 15,
    levels: [{ name: "No", count: 85, atLeast: true }],
    sites: [{ site: "small", figuresWithheld: true }],
  });
  assert.equal(summary(birth, birth), "≥85% No");
  assert.deepEqual(
    columnSheet([birth]).rows.map((row) => [row[4], row[5], row[8]]),
    [
      [100, 0, "No: ≥85; (15 withheld)"],
      [WITHHELD, WITHHELD, WITHHELD],
    ],
  );
});

it("shows a code's own count of 0 only where there is no floor", () => {
  const ownUses = (floor: number) => {
    const outline = {
      codes: "all\nI50",
      labels: "\n",
      parents: [0, 1, 0],
      counts: [0, 30],
      totals: [34, 30],
    };
    const hierarchy = readHierarchy(create(CodesResultSchema, { outline, protection: { floor } }));
    return hierarchy && codeSheet(hierarchy, hierarchy.concepts).rows.map((row) => row[3]);
  };
  assert.deepEqual(ownUses(10), [WITHHELD_OR_NONE, 30]);
  assert.deepEqual(ownUses(1), [0, 30]);
});

it("a DOT file marks the uses that are withheld or lowered", () => {
  const outline = { codes: "all\nI50", labels: "\n", parents: [0, 1, 0], totals: [34, 0] };
  const protection = { floor: 10, lowered: true };
  const hierarchy = readHierarchy(create(CodesResultSchema, { outline, protection }));
  assert.ok(hierarchy);
  const dot = toDot(hierarchy.concepts, hierarchy, frequencyFills(34), []);
  assert.match(dot, /"all\\n≥34".*\n.*"I50\\nwithheld or none"/);
});
