// What the release stored still opens. The fixtures are its backups without their keys.
import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { Consortium, Site, statuses } from "../end_to_end/support/consortium.mjs";
import { send, withCookie } from "../end_to_end/support/hosted.mjs";
import { fails, freePort, scratch, startViewer } from "../end_to_end/support/programs.mjs";
import { decode, encode } from "../end_to_end/support/wire.mjs";
import { recorded } from "./support/interface.mjs";
import { ALL_BUT_ONE, PATIENTS, QUESTIONS, studyFiles } from "./support/study.mjs";

const facts = JSON.parse(readFileSync(recorded("facts.json"), "utf8"));
const contentOf = (token) => decode("TokenContent", Buffer.from(token.split(".")[1], "base64url"));

function filesIn(folder) {
  const paths = readdirSync(folder).map((name) => join(folder, name));
  return paths.flatMap((path) => (statSync(path).isDirectory() ? filesIn(path) : [path]));
}

describe("the release's", () => {
  const consortium = new Consortium();
  const site = new Site(consortium, "north", studyFiles());
  let readdressed;

  before(async () => {
    // A new authority and port stand in for the old, in the state and in the tokens.
    const address = `127.0.0.1:${await freePort()}`;
    await consortium.command("init", "--address", address);
    const { authority } = contentOf(await consortium.command("add-user", "anyone"));
    readdressed = (token) => {
      const content = encode("TokenContent", { ...contentOf(token), address, authority });
      return `${token.split(".")[0]}.${content.toString("base64url")}`;
    };
    cpSync(recorded("coordinator"), consortium.state, { recursive: true });
    consortium.flags = ["--listen", address];
    consortium.token = readdressed(facts.researcher);
    await consortium.serve();
    await site.command("restore", recorded("agent"));
    await site.command("join", readdressed(facts.invitation));
    consortium.sites.push(await site.serve());
  });
  after(() => consortium.stop());

  it("fixtures hold no private key", () => {
    for (const path of filesIn(recorded()))
      assert.ok(!readFileSync(path).includes("PRIVATE KEY"), path);
  });

  it("registry admits whom it admitted, and not whom it had revoked", async () => {
    assert.equal((await consortium.result(["sites"])).researcher, "study");
    await fails(consortium.run(["sites"], readdressed(facts.revoked)), 1, /revoked/);
  });

  it("ledger and policy still guard against differencing, without noise", async () => {
    const { sites } = await consortium.result(ALL_BUT_ONE);
    assert.equal(sites[0].patients, PATIENTS.length - 1 - 10);
  });

  it("terminology is still held", async () => {
    const answer = await consortium.result(QUESTIONS.find(([name]) => name === "codes"));
    assert.deepEqual(statuses(answer), { north: "answered" });
    assert.equal(answer.nodes.find(({ code }) => code === "all").total, PATIENTS.length);
  });

  it("audit log can be read, and its chain goes on", async () => {
    const entries = await site.audit();
    assert.ok(entries.length > facts.entries);
    const released = entries.slice(0, facts.entries).filter(({ sent }) => sent.reply?.release);
    assert.deepEqual(
      released.map(({ analysis, sent }) => [analysis, sent.reply.release.report.patients]),
      ["describe", "codes"].map((analysis) => [analysis, PATIENTS.length]),
    );
    assert.match(await site.command("audit", "verify", "--expect", facts.hash), /is whole/);
  });

  it("record of viewings is still used", async (t) => {
    const env = { ...consortium.as().env, XDG_CONFIG_HOME: scratch() };
    cpSync(recorded("usage.json"), join(env.XDG_CONFIG_HOME, "cohortmap/usage.json"));
    const viewer = await startViewer(["view"], { env });
    t.after(() => viewer.stop());
    const headers = withCookie(await send(viewer, viewer.url));
    const { viewings } = (await send(viewer, "/api/usage", { headers })).last();
    assert.deepEqual(viewings, [{ variables: ["age", "weight"] }]);
  });
});
