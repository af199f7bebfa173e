// The coordinator's state in PostgreSQL, and its way there and back.
import assert from "node:assert/strict";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { range } from "d3";
import { csvFile } from "./support/cohorts.mjs";
import { Consortium, Site, statuses } from "./support/consortium.mjs";
import { hasPostgres, startPostgres } from "./support/postgres.mjs";
import { fails, fileOf, output, run, scratch, until } from "./support/programs.mjs";
import { loginFlags, PASSWORD } from "./support/standby.mjs";
import { impersonate } from "./support/wire.mjs";

const CODES = ["codes", "--terminology=own", "--column=code"];
// In the order of their bytes, which is not that of the database's locale.
const NAMES = ["Zürich ?1 $1", "a'); DROP TABLE sites;--"];
const cohort = () =>
  csvFile(
    "cohort",
    range(100).map((i) => ({ age: 20 + i, code: i % 2 ? "A" : "B" })),
  );
const coordinator = (...args) => run("cohortmap-coordinator", args);

describe("the state in PostgreSQL", {
  skip: !hasPostgres && "needs PostgreSQL",
  concurrency: 2,
}, () => {
  let database;
  let made = 0;
  before(() => {
    database = startPostgres(PASSWORD, "-c log_statement=none");
  });
  after(() => database.stop());

  function newDatabase(options = "LOCALE_PROVIDER icu ICU_LOCALE 'en'") {
    const name = `hub${++made}`;
    database.sql(`CREATE DATABASE ${name} TEMPLATE template0 ${options}`);
    return `${database.connection} dbname=${name}`;
  }

  async function restart(consortium, whileDown) {
    await consortium.process.stop();
    await whileDown();
    await consortium.serve();
  }

  it("goes there, into a backup, and back, with members, revocations, terminologies and cache", async (t) => {
    const consortium = await Consortium.start(t);
    const terms = fileOf("own.csv", "code,parent,label\nall,,All\nA,all,First\nB,all,Second\n");
    await consortium.command("add-terminology", "own", terms);
    for (const name of NAMES) await consortium.addSite(name, cohort());
    const revoked = await consortium.command("add-user", "gone");
    await consortium.command("revoke", "gone");
    const [invitation] = (await consortium.command("invite", "late", "later")).split("\n");
    const { nodes } = await consortium.result(CODES);
    const listed = await consortium.command("list");
    const assertWhole = async (status) => {
      for (const name of NAMES) await consortium.untilOnline(name);
      assert.equal(await consortium.command("list"), listed);
      const answer = await consortium.result([...CODES, "--sites", NAMES.join()]);
      assert.deepEqual([answer.nodes, Object.values(statuses(answer))], [nodes, [status, status]]);
      await fails(consortium.run(["sites"], revoked), 1, /revoked/);
    };

    const first = loginFlags(newDatabase());
    await assert.rejects(consortium.command("move-state", ...first), /already running/);
    await restart(consortium, () => consortium.command("move-state", ...first));
    assert.deepEqual(readdirSync(consortium.state).sort(), [
      "format",
      "postgres.toml",
      "server-key.pem",
      "server.pem",
    ]);
    assert.equal(statSync(join(consortium.state, "postgres.toml")).mode & 0o077, 0);
    await assertWhole("cached");

    const backup = join(scratch(), "backup");
    await consortium.command("backup", backup);
    const second = loginFlags(newDatabase());
    await restart(consortium, () => {
      consortium.state = join(scratch(), "restored");
      return consortium.command("restore", backup, ...second);
    });
    await assertWhole("answered");

    const other = ["--state", join(scratch(), "other")];
    assert.equal((await coordinator("attach", ...second, ...other)).status, 0);
    await fails(coordinator("move-state", "--sqlite", ...other), 1, /is serving from the database/);
    await restart(consortium, () => consortium.command("move-state", "--sqlite"));
    await assertWhole("cached");
    await fails(coordinator("serve", ...other), 2, /There is no consortium in the database/);
    assert.match(await new Site(consortium, "late").command("join", invitation), /as "late"/);
  });

  it("is changed by the operator's commands, and its cache is trimmed and withdrawn", async (t) => {
    const consortium = await Consortium.start(t);
    const connection = newDatabase();
    const count = (table) =>
      Number(database.sql(`SELECT count(*) FROM cohortmap.${table}`, "", connection));
    consortium.flags = ["--cache-mb", "1"];
    await restart(consortium, () => consortium.command("move-state", ...loginFlags(connection)));
    await consortium.addSite("north", cohort());
    await consortium.command(
      "add-terminology",
      "own",
      fileOf("own.csv", "code,parent,label\nA,,x\n"),
    );
    assert.deepEqual((await consortium.result(["sites"])).resources, ["terminology/own"]);
    await consortium.command("remove-terminology", "own");
    assert.deepEqual((await consortium.result(["sites"])).resources, []);
    await assert.rejects(consortium.command("revoke", "nort"), /Did you mean "north"/);
    await assert.rejects(consortium.command("add-user", "north"), /is a site's name/);

    database.sql(
      "INSERT INTO cohortmap.derived SELECT int4send(i), ',x,', '', repeat('x', 100000)::bytea FROM generate_series(1, 30) i",
      "",
      connection,
    );
    await consortium.result(["describe"]);
    await until(() => count("derived") <= 12);
    await consortium.result(["describe"]);
    assert.equal(count("summaries"), 1);

    // A cache that cannot be read just now is neither a miss nor damaged.
    const locking = database.open("BEGIN; LOCK cohortmap.derived;", connection);
    await until(() =>
      database.sql(
        "SELECT 1 FROM pg_locks WHERE relation = 'cohortmap.derived'::regclass AND mode = 'AccessExclusiveLock' AND granted",
        "",
        connection,
      ),
    );
    await fails(consortium.run(["describe"]), 1, /statement timeout/);
    await locking.close();
    assert.deepEqual(statuses(await consortium.result(["describe"])), { north: "cached" });

    // TEXT cannot hold this stamp, and a failure would empty the cache.
    writeFileSync(
      join(consortium.state, "authority.pem"),
      await output("cohortmap", ["authority"], consortium.as()),
    );
    const link = impersonate(consortium, await consortium.enrol("odd"), { stamp: "a\0b" });
    await consortium.untilOnline("odd");
    link.close();
    assert.equal(count("summaries"), 1);
    await consortium.command("revoke", "north");
    await until(() => count("summaries") + count("grants") === 0);
  });

  it("is taken from a leader that PostgreSQL's own timeouts have left alone", async (t) => {
    const consortium = await Consortium.start(t);
    const connection = newDatabase();
    await consortium.process.stop();
    await consortium.command("move-state", ...loginFlags(connection));
    const stuck = database.open("SELECT pg_advisory_lock(1668112752, 1);", connection);
    t.after(() => stuck.close());
    const held =
      "SELECT 1 FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE objid = 1 AND application_name = 'psql'";
    await until(() => database.sql(held));
    await consortium.serve();
    assert.equal(database.sql(held), "");
  });

  it("is refused where it cannot go, with nothing lost and no password shown", async (t) => {
    const [consortium, other] = [await Consortium.start(t), await Consortium.start(t)];
    await Promise.all([consortium.stop(), other.stop()]);
    const taken = newDatabase();
    await other.command("move-state", ...loginFlags(taken));
    const wrong = fileOf("wrong", "secret-7f3a-not\n");
    for (const [flags, status, message] of [
      [[], 2, /Say where to/],
      [["--sqlite"], 2, /in SQLite already/],
      [["--postgres", `${taken} password=secret-7f3a`], 2, /holds a password.*--password-file/],
      [["--postgres", "postgresql://site:secret-7f3a@127.0.0.1:1/hub"], 2, /holds a password/],
      [["--postgres", "password 'secret-7f3a"], 2, /not a connection string/],
      [["--postgres", taken, "--password-file", wrong], 1, /password authentication failed/],
      [loginFlags(`host=${scratch()}`), 1, /cannot be reached/],
      [loginFlags(newDatabase("ENCODING LATIN1 LOCALE 'C'")), 2, /encoding UTF8/],
      [loginFlags(taken), 2, /already, and nothing is overwritten/],
    ]) {
      const { stderr } = await fails(
        coordinator("move-state", ...flags, "--state", consortium.state),
        status,
        message,
      );
      assert.doesNotMatch(stderr, /secret-7f3a/);
    }
    await assert.rejects(
      consortium.command("attach", ...loginFlags(taken)),
      /consortium of its own/,
    );
    assert.match(await consortium.command("list"), /study +researcher +until/);

    database.sql("UPDATE cohortmap.format SET version = 2", "", taken);
    await fails(coordinator("serve", "--state", other.state), 2, /A later cohortmap has written/);
    const path = join(other.state, "postgres.toml");
    writeFileSync(path, readFileSync(path, "utf8").replace("format = 1", "format = 2"));
    await assert.rejects(other.command("list"), /postgres.toml was written by a later cohortmap/);
    writeFileSync(path, "password = secret-7f3a");
    const { stderr } = await fails(
      coordinator("list", "--state", other.state),
      2,
      /line 1 is not TOML/,
    );
    assert.doesNotMatch(stderr, /secret-7f3a/);
  });
});
