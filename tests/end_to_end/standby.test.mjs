// Two coordinators on one PostgreSQL server. tests/bench/takeover.mjs times the same faults.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { it } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { syntheticFile } from "./support/cohorts.mjs";
import { statuses } from "./support/consortium.mjs";
import { send, startHostedViewer, withCookie } from "./support/hosted.mjs";
import { hasPostgres } from "./support/postgres.mjs";
import { fails, output, run, scratch, until } from "./support/programs.mjs";
import { FAULTS, Pair } from "./support/standby.mjs";
import { any, decode, encode } from "./support/wire.mjs";

const PRIVATE =
  'protection = "private"\nepsilon_budget = 1000\n[source]\none_row_per_patient = true';
const LIST_SITES = "/cohortmap.v1.QueryService/ListSites";
const ENROL = "/cohortmap.v1.EnrolmentService/Enrol";

let wordings = 0;
const newQuestion = () => ["describe", "--columns=age", `--where=age > -${++wordings}`];
const newFreeQuestion = () => [...newQuestion(), "--sites=north,south"];

/** Researchers and an operator at work. It keeps what they were told had been done. */
class Load {
  answers = [];
  asked = 0;
  revoked = [];
  invited = [];
  #going = true;

  constructor(pair) {
    const coordinator = (...args) => run("cohortmap-coordinator", [...args, "--state", pair.state]);
    const ask = async () => {
      const question = [...newQuestion(), "--require-all", "--json"];
      this.asked++;
      const { status, stdout } = await pair.run(question);
      if (status === 0) this.answers.push([question, JSON.parse(stdout)]);
    };
    const revoke = async (name) => {
      const { status, stdout } = await coordinator("add-user", name);
      if (status === 0 && (await coordinator("revoke", name)).status === 0)
        this.revoked.push([name, stdout]);
    };
    // A member who joins changes the roster, and with it every question. So these are only invited.
    const invite = async (name) => {
      if ((await coordinator("invite", name)).status === 0) this.invited.push(name);
    };
    this.loops = [ask, revoke, invite].map(async (work) => {
      for (let turn = 0; this.#going; await pause(300)) await work(`${work.name}-${++turn}`);
    });
  }

  stop() {
    this.#going = false;
    return Promise.all(this.loops);
  }
}

it("a pair of coordinators", { skip: !hasPostgres && "needs PostgreSQL" }, async (t) => {
  const pair = await Pair.start(t);
  const [east, north] = await Promise.all(
    ["east", "north", "south"].map((name, i) =>
      pair.addSite(name, syntheticFile(name, 1500, i + 1), i ? 'protection = "totals"' : PRIVATE),
    ),
  );
  const spent = async () => Number((await pair.result(["sites"])).sites[0].budget.rho_spent);
  const viewer = await startHostedViewer(pair);
  t.after(() => viewer.stop());
  const headers = withCookie(await send(viewer, "/api/session", { json: { token: pair.token } }));
  const askViewer = async () => {
    const json = {
      request: any("DescribeRequest", {}),
      sites: ["north", "south"],
      selection: { where: `age > -${++wordings}` },
    };
    return (await send(viewer, "/api/ask", { json, headers })).last();
  };
  const BOTH = { north: "answered", south: "answered" };

  await t.test("has one that listens, and keeps the password out of sight", async () => {
    const [leader, standby] = await pair.settled();
    assert.notEqual((await pair.clientOf(standby).call(LIST_SITES, Buffer.alloc(0))).status, 0);
    for (const [one, leading] of [
      [leader, 1],
      [standby, 0],
    ]) {
      const metrics = await (await fetch(`http://${one.metrics}/metrics`)).text();
      assert.match(metrics, new RegExp(`^cohortmap_leading ${leading}$`, "m"));
      for (const file of ["cmdline", "environ"])
        assert.doesNotMatch(
          readFileSync(`/proc/${one.process.pid}/${file}`, "latin1"),
          /secret-7f3a/,
        );
    }
    assert.match(await north.command("doctor"), /One address is silent, as a standby's/);
  });

  await t.test(
    "repeats a question that a kill cuts off, unless that could cost budget",
    async () => {
      const [leader] = await pair.settled();
      const before = await spent();
      const started = () =>
        pair.sites.map(({ process }) => process.stderr.match(/Started/g)?.length ?? 0);
      const south = pair.sites.findIndex(({ name }) => name === "south");
      const earlier = started()[south];
      process.kill(north.process.pid, "SIGSTOP");
      const [free, dear] = [pair.result(newFreeQuestion()), pair.run(newQuestion())];
      await until(() => started()[south] >= earlier + 2);
      const mend = FAULTS["kill -9"](leader);
      process.kill(north.process.pid, "SIGCONT");
      assert.deepEqual(Object.keys(statuses(await free)), ["north", "south"]);
      assert.ok((await free).sites.every(({ patients }) => patients > 1400));
      await fails(dear, 1, /may have charged for it, so it is not repeated/);
      assert.equal(await spent(), before);
      await mend();
    },
  );

  const load = new Load(pair);
  t.after(() => load.stop());
  const moreAnswers = () => {
    const before = load.answers.length;
    return until(() => load.answers.length > before);
  };
  await moreAnswers();

  /** Deposes the leader, and then calls it on connections that it had before. */
  async function assertFenced(name, fault) {
    const [leader, standby] = await pair.settled();
    const authorization = `Bearer ${await pair.command("add-user", name)}`;
    const invitation = await pair.command("invite", `${name}-site`);
    const { secret } = decode("TokenContent", Buffer.from(invitation.split(".")[1], "base64url"));
    const key = `-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ${scratch()}/key`;
    const signing_request = await output("openssl", `req -new ${key} -subj /CN=x`.split(" "));
    const client = pair.clientOf(leader);
    const list = () => client.call(LIST_SITES, Buffer.alloc(0), { authorization });
    assert.equal((await list()).status, 0);

    const mend = fault(leader);
    await until(() => standby.says === "Serving");
    await pair.command("revoke", name);
    const enrolment = encode("EnrolRequest", { secret, signing_request });
    const late = client.session.destroyed ? [] : [list(), client.call(ENROL, enrolment)];
    assert.deepEqual(statuses((await askViewer()).result), BOTH);
    await moreAnswers();
    await mend();
    for (const { status, replies } of await Promise.all(late))
      assert.deepEqual([status !== 0, replies], [true, []]);
    assert.match(await pair.command("list"), new RegExp(`${name}-site +site +invited`));
    assert.deepEqual(await pair.settled(), [standby, leader]);
  }

  await t.test("goes on after kill -9 under load", () => assertFenced("killed", FAULTS["kill -9"]));

  await t.test("takes over from a frozen leader, which wakes to neither write nor serve", () =>
    assertFenced("frozen", FAULTS.SIGSTOP),
  );

  await t.test("fences a leader that is cut off and still believes that it leads", () =>
    assertFenced("cut", (leader) => {
      const mend = FAULTS["a silent cut of its database link"](leader);
      pair.database.sql(
        "SELECT pg_terminate_backend(pid) FROM pg_locks WHERE locktype = 'advisory' AND objid = 1",
      );
      return mend;
    }),
  );

  await t.test(
    "outlasts a crash of PostgreSQL, and no site takes that for a revocation",
    async () => {
      pair.database.crash();
      await until(() => pair.coordinators.every(({ says }) => says === "Waiting for"));
      pair.database.start();
      await pair.settled();
      await moreAnswers();
      assert.deepEqual(statuses((await askViewer()).result), BOTH);
    },
  );

  await t.test("has lost nothing that it confirmed, and charges for no result twice", async () => {
    await load.stop();
    const listed = await pair.command("list");
    for (const name of load.invited)
      assert.match(listed, new RegExp(`^${name} +site +invited`, "m"));
    for (const [name] of load.revoked)
      assert.match(listed, new RegExp(`^${name} +researcher +revoked`, "m"));
    await fails(pair.run(["sites"], load.revoked[0][1]), 1, /revoked/);

    const before = await spent();
    for (const [question, { columns }] of load.answers)
      assert.deepEqual((await pair.result(question.slice(0, -1))).columns, columns);
    assert.equal(await spent(), before);
    const [, charged] = (await east.command("budget")).match(/^study +(\d+)/m);
    assert.ok(
      load.answers.length <= charged && charged <= load.asked,
      `${charged} of ${load.asked}`,
    );
    for (const { process } of pair.coordinators) assert.doesNotMatch(process.stderr, /secret-7f3a/);
  });

  await t.test(
    "keeps a member who joined, and a site that was revoked, just before a kill",
    async () => {
      const [leader] = await pair.settled();
      const west = await pair.enrol("west", syntheticFile("west"));
      await pair.command("revoke", "north");
      await FAULTS["kill -9"](leader)();
      await west.serve();
      await fails(north.process.ended, 2, /has been revoked/);
      assert.deepEqual(
        (await pair.result(["sites"])).sites.map(({ name }) => name),
        ["east", "south", "west"],
      );
    },
  );
});
