import assert from "node:assert/strict";
import { test } from "node:test";
import { lines } from "../../../viewer/web/gateway/lines";
import { VariableType } from "../../../viewer/web/generated/cohortmap/v1/variable_pb";
import { shorten, shortenApart, wrapClauses } from "../../../viewer/web/text/fit";
import { formatMeasure, formatShare } from "../../../viewer/web/text/format";
import { column, measure } from "./examples";

test("values are printed in their own units, to the precision of their spread", () => {
  assert.equal(
    formatMeasure(column("age", { unit: "years", sd: 9.4 }), 53.12, 4.83),
    "53.1 ± 4.8 years",
  );
  assert.equal(formatMeasure(column("level", { sd: 0.004 }), 0.01234, 0.002), "0.0123 ± 0.0020");
  assert.equal(formatMeasure(column("sex", { type: VariableType.BINARY }), 0.789, 0.4), "79%");
  assert.equal(
    formatMeasure(column("seen", { type: VariableType.DATE }), 18_292, 30),
    "2020-01-31 ± 30 days",
  );
});

test("a share is never rounded to none or to all", () => {
  assert.deepEqual([0, 0.001, 0.5, 0.999, 1].map(formatShare), [
    "0%",
    "<1%",
    "50%",
    ">99%",
    "100%",
  ]);
});

test("a long name keeps both its ends", () => {
  assert.equal(shorten("creatinine_at_visit_12", 10, 2, measure), "creati…_12");
});

test("long names that differ only in the middle stay apart", () => {
  const names = ["sodium", "potassium", "potassium2"].map(
    (ion) => `serum level of ${ion} on admission`,
  );
  assert.deepEqual(shortenApart([...names, "age"], 18, 2, measure), [
    "serum…sodium on a…",
    "serum…assium on a…",
    "serum…assium2 on…",
    "age",
  ]);
});

test("a description breaks between its clauses, and shows when some are left out", () => {
  const broken = (most: number) =>
    wrapClauses("older, longer stay, higher HbA1c", 20, 2, measure, most);
  assert.deepEqual([2, 1, 0].map(broken), [
    ["older, longer stay,", "higher HbA1c"],
    ["older, longer stay…"],
    [],
  ]);
});

test("lines are whole wherever the network cuts them, even inside a letter", async () => {
  const bytes = new TextEncoder().encode("Zürich\n\nMalmö\nend");
  const stream = new ReadableStream<Uint8Array>({
    start(controller) {
      for (const byte of bytes) controller.enqueue(Uint8Array.of(byte));
      controller.close();
    },
  });
  const found: string[] = [];
  for await (const line of lines(stream)) found.push(line);
  assert.deepEqual(found, ["Zürich", "Malmö", "end"]);
});
