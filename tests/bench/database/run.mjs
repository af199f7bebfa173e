// A synthetic cohort on three PostgreSQL shards: the time of three questions and the agent's
// memory, beside one hand-written query for each, and beside pandas on the exported rows.
// Usage: run.mjs [ROWS]
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { setTimeout as pause } from "node:timers/promises";
import { sum } from "d3";
import { Consortium } from "../../end_to_end/support/consortium.mjs";
import { startCluster } from "../../end_to_end/support/postgres.mjs";
import { fileOf, run } from "../../end_to_end/support/programs.mjs";
import { timed } from "../timed.mjs";

const ROWS = Number(process.argv[2] ?? 20_000_000);
const PASSWORD = "synthetic";
const PATIENCE_S = 3600;

const TABLE = {
  name: "stays",
  columns: "id bigint, crp float8, shard int, age int, sbp int, died int, sex text, ward text",
  rows: (shard) => `SELECT i, CASE WHEN i % 10 > 0 THEN -8 * ln(1 - random()) END, ${shard},
      18 + 40 * (random() + random()), 90 + 50 * (random() + random()), (random() < 0.1)::int,
      CASE WHEN random() < 0.5 THEN 'F' ELSE 'M' END, 'ward ' || floor(12 * random())
    FROM generate_series(${shard}, ${ROWS - 1}, 3) i`,
  settings: "-c log_statement=none -c enable_partitionwise_aggregate=on",
};

const moments = (names) => names.map((x) => `count(${x}), avg(${x}), stddev(${x})`).join(", ");
const quartiles = (x) => `percentile_cont(ARRAY[0.25, 0.5, 0.75]) WITHIN GROUP (ORDER BY ${x})`;
const QUESTIONS = [
  {
    words: ["describe", "--columns", "age,sbp,crp,died,sex,ward"],
    sql: `SELECT shard, sex, ward, ${moments(["age", "sbp", "crp", "died"])} FROM stays GROUP BY 1, 2, 3`,
    patients: (found) => found.patients,
  },
  {
    words: ["bins", "--by", "age,sex", "--widths", "5", "--means", "crp"],
    sql: "SELECT shard, age / 5, sex, count(*), avg(crp) FROM stays GROUP BY 1, 2, 3",
    patients: (found) => found.patients,
  },
  {
    words: ["compare", "--by", "sex", "--columns", "age,crp,died"],
    sql: `SELECT sex, ${moments(["age", "crp", "died"])}, ${quartiles("age")}, ${quartiles("crp")} FROM stays GROUP BY ROLLUP (sex)`,
    patients: (found) => found.columns[0].overall.count,
  },
];

function peakOf(pid) {
  const [, kib] = readFileSync(`/proc/${pid}/status`, "utf8").match(/VmHWM:\s*(\d+)/);
  return `${Math.round(kib / 1024)} MiB`;
}

/** A server's processes count towards its first one once they have ended. */
function processorSecondsOf({ folder }) {
  const [pid] = readFileSync(`${folder}/data/postmaster.pid`, "utf8").split("\n");
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(" ").slice(15, 17);
  return (Number(user) + Number(system)) / 100;
}

/** What `work` gives, and its time by the clock and on the servers' processors. */
async function measured(servers, work) {
  const before = sum(servers, processorSecondsOf);
  const [result, milliseconds] = await timed(work);
  await pause(1000);
  const used = sum(servers, processorSecondsOf) - before;
  return [result, `${(milliseconds / 1000).toFixed(0)} s (${used.toFixed(0)} s)`];
}

function withPandas(connection) {
  const script = new URL("with_pandas.py", import.meta.url).pathname;
  const copy = "COPY (SELECT age, sbp, crp, died, sex, ward FROM stays) TO STDOUT CSV HEADER";
  return execFileSync(
    "bash",
    [
      "-o",
      "pipefail",
      "-c",
      'psql -X -d "$1" -c "$2" | /usr/bin/python3 "$3"',
      "-",
      connection,
      copy,
      script,
    ],
    { env: { ...process.env, PGPASSWORD: PASSWORD }, encoding: "utf8" },
  );
}

const cluster = startCluster(PASSWORD, TABLE);
const servers = [cluster.head, ...cluster.shards];
const consortium = await Consortium.start();
try {
  const mapping = `[source]\npostgres = "${cluster.head.connection}"\ntable = "stays"\nstream = true
    password_file = "${fileOf("password", PASSWORD)}"\npatient_id = "id"`;
  const site = await consortium.addSite("warehouse", fileOf("site.toml", mapping));
  const ask = async (words) => {
    const { stdout, stderr, status } = await run(
      "cohortmap",
      [...words, "--json", "--timeout", PATIENCE_S],
      { ...consortium.as(), timeout: 1000 * PATIENCE_S },
    );
    assert.equal(status, 0, stderr);
    return JSON.parse(stdout);
  };
  const [, first] = await measured(servers, () => ask(["bins", "--by", "died"]));
  console.log(
    `${ROWS.toLocaleString("en")} rows. A first question, which finds that no ID recurs: ${first}`,
  );
  console.log("| Question | cohortmap | The agent's peak so far | One query in psql |");
  for (const { words, sql, patients } of QUESTIONS) {
    const [found, own] = await measured(servers, () => ask(words));
    assert.ok(Math.abs(patients(found) - ROWS) < 100);
    const [, peer] = await measured(servers, () => cluster.head.sql(sql));
    console.log(`| \`${words.join(" ")}\` | ${own} | ${peakOf(site.process.pid)} | ${peer} |`);
  }
  console.log(withPandas(cluster.head.connection));
} finally {
  await consortium.stop();
  cluster.stop();
}
