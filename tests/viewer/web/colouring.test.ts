import assert from "node:assert/strict";
import { test } from "node:test";
import { create } from "@bufbuild/protobuf";
import { HATCHED } from "../../../viewer/web/figure/hatch";
import { amount } from "../../../viewer/web/figure/palette";
import {
  type GraphResult,
  GraphResultSchema,
} from "../../../viewer/web/generated/cohortmap/v1/graph_pb";
import { VariableType } from "../../../viewer/web/generated/cohortmap/v1/variable_pb";
import {
  COMMONEST,
  colouring,
  defaultShading,
  shareOf,
} from "../../../viewer/web/groups/colouring";

function withShares(...shares: number[][]): GraphResult {
  return create(GraphResultSchema, {
    colour: {
      name: "readmitted",
      type: VariableType.CATEGORICAL,
      levels: ["early", "late", "no"],
      shares: [0.1, 0.3, 0.6],
    },
    groups: shares.map((row) => ({ colour: { shares: row } })),
  });
}

test("a number runs from the lowest group to the highest, and a withheld one is hatched", () => {
  const result = create(GraphResultSchema, {
    colour: { name: "stay", unit: "days", type: VariableType.NUMERIC, sd: 3 },
    groups: [{ colour: { mean: 2 } }, { colour: { mean: 3 } }, { colour: { mean: 6 } }, {}],
  });
  const found = colouring(result, "");
  assert.deepEqual([found?.title, found?.ramp], ["Mean stay (days)", ["2.0", "6.0"]]);
  assert.deepEqual(
    result.groups.map((group) => found?.fill(group)),
    [amount(0), amount(0.25), amount(1), HATCHED],
  );
  assert.deepEqual(found?.swatches, [{ label: "withheld", colour: HATCHED }]);
});

test("where one level leads everywhere, the fill is the share of the level that varies most", () => {
  const result = withShares([0.1, 0.2, 0.7], [0.12, 0.4, 0.48]);
  assert.equal(defaultShading(result), shareOf("late"));
  assert.deepEqual(colouring(result, shareOf("late"))?.ramp, ["20%", "40%"]);
});

test("where groups differ in their commonest level, each level has its own colour", () => {
  const result = withShares([0.8, 0.1, 0.1], [0.1, 0.8, 0.1], [0.1, 0.1, 0.8]);
  assert.equal(defaultShading(result), COMMONEST);
  const found = colouring(result, COMMONEST);
  const fills = result.groups.map((group) => found?.fill(group));
  assert.equal(new Set(fills).size, 3);
  assert.deepEqual(
    found?.swatches.map(({ colour }) => colour),
    fills,
  );
});

test("the worse outcome has the stronger colour", () => {
  const alive = create(GraphResultSchema, {
    colour: { name: "alive", type: VariableType.BINARY },
    groups: [{ colour: { mean: 0.9 } }, { colour: { mean: 0.4 } }],
  });
  const fills = (higherIsBetter?: boolean) =>
    alive.groups.map((group) => colouring(alive, "", higherIsBetter)?.fill(group));
  assert.deepEqual(colouring(alive, "")?.ramp, ["90%", "40%"]);
  assert.deepEqual(
    [fills(), fills(false)],
    [
      [amount(0), amount(1)],
      [amount(1), amount(0)],
    ],
  );

  const mostlyDead = create(GraphResultSchema, {
    colour: { name: "status", levels: ["alive", "dead"], shares: [0.3, 0.7] },
    groups: [{ colour: { shares: [0.3, 0.7] } }],
  });
  assert.equal(defaultShading(mostlyDead), shareOf("dead"));
});
