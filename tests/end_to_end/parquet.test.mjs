// Parquet and DuckDB files, written here with synthetic values by DuckDB's binding for Node.
import assert from "node:assert/strict";
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { Consortium, EXACT } from "./support/consortium.mjs";
import { inDuckDb, withDuckDb } from "./support/duckdb.mjs";
import { STROKE } from "./support/pooled.mjs";
import { fails, fileOf, needs, programs, result, run, scratch } from "./support/programs.mjs";

async function parquet(query, name = "cohort.parquet", options = "", folder = scratch()) {
  const path = join(folder, name);
  await inDuckDb(`COPY (${query}) TO '${path.replaceAll("'", "''")}' (FORMAT parquet ${options})`);
  return path;
}

const mapping = (file, lines) => fileOf("site.toml", `data = "${file}"\n[source]\n${lines}\n`);
const table = (file, ...flags) => result(["table", "--local", file, ...flags]);
const refused = (file, cause) => fails(run("cohortmap", ["table", "--local", file]), 2, cause);
const NUMBERED = `SELECT 'P' || i AS patient, i AS age, ['F', 'M'][1 + i % 2] AS sex,
  DATE '2020-01-01' + i::INT AS seen FROM range(60) t(i)`;

describe("Parquet", withDuckDb, () => {
  it("keeps its declared types, under any file name", async () => {
    const file = await parquet(
      `SELECT * FROM (VALUES
        (1.234::DECIMAL(6, 3), 0.1::FLOAT, 1e-7, true, DATE '2020-02-29', TIMESTAMPTZ '2020-01-01 23:00:00-02',
         'a text of over twelve bytes, größer', NULL::DOUBLE, [1, 2]),
        (2.5, 'nan', 'inf', false, 'infinity', NULL, '', NULL, [])
      ) t(dose, weight, level, smoker, seen, sampled, ward, empty, list)`,
      "it's [a] cohort*.bin",
    );
    const { columns, rows } = await table(file);
    assert.equal(
      columns
        .slice(0, 8)
        .map(({ type }) => type.replace("VARIABLE_TYPE_", ""))
        .join(" "),
      "NUMERIC NUMERIC NUMERIC BINARY DATE DATE CATEGORICAL NUMERIC",
    );
    assert.deepEqual(rows[0].slice(0, 5), [1.234, 0.1, 1e-7, 1, "2020-02-29"]);
    assert.match(rows[0][5], /^2020-01-02.01:00/);
    assert.deepEqual(rows[0].slice(6), ["a text of over twelve bytes, größer", null, null]);
    assert.deepEqual(rows[1], [2.5, null, null, 0, null, null, null, null, null]);
  });

  it("gives the same description as the CSV that it was made from", needs("stroke"), async () => {
    const query = `SELECT * FROM read_csv('${STROKE}', auto_type_candidates = ['BIGINT', 'DOUBLE'])`;
    const figures = async (file) =>
      (await result(["describe", "--local", file])).columns.map(({ sites, ...column }) => column);
    assert.deepEqual(await figures(await parquet(query)), await figures(STROKE));
  });

  it("is read from a folder of parts, and a running agent notices a new one", async (t) => {
    const folder = await parquet(NUMBERED, "export", ", PARTITION_BY sex");
    writeFileSync(join(folder, "_unfinished.parquet"), "");
    const { columns, total_rows } = await table(`${folder}/`);
    assert.deepEqual(
      [columns.map(({ name }) => name).join(), total_rows],
      ["patient,age,seen,sex", 60],
    );

    const consortium = await Consortium.start(t);
    const site = await consortium.addSite("north", folder, EXACT);
    assert.equal((await consortium.result(["describe"])).patients, 60);
    const more = await parquet("SELECT 'Q' || i AS patient, 70 AS age FROM range(20) t(i)");
    await site.change(() => copyFileSync(more, join(folder, "sex=F", "more.parquet")));
    assert.equal((await consortium.result(["describe", "--where", "sex = 'F'"])).patients, 50);
  });

  it("gives the same rows when it is streamed", async () => {
    const file = await parquet(NUMBERED);
    const streamed = mapping(file, 'patient_id = "patient"\nstream = true');
    for (const where of ["age >= 20.5 and sex = 'F'", "seen < '2020-01-09' or age in (40, 41)"]) {
      const { rows } = await table(streamed, "--where", where);
      assert.ok(rows.length >= 10);
      assert.deepEqual(rows, (await table(file, "--where", where)).rows);
    }
  });

  it("is asked only for the columns that the mapping uses", async () => {
    const query = `SELECT i AS id, i % 90 AS age, md5(i::TEXT) AS broken FROM range(5000) t(i)`;
    const bytes = readFileSync(await parquet(query, "x", ", COMPRESSION uncompressed"));
    // The last column's values, each of which begins with its length.
    const file = fileOf(
      "holed.parquet",
      bytes.fill(255, bytes.length - 100_000, bytes.length - 5000),
    );
    await refused(mapping(file, 'patient_id = "id"'), /DuckDB could not read/);
    for (const lines of ['keep = ["age"]', "offer_unlisted = false\n[columns]\nage = {}"]) {
      const { rows } = await table(mapping(file, `patient_id = "id"\n${lines}`), "--limit", "2");
      assert.deepEqual(rows, [
        ["0", 0],
        ["1", 1],
      ]);
    }
  });

  it("is refused if it is cut short or damaged further in, or if a folder has none", async () => {
    const bytes = readFileSync(
      await parquet("SELECT hash(i) AS x FROM range(400000) t(i)", "x", ", ROW_GROUP_SIZE 50000"),
    );
    await refused(
      fileOf("cut.parquet", bytes.subarray(0, 5000)),
      /cut.parquet: DuckDB could not read/,
    );
    await refused(
      fileOf("holed.parquet", bytes.fill(255, 2_500_000, 3_100_000)),
      /DuckDB could not read/,
    );
    await refused(scratch(), /it is a folder, and has no readable file/);
  });

  it("lets a query read nothing else, and change nothing", async () => {
    const file = await parquet(NUMBERED);
    const query = (sql) => mapping(file, `query = "${sql}"`);
    assert.deepEqual((await table(query("SELECT age FROM parquet WHERE age < 2;"))).rows, [
      [0],
      [1],
    ]);
    const other = fileOf("other.csv", "x\n1\n");
    await refused(query(`SELECT * FROM read_csv('${other}')`), /disabled by configuration/);
    for (const sql of ["INSTALL httpfs", `SELECT 1) ; COPY parquet TO '${other}'; SELECT (1`])
      await refused(query(sql), /refused the query|single SELECT/);
    assert.equal(readFileSync(other, "utf8"), "x\n1\n");
    const settings = [
      "enable_external_access",
      "autoload_known_extensions",
      "autoinstall_known_extensions",
    ];
    const { rows } = await table(
      query(`SELECT ${settings.map((name) => `current_setting('${name}')`)}`),
    );
    assert.deepEqual(rows, [[0, 0, 0]]);
  });

  it("names the package that an agent without the library lacks", async () => {
    const from = join(scratch(), "bin");
    mkdirSync(from);
    copyFileSync(join(programs, "cohortmap-agent"), join(from, "cohortmap-agent"));
    const checking = run("cohortmap-agent", ["check", "--data", await parquet(NUMBERED)], { from });
    assert.match(
      (await fails(checking, 2, /cannot be used/)).stdout,
      /need the package cohortmap-agent-duckdb/,
    );
  });
});

describe("a DuckDB file", withDuckDb, () => {
  it("gives its one table, or the one that is named, and stays as it was", async () => {
    const file = join(scratch(), "warehouse.db");
    await inDuckDb(`CREATE TABLE people AS ${NUMBERED}`, file);
    assert.equal((await table(file)).total_rows, 60);
    await inDuckDb(
      "CREATE SCHEMA cdm; CREATE TABLE cdm.stages AS SELECT '2'::ENUM('1', '2') AS stage",
      file,
    );
    const before = readFileSync(file);
    await refused(file, /several tables.*people, stages/);
    assert.deepEqual((await table(mapping(file, 'table = "cdm.stages"'))).rows, [["2"]]);
    assert.ok(before.equals(readFileSync(file)));
  });
});
