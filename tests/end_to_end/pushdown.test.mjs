// A cohort that stays in its database gives the answers that it gives in memory. The patients are
// synthetic, and their table is sharded over three PostgreSQL servers behind a fourth.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";
import { randomInt, randomLcg } from "d3";
import { Consortium } from "./support/consortium.mjs";
import { inDuckDb, withDuckDb } from "./support/duckdb.mjs";
import { hasPostgres, startCluster } from "./support/postgres.mjs";
import { assertClose, fails, fileOf, result, scratch, start, until } from "./support/programs.mjs";

const PASSWORD = "synthetic";
const ROWS = 3000;
const COLUMNS = `id bigint, person text, shard int, age int, weight float8, height numeric(3, 2),
  dose real, sex varchar(6), smoker boolean, crp text, admitted date, left_at timestamp, died int`;

const rowsOf = (shard) => `SELECT i, 'P' || i % 1100, ${shard},
    CASE WHEN i % 97 = 0 THEN 999 WHEN i % 41 > 0 THEN 30 + 60 * a END,
    CASE WHEN i % 301 = 0 THEN 'NaN' WHEN i % 13 > 0 THEN 50 + 50 * b END, 1.5 + c / 2, round(d * 400) / 10,
    (ARRAY['F', 'M', 'F', ' M ', 'f', '', NULL])[1 + i % 7], CASE WHEN i % 17 > 0 THEN b > c END,
    (ARRAY['<0.5', '1.5', '2', '4.25', '12', '30', '7', NULL])[1 + i % 8],
    date '2020-01-01' + i % 400, timestamp '2020-01-01 12:00' + (i % 400 + floor(d * 90)) * interval '1 day',
    (e < a * b)::int
  FROM (SELECT setseed(${shard} / 4.0)) seeded, LATERAL (SELECT i, random() a, random() b, random() c,
    random() d, random() e FROM generate_series(${shard}, ${ROWS - 1}, 3) i) drawn`;

const MAPPINGS = [
  ['patient_id = "id"', 'patient_id = "person"'],
  ["", 'where = "weight is missing or weight > 52"'],
  ["[columns]"],
  ["age = { missing = [999] }", "age = { scale = 0.9, offset = 5, range = [0, 100] }"],
  ['sex = { recode = { f = "F" } }', 'sex = { levels = ["F", "M"] }'],
  ["", 'crp = { beyond_limit = "missing" }'],
  ['bmi = { expression = "weight / height ^ 2" }'],
];
const TESTS = [
  "age between 35 and 80.5",
  "not weight > 90",
  "sex in ('F', 'M')",
  "not (smoker and sex = 'F')",
  "crp > 1 or crp is missing",
  "admitted >= '2020-02-10'",
  "left_at <= '2021-01-05'",
  "dose != 1.1 and dose < 35.3",
  "bmi < 35 or age > 70",
];
const DERIVED = ["--derive", "days = left_at - admitted", "--derive", "build = band(bmi, 22, 28)"];
const QUESTIONS = [
  ["describe", "--columns", "age,weight,dose,sex,smoker,crp,admitted,days,build"],
  ["bins", "--by", "weight,sex", "--widths", "10", "--means", "bmi,crp"],
  ["compare", "--by", "build", "--columns", "age,weight,sex,smoker"],
  ["survival", "--time", "days", "--event", "died", "--by", "sex", "--step", "10"],
  ["logistic", "--outcome", "died", "--attributes", "age,bmi,sex,smoker"],
  ["regression", "--outcome", "weight", "--attributes", "age,crp,sex"],
];

const LEFT_OUT = new Set(["sites", "provenance", "protection"]);

function assertSame(found, expected, path) {
  if (typeof expected === "number" && typeof found === "number") {
    assert.doesNotThrow(() => assertClose(found, expected, 1e-7), `${path}: ${found}, ${expected}`);
  } else if (typeof expected === "object" && expected !== null) {
    assert.deepEqual(Object.keys(found), Object.keys(expected), path);
    for (const key of Object.keys(expected).filter((name) => !LEFT_OUT.has(name)))
      assertSame(found[key], expected[key], `${path}.${key}`);
  } else {
    assert.equal(found, expected, path);
  }
}

describe("a cohort in a database", { skip: !hasPostgres && "PostgreSQL is not installed" }, () => {
  let cluster;
  let engines;

  before(async () => {
    cluster = startCluster(PASSWORD, { name: "stays", columns: COLUMNS, rows: rowsOf });
    const login = `password_file = "${fileOf("password", PASSWORD)}"`;
    engines = {
      postgres: `[source]\npostgres = "${cluster.head.connection}"\n${login}`,
      // PostgreSQL 15 fails at a savepoint while it is fetching from several shards at once.
      odbc: `[source]\nodbc = "${cluster.head.odbc};Protocol=7.4-1"\n${login}`,
    };
    if (withDuckDb.skip) return;
    const csv = fileOf("stays.csv", cluster.head.sql("COPY (TABLE stays) TO STDOUT CSV"));
    const file = join(scratch(), "stays.duckdb");
    await inDuckDb(
      `CREATE TABLE stays (${COLUMNS}); COPY stays FROM '${csv}' (HEADER false)`,
      file,
    );
    engines.duckdb = `data = "${file}"\n[source]`;
  });
  after(() => cluster?.stop());

  const STREAMED = "stream = true\nrows_in_memory = 200";
  const site = (engine, ...lines) => fileOf("site.toml", [engines[engine], ...lines].join("\n"));
  const stays = (engine, ...lines) => site(engine, 'table = "stays"', ...lines);
  const PLAIN = MAPPINGS.map((choices) => choices[0]);

  /** What each server logs while `work` runs. */
  async function logged(work) {
    const servers = [cluster.head, ...cluster.shards];
    const lengths = servers.map((server) => server.log().length);
    await work();
    return servers.map((server, at) => server.log().slice(lengths[at]));
  }

  test("gives the results that it gives in memory, whatever the filter and the mapping", async () => {
    const chance = randomInt.source(randomLcg(0.5));
    const draw = (choices) => choices[chance(choices.length)()];
    for (let turn = 0; turn < 3 * QUESTIONS.length; turn++) {
      const mapping = MAPPINGS.map(draw);
      const where = `(${draw(TESTS)}) ${draw(["and", "and", "or"])} (${draw(TESTS)})`;
      const question = [...QUESTIONS[turn % QUESTIONS.length], ...DERIVED, "--where", where];
      for (const engine of Object.keys(engines)) {
        if (engine === "odbc" && turn >= QUESTIONS.length) continue;
        const ask = (...lines) => result([...question, "--local", stays(engine, ...lines)]);
        const [found, expected] = await Promise.all([ask(STREAMED, ...mapping), ask(...mapping)]);
        const path = `${engine}: ${question.join(" ")}\n${mapping.join("\n")}\n`;
        assertSame(found, expected, path);
        assert.equal(found.sites[0].patients, expected.sites[0].patients, path);
        assert.equal(found.sites[0].left_out, expected.sites[0].left_out, path);
      }
    }
  });

  test("has the shards add up, binds every value, and sends the agent no row", async () => {
    const where = ["--where", "weight > 55.125 and sex != 'x''); DROP TABLE stays; --'"];
    // postgres_fdw cannot hand a shard the arithmetic of a time of day.
    const derived = ["--derive", "days = admitted - '2019-12-01'", ...DERIVED.slice(2)];
    for (const question of QUESTIONS.slice(2, 5)) {
      const [head, ...shards] = await logged(() =>
        result([
          ...question,
          ...derived,
          ...where,
          "--local",
          stays("postgres", STREAMED, ...PLAIN),
        ]),
      );
      // Only the first rows, from which the types are settled.
      assert.deepEqual(head.match(/cohort_rows NO SCROLL CURSOR FOR SELECT ["*].*/g), [
        'cohort_rows NO SCROLL CURSOR FOR SELECT * FROM "stays"',
      ]);
      assert.match(head, /parameters: .*'55.125'/);
      assert.doesNotMatch(head.replace(/parameters: .*/g, ""), /55\.125|DROP TABLE/);
      if (question[0] === "logistic") continue;
      // Beside those, a shard gives the head server only the IDs, to see whether any recurs.
      for (const shard of shards) {
        const asked = shard.match(/^\tSELECT .*/gm).filter((sql) => !/^\tSELECT id\b/.test(sql));
        assert.ok(asked.some((sql) => sql.includes("sum(")));
        for (const sql of asked) assert.match(sql, /count\(\*\).* GROUP BY/);
      }
    }
  });

  test("answers with other sites under the floor, the noise and the masks", async () => {
    const others = ["north", "south"].flatMap((name) => {
      const rows = Array.from({ length: 50 }, (_, i) => `${40 + i},${i % 2 ? "F" : "M"}`);
      return ["--site", fileOf(`${name}.csv`, ["age,sex", ...rows].join("\n"))];
    });
    const question = ["bins", "--by", "age,sex", "--widths", "20", ...others];
    const ask = (...lines) =>
      result([...question, "--seed", "3", "--site", stays("postgres", ...lines)]);
    const [found, expected] = await Promise.all([ask(STREAMED, ...PLAIN), ask(...PLAIN)]);
    assert.match(found.protection.kind, /TOTALS/);
    assert.ok(found.protection.noise_sd > 0);
    assert.equal(found.bins.length, expected.bins.length);
    for (const [at, bin] of found.bins.entries())
      assert.ok(Math.abs(bin.patients - expected.bins[at].patients) < 15);
  });

  test("counts all its patients as the only site, unless summaries are asked for", async () => {
    const question = [
      "describe",
      "--columns",
      "age",
      "--exact",
      "--site",
      stays("postgres", STREAMED, ...PLAIN),
    ];
    const whole = await result(question);
    assert.equal(whole.patients, ROWS);
    assert.match(whole.protection.reason, /summary would be of a sample/);
    assert.match(whole.columns[0].sites[0].warning, /of a sample/);

    const sampled = await result([...question, "--protection", "summaries"]);
    assert.ok(sampled.patients > 100 && sampled.patients < 300);
    assert.ok(sampled.protection.lowered);
    assert.match(sampled.protection.caveats.join(), /Only a sample of the patients at site is/);
    assert.match(sampled.sites[0].withheld.join(), /one patient in 16/);
  });

  test("gives a stated sample to an analysis that needs the rows", async () => {
    const cox = ["cox", "--time", "days", "--event", "died", "--attributes", "age", ...DERIVED];
    for (const engine of Object.keys(engines)) {
      const { patients, sites } = await result([
        ...cox,
        "--local",
        stays(engine, STREAMED, ...PLAIN),
      ]);
      assert.ok(patients > 100 && patients < 300, engine);
      assert.ok(sites[0].sampled);
      assert.match(sites[0].withheld.join(), /one patient in 16/);
    }
  });

  describe("has its query cancelled", () => {
    // The first 20,000 rows come at once, and a later one takes an hour.
    const SLOW = `query = "SELECT i AS id, i % 90 AS age FROM slow"`;
    const running = () =>
      cluster.head.sql("SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'") !==
      "0";
    const slow = (engine) => site(engine, SLOW, 'patient_id = "id"', STREAMED);

    before(() =>
      cluster.head.sql(`CREATE VIEW slow AS SELECT i FROM generate_series(1, 40000) i
        WHERE CASE WHEN i < 40000 THEN true ELSE pg_sleep(3600) IS NULL END`),
    );

    for (const engine of ["postgres", "odbc"]) {
      test(`in ${engine}, when the researcher gives up and when time runs out`, async (t) => {
        const consortium = await Consortium.start(t);
        await consortium.addSite("north", slow(engine), 'protection = "totals"');
        const asking = start("cohortmap", ["compare"], consortium.as());
        await until(running);
        await asking.stop("SIGINT");
        await until(() => !running());

        const timed = consortium.run(["describe", "--timeout", "3"]);
        await until(running);
        await fails(timed, 1, /in time/);
        await until(() => !running());
      });
    }

    async function freesTheSite(t, file, endless) {
      const tables = `[tables.endless]\nquery = "${endless}"\nstream = true\n[tables.few]\ntable = "few"`;
      const mapping = fileOf(
        "site.toml",
        `data = "${file}"\n[source]\npatient_id = "id"\n${tables}`,
      );
      const consortium = await Consortium.start(t);
      await consortium.addSite("north", mapping, "noise = false");
      // As many as the agent works on at once.
      for (const where of ["age > 1", "age > 2"]) {
        const question = ["describe", "--table", "endless", "--where", where, "--timeout", "2"];
        await fails(consortium.run(question), 1, /in time/);
      }
      assert.equal((await consortium.result(["describe", "--table", "few"])).patients, 30);
    }

    test("in SQLite, which frees the site for the next question", (t) => {
      const file = join(scratch(), "site.db");
      execFileSync("sqlite3", [
        file,
        "CREATE TABLE few AS SELECT value id, 50 age FROM generate_series(1, 30)",
      ]);
      const numbers = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)";
      return freesTheSite(t, file, `${numbers} SELECT i AS id, 50 AS age FROM n`);
    });

    test("in DuckDB, likewise", withDuckDb, async (t) => {
      const file = join(scratch(), "site.duckdb");
      await inDuckDb("CREATE TABLE few AS SELECT i AS id, 50 AS age FROM range(30) t(i)", file);
      await freesTheSite(t, file, "SELECT i AS id, i % 90 AS age FROM range(100000000000000) t(i)");
    });
  });
});
