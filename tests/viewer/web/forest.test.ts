import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { create } from "@bufbuild/protobuf";
import { OutcomeModelResultSchema } from "../../../viewer/web/generated/cohortmap/v1/outcomes_pb";
import {
  formatRatio,
  partRows,
  ratioScale,
  termRows,
} from "../../../viewer/web/views/finding/forest_layout";

const age = { name: "age", label: "Age", sd: 12, estimate: 0.05, low: 0.04, high: 0.06 };
const result = create(OutcomeModelResultSchema, {
  coefficients: [age],
  subgroups: [
    { name: "a", patients: 40 },
    { name: "b", patients: 90, events: 30, coefficients: [{ ...age, low: -2, high: 2.1 }] },
  ],
  protection: { floor: 10 },
});

describe("a forest plot", () => {
  it("draws and prints one ratio, for the round number of units that its label names", () => {
    const [row] = termRows(result);
    assert.equal(row?.label, "Age, per 10");
    assert.equal(row?.ratio && formatRatio(row.ratio), "1.65 (1.49 to 1.82)");
  });

  it("marks a subgroup under the floor, and lets one wide interval run off the scale", () => {
    const rows = partRows(result, result.coefficients, result.subgroups, [], false);
    assert.deepEqual([rows[1]?.counts, rows[1]?.ratio], ["<10 / 40", undefined]);
    assert.deepEqual(ratioScale(rows).domain, [1 / 3, 5]);
  });
});
