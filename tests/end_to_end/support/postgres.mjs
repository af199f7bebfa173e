// A PostgreSQL server of the test's own, on a socket in a temporary folder and on no port.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const INSTALLED = "/usr/lib/postgresql";

export const hasPostgres = existsSync(INSTALLED);

/** `settings` are further options for the server, such as "-c log_statement=none". */
export function startPostgres(password, settings = "") {
  const newest = Math.max(...readdirSync(INSTALLED).map(Number));
  const folder = mkdtempSync(join(tmpdir(), "cohortmap-postgres-"));
  const data = join(folder, "data");
  const log = join(folder, "log");
  writeFileSync(join(folder, "password"), password);

  // The server refuses to run as root.
  const asRoot = process.getuid() === 0;
  if (asRoot) execFileSync("chown", ["-R", "postgres", folder]);
  const run = (program, words, input) => {
    const command = [join(INSTALLED, String(newest), "bin", program), ...words];
    if (asRoot) command.unshift("runuser", "-u", "postgres", "--");
    const env = { ...process.env, PGPASSWORD: password, LC_ALL: "C.UTF-8" };
    return execFileSync(command[0], command.slice(1), {
      cwd: folder,
      env,
      input,
      encoding: "utf8",
    });
  };
  run("initdb", ["-D", data, "-U", "site", "-A", "scram-sha-256", "--pwfile=password", "-N"]);
  const options = `-k ${folder} -p 5432 -c listen_addresses= -c fsync=off -c log_statement=all -c max_prepared_transactions=1 ${settings}`;
  const start = () => run("pg_ctl", ["-D", data, "-l", log, "-o", options, "-w", "start"]);
  const crash = () => run("pg_ctl", ["-D", data, "-m", "immediate", "-w", "stop"]);
  start();

  const connection = `host=${folder} port=5432 user=site dbname=postgres`;
  return {
    connection,
    folder,
    odbc: `Driver={PostgreSQL Unicode};Servername=${folder};Port=5432;Database=postgres;UID=site;UseDeclareFetch=1`,
    // `input` feeds a COPY FROM STDIN.
    sql: (text, input, to = connection) =>
      run("psql", ["-XAtq", "-d", to, "-c", text], input).trim(),
    /** A session that has run `text` and stays open. */
    open(text, to = connection) {
      const env = { ...process.env, PGPASSWORD: password };
      const session = spawn(join(INSTALLED, String(newest), "bin", "psql"), ["-Xq", "-d", to], {
        env,
        stdio: ["pipe", "ignore", "ignore"],
      });
      const ended = once(session, "close");
      session.stdin.write(`${text}\n`);
      return { close: () => session.stdin.end() && ended };
    },
    log: () => readFileSync(log, "utf8"),
    start,
    crash,
    stop() {
      if (existsSync(join(data, "postmaster.pid"))) crash();
      rmSync(folder, { recursive: true });
    },
  };
}

/**
 * A head server, whose table `name` is partitioned by its column `shard` over three more servers.
 * `rows(shard)` gives the SELECT of what the shard with that number, from 0, holds.
 */
export function startCluster(password, { name, columns, rows, settings }) {
  const [head, ...shards] = [0, 1, 2, 3].map(() => startPostgres(password, settings));
  const stop = () => {
    for (const server of [head, ...shards]) server.stop();
  };
  try {
    head.sql(
      `CREATE EXTENSION postgres_fdw; CREATE TABLE ${name} (${columns}) PARTITION BY LIST (shard)`,
    );
    for (const [at, shard] of shards.entries()) {
      shard.sql(`CREATE UNLOGGED TABLE part (${columns}); INSERT INTO part ${rows(at)}`);
      shard.sql("VACUUM ANALYZE part");
      head.sql(`CREATE SERVER shard${at} FOREIGN DATA WRAPPER postgres_fdw
          OPTIONS (host '${shard.folder}', port '5432', dbname 'postgres', fetch_size '10000', async_capable 'true');
        CREATE USER MAPPING FOR site SERVER shard${at} OPTIONS (user 'site', password $$${password}$$);
        CREATE FOREIGN TABLE ${name}${at} PARTITION OF ${name} FOR VALUES IN (${at})
          SERVER shard${at} OPTIONS (table_name 'part')`);
    }
  } catch (failure) {
    stop();
    throw failure;
  }
  return { head, shards, stop };
}
