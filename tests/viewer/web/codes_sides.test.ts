import assert from "node:assert/strict";
import { test } from "node:test";
import { create } from "@bufbuild/protobuf";
import { CodesResultSchema } from "../../../viewer/web/generated/cohortmap/v1/codes_pb";
import { ProtectionKind } from "../../../viewer/web/generated/cohortmap/v1/report_pb";
import {
  type Concept,
  type Hierarchy,
  readHierarchy,
  search,
  sideOf,
  synonymFor,
} from "../../../viewer/web/views/codes/hierarchy";
import { outlineOf, pairRows } from "../../../viewer/web/views/codes/paired_layout";

/** top has heart and lung, and heart has attack. */
const result = create(CodesResultSchema, {
  protection: { kind: ProtectionKind.TOTALS, floor: 10 },
  outline: {
    codes: "top\nheart\nattack\nlung",
    labels: "All\nHeart\nMyocardial Infarction\nLung",
    parents: [0, 1, 0, 1, 1, 1, 0],
    counts: [0, 0, 55, 40],
    totals: [100, 60, 55, 40],
    countWithheld: [1],
    notes: "2\tDeath of heart muscle.\tHeart Attack\tCardiac Stroke\n",
  },
  comparison: {
    secondUses: 1000,
    differences: [
      { code: "heart", secondCount: 80, secondTotal: 100 },
      { code: "attack", secondCount: 20, secondTotal: 20 },
      { code: "lung", secondTotal: 900, secondCountWithheld: true },
    ],
  },
});
const [a, b] = (["A", "B"] as const).map((side) => readHierarchy(sideOf(result, side))) as [
  Hierarchy,
  Hierarchy,
];

test("each side has its own counts, and a withheld one says so", () => {
  const figures = (side: Hierarchy) =>
    side.concepts.slice(1).map((one) => [side.own(one), one.total, one.measures.ratio]);
  const few = { withheld: "<10" };
  assert.deepEqual(figures(a), [
    [few, 60, 0.6],
    [55, 55, 55 / 60],
    [40, 40, 0.4],
  ]);
  assert.deepEqual(figures(b), [
    [80, 100, 0.1],
    [20, 20, 0.2],
    [few, 900, 0.9],
  ]);
});

test("a code has one row for both sides, and a box only where it is kept", () => {
  const kept = [a.concepts.slice(0, 3), [b.root, b.find("lung") as Concept]];
  const rows = pairRows(kept);
  assert.deepEqual(
    rows.map(({ id, depth }) => [id, depth]),
    [
      [0, 0],
      [3, 1],
      [1, 1],
      [2, 2],
    ],
  );
  const [left, right] = [a, b].map((side, at) =>
    outlineOf(rows, side.concepts, kept[at] ?? [], 300),
  );
  assert.deepEqual(
    left?.absent.map(({ concept, y }) => [concept.code, y]),
    [["lung", right?.boxes[1]?.y]],
  );
  assert.deepEqual([left?.links.length, right?.links.length], [2, 1]);
});

test("a search finds a synonym, but does not mix the words of two", () => {
  const codes = (query: string) => search(a, query).map(({ code }) => code);
  assert.deepEqual(
    [codes("stroke cardiac"), codes("heart stroke"), codes("heart")],
    [["attack"], [], ["heart", "attack"]],
  );
  const attack = a.find("attack") as Concept;
  assert.deepEqual(
    [synonymFor(attack, "cardiac"), synonymFor(attack, "myoc")],
    ["Cardiac Stroke", undefined],
  );
});
