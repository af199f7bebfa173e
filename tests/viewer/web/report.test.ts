import assert from "node:assert/strict";
import { test } from "node:test";
import { create } from "@bufbuild/protobuf";
import { ProvenanceSchema } from "../../../viewer/web/generated/cohortmap/v1/report_pb";
import { requestSheet } from "../../../viewer/web/report/sheets";

test("a report's request shortens its choices, and leaves the names of columns whole", () => {
  const request = JSON.stringify({
    attributes: ["DAYS_TO_DEATH", "BP_1"],
    weighting: "WEIGHTING_Z_SCORES",
  });
  const { rows } = requestSheet(create(ProvenanceSchema, { request }));
  assert.deepEqual(rows.slice(0, 2), [
    ["attributes", "DAYS_TO_DEATH, BP_1"],
    ["weighting", "Z_SCORES"],
  ]);
});
