import assert from "node:assert/strict";
import { test } from "node:test";
import { create } from "@bufbuild/protobuf";
import {
  ProtectionKind,
  ProtectionSchema,
  SiteReportSchema,
  SiteStatus,
} from "../../../viewer/web/generated/cohortmap/v1/report_pb";
import { describeProtection } from "../../../viewer/web/study/protection";
import { citation, leftOut, remarks } from "../../../viewer/web/study/site_reports";

const SITES = [
  {
    name: "a",
    status: SiteStatus.ANSWERED,
    leftOut: 40,
    minCell: 10,
    withheld: ["Rare levels are withheld."],
  },
  {
    name: "b",
    status: SiteStatus.CACHED,
    fewLeftOut: true,
    minCell: 20,
    noise: true,
    withheld: ["Rare levels are withheld."],
  },
  { name: "c", status: SiteStatus.REFUSED, reason: "too few patients" },
].map((fields) => create(SiteReportSchema, fields));

test("absent sites come first, and a sentence from several sites is said once", () => {
  assert.deepEqual(
    remarks(SITES).map(({ sites, text }) => [sites, text]),
    [
      ["c", "refused: too few patients"],
      ["a, b", "Rare levels are withheld."],
    ],
  );
});

test("a sum that lacks a site's few is at least that", () => {
  assert.equal(leftOut(SITES), "at least 40 left out for missing values");
});

test("the protection is told with its floor, its noise and its reason", () => {
  const told = (kind: ProtectionKind) =>
    describeProtection({
      sites: SITES,
      protection: create(ProtectionSchema, { kind, floor: 20, noiseSd: 1.93, reason: "Because." }),
    });
  assert.match(told(ProtectionKind.TOTALS), /totals.* under 20 .* about 1\.9 \(SD\)\. Because\.$/);
  assert.match(told(ProtectionKind.SUMMARIES), /summaries.* under 10 to 20\. Noise.* Because\.$/);
  assert.equal(describeProtection({ sites: SITES }), "");
});

test("an exported figure says that it is synthetic, its filter, and who is absent", () => {
  const text = citation({ sites: SITES }, "age > 65", true).join("\n");
  assert.match(
    text,
    /^Synthetic patients.*\nFilter: age > 65\n2 of 3 sites answered \(a, b\).*\nc: refused/,
  );
});
