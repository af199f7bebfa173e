// The same patients give the same answer, whatever they are kept in.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { after, before, describe, test } from "node:test";
import { hasPostgres, startPostgres } from "./support/postgres.mjs";

const DATA = resolve("../shared/data");
const skip = !fs.existsSync(DATA) && "../shared/data is absent";
const HBA1C = join(DATA, "diabetes/hba1c.csv");
const ATTRIBUTES =
  "age,time_in_hospital,hba1c,num_lab_procedures,num_procedures,num_medications,number_diagnoses";

const folder = fs.mkdtempSync(join(tmpdir(), "cohortmap-sources-"));
process.on("exit", () => fs.rmSync(folder, { recursive: true }));

function write(name, text) {
  fs.writeFileSync(join(folder, name), text);
  return join(folder, name);
}

function run(words, env = {}) {
  const options = { encoding: "utf8", env: { ...process.env, ...env }, maxBuffer: 1 << 28 };
  return spawnSync("build/bin/cohortmap", words, options);
}

function json(words, env) {
  const done = run([...words, "--json"], env);
  assert.equal(done.status, 0, done.stderr);
  return JSON.parse(done.stdout);
}

function graphOf(site, ...words) {
  const result = json(["graph", "--site", site, "--exact", "--attributes", ATTRIBUTES, ...words]);
  const groups = result.groups.map(({ count, mean, sd }) => ({ count, mean, sd }));
  return { patients: result.patients, groups, edges: result.edges };
}

test("every public sample of every format is read", { skip }, () => {
  const files = ["indicators/WHO.csv", "indicators/ILINet.csv"];
  for (const format of fs.readdirSync(join(DATA, "formats"))) {
    const names = fs.readdirSync(join(DATA, "formats", format));
    files.push(...names.filter((n) => !n.endsWith(".json")).map((n) => `formats/${format}/${n}`));
  }
  for (const file of files) {
    const { columns, rows } = json(["table", "--local", join(DATA, file)]);
    assert.ok(rows.length > 0, file);
    if (!file.startsWith("formats/csv/")) continue;
    const records = rows.map((row) =>
      Object.fromEntries(columns.map(({ name }, i) => [name, String(row[i] ?? "")])),
    );
    const published = fs.readFileSync(join(DATA, file.replace(/csv$/, "json")), "utf8");
    // These copies of the CRLF cases have LF, and their published answers still have CRLF.
    const crlf = fs.readFileSync(join(DATA, file)).includes("\r");
    assert.deepEqual(records, JSON.parse(crlf ? published : published.replaceAll("\\r", "")), file);
  }
});

test("the raw diabetes file, a dictionary and a filter give the case study", { skip }, () => {
  const raw = graphOf(
    join(DATA, "diabetes/diabetic_data.csv"),
    ...["--dictionary", "examples/diabetes.toml", "--where", "hba1c is not missing"],
  );
  assert.equal(raw.patients, 17018);
  assert.equal(raw.groups.length, 20);
  assert.deepEqual(raw, graphOf(HBA1C));
});

test("the OMOP mapping serves its tables, and the floor counts patients", { skip }, () => {
  const omop = join(DATA, "longitudinal/omop");
  for (const name of fs.readdirSync(omop)) fs.symlinkSync(join(omop, name), join(folder, name));
  const site = write("omop.toml", fs.readFileSync("examples/omop.toml"));
  const graph = ["--attributes", "age,visits,hba1c_tests", "--groups", "3", "--k", "5"];
  assert.equal(json(["graph", "--local", site, ...graph]).patients, 28);

  const { columns } = json(["describe", "--site", site, "--exact"]);
  assert.ok(Math.abs(columns.find(({ name }) => name === "age").mean - 1013 / 28) < 1e-9);
  assert.ok(!columns.some(({ name }) => name === "person_id"));

  // Ten patients have 195 results between them.
  const results = ["describe", "--site", site, "--table", "hba1c", "--exact", "--min-cell"];
  assert.equal(run([...results, "10"]).status, 0);
  assert.notEqual(run([...results, "11"]).status, 0);
});

test("a stray word is placed for the hospital, and never quoted to a researcher", () => {
  const rows = Array.from({ length: 40 }, (_, i) => `${40 + i},${i === 7 ? "2l6" : 200 + i}`);
  const file = write("stray.csv", ["age,chol", ...rows].join("\n"));
  const local = run(["graph", "--local", file, "--attributes", "age,chol"]);
  assert.equal(local.status, 2);
  assert.match(local.stderr, /stray\.csv line 9, column "chol": "2l6" is not a number/);
  const shared = JSON.stringify(json(["describe", "--site", file]));
  assert.match(shared, /not a number/);
  assert.doesNotMatch(shared, /2l6/);
});

test("exported text cannot become a spreadsheet formula", () => {
  const file = write("formulas.csv", "=a,n\n=1+1,-5\n@SUM(A1),2\n+x,3\n-x,4\n");
  const done = run(["table", "--local", file, "--format", "csv"]);
  const lines = done.stdout.trim().split(/\r?\n/);
  assert.equal(lines.length, 5);
  for (const line of lines) assert.doesNotMatch(line, /^\ufeff?"?[=@+-]/);
  assert.match(lines[1], /,-5$/);
});

describe("databases", { skip: skip || (!hasPostgres && "PostgreSQL is not installed") }, () => {
  const PASSWORD = "synthetic; {test} 'password'";
  const WHERE = ["--where", "age >= 65 and gender = 'Female'"];
  const COLUMNS = `patient_nbr bigint, ${ATTRIBUTES.replaceAll(",", " integer, ")} integer,
    gender varchar(20), race text, readmitted text`;
  let server;
  let sites;

  function mapping(name, settings, top = "") {
    return write(`${name}.toml`, `${top}\n[source]\n${settings}`);
  }

  before(() => {
    server = startPostgres(PASSWORD);
    server.sql(`CREATE TABLE stays (${COLUMNS})`);
    server.sql("COPY stays FROM STDIN CSV HEADER", fs.readFileSync(HBA1C));
    const commands = [`CREATE TABLE stays (${COLUMNS})`, `.import --csv --skip 1 ${HBA1C} stays`];
    execFileSync("sqlite3", [join(folder, "stays.db"), ...commands]);
    const login = `password_file = "${basename(write("password", `${PASSWORD}\n`))}"\n`;
    sites = {
      postgres: `postgres = "${server.connection}"\n${login}`,
      odbc: `odbc = "${server.odbc}"\n${login}`,
    };
  });
  after(() => server?.stop());

  test("CSV, SQLite, PostgreSQL and ODBC give the same graph", () => {
    const expected = graphOf(HBA1C);
    assert.deepEqual(graphOf(join(folder, "stays.db")), expected);
    for (const [name, settings] of Object.entries(sites)) {
      assert.deepEqual(graphOf(mapping(name, `${settings}table = "public.stays"`)), expected, name);
    }
  });

  test("a streamed table gives the same graph from the needed columns and rows", () => {
    const id = 'patient_id = "patient_nbr"\n';
    const expected = graphOf(mapping("file", id, `data = "${HBA1C}"`), ...WHERE);
    for (const [name, settings] of Object.entries(sites)) {
      const site = mapping(name, `${settings}${id}table = "stays"\nstream = true`);
      const logged = server.log().length;
      assert.deepEqual(graphOf(site, ...WHERE), expected, name);
      const sent = server.log().slice(logged);
      assert.match(sent, /"gender" FROM "stays" WHERE \(\("age" >= /);
      assert.doesNotMatch(sent, /"race"/);
      if (name === "postgres") assert.match(sent, /parameters: \$1 = '65', \$2 = 'Female'/);
    }
  });

  test("values keep their types and digits, stored or streamed", () => {
    server.sql(`CREATE TABLE kinds (id bigint, w real, d float8, ok boolean, at timestamptz, "O""dd" text);
      INSERT INTO kinds VALUES (9007199254740993, 1.1, 0.30000000000000004, true, '2020-01-31 23:30+02', 'Malmö'),
        (2, 2.5, NULL, false, NULL, '007')`);
    const where = `w = 1.1 and ok and at = '2020-01-31' and "O""dd" in ('Malmö', 'x''); --')`;
    for (const stream of [false, true]) {
      for (const [name, settings] of Object.entries(sites)) {
        const site = mapping(
          name,
          `${settings}table = "kinds"\npatient_id = "id"\nstream = ${stream}`,
        );
        const { rows } = json(["table", "--local", site, "--where", where], { TZ: "UTC" });
        assert.equal(rows.length, 1);
        assert.deepEqual(rows[0].slice(0, 4), ["9007199254740993", 1.1, 0.30000000000000004, 1]);
        assert.match(rows[0][4], /^2020-01-31[T ]21:30/);
      }
    }
  });

  test("a query cannot write", () => {
    const queries = [
      "DELETE FROM stays RETURNING *",
      "WITH gone AS (DELETE FROM stays RETURNING *) SELECT * FROM gone",
      "SELECT 1 AS x; COMMIT; DELETE FROM stays; COMMIT",
    ];
    for (const [name, settings] of Object.entries(sites)) {
      for (const query of queries) {
        const site = mapping(name, `${settings}query = "${query}"`);
        assert.equal(run(["table", "--local", site]).status, 2, `${name}: ${query}`);
      }
    }
    assert.equal(server.sql("SELECT count(*) FROM stays"), "17018");
  });

  test("a password can come from the environment, and a wrong one is reported", () => {
    const site = mapping(
      "variable",
      `postgres = "${server.connection}"\npassword_variable = "WAREHOUSE"\nquery = "SELECT 7 AS x;"`,
    );
    assert.deepEqual(json(["table", "--local", site], { WAREHOUSE: PASSWORD }).rows, [[7]]);
    const refused = run(["table", "--local", site], { WAREHOUSE: "mistaken" });
    assert.match(refused.stderr, /refused the login/);
    assert.doesNotMatch(refused.stderr, /mistaken/);
  });
});
