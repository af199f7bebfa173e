import assert from "node:assert/strict";
import { test } from "node:test";
import { create } from "@bufbuild/protobuf";
import { OutcomeModelResultSchema } from "../../../viewer/web/generated/cohortmap/v1/outcomes_pb";
import { readNames, withNames } from "../../../viewer/web/study/names";
import { rolledUpBy, writeSummary } from "../../../viewer/web/text/definitions";

test("columns that are called as the words of a sentence are renamed only where it lists them", () => {
  const names = readNames(
    JSON.stringify([
      ["time", "Days", []],
      ["site", "Tumour site", [["L", "lung"]]],
      ["status", "", [["2", "dead"]]],
    ]),
  );
  const model = create(OutcomeModelResultSchema, {
    time: "time",
    outcome: "status = 2",
    coefficients: [{ name: "site=S", reference: "L", label: "site: S against L" }],
    methods:
      "A Cox model of the time (time) to status = 2, stratified by site and with ties, was fitted on site (reference L) in the 9 patients. Each site fitted it.",
  });
  const { methods, coefficients } = withNames(model, names);
  assert.equal(coefficients[0]?.label, "Tumour site: S against lung");
  assert.equal(
    methods,
    "A Cox model of the time (Days) to status (dead), stratified by site and with ties, was fitted on Tumour site (reference lung) in the 9 patients. Each site fitted it.",
  );
});

test("a summary is written with its names quoted, and tells what the table is rolled up by", () => {
  const line = writeSummary("mean", "% ILI", "YEAR");
  assert.equal(line, '"mean_% ILI" = mean("% ILI") by YEAR');
  assert.deepEqual([[line], ["n = COUNT()"], ["a = greatest(b, c)"]].map(rolledUpBy), [
    "YEAR",
    "",
    undefined,
  ]);
});
