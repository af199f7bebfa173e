import assert from "node:assert/strict";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { syntheticFile } from "./support/cohorts.mjs";
import { Consortium, statuses } from "./support/consortium.mjs";
import { selfSigned } from "./support/hosted.mjs";
import { fails, output, result, run, scratch, until } from "./support/programs.mjs";
import { any, Client, encode, identityOf, impersonate } from "./support/wire.mjs";

const joinWith = (token, options) =>
  run("cohortmap-agent", ["join", token, "--state", scratch()], options);
const LINK = "/cohortmap.v1.SiteLinkService/Link";

describe("a join token", () => {
  it("works once, expires, and is told from other text", async (t) => {
    const consortium = await Consortium.start(t);
    const brief = await consortium.command("invite", "late", "--expires", "1s");
    const token = await consortium.command("invite", "north");
    const folded = `"${token.slice(0, 50)}\r\n  ${token.slice(50)}"\r\n`;
    assert.equal((await joinWith("-", { input: folded })).status, 0);
    await fails(joinWith(token), 2, /used already/);
    await fails(joinWith(token.slice(0, -9)), 2, /not a whole token/);
    await fails(
      joinWith(`${token.slice(0, -9)}AAAAAA${token.slice(-3)}`),
      2,
      /does not know this join token/,
    );
    await fails(joinWith(consortium.token), 2, /researcher's token/);
    await fails(run("cohortmap", ["login", token]), 2, /site's join token/);
    await pause(1000);
    await fails(joinWith(brief), 2, /expired at/);
  });
});

describe("a site", () => {
  it("keeps its key to itself, and the coordinator keeps no secret in the clear", async (t) => {
    const consortium = await Consortium.start(t);
    const site = await consortium.addSite("north", syntheticFile("north"));
    const stored = Buffer.concat(
      readdirSync(consortium.state).map((name) => readFileSync(join(consortium.state, name))),
    );
    assert.ok(stored.includes("north"));
    assert.ok(!stored.includes(identityOf(site).key.split("\n")[2]));
    assert.ok(
      !stored.includes(Buffer.from(consortium.token.split(".")[1], "base64url").subarray(-24)),
    );
    for (const folder of [site.state, consortium.state]) {
      for (const name of ["", ...readdirSync(folder).filter((name) => name !== "authority.pem")]) {
        assert.equal(statSync(join(folder, name)).mode & 0o077, 0, name);
      }
    }
  });

  it("is cut off when revoked, says so, and stops trying", async (t) => {
    const consortium = await Consortium.start(t);
    const site = await consortium.addSite("north", syntheticFile("north"));
    await consortium.command("revoke", "north");
    await fails(site.process.ended, 2, /"north" has been revoked/);
    await fails(site.launch().ended, 2, /revoked/);
    assert.deepEqual((await consortium.result(["sites"])).sites, []);

    const old = identityOf(site);
    await site.command("join", await consortium.command("invite", "north"));
    await site.serve();
    const { message } = await new Client(consortium, old).call(LINK, encode("LinkRequest", {}));
    assert.match(message, /does not know this site's key/);
  });

  it("renews short certificates without a restart, also after they have run out", async (t) => {
    const consortium = await Consortium.start(t, { serve: ["--certificate-lifetime", "8s"] });
    const idle = await consortium.enrol("idle", syntheticFile("idle"));
    const site = await consortium.addSite("north", syntheticFile("north"));
    const first = identityOf(site);
    await site.process.said("Renewed the certificate", 3);
    assert.equal(identityOf(site).key, first.key);
    assert.notEqual(identityOf(site).cert, first.cert);
    assert.equal(site.process.stderr.match(/Connected/g).length, 1);
    await idle.serve();
    assert.deepEqual(statuses(await consortium.result(["describe"])), {
      idle: "answered",
      north: "answered",
    });
  });

  it("cannot answer as another site, or act as a researcher", async (t) => {
    const consortium = await Consortium.start(t);
    const [north, south] = [await consortium.enrol("north"), await consortium.enrol("south")];
    const [honest, forger] = [north, south].map((site) => impersonate(consortium, site));
    for (const name of ["north", "south"]) await consortium.untilOnline(name);
    const asking = consortium.run(["describe", "--sites=north"]);
    const { id } = await until(() => honest.heard.at(-1)?.task);
    forger.send({ reply: { id, refusal: { reason: "Forged." } } });
    forger.send({ state: { protocol: 1, stamp: "later" } });
    await consortium.process.said('changed site="south"');
    honest.send({ reply: { id, refusal: { reason: "Genuine." } } });
    await fails(asking, 1, /north: Genuine/);
    await assert.rejects(
      new Client(consortium, identityOf(north)).ask(any("DescribeRequest", {}), {}, null),
      /researcher's token/,
    );
  });

  it("needs a certificate from the consortium's authority", async (t) => {
    const consortium = await Consortium.start(t);
    const hello = encode("LinkRequest", { state: { protocol: 1, stamp: "s" } });
    const bearer = { authorization: `Bearer ${consortium.token}` };
    assert.match(
      (await new Client(consortium).call(LINK, hello, bearer)).message,
      /needs a site's certificate/,
    );
    const { certificate, key } = await selfSigned();
    const stranger = new Client(consortium, {
      cert: readFileSync(certificate),
      key: readFileSync(key),
    });
    const { status, replies } = await stranger.call(LINK, hello);
    assert.deepEqual([status !== 0, replies], [true, []]);
  });

  it("is told to upgrade if its protocol is too old, and welcomed if it is newer", async (t) => {
    const consortium = await Consortium.start(t);
    const site = await consortium.enrol("north");
    assert.match(
      (await impersonate(consortium, site, { protocol: 0 }).ended).message,
      /Upgrade the agent/,
    );
    const newer = impersonate(consortium, site, {
      protocol: 9,
      software: "9.0",
      analyses: ["describe"],
    });
    const { welcome } = await until(() => newer.heard[0]);
    assert.ok(welcome.protocol === 2 && welcome.analyses.includes("graph"));
    await consortium.untilOnline("north");
    await fails(consortium.run(["graph", "--attributes=age"]), 1, /does not offer "graph".*9\.0/);
  });
});

describe("a researcher", () => {
  it("reaches only the permitted sites, also for what is cached", async (t) => {
    const consortium = await Consortium.start(t);
    for (const name of ["north", "south"]) await consortium.addSite(name, syntheticFile(name));
    await consortium.result(["describe"]);
    const narrow = await consortium.command("add-user", "narrow", "--sites", "south");
    assert.deepEqual(statuses(await consortium.result(["describe"], narrow)), { south: "cached" });
    await fails(
      consortium.run(["describe", "--sites=north"], narrow),
      2,
      /no site "north" that you may query/,
    );
    assert.equal((await consortium.sites[1].audit()).at(-1).researcher, "narrow");
  });

  it("can save a token, which stops working when it expires, is replaced or is revoked", async (t) => {
    const consortium = await Consortium.start(t);
    const brief = await consortium.command("add-user", "brief", "--expires", "1s");
    const options = { env: { XDG_CONFIG_HOME: scratch() } };
    await output("cohortmap", ["login", "-"], { ...options, input: consortium.token });
    assert.equal(
      statSync(join(options.env.XDG_CONFIG_HOME, "cohortmap/token")).mode & 0o777,
      0o600,
    );
    assert.equal((await result(["sites"], options)).researcher, "study");
    const fresh = await consortium.command("add-user", "study");
    await fails(run("cohortmap", ["sites"], options), 1, /does not know this token/);
    await consortium.command("revoke", "study");
    await fails(consortium.run(["sites"], fresh), 1, /revoked/);
    await pause(1000);
    await fails(consortium.run(["sites"], brief), 1, /expired at/);
  });
});
