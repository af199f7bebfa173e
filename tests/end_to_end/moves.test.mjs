// The coordinator's address and authority change, and nobody joins again.
import assert from "node:assert/strict";
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import tls from "node:tls";
import { syntheticFile } from "./support/cohorts.mjs";
import { Consortium, Site, statuses } from "./support/consortium.mjs";
import { send, startHostedViewer } from "./support/hosted.mjs";
import {
  fails,
  freePort,
  output,
  programs,
  run,
  scratch,
  until,
  withFaketime,
} from "./support/programs.mjs";
import { listen } from "./support/relays.mjs";
import { blocksIn, Client, encode, identityOf } from "./support/wire.mjs";

const membershipOf = (site) => readFileSync(join(site.state, "membership.pem"), "utf8");
const afresh = (token) => ({ env: { COHORTMAP_TOKEN: token, XDG_CONFIG_HOME: scratch() } });

/** Makes a change, and waits until the running site has connected again. */
async function change(consortium, site, ...command) {
  const before = site.process.stderr.match(/Connected/g).length;
  const printed = await consortium.command(...command);
  await site.process.said("Connected", before + 1);
  return printed;
}

describe("a new address", { concurrency: 2 }, () => {
  it("is followed by those who call in time, and is one command for a site that did not", async (t) => {
    const consortium = await Consortium.start(t);
    const north = await consortium.addSite("north", syntheticFile("north"));
    const away = await consortium.enrol("away", syntheticFile("away"));
    const unused = await consortium.command("add-user", "unused");
    const [key, old] = [identityOf(north).key, consortium.address];
    const address = `localhost:${await freePort()}`;
    await change(consortium, north, "set-address", address);
    assert.deepEqual(statuses(await consortium.result(["describe", "--sites=north"])), {
      north: "answered",
    });
    const listed = await consortium.command("list");
    assert.match(listed, /^away +site +joined, has not followed/m);
    assert.match(listed, /^north +site +joined *$/m);

    await consortium.process.stop();
    await consortium.serve();
    assert.equal(consortium.address, address);
    await consortium.untilOnline("north");
    assert.ok(!membershipOf(north).includes(old));
    assert.equal(identityOf(north).key, key);
    await fails(consortium.run(["sites"], unused), 1, /Nothing listens/);

    await away.launch().said(/Nothing listens/);
    const stranger = await Consortium.start(t);
    const before = membershipOf(away);
    await assert.rejects(away.command("set-address", stranger.address), /not this consortium's/);
    assert.equal(membershipOf(away), before);
    await away.command("set-address", address);
    await consortium.untilOnline("away");
    assert.doesNotMatch(await consortium.command("list"), /has not followed/);
  });

  it("must be one that can be dialled", async (t) => {
    const consortium = await Consortium.start(t);
    for (const [addresses, message] of [
      [["hub"], /is not an address/],
      [["hub:0"], /Port 0 cannot be dialled/],
      [["0.0.0.0:7443"], /serve --listen/],
      [Array.from({ length: 9 }, (_, i) => `hub${i}:7443`), /from 1 to 8 addresses/],
    ])
      await assert.rejects(consortium.command("set-address", ...addresses), message);
    assert.ok((await consortium.command("list")).includes(`is at ${consortium.address}.`));
  });
});

describe("a new authority", { concurrency: 2 }, () => {
  it("is followed by sites, tokens and a hosted viewer, also several changes later", async (t) => {
    const consortium = await Consortium.start(t);
    const north = await consortium.addSite("north", syntheticFile("north"));
    const away = await consortium.enrol("away", syntheticFile("away"));
    const invitation = await consortium.command("invite", "late");
    const viewer = await startHostedViewer(consortium);
    t.after(() => viewer.stop());
    const trusted = { ...consortium, state: scratch() };
    cpSync(join(consortium.state, "authority.pem"), join(trusted.state, "authority.pem"));
    const [oldKey] = blocksIn(join(consortium.state, "authority-key.pem"));

    for (const command of ["replace-authority", "renew-authority", "replace-authority"])
      await change(consortium, north, command);
    for (const name of readdirSync(consortium.state))
      assert.ok(!readFileSync(join(consortium.state, name)).includes(oldKey), name);
    await away.serve();
    const late = new Site(consortium, "late");
    await late.command("join", invitation);
    const authority = readFileSync(join(consortium.state, "authority.pem"), "utf8");
    for (const site of [north, away, late])
      assert.ok(membershipOf(site).endsWith(authority), site.name);
    assert.equal(await output("cohortmap", ["authority"], afresh(consortium.token)), authority);
    assert.deepEqual(statuses(await consortium.result(["describe", "--sites=north,away"])), {
      away: "answered",
      north: "answered",
    });
    // Another gRPC client, which knows only the first authority.
    const authorization = `Bearer ${consortium.token}`;
    const listing = new Client(trusted).call(
      "/cohortmap.v1.QueryService/ListSites",
      encode("ListSitesRequest", {}),
      { authorization },
    );
    assert.equal((await listing).status, 0);
    for (const token of [consortium.token, await consortium.command("add-user", "newer")])
      await until(
        async () => (await send(viewer, "/api/session", { json: { token } })).status === 200,
      );
  });

  it("shuts out the holder of the old key, for all who have followed and no others", async (t) => {
    const consortium = await Consortium.start(t);
    const north = await consortium.addSite("north", syntheticFile("north"));
    const away = await consortium.enrol("away", syntheticFile("away"));
    const invitation = await consortium.command("invite", "late");
    const thief = Object.assign(new Consortium(), { flags: [] });
    t.after(() => thief.stop());
    await consortium.command("backup", thief.state);

    const printed = await change(consortium, north, "replace-authority", "--stolen");
    const [fingerprint] = printed.match(/[0-9a-f]{32}/);
    assert.ok((await north.command("doctor")).includes(fingerprint));
    assert.match(await away.command("doctor"), /still trusts an earlier authority/);
    await fails(consortium.run(["sites"]), 1, /revoked/);
    await assert.rejects(new Site(consortium, "late").command("join", invitation), /does not know/);
    const token = await consortium.command("add-user", "study");
    assert.equal((await consortium.result(["sites"], token)).sites.length, 2);

    await consortium.process.stop();
    await thief.serve();
    await north.process.said(/not this consortium's coordinator/);
    for (const followed of [token, consortium.token])
      await fails(consortium.run(["sites"], followed), 1, /not this consortium's coordinator/);
    await away.launch().said("Connected");
    assert.ok(!(await away.command("doctor")).includes(fingerprint));
  });

  it("cannot be named by one who holds only the server's key", async (t) => {
    const [consortium, other] = [await Consortium.start(t), await Consortium.start(t)];
    const site = await consortium.enrol("north");
    const [key, cert] = ["server-key.pem", "server.pem"].map((name) =>
      readFileSync(join(consortium.state, name), "utf8"),
    );
    const forged = cert + readFileSync(join(other.state, "authority.pem"), "utf8");
    const server = await listen(t, tls.createServer({ key, cert: forged }));
    const before = membershipOf(site);
    await assert.rejects(
      site.command("set-address", `127.0.0.1:${server.port}`),
      /has not certified/,
    );
    assert.equal(membershipOf(site), before);
  });

  it("outlives the certificate that it renews", withFaketime, async (t) => {
    const consortium = Object.assign(new Consortium(), { flags: [] });
    t.after(() => consortium.stop());
    const init = ["init", "--address=127.0.0.1:0", "--state", consortium.state];
    await output("faketime", [
      "-f",
      `-${30 * 365 - 1}d`,
      join(programs, "cohortmap-coordinator"),
      ...init,
    ]);
    await consortium.serve();
    await consortium.process.said(/Run `cohortmap-coordinator renew-authority`/);
    consortium.token = await consortium.command("add-user", "study");
    const north = await consortium.addSite("north", syntheticFile("north"));
    const sitesLater = () =>
      run("faketime", ["-f", "+2d", join(programs, "cohortmap"), "sites"], consortium.as());
    await fails(sitesLater(), 1, /authority ran out/);
    await change(consortium, north, "renew-authority");
    assert.match((await sitesLater()).stdout, /north +online/);
  });

  it("is remembered in a file that has a version", async (t) => {
    const consortium = await Consortium.start(t);
    const options = afresh(consortium.token);
    const folder = join(options.env.XDG_CONFIG_HOME, "cohortmap/coordinators");
    await output("cohortmap", ["sites"], options);
    assert.ok(!existsSync(folder));
    await consortium.command("renew-authority");
    await consortium.process.said("authority changed");
    await output("cohortmap", ["sites"], options);
    const path = join(folder, readdirSync(folder)[0]);
    writeFileSync(path, encode("KnownCoordinator", { version: 2 }));
    await fails(run("cohortmap", ["sites"], options), 2, /written by a later cohortmap/);
    writeFileSync(path, "");
    await fails(run("cohortmap", ["sites"], options), 2, /is damaged. Delete it/);
  });
});
