import assert from "node:assert/strict";
import { test } from "node:test";
import {
  type Condition,
  isComplete,
  readFilter,
  writeFilter,
} from "../../../viewer/web/text/conditions";

const WRITTEN: [Condition, string][] = [
  [{ column: "age", test: ">=", values: [65] }, "age >= 65"],
  [{ column: "z", test: "between", values: [-1.5, 2] }, "z between -1.5 and 2"],
  [
    { column: "ward", test: "in", values: ["St Mary's", "a, b and 3"] },
    "ward in ('St Mary''s', 'a, b and 3')",
  ],
  [{ column: "code", test: "not in", values: ["038"] }, "code not in ('038')"],
  [{ column: 'the "big" one', test: "is missing", values: [] }, '"the ""big"" one" is missing'],
  [{ column: "in", test: "is not missing", values: [] }, '"in" is not missing'],
  [{ column: "2nd", test: "starts_with", values: ["I50"] }, `starts_with("2nd", 'I50')`],
  [{ column: "origin", test: "<", values: ["2020-01-31"] }, "origin < '2020-01-31'"],
];

test("each kind of condition is written in the filter language", () => {
  for (const [condition, text] of WRITTEN) {
    assert.equal(writeFilter({ join: "and", conditions: [condition] }), text);
  }
});

test("what the builder writes, it reads back", () => {
  for (const join of ["and", "or"] as const) {
    const filter = { join, conditions: WRITTEN.map(([condition]) => condition) };
    assert.deepEqual(readFilter(writeFilter(filter)), filter);
  }
});

test("typed filters are read whatever their spacing and the case of their keywords", () => {
  const filter = readFilter(" age>=65 AND  sex NOT  IN('F') ");
  assert.equal(filter && writeFilter(filter), "age >= 65 and sex not in ('F')");
});

test("a filter that a flat list cannot express is left as text", () => {
  for (const text of [
    "a = 1 and b = 2 or c = 3",
    "not a = 1",
    "(a = 1)",
    "a + 1 > 2",
    "a > b",
    "a = 1 and",
    "a = 'x",
    "a = 1 b",
    "a < 1e999",
    "a in (1, -1e999)",
  ]) {
    assert.equal(readFilter(text), undefined, text);
  }
});

test("a condition is incomplete until it has its values, and 0 is a value", () => {
  assert.equal(isComplete({ column: "a", test: "between", values: [1, ""] }), false);
  assert.equal(isComplete({ column: "a", test: "in", values: [] }), false);
  assert.equal(isComplete({ column: "a", test: "=", values: [0] }), true);
});
