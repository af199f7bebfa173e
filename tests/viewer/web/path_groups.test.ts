import assert from "node:assert/strict";
import { test } from "node:test";
import { create } from "@bufbuild/protobuf";
import { PathGroupSchema } from "../../../viewer/web/generated/cohortmap/v1/paths_pb";
import type { MapMethod } from "../../../viewer/web/views/paths/cells";
import { inTable } from "../../../viewer/web/views/paths/choices";
import { FOLDED, layOutFlow, strandsOfGroups } from "../../../viewer/web/views/paths/flow";
import { type Grouped, layOutGroups } from "../../../viewer/web/views/paths/groups";
import type { Block } from "../../../viewer/web/views/paths/layout";
import { stateOf } from "../../../viewer/web/views/paths/paths";

/** `high` is the share in the state H in each period, and `stays` the slices of the middle two. */
function group(states: number[], patients: number, high: number[], stays: [number, number][] = []) {
  return create(PathGroupSchema, {
    states,
    patients,
    shares: high.flatMap((share) => [0, 1 - share, 0, share, 0]),
    stays: stays.map(([count, time]) => ({
      from: 1,
      to: 3,
      patients: count,
      periods: [0, 2 - time, time],
    })),
  });
}

const GROUPED: Grouped = {
  states: ["L", "H"],
  periods: ["a", "b", "c", "d"],
  sort: [3, 0],
  groups: [
    group(
      [1, 1],
      20,
      [1, 1, 0.5, 1],
      [
        [10, 1],
        [10, 2],
      ],
    ),
    group([1, 0], 10, [0, 0, 0, 1], [[10, 0]]),
    group([], 10, [0.5, 0.5, 0.5, 0]),
  ],
};

const laidOut = (method: MapMethod, grouping: "earlier" | "later") =>
  layOutGroups(GROUPED, { method, grouping }, "ignored");

/** The blocks that start in a period, from the top, as state, height and any other width than 1. */
function column(blocks: Block[], period: number): string {
  return blocks
    .filter(({ left }) => left === period)
    .sort((a, b) => a.top - b.top)
    .map(
      ({ mark, height, width }) =>
        `${"LH"[stateOf(mark)]}${height}${width === 1 ? "" : `x${width}`}`,
    )
    .join(" ");
}

test("a column summary stacks groups by the earlier or the later sort column, the folded last", () => {
  assert.equal(column(laidOut("summary", "earlier").map.cells, 2), "H10 L20 H5 L5");
  assert.equal(column(laidOut("summary", "later").map.cells, 2), "H10 L10 L10 H5 L5");
  const { folded, columnOverview } = laidOut("summary", "later");
  assert.deepEqual([folded?.top, folded?.height], [30, 10]);
  assert.equal(column(columnOverview.cells, 0), "H25 L15");
});

test("the row methods order a band's slices by their time in each state", () => {
  assert.equal(column(laidOut("hierarchy", "earlier").map.cells, 1), "H10x2 H10 L10x2 H5 L5");
  assert.equal(column(laidOut("compression", "later").map.cells, 1), "H10x2 H10 L10x2 H5 L5");
});

test("highlighting a group shows its part of every cell", () => {
  assert.equal(column(laidOut("summary", "earlier").map.light(Uint32Array.of(0)), 2), "H10 L10");
});

test("the flow runs from the older period to the newer, and keeps every patient", () => {
  const { periods, ribbons } = layOutFlow(strandsOfGroups(GROUPED));
  assert.deepEqual(periods, [0, 3]);
  assert.deepEqual(
    ribbons.map(({ from, to, patients, arrives }) => [from.state, to.state, patients, arrives]),
    [
      [1, 1, 20, 0],
      [0, 1, 10, 20],
      [FOLDED, FOLDED, 10, 0],
    ],
  );
});

test("a filter on the patients' table reaches the readings through has()", () => {
  assert.deepEqual(
    inTable({ table: "", where: "age > 65", sites: [] }, "labs", ["patients", "labs"]),
    {
      table: "labs",
      where: "has('patients', age > 65)",
      sites: [],
    },
  );
});
