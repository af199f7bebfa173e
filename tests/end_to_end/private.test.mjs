// Differential privacy, through the real programs.
import assert from "node:assert/strict";
import { appendFileSync, cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { mean } from "d3";
import { syntheticFile } from "./support/cohorts.mjs";
import { Consortium, statuses } from "./support/consortium.mjs";
import {
  binErrors,
  explainedByRule,
  levelErrors,
  openScope,
  pooledKmeans,
  rowsOf,
  STROKE,
} from "./support/pooled.mjs";
import { ALIKE, conclusionsOf, PATH_EPSILONS, walkPath } from "./support/private_path.mjs";
import { fails, needs, output, result, run, scratch, shared } from "./support/programs.mjs";
import { fitInR, inR } from "./support/r.mjs";

const BY_ROW = "[source]\none_row_per_patient = true";
const policy = (more = "") => `protection = "private"\n${more}\n${BY_ROW}`;
const AGES = ["describe", "--columns", "age"];
const newAges = (wording) => [...AGES, "--where", `age > -${wording}`];
const spentAt = ({ sites }, name) =>
  Number(sites.find((one) => one.name === name).budget.rho_spent);

async function threeSites(t, policies) {
  const consortium = await Consortium.start(t);
  const sites = await Promise.all(
    ["east", "north", "south"].map((name, i) =>
      consortium.addSite(name, syntheticFile(name, 1500, i + 1), policies[i] ?? policies[0]),
    ),
  );
  return { consortium, sites };
}

describe("a consortium with private sites", () => {
  it("is switched on by one line, quotes for nothing, and gives a stored result free", async (t) => {
    const { consortium, sites } = await threeSites(t, [
      policy(),
      'protection = "totals"',
      'protection = "totals"',
    ]);
    const quote = await consortium.result([...AGES, "--estimate"]);
    assert.deepEqual(
      quote.options.map(({ epsilon }) => epsilon),
      [0.3, 1],
    );
    assert.equal(spentAt(quote, "east"), 0);
    const first = await consortium.result(AGES);
    const { kind, epsilon, delta, count_margin, spent } = first.protection;
    assert.deepEqual([kind, epsilon, delta], ["PROTECTION_KIND_PRIVATE", 1, 1e-6]);
    assert.equal(count_margin, quote.options[1].count_margin);
    assert.ok(spent > 0.5 && spent <= 1);
    assert.ok(Math.abs(first.patients - 4500) < 3 * count_margin);
    assert.ok(first.sites.every((site) => site.counts_withheld && site.patients === 0));
    const again = await consortium.result(AGES);
    assert.deepEqual(again.columns, first.columns);
    assert.deepEqual([again.protection.spent, spentAt(again, "east")], [0, spentAt(first, "east")]);

    assert.match(
      await sites[0].command("budget"),
      /study +1 .*\n+Spent in all: epsilon [01]\.\d+ of 20/,
    );
    assert.deepEqual(await sites[0].releases(), []);
    const asked = (await sites[0].audit()).at(-1);
    assert.match(
      await sites[0].command("audit", "show", `${asked.number}`, "--words"),
      /all: 1500 patients/,
    );
    for (const command of ["check", "doctor"]) {
      const said = await sites[0].command(command, "--data", sites[0].data);
      assert.match(said, /rests on the coordinator's honesty/);
      assert.match(said, /Give these a type.*age, weight/);
    }
  });

  it("refuses what needs a site's own figures, a larger epsilon, and a site without patients", async (t) => {
    const { consortium, sites } = await threeSites(t, [policy("chains = true")]);
    const refused = (args, pattern) => fails(consortium.run(args), 2, pattern);
    await refused(["graph", "--attributes", "age", "--merge", "patients"], /no site gives those/);
    await refused(
      ["logistic", "--outcome", "sex", "--attributes", "age", "--by-site"],
      /--by-site needs each site's own/,
    );
    await refused([...AGES, "--where", "age > 95"], /too small for this epsilon/);
    await refused([...AGES, "--where", "agee > 95"], /agee/);
    for (const kind of ["summaries", "totals"])
      await fails(
        consortium.run([...AGES, "--protection", kind]),
        1,
        /only with differential privacy/,
      );
    await fails(consortium.run([...AGES, "--epsilon", "1.5"]), 1, /at most 1\./);
    await sites[1].change(() => sites[1].setPolicy('protection = "private"'));
    await sites[2].change(() => sites[2].setPolicy(""));
    const { sites: reports } = await consortium.result([...AGES, "--epsilon", "1"]);
    assert.match(reports[1].reason, /patient_id or one_row_per_patient/);
    assert.match(reports[2].reason, /only its own summaries/);
  });

  it("never overspends under questions at once, a kill or new data", async (t) => {
    const { consortium, sites } = await threeSites(t, [policy("epsilon_budget = 2")]);
    const first = spentAt(await consortium.result(AGES), "east");
    await sites[0].stop("SIGKILL");
    appendFileSync(sites[0].data, "70,80,100,F\n");
    await sites[0].serve();
    const quote = () => consortium.result([...newAges(99), "--estimate"]);
    assert.equal(spentAt(await quote(), "east"), first);
    const runs = await Promise.all([1, 2, 3, 4, 5, 6].map((i) => consortium.run(newAges(i))));
    assert.ok(runs.some(({ stderr }) => /too little of its (privacy )?budget/.test(stderr)));
    for (const { budget } of (await quote()).sites) {
      assert.ok(budget.epsilon_spent > 1.5 && budget.epsilon_spent <= 2);
      assert.ok(Number(budget.rho_spent) <= Number(budget.rho_budget));
    }
    await fails(consortium.run(newAges(7)), 1, /Only the site can raise it/);
    for (const site of sites) await site.change(() => site.setPolicy(policy("epsilon_budget = 3")));
    assert.equal(statuses(await consortium.result(newAges(7))).east, "answered");
  });

  it("gives no budget back to a site that is restored", async (t) => {
    const { consortium, sites } = await threeSites(t, [policy()]);
    const [east] = sites;
    const [backup, copy] = [join(scratch(), "backup"), join(scratch(), "copy")];
    await east.command("backup", backup);
    cpSync(east.state, copy, { recursive: true });
    let wording = 0;
    for (const restore of [
      () => east.command("restore", backup),
      () => cpSync(copy, east.state, { recursive: true }),
    ]) {
      const spent = spentAt(await consortium.result(newAges(++wording)), "east");
      await east.stop();
      rmSync(east.state, { recursive: true });
      await restore();
      await east.serve();
      const without = await consortium.result(newAges(++wording));
      assert.match(without.sites[0].reason, /restored, copied or lost/);
      await fails(run("cohortmap-agent", ["budget", "--state", east.state]), 1, /--resume EPSILON/);
      await east.command("budget", "--resume", "0");
      assert.equal(spentAt(await consortium.result([...newAges(99), "--estimate"]), "east"), spent);
    }
  });
});

describe("a throwaway consortium under private", () => {
  it("does not go with --exact, and says when a cohort is too small", async () => {
    const graph = ["graph", "--attributes", "age,weight", "--site", syntheticFile("small", 300)];
    await fails(run("cohortmap", [...graph, "--protection", "private", "--exact"]), 2, /--exact/);
    await fails(run("cohortmap", [...graph, "--epsilon", "0"]), 2, /from 0\.01/);
    await fails(run("cohortmap", [...graph, "--epsilon", "1"]), 2, /too small for this epsilon/);
    const text = await output("cohortmap", [...graph, "--epsilon", "15", "--groups", "3"]);
    assert.match(text, /counts are within ±\d+ .* cannot be told from zero/);
  });

  it("counts real codes and follows real patients", needs("diabetes"), async () => {
    const stays = ["--site", shared("diabetes", "diabetic_data.csv"), "--split", "3"];
    const codes = ["codes", "--terminology", "icd9", "--column", "diag_1", ...stays];
    const [noisy, exact] = [
      await result([...codes, "--epsilon", "1"]),
      await result([...codes, "--exact"]),
    ];
    const truth = new Map(exact.nodes.map(({ code, total }) => [code, total]));
    assert.ok(noisy.nodes.length > 60 && noisy.nodes.some(({ code }) => code.startsWith("250.")));
    for (const { code, total } of noisy.nodes)
      assert.ok(
        Math.abs(total - truth.get(code)) < 2.5 * noisy.protection.count_margin + 0.1 * total,
        code,
      );

    const paths = [
      "paths",
      "--site",
      shared("longitudinal", "pbcseq.csv"),
      "--id",
      "id",
      "--time",
      "day",
      "--value",
      "bili",
      "--cuts",
      "2",
      "--step",
      "365",
      "--periods",
      "4",
    ];
    const [rough, sharp] = [
      await result([...paths, "--epsilon", "8"]),
      await result([...paths, "--exact", "--min-cell", "1"]),
    ];
    rough.periods.forEach(({ counts }, at) => {
      assert.ok(
        Math.abs(counts[1] - sharp.periods[at].counts[1]) < 2.5 * rough.protection.count_margin,
      );
    });
  });
});

describe("the stroke trial's countries under private", needs("stroke"), () => {
  const flags = ["--site", STROKE, "--split-by", "COUNTRY"];
  let scope;
  let rows;
  before(async () => {
    rows = rowsOf(STROKE);
    scope = await openScope([...flags, "--protection", "private"]);
  });
  after(() => scope?.stop());

  it("reaches the conclusions of totals within an epsilon of 8", async () => {
    const path = await walkPath(scope, PATH_EPSILONS);
    assert.ok(path.hazards.protection.budget.epsilon_spent <= 8);
    const onTotals = await openScope(flags);
    assert.deepEqual(
      conclusionsOf(path),
      conclusionsOf(await walkPath(onTotals).finally(onTotals.stop)),
    );
  });

  it("finds groups nearly as good as R's, and pays less for another colour or number", async () => {
    const request = { attributes: ALIKE, groups: 12 };
    const graph = await scope.ask("GraphRequest", request);
    assert.ok(explainedByRule(graph.rule, rows) > 0.97 * (await pooledKmeans(rows, ALIKE, 12)));
    const coloured = await scope.ask("GraphRequest", { ...request, colour: "RCONSC" });
    assert.deepEqual(coloured.rule, graph.rule);
    assert.ok(coloured.protection.spent < 0.35);
    assert.ok((await scope.ask("GraphRequest", { ...request, groups: 8 })).protection.spent < 0.65);
  });

  it("names only real levels, and keeps counts and means within their margins", async () => {
    const described = await scope.ask("DescribeRequest", {});
    const binned = await scope.ask("BinsRequest", { by: ["AGE", "DIED"], widths: [5] });
    for (const [errors, { count_margin }] of [
      [levelErrors(described, rows), described.protection],
      [binErrors(binned, rows), binned.protection],
    ]) {
      assert.ok(errors.length > 15);
      assert.ok(mean(errors, (error) => Math.abs(error) <= count_margin) > 0.85);
    }
    for (const { name, levels, type, mean: own, mean_margin, sd } of described.columns) {
      for (const level of levels)
        assert.ok(
          rows.some((row) => row[name] === level.name),
          level.name,
        );
      if (!/NUMERIC|BINARY/.test(type)) continue;
      const truth = mean(rows, (row) => (row[name] === "" ? undefined : Number(row[name])));
      assert.ok(Math.abs(own - truth) < 2 * mean_margin + 0.01 * sd, name);
    }
    assert.match(described.columns.find(({ name }) => name === "DIED").type, /BINARY/);
  });

  it("gives quartiles near R's in strata that lie in a tail", async () => {
    const selection = { derived: ["ages = band(AGE, 60, 80)"] };
    const { columns } = await scope.ask(
      "CompareRequest",
      { by: "ages", columns: ["AGE"] },
      { selection },
    );
    const truth = await inR(
      STROKE,
      "data.frame(do.call(rbind, tapply(d$AGE, findInterval(d$AGE, c(60, 80)), function(x) unname(quantile(x, 1:3 / 4)))))",
    );
    columns[0].strata.forEach(({ quartiles, sd }, at) => {
      const expected = Object.values(truth[at]);
      assert.ok(sd > 0.5 * (expected[2] - expected[0]), `an SD of ${sd} within ${expected}`);
      for (const i of [0, 1, 2])
        assert.ok(Math.abs(quartiles[i] - expected[i]) <= 3, `${quartiles} ${expected}`);
    });
  });

  it("gives no narrower intervals than R's where the noise is slight", async () => {
    const terms = ["RXASP", "AGE", "RCONSC"];
    const { coefficients } = await result([
      "cox",
      "--time",
      "TD",
      "--event",
      "DIED",
      "--attributes",
      terms.join(),
      "--site",
      STROKE,
      "--epsilon",
      "500",
    ]);
    const truth = await fitInR(STROKE, `coxph(Surv(TD, DIED) ~ ${terms.join("+")}, d)`);
    truth.forEach(({ name, estimate, error }, at) => {
      const own = coefficients[at];
      assert.ok(own.standard_error > error && own.standard_error < 1.5 * error, name);
      // The trial's hazards are not proportional, so the two models estimate slightly different ratios.
      assert.ok(Math.abs(own.estimate - estimate) < 2.5 * own.standard_error, name);
    });
  });

  it("agrees with R on a regression, components and correlations", async () => {
    const fit = await scope.ask("RegressionRequest", {
      outcome: "RSBP",
      attributes: ["AGE", "SEX", "RDELAY"],
    });
    (await fitInR(STROKE, "lm(RSBP ~ AGE + SEX + RDELAY, d)")).forEach(({ estimate }, at) => {
      const own = fit.coefficients[at];
      assert.ok(Math.abs(own.estimate - estimate) < 2.5 * own.standard_error, own.name);
    });
    const matrix = await inR(STROKE, `data.frame(cor(d[c("${ALIKE.join('", "')}")]))`);
    const { pairs } = await scope.ask("RelationsRequest", { attributes: ALIKE });
    assert.deepEqual([pairs.length, pairs[0].x, pairs[0].y], [6, "AGE", "EXPD6"]);
    for (const { x, y, pearson, pearson_margin } of pairs)
      assert.ok(Math.abs(pearson - matrix[ALIKE.indexOf(x)][y]) < 2 * pearson_margin + 0.005);
    const [{ largest }] = await inR(
      STROKE,
      `data.frame(largest = eigen(cor(d[c("${ALIKE.join('", "')}")]))$values[1])`,
    );
    const { components } = await scope.ask("PcaRequest", { attributes: ALIKE });
    assert.ok(Math.abs(components[0].variance - largest) < 0.03);
  });
});
