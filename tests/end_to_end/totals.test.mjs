// Totals on real data: the stroke trial's countries under the default policy, and every analysis
// without noise against site mode on the pooled rows.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { csvParse, max, mean, range, sum } from "d3";
import { csvFile, syntheticPatients } from "./support/cohorts.mjs";
import {
  binErrors,
  explainedByRule,
  levelErrors,
  openScope,
  pooledFit,
  pooledKmeans,
  rowsOf,
  STROKE,
} from "./support/pooled.mjs";
import { assertClose, needs, output, result, scratch, shared } from "./support/programs.mjs";

const COUNTRIES = ["--site", STROKE, "--split-by", "COUNTRY"];
const SUMMARIES = { protection: "PROTECTION_KIND_SUMMARIES" };
const MIXED = { attributes: ["AGE", "RSBP", "RCONSC", "STYPE", "SEX"], colour: "DIED", groups: 8 };
const TERMS = { attributes: ["RXASP", "AGE", "RCONSC"], outcome: "DIED" };
const AGE_BY_DEATH = { by: ["AGE", "DIED"], widths: [10] };

describe("the stroke trial's 36 countries", needs("stroke"), () => {
  let rows;
  let scope;
  before(async () => {
    rows = rowsOf(STROKE);
    scope = await openScope(COUNTRIES);
  });
  after(() => scope.stop());

  it("all take part, and every count is within 10 of the truth", async () => {
    const described = await scope.ask("DescribeRequest", {});
    assert.equal(described.protection.kind, "PROTECTION_KIND_TOTALS");
    assert.ok(described.sites.every(({ status }) => status === "SITE_STATUS_ANSWERED"));
    const small = described.sites.filter((site) => site.few_patients);
    assert.deepEqual(
      small.map(({ name, patients }) => `${name} ${patients}`),
      ["FRAN 0", "JAPA 0"],
    );
    const bins = await scope.ask("BinsRequest", AGE_BY_DEATH);
    const errors = [...levelErrors(described, rows), ...binErrors(bins, rows)];
    assert.ok(errors.length > 90 && max(errors, Math.abs) <= 10 && Math.abs(mean(errors)) < 0.7);
    assert.ok(
      bins.bins.some(({ at }) => at.join() === "4,1"),
      "deaths in the forties",
    );
  });

  it("have groups as good as pooled k-means, which no colour changes", async () => {
    const request = { attributes: ["AGE", "RSBP", "RDELAY", "EXPD6"], groups: 12 };
    const previews = [];
    const heard = ({ preview }) => preview && previews.push(preview.groups.length);
    const graph = await scope.ask("GraphRequest", request, { heard });
    assert.deepEqual(previews, [12]);
    const pooled = await pooledKmeans(rows, request.attributes, 12);
    assert.ok(explainedByRule(graph.rule, rows) >= 0.99 * pooled);
    const figures = ({ groups }) => groups.map(({ count, mean, sd }) => [count, mean, sd]);
    for (const colour of ["DIED", "RATRIAL"])
      assert.deepEqual(
        figures(await scope.ask("GraphRequest", { ...request, colour })),
        figures(graph),
      );
  });

  it("give R's regression to within a quarter of an SE, with wider intervals", async () => {
    const truth = await pooledFit(rows, TERMS.outcome, TERMS.attributes);
    const off = [];
    // Each wording of the filter draws its own noise.
    for (const where of range(8).map((draw) => `AGE > -${draw}`)) {
      const { intercept, coefficients } = await scope.ask("RegressionRequest", TERMS, { where });
      const terms = [intercept, ...coefficients];
      off.push(...terms.map(({ estimate }, i) => (estimate - truth[i].estimate) / truth[i].se));
      assert.ok(terms.at(-1).standard_error > truth.at(-1).se);
    }
    const rms = Math.sqrt(mean(off, (error) => error ** 2));
    assert.ok(rms < 0.25, `${rms}`);
  });

  for (const [name, way] of Object.entries({ totals: {}, summaries: SUMMARIES })) {
    it(`have no made-up level, group or term on ${name}`, async () => {
      const graph = await scope.ask("GraphRequest", MIXED, way);
      for (const [i, attribute] of graph.attributes.entries()) {
        const [column, level] = attribute.name.split("=");
        if (level === undefined) continue;
        const truth = rows.filter((row) => row[column] === level).length;
        const shown = sum(graph.groups, (group) => group.count * group.mean[i]);
        assert.ok(
          truth > 0 && shown < 1.02 * truth + 25,
          `${attribute.name}: ${shown} of ${truth}`,
        );
      }
      const { coefficients } = await scope.ask("RegressionRequest", TERMS, way);
      assert.deepEqual(
        coefficients.map((term) => term.name),
        ["RXASP=Y", "AGE", "RCONSC=F", "RCONSC=U"],
      );
    });
  }

  it("say on summaries which counts withholding has lowered", async () => {
    const described = await scope.ask("DescribeRequest", { columns: ["RCONSC"] }, SUMMARIES);
    const [{ levels, withheld }] = described.columns;
    assert.ok(described.protection.lowered && withheld > 0 && levels.every((one) => one.at_least));
    assert.ok(max(levelErrors(described, rows)) <= 10);
    const bins = await scope.ask("BinsRequest", AGE_BY_DEATH, SUMMARIES);
    assert.ok(bins.unlisted_withheld && bins.withheld_patients > 0);
    binErrors(bins, rows).forEach((error, i) => {
      assert.ok(error <= 20 && (error >= -25 || bins.bins[i].at_least));
    });
  });
});

describe("a caveat", needs("stroke"), () => {
  const scope = ["--site", STROKE, "--split", "3", "--where", "AGE < 55", "--protection=summaries"];

  it("stands beside the figure in tables and exports", async () => {
    const bins = ["bins", "--by", "AGE,DIED", "--widths", "5", ...scope];
    assert.match(await output("cohortmap", bins), /may hold some of them[\s\S]*≥ \d+\n/);
    const exported = csvParse(await output("cohortmap", [...bins, "--format=csv"]));
    assert.ok(exported.every((row) => row.patients >= 10));
    assert.match(exported[0].caveat, /not listed may hold/);
    assert.ok(exported.some((row) => row.DIED !== "" && /at least this/.test(row.caveat)));

    const described = await output("cohortmap", ["describe", "--columns=RCONSC", ...scope]);
    assert.match(described, /F ≥ \d+%.*\d+ withheld/);
    const file = join(scratch(), "groups.graphml");
    await output("cohortmap", [
      "graph",
      "--attributes=AGE,RCONSC",
      "--groups=2",
      "--out",
      file,
      ...scope,
    ]);
    assert.match(readFileSync(file, "utf8"), /<node .*key="caveat">The count is at least this/);
  });
});

/** Equal, with numbers to within rounding. Sites, single rows and shuffles at random are passed over. */
function assertSame(actual, expected, path) {
  if (typeof expected === "number") return assertClose(actual, expected, 1e-7);
  if (typeof expected !== "object") return assert.equal(actual, expected, path);
  if (Array.isArray(expected)) assert.equal(actual.length, expected.length, path);
  for (const key of Object.keys(expected)) {
    if (!["sites", "provenance", "rows", "chance", "top_twentieth", "spread"].includes(key))
      assertSame(actual[key], expected[key], `${path}.${key}`);
  }
}

describe("without noise or a floor, totals equal site mode on the pooled rows", needs(), () => {
  const readings = csvFile(
    "synthetic-readings",
    syntheticPatients(900).map(({ age, weight }, i) => ({
      patient: `P${i % 200}`,
      day: age,
      weight,
      site: i % 5,
    })),
  );
  const questions = [
    [STROKE, "RXHEP", "describe"],
    [STROKE, "RXHEP", "bins --by AGE,RCONSC,DIED --widths 5 --means RSBP,TD"],
    [STROKE, "RXHEP", "regression --attributes RXASP,AGE,RCONSC,RATRIAL --outcome TD"],
    [STROKE, "RXHEP", "pca --attributes AGE,RSBP,RDELAY,SEX"],
    [STROKE, "RXHEP", "relations --attributes AGE,RSBP,RDELAY,DIED"],
    [
      shared("diabetes", "diabetic_data.csv"),
      "race",
      "codes --terminology icd9 --column diag_1 --column diag_2",
    ],
    [
      readings,
      "site",
      "paths --id patient --time day --value weight --cuts 70,90 --step 8 --periods 5",
    ],
  ];
  for (const [file, column, question] of questions) {
    const words = question.split(" ");
    it(words[0], async () => {
      const cut = ["--split-by", column];
      const [totals, pooled] = await Promise.all([
        result([...words, "--site", file, ...cut, "--exact", "--min-cell=1"]),
        result([...words, "--local", file]),
      ]);
      assert.equal(totals.protection.kind, "PROTECTION_KIND_TOTALS");
      assertSame(totals, pooled, words[0]);
    });
  }
});
