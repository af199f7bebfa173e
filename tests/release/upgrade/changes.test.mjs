// What the release's agents and clients make of a standby, a new address and a new authority.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { describe, it } from "node:test";
import { Consortium, Site, statuses } from "../../end_to_end/support/consortium.mjs";
import { fails, freePort, programs } from "../../end_to_end/support/programs.mjs";
import { studyFiles } from "../support/study.mjs";

const release = resolve(process.env.COHORTMAP_RELEASE_BIN);

/** The release makes it all, and then only the coordinator is upgraded. */
async function withEarlierMembers(t) {
  const consortium = await Consortium.start(t, { from: release });
  const site = await consortium.addSite("north", studyFiles());
  await consortium.process.stop();
  consortium.from = programs;
  await consortium.serve();
  await consortium.process.said("Connected");
  let connections = 1;
  const change = async (...command) => {
    await consortium.command(...command);
    await consortium.process.said("Connected", ++connections);
  };
  const assertAnswers = async (age) => {
    const answer = await consortium.result(["describe", `--where=age > ${age}`]);
    assert.deepEqual(statuses(answer), { north: "answered" });
  };
  return { consortium, site, change, assertAnswers };
}

describe("the release's agent and client", () => {
  it("go on after a renewal, and after a replacement the client needs a new token", async (t) => {
    const { consortium, site, change, assertAnswers } = await withEarlierMembers(t);
    await change("renew-authority");
    await assertAnswers(30);
    await change("replace-authority");
    await change("replace-authority");
    await fails(consortium.run(["sites"]), 1, /no valid coordinator's certificate/);
    consortium.token = await consortium.command("add-user", "study");
    await assertAnswers(40);
    assert.match(await consortium.command("list"), /north +site +joined, has not followed/);

    await site.stop();
    site.from = programs;
    await site.serve();
    assert.doesNotMatch(await consortium.command("list"), /has not followed/);
  });

  it("stay with the address that they know, and take the first of a token's", async (t) => {
    const { consortium, site, change, assertAnswers } = await withEarlierMembers(t);
    const old = consortium.address;
    const [first, second] = [await freePort(), await freePort()].map((port) => `localhost:${port}`);
    await change("set-address", first, second);
    await assertAnswers(30);

    await Promise.all([site.process.stop(), consortium.process.stop()]);
    await consortium.serve();
    const path = join(site.state, "membership.pem");
    writeFileSync(path, readFileSync(path, "utf8").replace(old, first));
    consortium.token = await consortium.command("add-user", "study");
    await site.serve();
    await assertAnswers(40);

    // It also reads a membership in which today's agent has put both addresses.
    const east = new Site(consortium, "east", studyFiles());
    await east.command("join", await consortium.command("invite", "east"));
    east.setPolicy("");
    consortium.sites.push(await Object.assign(east, { from: release }).serve());
  });
});
