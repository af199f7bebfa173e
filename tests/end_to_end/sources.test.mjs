// The same patients give the same answer, whatever they are kept in.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { basename, join } from "node:path";
import { after, before, describe, test } from "node:test";
import { hasPostgres, startPostgres } from "./support/postgres.mjs";
import { needs, result, root, run, scratch, shared } from "./support/programs.mjs";

const { skip } = needs("diabetes");
const HBA1C = shared("diabetes/hba1c.csv");
const ATTRIBUTES =
  "age,time_in_hospital,hba1c,num_lab_procedures,num_procedures,num_medications,number_diagnoses";

// A mapping's paths are relative to it, so these files share one folder.
const folder = scratch();

function write(name, text) {
  fs.writeFileSync(join(folder, name), text);
  return join(folder, name);
}

async function graphOf(site, ...words) {
  const graph = await result([
    "graph",
    "--site",
    site,
    "--exact",
    "--attributes",
    ATTRIBUTES,
    ...words,
  ]);
  const groups = graph.groups.map(({ count, mean, sd }) => ({ count, mean, sd }));
  return { patients: graph.patients, groups, edges: graph.edges };
}

test("every public sample of every format is read", { skip }, async () => {
  const files = ["indicators/WHO.csv", "indicators/ILINet.csv"];
  for (const format of fs.readdirSync(shared("formats"))) {
    const names = fs.readdirSync(shared("formats", format));
    files.push(...names.filter((n) => !n.endsWith(".json")).map((n) => `formats/${format}/${n}`));
  }
  for (const file of files) {
    const { columns, rows } = await result(["table", "--local", shared(file)]);
    assert.ok(rows.length > 0, file);
    if (!file.startsWith("formats/csv/")) continue;
    const records = rows.map((row) =>
      Object.fromEntries(columns.map(({ name }, i) => [name, String(row[i] ?? "")])),
    );
    const published = fs.readFileSync(shared(file.replace(/csv$/, "json")), "utf8");
    // These copies of the CRLF cases have LF, and their published answers still have CRLF.
    const crlf = fs.readFileSync(shared(file)).includes("\r");
    assert.deepEqual(records, JSON.parse(crlf ? published : published.replaceAll("\\r", "")), file);
  }
});

test("the raw diabetes file, a dictionary and a filter give the case study", { skip }, async () => {
  const raw = await graphOf(
    shared("diabetes/diabetic_data.csv"),
    ...["--dictionary", join(root, "examples/diabetes.toml"), "--where", "hba1c is not missing"],
  );
  assert.equal(raw.patients, 17018);
  assert.equal(raw.groups.length, 20);
  assert.deepEqual(raw, await graphOf(HBA1C));
});

test("the OMOP mapping serves its tables, and the floor counts patients", { skip }, async () => {
  const omop = shared("longitudinal/omop");
  for (const name of fs.readdirSync(omop)) fs.symlinkSync(join(omop, name), join(folder, name));
  const site = write("omop.toml", fs.readFileSync(join(root, "examples/omop.toml")));
  const graph = ["--attributes", "age,visits,hba1c_tests", "--groups", "3", "--k", "5"];
  assert.equal((await result(["graph", "--local", site, ...graph])).patients, 28);

  const { columns } = await result(["describe", "--site", site, "--exact"]);
  assert.ok(Math.abs(columns.find(({ name }) => name === "age").mean - 1013 / 28) < 1e-9);
  assert.ok(!columns.some(({ name }) => name === "person_id"));

  // Ten patients have 195 results between them.
  const results = ["describe", "--site", site, "--table", "hba1c", "--exact", "--min-cell"];
  assert.equal((await run("cohortmap", [...results, "10"])).status, 0);
  assert.notEqual((await run("cohortmap", [...results, "11"])).status, 0);
});

test("a stray word is placed for the hospital, and never quoted to a researcher", async () => {
  const rows = Array.from({ length: 40 }, (_, i) => `${40 + i},${i === 7 ? "2l6" : 200 + i}`);
  const file = write("stray.csv", ["age,chol", ...rows].join("\n"));
  const local = await run("cohortmap", ["graph", "--local", file, "--attributes", "age,chol"]);
  assert.equal(local.status, 2);
  assert.match(local.stderr, /stray\.csv line 9, column "chol": "2l6" is not a number/);
  const shared = JSON.stringify(await result(["describe", "--site", file]));
  assert.match(shared, /not a number/);
  assert.doesNotMatch(shared, /2l6/);
});

test("a column with a stray word is left out of the table, and its fault is said once", async () => {
  const file = write("slip.csv", "age,chol\n40,201\n41,2l6\n42,203\n43,204\n44,205\n");
  const all = await run("cohortmap", ["table", "--local", file, "--format", "csv"]);
  assert.equal(all.stdout, "age\n40\n41\n42\n43\n44\n");
  assert.match(all.stderr, /"chol" is left out/);
  const named = await run("cohortmap", ["table", "--local", file, "--columns", "chol"]);
  assert.equal(named.status, 2);
  for (const { stderr } of [all, named]) assert.equal(stderr.match(/line 3.*2l6/g).length, 1);
});

test("a table of more text than a message holds is refused with advice", async () => {
  const letters = Array.from({ length: 300 }, (_, i) => `${i},7`);
  write("letters.csv", ["n,letter", ...letters].join("\n"));
  const recode = `[columns.letter]\ntype = "text"\nrecode = { 7 = "${"x".repeat(1e6)}" }`;
  const site = write("letters.toml", `data = "letters.csv"\n${recode}`);
  const refused = await run("cohortmap", ["table", "--local", site]);
  assert.match(refused.stderr, /more than 224 MiB. Take it in pieces/);
});

test("exported text cannot become a spreadsheet formula", async () => {
  const file = write("formulas.csv", "=a,n\n=1+1,-5\n@SUM(A1),2\n+x,3\n-x,4\n");
  const done = await run("cohortmap", ["table", "--local", file, "--format", "csv"]);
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

  test("CSV, SQLite, PostgreSQL and ODBC give the same graph", async () => {
    const expected = await graphOf(HBA1C);
    assert.deepEqual(await graphOf(join(folder, "stays.db")), expected);
    for (const [name, settings] of Object.entries(sites)) {
      assert.deepEqual(
        await graphOf(mapping(name, `${settings}table = "public.stays"`)),
        expected,
        name,
      );
    }
  });

  test("a streamed table gives the same graph from the needed columns and rows", async () => {
    const id = 'patient_id = "patient_nbr"\n';
    const expected = await graphOf(mapping("file", id, `data = "${HBA1C}"`), ...WHERE);
    for (const [name, settings] of Object.entries(sites)) {
      const site = mapping(name, `${settings}${id}table = "stays"\nstream = true`);
      const logged = server.log().length;
      assert.deepEqual(await graphOf(site, ...WHERE), expected, name);
      const sent = server.log().slice(logged);
      assert.match(sent, /"gender" FROM "stays" WHERE \(\("age" >= /);
      assert.doesNotMatch(sent, /"race"/);
      if (name === "postgres") assert.match(sent, /parameters: \$1 = '65', \$2 = 'Female'/);
    }
  });

  test("values keep their types and digits, stored or streamed", async () => {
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
        const { rows } = await result(["table", "--local", site, "--where", where], {
          env: { TZ: "UTC" },
        });
        assert.equal(rows.length, 1);
        assert.deepEqual(rows[0].slice(0, 4), ["9007199254740993", 1.1, 0.30000000000000004, 1]);
        assert.match(rows[0][4], /^2020-01-31[T ]21:30/);
      }
    }
  });

  test("a query keeps the server's time zone, and an infinite date is missing", async () => {
    server.sql(`CREATE TABLE nights (admitted timestamptz, until date);
      INSERT INTO nights VALUES ('2020-01-02 03:00+00', 'infinity'), ('2020-01-01 03:00+00', NULL),
        ('2020-01-01 20:00+00', '2020-02-01')`);
    const pacific = sites.postgres.replace(
      "dbname",
      "options=-ctimezone=America/Los_Angeles dbname",
    );
    const query = "SELECT * FROM nights WHERE admitted::date = '2020-01-01' ORDER BY admitted DESC";
    const site = mapping("nights", `${pacific}query = "${query}"`);
    const { rows } = await result(["table", "--local", site]);
    assert.equal(rows.length, 2);
    assert.match(rows[0][0], /^2020-01-02[T ]03:00/);
    assert.deepEqual([rows[0][1], rows[1][1]], [null, "2020-02-01"]);
  });

  test("a filter's text need not exist in the database's code page", async () => {
    server.sql("CREATE DATABASE western ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0");
    for (const [name, settings] of Object.entries(sites)) {
      const western = settings.replace(/(dbname|Database)=postgres/, "$1=western");
      const query = "SELECT 1 AS id, CAST('Lund' AS varchar) AS town, 3000000000 AS n";
      const site = mapping(name, `${western}query = "${query}"\npatient_id = "id"\nstream = true`);
      const where = "town in ('Łódź', 'Lund') and n = 3000000000";
      assert.equal((await result(["table", "--local", site, "--where", where])).rows.length, 1);
    }
  });

  test("settings end with the transaction, and a lock is not waited for without end", async () => {
    const logged = server.log().length;
    const query = "SELECT current_setting('lock_timeout') AS patience";
    const asking = mapping("patience", `${sites.postgres}query = "${query}"`);
    assert.deepEqual((await result(["table", "--local", asking])).rows, [["30s"]]);
    assert.doesNotMatch(server.log().slice(logged), /SET (?!LOCAL)/);

    server.sql("BEGIN; LOCK stays; PREPARE TRANSACTION 'nightly load'");
    const hasty = sites.postgres.replace("dbname", "options=-clock_timeout=50 dbname");
    const locked = mapping("locked", `${hasty}table = "stays"`);
    const refused = await run("cohortmap", ["table", "--local", locked]);
    server.sql("ROLLBACK PREPARED 'nightly load'");
    assert.match(refused.stderr, /another program has the table locked/);
  });

  test("a query cannot write", async () => {
    const queries = [
      "DELETE FROM stays RETURNING *",
      "WITH gone AS (DELETE FROM stays RETURNING *) SELECT * FROM gone",
      "SELECT 1 AS x; COMMIT; DELETE FROM stays; COMMIT",
    ];
    for (const [name, settings] of Object.entries(sites)) {
      for (const query of queries) {
        const site = mapping(name, `${settings}query = "${query}"`);
        assert.equal(
          (await run("cohortmap", ["table", "--local", site])).status,
          2,
          `${name}: ${query}`,
        );
      }
    }
    assert.equal(server.sql("SELECT count(*) FROM stays"), "17018");
  });

  test("a password can come from the environment, and a wrong one is reported", async () => {
    const site = mapping(
      "variable",
      `postgres = "${server.connection}"\npassword_variable = "WAREHOUSE"\nquery = "SELECT 7 AS x;"`,
    );
    assert.deepEqual(
      (await result(["table", "--local", site], { env: { WAREHOUSE: PASSWORD } })).rows,
      [[7]],
    );
    const refused = await run("cohortmap", ["table", "--local", site], {
      env: { WAREHOUSE: "mistaken" },
    });
    assert.match(refused.stderr, /refused the login/);
    assert.doesNotMatch(refused.stderr, /mistaken/);
  });
});
