// How true totals are, beside R on the pooled rows and beside summaries, with the default policy.
// Usage: node tests/bench/totals.mjs [HOSPNUM] [COUNTRY] [others]
import { deviation, max, mean, range } from "d3";
import {
  binErrors,
  explainedByRule,
  inR,
  levelErrors,
  openScope,
  pooledFit,
  pooledKmeans,
  rowsOf,
  STROKE,
} from "../end_to_end/support/pooled.mjs";
import { heartFiles, needs, shared } from "../end_to_end/support/programs.mjs";
import { timed } from "./timed.mjs";

const SUMMARIES = { protection: "PROTECTION_KIND_SUMMARIES" };
const rms = (values) => Math.sqrt(mean(values, (value) => value ** 2));
const seconds = (ms) => `${(ms / 1000).toFixed(1)} s`;
const spread = (errors) =>
  `${errors.length} counts, mean error ${mean(errors).toFixed(2)}, SD ${deviation(errors).toFixed(2)}, at most ${max(errors, Math.abs)}`;

async function groupsOf({ ask }, rows, attributes, groups) {
  const pooled = await pooledKmeans(rows, attributes, groups);
  let rounds = 0;
  const heard = ({ round }) => {
    rounds = Math.max(rounds, round);
  };
  const [graph, taken] = await timed(() => ask("GraphRequest", { attributes, groups }, { heard }));
  const explained = explainedByRule(graph.rule, rows);
  const own = await ask("GraphRequest", { attributes, groups }, SUMMARIES);
  console.log(
    `  ${groups} groups: ${explained.toFixed(3)} explained, ${((100 * explained) / pooled).toFixed(1)}% of R's k-means at ${pooled.toFixed(3)}; stated ${graph.variance_explained.toFixed(3)}; ${rounds} rounds in ${seconds(taken)}; summaries state ${own.variance_explained.toFixed(3)}`,
  );
  return graph;
}

async function counts({ ask }, rows) {
  const [described, taken] = await timed(() => ask("DescribeRequest", {}));
  const { sites } = described;
  console.log(
    `  ${sites.filter(({ reason }) => reason === "").length} of ${sites.length} sites take part, ${sites.filter((site) => site.few_patients).length} with no count of their own; describe took ${seconds(taken)}`,
  );
  console.log(`  Levels: ${spread(levelErrors(described, rows))}`);
  const errors = [];
  for (const request of [
    { by: ["AGE", "DIED"], widths: [5] },
    { by: ["RSBP", "RCONSC", "SEX"], widths: [10] },
  ])
    errors.push(...binErrors(await ask("BinsRequest", request), rows));
  console.log(`  Bins: ${spread(errors)}`);
}

async function models({ ask }, rows) {
  const attributes = ["AGE", "RSBP", "RXASP", "RCONSC", "SEX"];
  const truth = await pooledFit(rows, "DIED", attributes);
  const columns = ["AGE", "RSBP", "RDELAY", "EXPD6"];
  const variances = await inR(rows, `eigen(cor(with(d, cbind(${columns}))))$values`);
  const [off, widths, components] = [[], [], []];
  // Each wording of the filter draws its own noise.
  for (const where of range(5).map((draw) => `AGE > -${draw}`)) {
    const fit = await ask("RegressionRequest", { attributes, outcome: "DIED" }, { where });
    [fit.intercept, ...fit.coefficients].forEach(({ estimate, standard_error }, i) => {
      off.push((estimate - truth[i].estimate) / truth[i].se);
      widths.push(standard_error / truth[i].se);
    });
    const pca = await ask("PcaRequest", { attributes: columns }, { where });
    // An eigenvalue's standard error is about its size times the root of 2 / n.
    const error = ({ variance }, i) => (variance / variances[i] - 1) / Math.sqrt(2 / rows.length);
    components.push(...pca.components.map(error));
  }
  console.log(
    `  Regression: ${rms(off).toFixed(3)} SE from R, intervals up to ${max(widths).toFixed(3)} times as wide; PCA's variances: ${rms(components).toFixed(3)} SE`,
  );
}

async function neighbouringFilters({ ask }, rows) {
  const errors = [];
  for (const i of range(200)) {
    const [age, pressure] = [75 + (i % 10), 70 + Math.floor(i / 10)];
    const where = `AGE >= ${age} and RSBP >= ${pressure}`;
    const selected = rows.filter((row) => row.AGE >= age && row.RSBP >= pressure);
    errors.push(binErrors(await ask("BinsRequest", { by: ["DIED"] }, { where }), selected));
  }
  console.log(`  First 20 of 200 neighbouring filters: ${spread(errors.slice(0, 20).flat())}`);
  console.log(`  Last 20: ${spread(errors.slice(-20).flat())}`);
}

async function using(title, flags, work) {
  const [scope, taken] = await timed(() => openScope(flags));
  console.log(`${title}, started in ${seconds(taken)}`);
  try {
    await work(scope);
  } finally {
    await scope.stop();
  }
}

function stroke(column) {
  const rows = rowsOf(STROKE);
  return using(
    `Stroke trial by ${column}`,
    ["--site", STROKE, "--split-by", column],
    async (scope) => {
      await groupsOf(scope, rows, ["AGE", "RSBP", "RDELAY", "EXPD6"], 12);
      for (const measure of [counts, models, neighbouringFilters]) await measure(scope, rows);
    },
  );
}

async function others() {
  const measured = ["age", "trestbps", "thalach", "oldpeak"];
  const hearts = rowsOf(...heartFiles).filter((row) =>
    measured.every((name) => !Number.isNaN(Number.parseFloat(row[name]))),
  );
  await using("Heart hospitals", ["--site", ...heartFiles], (scope) =>
    groupsOf(scope, hearts, measured, 8),
  );
  const stays = shared("diabetes", "hba1c.csv");
  await using("hba1c.csv at 100 sites", ["--site", stays, "--split", "100"], (scope) =>
    groupsOf(scope, rowsOf(stays), ["age", "time_in_hospital", "hba1c"], 20),
  );
}

const PARTS = { HOSPNUM: () => stroke("HOSPNUM"), COUNTRY: () => stroke("COUNTRY"), others };
const chosen = process.argv.slice(2);
if (needs("stroke").skip) console.log(`Skipped: ${needs("stroke").skip}.`);
else for (const name of chosen.length > 0 ? chosen : Object.keys(PARTS)) await PARTS[name]();
