// How true results are under `private` at an epsilon of 1, beside R on the pooled rows.
// Usage: node tests/bench/private.mjs [HOSPNUM] [COUNTRY] [planted]
import { isDeepStrictEqual } from "node:util";
import { max, mean, median, randomLcg, randomNormal, range, rollup, sum } from "d3";
import { csvFile } from "../end_to_end/support/cohorts.mjs";
import {
  explainedByRule,
  groupByRule,
  inR,
  openScope,
  pooledKmeans,
  rowsOf,
  STROKE,
} from "../end_to_end/support/pooled.mjs";
import {
  ALIKE,
  conclusionsOf,
  PATH_EPSILONS,
  SIX_TERMS,
  walkPath,
} from "../end_to_end/support/private_path.mjs";
import { needs } from "../end_to_end/support/programs.mjs";
import { fitInR, glm } from "../end_to_end/support/r.mjs";
import { timed } from "./timed.mjs";

const PRIVATE = ["--protection", "private"];
const listed = (values, digits) =>
  `${median(values).toFixed(digits)} (${values.map((value) => value.toFixed(digits)).join(", ")})`;

/** Each wording of a filter that passes everyone draws its own noise. */
async function fiveDraws({ ask }, column, type, request) {
  const draws = [];
  for (const draw of range(5))
    draws.push(await timed(() => ask(type, request, { where: `${column} > -${100 + draw}` })));
  console.log(`  ${type}: ${(median(draws, ([, taken]) => taken) / 1000).toFixed(1)} s`);
  return draws.map(([result]) => result);
}

async function stroke(column) {
  const rows = rowsOf(STROKE);
  const pooled = await pooledKmeans(rows, ALIKE, 12);
  const truth = await fitInR(STROKE, glm(`DIED ~ ${SIX_TERMS.join("+")}`));
  const onTotals = await openScope(["--site", STROKE, "--split-by", "COUNTRY"]);
  const usual = conclusionsOf(await walkPath(onTotals).finally(onTotals.stop));
  const scope = await openScope(["--site", STROKE, "--split-by", column, ...PRIVATE]);
  console.log(`Stroke trial by ${column}: the median, and each of five draws`);
  try {
    const path = await walkPath(scope, PATH_EPSILONS);
    const found = conclusionsOf(path);
    console.log(
      `  The path spent ${path.hazards.protection.budget.epsilon_spent.toFixed(2)}, with ${isDeepStrictEqual(found, usual) ? "the same conclusions as" : `other conclusions than ${JSON.stringify(usual)} on`} totals: ${JSON.stringify(found)}`,
    );
    const graphs = await fiveDraws(scope, "AGE", "GraphRequest", { attributes: ALIKE, groups: 12 });
    const shares = graphs.map(({ rule }) => (100 * explainedByRule(rule, rows)) / pooled);
    console.log(`  12 groups, % of R's k-means at ${pooled.toFixed(3)}: ${listed(shares, 1)}`);
    const request = { attributes: SIX_TERMS, outcome: "DIED" };
    const fits = (await fiveDraws(scope, "AGE", "LogisticRequest", request)).map((fit) =>
      truth.map(({ name, estimate, error }) => {
        const own = fit.coefficients.find((one) => one.name.replace("=", "") === name);
        return { off: (own.estimate - estimate) / error, width: own.standard_error / error };
      }),
    );
    const each = (figure) => listed(fits.map(figure), 2);
    console.log(`  SEs from R, RMS: ${each((fit) => Math.sqrt(mean(fit, ({ off }) => off ** 2)))}`);
    console.log(`  Intervals against R's, mean: ${each((fit) => mean(fit, ({ width }) => width))}`);
    console.log(`  The widest: ${each((fit) => max(fit, ({ width }) => width))}`);
  } finally {
    await scope.stop();
  }
}

function adjustedRand(first, second) {
  const pairsOf = (key) =>
    sum(rollup(range(first.length), ({ length }) => (length * (length - 1)) / 2, key).values());
  const [a, b] = [pairsOf((i) => first[i]), pairsOf((i) => second[i])];
  const expected = (a * b) / pairsOf(() => 0);
  return (pairsOf((i) => `${first[i]} ${second[i]}`) - expected) / ((a + b) / 2 - expected);
}

/** Synthetic: 20 centres from N(0, 1.6²) in 10 attributes, with unit spread. */
async function planted() {
  const random = randomLcg(0.5);
  const normal = randomNormal.source(random)();
  const attributes = range(10).map((d) => `x${d}`);
  const centres = range(20).map(() => attributes.map(() => 1.6 * normal()));
  const truth = range(17_000).map(() => Math.floor(20 * random()));
  const rows = truth.map((group) =>
    Object.fromEntries(attributes.map((x, d) => [x, (centres[group][d] + normal()).toFixed(4)])),
  );
  const fit = "suppressWarnings(kmeans(scale(d), 20, 100, 100))$cluster";
  const pooled = adjustedRand(await inR(rows, fit), truth);
  const scope = await openScope(["--site", csvFile("planted", rows), "--split", "100", ...PRIVATE]);
  console.log("17,000 planted patients at 100 sites");
  const request = { attributes, groups: 20 };
  const graphs = await fiveDraws(scope, "x0", "GraphRequest", request).finally(scope.stop);
  const shares = graphs.map(
    ({ rule }) => (100 * adjustedRand(rows.map(groupByRule(rule)), truth)) / pooled,
  );
  console.log(`  Adjusted Rand index, % of R's at ${pooled.toFixed(3)}: ${listed(shares, 1)}`);
}

const PARTS = { HOSPNUM: () => stroke("HOSPNUM"), COUNTRY: () => stroke("COUNTRY"), planted };
const chosen = process.argv.slice(2);
if (needs("stroke").skip) console.log(`Skipped: ${needs("stroke").skip}.`);
else for (const name of chosen.length > 0 ? chosen : ["HOSPNUM", "planted"]) await PARTS[name]();
