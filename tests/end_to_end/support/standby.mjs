// Two coordinators that share a PostgreSQL server, and the ways in which one can be lost.
import { cpSync } from "node:fs";
import net from "node:net";
import { join } from "node:path";
import { Consortium } from "./consortium.mjs";
import { startPostgres } from "./postgres.mjs";
import { fileOf, freePort, output, scratch, start, until } from "./programs.mjs";
import { firewallTo } from "./relays.mjs";
import { Client } from "./wire.mjs";

export const PASSWORD = `it's "a" \\secret-7f3a`;
const passwordFile = fileOf("password", `${PASSWORD}\n`);
export const loginFlags = (connection) => [
  "--postgres",
  connection,
  "--password-file",
  passwordFile,
];

const count = (text, pattern) => text.match(pattern)?.length ?? 0;

/** Each has a link of its own to the database, which can be cut. */
class Coordinator {
  state = join(scratch(), "state");

  async attach(t, database) {
    this.link = await firewallTo(t, () => net.connect(join(database.folder, ".s.PGSQL.5432")));
    const login = loginFlags(`host=127.0.0.1 port=${this.link.port} user=site dbname=postgres`);
    await output("cohortmap-coordinator", ["attach", ...login, "--state", this.state]);
    [this.address, this.metrics] = [await freePort(), await freePort()].map(
      (port) => `127.0.0.1:${port}`,
    );
    return this;
  }

  launch() {
    const flags = ["--state", this.state, "--listen", this.address, "--metrics", this.metrics];
    this.process = start("cohortmap-coordinator", ["serve", ...flags]);
  }

  /** Its last word on the matter. */
  get says() {
    return this.process.stderr.match(/Serving|Standing by|Stepped down|Waiting for/g)?.at(-1);
  }
}

/** The operator's commands run in a third folder, whose way to the database is never cut. */
export class Pair extends Consortium {
  static async start(t, settings = "") {
    const pair = new Pair();
    pair.database = startPostgres(PASSWORD, `-c log_statement=none ${settings}`);
    pair.coordinators = [new Coordinator(), new Coordinator()];
    t.after(async () => {
      await pair.stop();
      await Promise.all(pair.coordinators.map((one) => one.process?.stop("SIGKILL")));
      pair.database.stop();
    });
    await pair.command("init", "--address", "127.0.0.1:1");
    pair.trusted = scratch();
    cpSync(join(pair.state, "authority.pem"), join(pair.trusted, "authority.pem"));
    await pair.command("move-state", ...loginFlags(pair.database.connection));
    for (const one of pair.coordinators) await one.attach(t, pair.database);
    await pair.command("set-address", ...pair.coordinators.map(({ address }) => address));
    pair.token = await pair.command("add-user", "study");
    for (const one of pair.coordinators) one.launch();
    await pair.settled();
    return pair;
  }

  /** Resolves to the leader and the standby, once there is one of each. */
  settled() {
    const saying = (words) => this.coordinators.find(({ says }) => says === words);
    return until(
      () =>
        saying("Serving") && saying("Standing by") && [saying("Serving"), saying("Standing by")],
    );
  }

  /** A gRPC client that stays with this coordinator. */
  clientOf({ address }) {
    return new Client({ state: this.trusted, address, token: this.token });
  }
}

/** Each brings a fault upon the leader, and returns the function that mends it. */
export const FAULTS = {
  "kill -9"(leader) {
    const ended = leader.process.stop("SIGKILL");
    return () => ended.then(() => leader.launch());
  },
  SIGSTOP(leader) {
    process.kill(leader.process.pid, "SIGSTOP");
    return async () => {
      const before = count(leader.process.stderr, /Stepped down/g);
      process.kill(leader.process.pid, "SIGCONT");
      await leader.process.said("Stepped down", before + 1);
    };
  },
  "a silent cut of its database link"({ link }) {
    link.shut = true;
    const ends = link.freeze();
    return () => {
      link.shut = false;
      for (const end of [...ends, ...link.sockets]) end.destroy();
    };
  },
};
