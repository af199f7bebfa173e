import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import { range } from "d3";
import { csvFile } from "./support/cohorts.mjs";
import {
  assertClose,
  fails,
  fileOf,
  needs,
  result,
  run,
  scratch,
  shared,
} from "./support/programs.mjs";
import { inR } from "./support/r.mjs";

const deriving = (...definitions) => definitions.flatMap((one) => ["--derive", one]);
const VISITS = csvFile(
  "synthetic",
  range(240).map((at) => ({
    patient_id: `p${at % 60}`,
    ward: "ABC"[at % 3],
    sbp: at === 0 ? "" : 100 + at,
  })),
);

test("summaries roll a table up by its columns, as R does", needs("stroke"), async () => {
  const file = shared("stroke", "ist.csv");
  const derived = deriving(
    "old = AGE >= 80",
    "n = count() by COUNTRY, old",
    "sbp = mean(RSBP) by COUNTRY, old",
    "drowsy = percent(RCONSC = 'D') BY COUNTRY, old",
    "kpa = sbp / 7.5",
  );
  const { columns, rows } = await result([
    "table",
    "--local",
    file,
    ...derived,
    "--where",
    "n >= 100",
  ]);
  assert.deepEqual(
    columns.map(({ name }) => name),
    ["COUNTRY", "old", "n", "sbp", "drowsy", "kpa"],
  );
  const expected = await inR(
    file,
    `s <- Filter(function(g) nrow(g) >= 100, split(d, list(d$COUNTRY, d$AGE >= 80)));
    do.call(rbind, lapply(s, function(g) data.frame(country = g$COUNTRY[1], old = as.integer(g$AGE[1] >= 80),
      n = nrow(g), sbp = mean(g$RSBP), drowsy = 100 * mean(g$RCONSC == "D"))))`,
  );
  assert.equal(rows.length, expected.length);
  for (const { country, old, n, sbp, drowsy } of expected) {
    const row = rows.find((one) => one[0] === country && one[1] === old);
    for (const [at, value] of [n, sbp, drowsy, sbp / 7.5].entries())
      assertClose(row[2 + at], value);
  }
});

test("without columns, a roll-up has a row for each patient, across sites too", async () => {
  const derived = deriving("worst = max(sbp)", "readings = count(sbp)", "home = first(ward)");
  const { rows } = await result(["table", "--local", VISITS, ...derived]);
  assert.deepEqual(
    [rows.length, rows[0], rows[59]],
    [60, ["p0", 280, 3, "A"], ["p59", 339, 4, "C"]],
  );
  const sites = ["--site", VISITS, "--split-by", "ward", "--exact", "--min-cell", "1"];
  for (const protection of ["totals", "summaries"]) {
    const found = await result(["describe", ...sites, "--protection", protection, ...derived]);
    assert.deepEqual(
      [found.patients, found.columns.map(({ name }) => name)],
      [60, ["worst", "readings", "home"]],
    );
    assertClose(found.columns[0].mean, 309.5, 1e-6);
  }
});

test("a table that is too large to hold is rolled up from all its rows, and not from its first", async () => {
  const database = join(scratch(), "synthetic.db");
  execFileSync("sqlite3", [
    database,
    "CREATE TABLE visits (id INT, sbp REAL); INSERT INTO visits SELECT value % 300, value FROM generate_series(1, 30000)",
  ]);
  const site = fileOf(
    "site.toml",
    `data = "${database}"\n[source]\ntable = "visits"\npatient_id = "id"\nstream = true`,
  );
  for (const scope of [
    ["--local", site],
    ["--site", site, "--exact", "--protection", "totals"],
  ]) {
    const { patients, columns } = await result([
      "describe",
      ...scope,
      "--columns",
      "worst",
      ...deriving("worst = max(sbp)"),
    ]);
    assert.equal(patients, 300);
    assertClose(columns[0].mean, 29850.5, 1e-6);
  }
});

test("across sites, a roll-up reaches no withheld column and mixes no patients", async () => {
  const asking = (...definitions) =>
    run("cohortmap", ["describe", "--site", VISITS, ...deriving(...definitions)]);
  for (const [definition, pattern] of [
    ["m = mean(sbp) by ward", /only to one row for each patient/],
    ["who = first(patient_id)", /no column "patient_id"/],
  ]) {
    const { status, stderr } = await asking(definition);
    assert.notEqual(status, 0);
    assert.match(stderr, pattern);
  }
});

test("a faulty roll-up says what is wrong", async () => {
  const refused = (pattern, ...flags) =>
    fails(run("cohortmap", ["table", "--local", VISITS, ...flags]), 2, pattern);
  await refused(/same columns/, ...deriving("a = max(sbp) by ward", "b = min(sbp)"));
  await refused(/NAME = SUMMARY by COLUMNS/, ...deriving("a = abs(sbp) by ward"));
  await refused(/NAME = SUMMARY by COLUMNS/, ...deriving("a = max(sbp) by sbp + 1"));
  await refused(/mean\(\) needs numbers/, ...deriving("a = mean(ward)"));
  await refused(/two columns named "ward"/, ...deriving("ward = count() by ward"));
  await refused(
    /rolled-up table has no column "sbp"/,
    ...deriving("a = max(sbp)"),
    "--where",
    "sbp > 1",
  );
  await refused(/rolled-up table has no column "sbp"/, ...deriving("a = max(sbp)", "b = sbp"));
  const unnamed = csvFile("synthetic", [{ sbp: 120 }, { sbp: 120 }]);
  await fails(
    run("cohortmap", ["table", "--local", unnamed, ...deriving("a = max(sbp)")]),
    2,
    /no patient ID/,
  );
});
