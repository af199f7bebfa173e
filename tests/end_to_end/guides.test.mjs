// Runs the commands of the three guides as they are written, with other folders and another address.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { blocksOf, Shell } from "./support/manual.mjs";
import { freePort, HOSPITALS, heartFiles, until, withHeartFiles } from "./support/programs.mjs";

it("the guides take four hospitals from nothing to a graph", withHeartFiles, async (t) => {
  const shell = new Shell();
  const { home } = shell;
  const follow = (block) => shell.follow(block);
  t.after(() => shell.stopServers());

  const places = {
    "hub.example.org:7443": `127.0.0.1:${await freePort()}`,
    "/var/lib/cohortmap-coordinator": join(home, "hub"),
    "/srv/backup": home,
  };
  const operator = (site) =>
    blocksOf("docs/coordinator.md", "sh", { ...places, "\\bnorth\\b": site });
  await follow(operator("")[0]);
  let token;
  for (const [i, name] of HOSPITALS.entries()) {
    const [invitation, user, members] = await follow(operator(name)[1]);
    token = user;
    assert.match(members, new RegExp(`${name} +site +invited`));
    const own = {
      TOKEN: invitation,
      "/var/lib/cohortmap-agent": join(home, name),
      "/srv/cohort/patients.csv": heartFiles[i],
    };
    const [joining, looking, pinning, auditing, doctor] = blocksOf("docs/hospital.md", "sh", own);
    assert.equal((await follow(joining)).length, 2);
    assert.ok(JSON.parse((await follow(looking))[1]).release.summary.cells.length > 5);
    assert.match((await follow(pinning))[0], /this site[\s\S]*Fingerprint/);
    assert.match((await follow(auditing))[2], /is whole/);
    assert.match((await follow(doctor))[0], /accepts this site's key/);
  }

  const [signingIn, asking] = blocksOf("docs/researcher.md", "sh", {
    ...places,
    "\\bTOKEN": token,
  });
  const [, , url] = await follow(signingIn);
  assert.match(await (await fetch(url)).text(), /<title>cohortmap/);
  const online = async () => (await follow("cohortmap sites"))[0].match(/online/g)?.length;
  await until(async () => (await online()) === 4);
  assert.match((await follow(asking))[1], /^8\d\d patients in 8 groups/);
  assert.match(readFileSync(join(home, "groups.csv"), "utf8"), /^id,count,description,age mean/);

  await follow(operator("budapest")[2]);
  assert.equal(await online(), 3);
});
