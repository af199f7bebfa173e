// Logistic regression, Cox's model, survival curves and Table 1, against R on the pooled rows.
import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { csvParseRows, mean, randomLcg, range } from "d3";
import { csvFile, syntheticPatients } from "./support/cohorts.mjs";
import { assertClose, fails, needs, output, result, run, shared } from "./support/programs.mjs";
import { fitInR, glm, inR } from "./support/r.mjs";

const random = randomLcg(0.5);
const patients = syntheticPatients(1500).map((row, i) => {
  const arm = ["a", "b", "c"][Math.floor(3 * random())];
  const hazard = Math.exp((row.age - 60) / 25 - (arm === "b" ? 0.6 : 0)) / 60;
  const [death, end] = [-Math.log(1 - random()) / hazard, 20 + 70 * random()];
  const died = Number(death < end);
  return {
    ...row,
    weight: i % 50 === 0 ? "" : row.weight,
    centre: `centre ${i % 5}`,
    arm,
    days: Math.floor(Math.min(death, end)),
    died,
    status: died ? 2 : Number(i % 7 === 0),
    twice: 2 * row.age,
    foretold: died ? row.marker : -row.marker,
    ward: died && i % 9 === 0 ? "last" : ["east", "west"][i % 2],
    none: 0,
    early: i === 3 ? -1 : 1 + (i % 9),
  };
});
const file = csvFile("trial", patients);
const SITES = ["--site", file, "--split-by", "centre"];
const EXACT = [...SITES, "--exact"];
const words = (text) => text.split(" ");

function assertFits(coefficients, expected) {
  assert.deepEqual(
    coefficients.map(({ name }) => name.replace("=", "")),
    expected.map(({ name }) => name),
  );
  coefficients.forEach((own, at) => {
    assertClose(own.estimate, expected[at].estimate, 1e-6);
    assertClose(own.standard_error, expected[at].error, 1e-6);
    assertClose(
      own.ratio_high,
      Math.exp(expected[at].estimate + 1.959964 * expected[at].error),
      1e-5,
    );
  });
}

describe("logistic", () => {
  const MODEL = words("logistic --outcome died --attributes age,weight,arm");

  it("equals glm across sites and in site mode, with the chosen reference", async () => {
    const expected = await fitInR(
      file,
      glm("died ~ age + weight + arm", 'transform(d, arm = relevel(factor(arm), "b"))'),
    );
    for (const scope of [EXACT, ["--local", file]]) {
      const fit = await result([...MODEL, "--reference", "arm=b", ...scope]);
      assertFits(fit.coefficients, expected);
      assert.equal(fit.patients, 1470);
      assert.equal(fit.coefficients[2].reference, "b");
    }
  });

  it("fits each subgroup and each site as glm does on their rows", async () => {
    const fit = await result([...MODEL, ...EXACT, "--within", "sex", "--by-site"]);
    const among = (rows) => fitInR(file, glm("died ~ age + weight + arm", `subset(d, ${rows})`));
    assertFits(fit.subgroups[1].coefficients, await among('sex == "M"'));
    assertFits(fit.by_site[2].coefficients, await among('centre == "centre 2"'));
    const [{ p }] = await inR(
      file,
      `data.frame(p = coef(summary(${glm("died ~ sex * (age + weight + arm)")}))["sexM:age", 4])`,
    );
    assertClose(fit.interactions[0].p, p, 1e-6);
    assert.equal(fit.heterogeneity[0].degrees_of_freedom, 4);
  });

  it("gives no number for collinear terms, or for a level in which everyone died", async () => {
    const fit = await result([
      ...words("logistic --outcome died --attributes age,twice,ward"),
      ...EXACT,
    ]);
    assert.deepEqual(
      fit.coefficients.map(({ name }) => name),
      ["ward=west"],
    );
    assert.match(
      fit.notes.join(" "),
      /"ward=last", because of separation.*"age" and "twice".*collinear/,
    );
  });

  it("withholds the levels of a subgroup that lacks the reference", async () => {
    const fit = await result([
      ...MODEL,
      ...EXACT,
      "--derive",
      "part = if(arm = 'a' or sex = 'F', 'x', 'y')",
      "--within",
      "part",
    ]);
    assert.deepEqual(
      fit.subgroups[1].coefficients.map(({ name }) => name),
      ["age", "weight"],
    );
  });
});

describe("cox", () => {
  const MODEL = ["cox", "--time", "days", "--event", "status = 2", "--attributes", "age,arm"];
  const COXPH = "coxph(Surv(days, status == 2) ~ age + arm + strata(centre), d)";

  it("equals coxph stratified by site, and checks its hazards as cox.zph does", async () => {
    const fit = await result([...MODEL, ...EXACT, "--by-site"]);
    assertFits(fit.coefficients, await fitInR(file, COXPH));
    assertFits(
      fit.by_site[0].coefficients,
      await fitInR(file, COXPH.replace(", d)", ', subset(d, centre == "centre 0"))')),
    );
    const checks = await inR(
      file,
      `data.frame(cox.zph(${COXPH}, transform = function(t) t / (t + ${fit.time_scale}), global = FALSE)$table)`,
    );
    assert.equal(fit.proportional_hazards.length, 2);
    fit.proportional_hazards.forEach((own, at) => {
      assertClose(own.chi_squared, checks[at].chisq, 1e-5);
      assertClose(own.p, checks[at].p, 1e-5);
    });
  });

  it("has intervals under noise that are wider, and near the pooled ones", async () => {
    const expected = await fitInR(file, COXPH);
    (await result([...MODEL, ...SITES])).coefficients.forEach((own, at) => {
      assert.notEqual(own.estimate, expected[at].estimate);
      assert.ok(Math.abs(own.estimate - expected[at].estimate) < 0.7 * expected[at].error);
      assertClose(own.standard_error / expected[at].error, 1, 0.1);
    });
  });

  it("equals coxph on the liver trial", needs("longitudinal"), async () => {
    const liver = shared("longitudinal", "pbcseq.csv");
    const fit = await result([
      ...words("cox --time futime --attributes age,sex,lb,trt --local"),
      liver,
      "--where",
      "day = 0",
      "--event",
      "status = 2",
      "--derive",
      "lb = ln(bili)",
    ]);
    const coxph =
      "coxph(Surv(futime, status == 2) ~ age + sex + lb + trt, transform(subset(d, day == 0), lb = log(bili)))";
    assertFits(fit.coefficients, await fitInR(liver, coxph));
    assert.deepEqual([fit.patients, fit.events], [312, 140]);
  });
});

describe("a model that cannot be fitted gets a message", () => {
  for (const [command, pattern, scopes = [EXACT, SITES]] of [
    ["logistic --outcome died --attributes age,foretold", /"foretold".*separation/],
    ["cox --time days --event died --attributes age,status", /"status".*separation/, [EXACT]],
    ["logistic --outcome none --attributes age", /Fewer than 10 patients have events/],
    ["logistic --outcome died --attributes age,twice", /collinear/],
    ["cox --time days --event died --attributes centre", /constant within each site/, [EXACT]],
    ["cox --time early --event died --attributes age", /negative time in "early"/, [EXACT]],
    ["survival --time early --event died", /negative time in "early"/, [EXACT]],
    ["cox --time days --event status --attributes age", /such as "status = 2"/, [EXACT]],
    ["logistic --outcome died --attributes arm --reference arm=z", /Those are a, b and c/, [EXACT]],
    ["survival --time days --event died --by age", /too many values/, [EXACT]],
  ]) {
    it(command, async () => {
      for (const scope of scopes) {
        const { stdout } = await fails(run("cohortmap", [...words(command), ...scope]), 2, pattern);
        assert.equal(stdout, "");
      }
    });
  }
});

describe("survival", () => {
  const CURVES = words("survival --time days --event died --by arm --step 10");
  const kaplanMeier = () =>
    inR(
      file,
      `s <- summary(survfit(Surv(days, died) ~ arm, d), times = seq(0, 80, 10));
      data.frame(s[c("n.risk", "n.event", "surv", "lower", "upper")])`,
    );

  it("is Kaplan and Meier's without noise, with survdiff's test", async () => {
    const { curves, log_rank_chi_squared } = await result([...CURVES, ...EXACT, "--min-cell", "1"]);
    const expected = await kaplanMeier();
    const points = curves.flatMap((curve) => curve.points);
    assert.equal(points.length, expected.length);
    points.forEach((point, at) => {
      const own = [point.at_risk, point.events, point.survival, point.low, point.high];
      for (const [i, value] of Object.values(expected[at]).entries())
        assertClose(own[i], value, 1e-7);
    });
    const [{ chisq }] = await inR(file, "data.frame(survdiff(Surv(days, died) ~ arm, d)['chisq'])");
    assertClose(log_rank_chi_squared, chisq, 1e-7);
  });

  it("prints no count under the floor, and yet keeps those events in the curve", async () => {
    const { curves } = await result([...CURVES.slice(0, -1), "5", ...SITES, "--min-cell", "40"]);
    const expected = await kaplanMeier();
    for (const [at, { points }] of curves.entries()) {
      assert.ok(points.some((point) => point.few_events));
      points.forEach((point, i) => {
        assert.ok(
          point.at_risk >= 40 && (point.few_events ? point.events === 0 : point.events >= 40),
        );
        assert.ok(i === 0 || point.survival <= points[i - 1].survival);
      });
      const { low, high } = points.find(({ time }) => time === 50);
      assert.ok(low < expected[9 * at + 5].surv && expected[9 * at + 5].surv < high);
    }
  });
});

describe("compare", () => {
  const TABLE = ["compare", "--by", "sex", "--columns", "weight,arm,died", "--where", "age >= 50"];

  it("gives R's means, quartiles and standardised differences, and the attrition", async () => {
    const { columns, attrition } = await result([...TABLE, ...EXACT]);
    const expected = await inR(
      file,
      `d <- subset(d, age >= 50); do.call(rbind, lapply(split(d$weight, d$sex), function(w) data.frame(
      mean = mean(w, na.rm = TRUE), sd = sd(w, na.rm = TRUE), missing = sum(is.na(w)), t(unname(quantile(w, 1:3 / 4, na.rm = TRUE))))))`,
    );
    columns[0].strata.forEach(({ mean, sd, missing, quartiles }, at) => {
      const own = [mean, sd, missing, ...quartiles];
      for (const [i, value] of Object.values(expected[at]).entries()) assertClose(own[i], value);
    });
    const [f, m] = expected;
    assertClose(columns[0].smd, Math.abs(f.mean - m.mean) / Math.sqrt((f.sd ** 2 + m.sd ** 2) / 2));
    const [{ smd }] = await inR(
      file,
      `p <- prop.table(with(subset(d, age >= 50), table(sex, arm)), 1)[, -1]; v <- function(x) diag(x) - x %o% x;
      g <- p[1, ] - p[2, ]; data.frame(smd = sqrt(sum(g * solve((v(p[1, ]) + v(p[2, ])) / 2, g))))`,
    );
    assertClose(columns[1].smd, smd);
    const older = patients.filter(({ age }) => age >= 50);
    const complete = older.filter(({ weight }) => weight !== "").length;
    assert.deepEqual(attrition, {
      all: 1500,
      filtered: older.length,
      compared: older.length,
      complete,
    });
  });

  it("shows a count under the floor as withheld in every format, and keeps text as text", async () => {
    const rows = range(120).map((i) => ({
      side: i % 2 ? "=a" : "{é}",
      kind: i < 12 || i % 2 ? "x" : "y",
    }));
    const table = [
      "compare",
      "--by",
      "side",
      "--site",
      csvFile("few", rows),
      "--split",
      "3",
      "--exact",
    ];
    const csv = csvParseRows(await output("cohortmap", [...table, "--format", "csv"]));
    assert.deepEqual(csv[2].slice(0, 4), ["  x", "66 (55.0)", "60 (100.0)", "<10"]);
    const rtf = await output("cohortmap", [...table, "--format", "rtf"]);
    assert.ok(
      rtf.includes("{\\b side \\u123?\\u233?\\u125? (n = 60)}") && rtf.includes("{<10}\\cell"),
    );
  });
});

describe("the stroke trial", needs("stroke"), () => {
  const trial = shared("stroke", "ist.csv");
  const by = (column) => ["--site", trial, "--split-by", column];
  const ATTRIBUTES = ["--attributes", "AGE,RSBP,SEX,RCONSC,RXASP"];
  const TERMS = "AGE + RSBP + SEX + RCONSC + RXASP";

  for (const [model, fit] of [
    ["logistic --outcome DIED", () => glm(`DIED ~ ${TERMS}`)],
    [
      "cox --time TD --event DIED",
      (site) => `coxph(Surv(TD, DIED) ~ ${TERMS} + strata(${site}), d)`,
    ],
  ]) {
    it(`${model} equals R over 36 countries, and is within 0.25 SE under noise`, async () => {
      const expected = await fitInR(trial, fit("COUNTRY"));
      const question = [...words(model), ...ATTRIBUTES, ...by("COUNTRY")];
      assertFits((await result([...question, "--exact"])).coefficients, expected);
      const { coefficients } = await result(question);
      const off = coefficients.map(
        ({ estimate }, at) => (estimate - expected[at].estimate) / expected[at].error,
      );
      assert.ok(Math.sqrt(mean(off, (z) => z * z)) < 0.25, String(off));
    });
  }

  it("has R's survival at 180 days, and R's quartiles of age under noise", async () => {
    const { curves } = await result([
      ...words("survival --time TD --event DIED --by RCONSC --step 30 --exact"),
      ...by("COUNTRY"),
    ]);
    assert.deepEqual(
      curves.map(({ points }) => points[6].survival.toFixed(3)),
      ["0.550", "0.857", "0.229"],
    );
    const { columns } = await result([
      ...words("compare --by RCONSC --columns AGE"),
      ...by("COUNTRY"),
    ]);
    const expected = await inR(
      trial,
      "data.frame(q = unlist(tapply(d$AGE, d$RCONSC, quantile, 1:3 / 4)))",
    );
    for (const [at, own] of columns[0].strata.flatMap(({ quartiles }) => quartiles).entries())
      assert.ok(Math.abs(own - expected[at].q) <= 1, `${own} for ${expected[at].q}`);
  });
});
