import assert from "node:assert/strict";
import { test } from "node:test";
import { create } from "@bufbuild/protobuf";
import { SiteReportSchema, SiteStatus } from "../../../viewer/web/generated/cohortmap/v1/report_pb";
import { citation, remarks, safeguards } from "../../../viewer/web/study/site_reports";

const SITES = [
  {
    name: "a",
    status: SiteStatus.ANSWERED,
    leftOut: 40,
    minCell: 10,
    withheld: ["Rare levels folded."],
  },
  {
    name: "b",
    status: SiteStatus.CACHED,
    fewLeftOut: true,
    minCell: 20,
    noise: true,
    withheld: ["Rare levels folded."],
  },
  { name: "c", status: SiteStatus.REFUSED, reason: "too few patients" },
].map((fields) => create(SiteReportSchema, fields));

test("absent sites come first, and a sentence from several sites is said once", () => {
  assert.deepEqual(
    remarks(SITES).map(({ sites, text }) => [sites, text]),
    [
      ["c", "refused: too few patients"],
      ["a, b", "Rare levels folded."],
    ],
  );
});

test("the promise about the floor names the lowest floor of the sites that answered", () => {
  assert.deepEqual(safeguards(SITES), [
    "over 40 left out for missing values",
    "only sets of 10 or more patients are described",
    "figures carry a little protective noise",
  ]);
});

test("an exported figure says that it is synthetic, its filter, and who is absent", () => {
  const text = citation(SITES, "age > 65", true).join("\n");
  assert.match(
    text,
    /^Synthetic patients.*\nFilter: age > 65\n2 of 3 sites answered \(a, b\).*\nc: refused/,
  );
});
