import assert from "node:assert/strict";
import { copyFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { range } from "d3";
import { csvFile, syntheticFile } from "./support/cohorts.mjs";
import { Consortium, EXACT, statuses } from "./support/consortium.mjs";
import { fails, freePort, output, until } from "./support/programs.mjs";
import { any, Client } from "./support/wire.mjs";

const GRAPH = ["graph", "--attributes=age,weight", "--groups=4"];

async function twoSites(t, serve) {
  const consortium = await Consortium.start(t, { serve });
  const add = (name, seed) => consortium.addSite(name, syntheticFile(name, 200, seed), EXACT);
  return [consortium, ...(await Promise.all([add("north", 1), add("south", 2)]))];
}

describe("the cache", () => {
  it("spares the sites for a repeat, other groups, a subset, a new site and a restart", async (t) => {
    const [consortium, north] = await twoSites(t);
    const first = await consortium.result(GRAPH);
    assert.deepEqual(statuses(first), { north: "answered", south: "answered" });
    const entries = (await north.audit()).length;

    const cached = { north: "cached", south: "cached" };
    assert.deepEqual(
      statuses(await consortium.result([...GRAPH.slice(0, 2), "--groups=7", "--seed=3"])),
      cached,
    );
    assert.equal((await consortium.result([...GRAPH, "--sites=north"])).patients, 200);
    await consortium.process.stop();
    await consortium.serve();
    for (const name of ["north", "south"]) await consortium.untilOnline(name);
    const again = await consortium.result(GRAPH);
    assert.deepEqual([statuses(again), again.groups], [cached, first.groups]);
    await consortium.addSite("west", syntheticFile("west", 100, 3), EXACT);
    const wider = await consortium.result(GRAPH);
    assert.deepEqual([statuses(wider), wider.patients], [{ ...cached, west: "answered" }, 500]);
    assert.equal((await north.audit()).length, entries);
  });

  it("is voided by changed data, a stricter policy, withdrawn data and revocation", async (t) => {
    const [consortium, north, south] = await twoSites(t);
    const stored = (site) =>
      output("sqlite3", [
        join(consortium.state, "cache.sqlite"),
        `SELECT (SELECT count(*) FROM summaries WHERE site = '${site}') + (SELECT count(*) FROM derived WHERE instr(sites, '${site}'))`,
      ]).then(Number);
    const first = await consortium.result(GRAPH);

    await north.change(() => copyFileSync(syntheticFile("more", 300, 5), north.data));
    const changed = await consortium.result(GRAPH);
    assert.deepEqual(
      [statuses(changed), changed.patients],
      [{ north: "answered", south: "cached" }, 500],
    );
    assert.notEqual(changed.sites[0].data_version, first.sites[0].data_version);

    assert.ok((await stored("south")) > 0);
    await south.change(() => south.setPolicy(`${EXACT}\nmin_cell = 50`));
    assert.equal(await stored("south"), 0);
    const stricter = await consortium.result([...GRAPH, "--sites=south"]);
    assert.ok(stricter.groups.every(({ count }) => count >= 50));

    await south.change(() => rmSync(south.data));
    assert.equal(await stored("south"), 0);
    assert.deepEqual(statuses(await consortium.result(GRAPH)), {
      north: "cached",
      south: "refused",
    });

    await consortium.command("revoke", "north");
    await north.process.ended;
    assert.equal(await stored("north"), 0);
    await fails(consortium.run(GRAPH), 2, /No site answered/);
  });

  it("keeps no trace on disk of a revoked site's summaries", async (t) => {
    const consortium = await Consortium.start(t);
    const rows = range(40).map((age) => ({ age, ward: "Lighthouse" }));
    await consortium.addSite("north", csvFile("north", rows), EXACT);
    await consortium.result(["describe"]);
    const traces = () =>
      ["cache.sqlite", "cache.sqlite-wal"].some((name) =>
        readFileSync(join(consortium.state, name)).includes("Lighthouse"),
      );
    assert.ok(traces());
    await consortium.command("revoke", "north");
    await until(() => !traces());
  });

  it("stands in for an offline site, marked with its age", async (t) => {
    const [consortium, , south] = await twoSites(t);
    const first = await consortium.result(GRAPH);
    await south.stop("SIGKILL");
    const later = await consortium.result(GRAPH);
    assert.deepEqual(later.groups, first.groups);
    assert.match(later.sites[1].reason, /offline.*summary is \d+ seconds? old/);
    const fresh = ["graph", "--attributes=marker"];
    assert.deepEqual(statuses(await consortium.result(fresh)), {
      north: "answered",
      south: "offline",
    });
    await fails(consortium.run([...fresh, "--require-all"]), 1, /south: The site is offline/);
  });

  it("computes and merges identical requests in flight once", async (t) => {
    const metrics = `127.0.0.1:${await freePort()}`;
    const consortium = await Consortium.start(t, { serve: ["--metrics", metrics] });
    const site = await consortium.addSite("north", syntheticFile("north", 20_000));
    const client = new Client(consortium);
    const request = any("GraphRequest", { attributes: ["age", "weight", "marker"] });
    const results = await Promise.all(range(12).map(() => client.ask(request)));
    for (const { groups } of results) assert.deepEqual(groups, results[0].groups);
    assert.equal((await site.releases()).length, 1);
    const text = await (await fetch(`http://${metrics}/metrics`)).text();
    assert.match(text, /^cohortmap_merges_total 1$/m);
    assert.match(text, /^cohortmap_queries_total{analysis="graph",outcome="answered"} 1[12]$/m);
  });

  const damages = {
    "is not a database": (bytes) => bytes.fill(7),
    "is cut short": (bytes) => bytes.subarray(0, bytes.length / 2),
    "has flipped bits": (bytes) =>
      bytes.map((byte, i) => (i > 4096 && i % 701 === 0 ? byte ^ 16 : byte)),
  };
  for (const [damage, apply] of Object.entries(damages)) {
    it(`gives the right answer when its file ${damage}`, async (t) => {
      const [consortium] = await twoSites(t);
      const first = await consortium.result(GRAPH);
      await consortium.process.stop();
      const path = join(consortium.state, "cache.sqlite");
      writeFileSync(path, apply(readFileSync(path)));
      await consortium.serve();
      for (const name of ["north", "south"]) await consortium.untilOnline(name);
      const again = await consortium.result([...GRAPH, "--require-all"]);
      assert.deepEqual([again.groups, again.edges], [first.groups, first.edges]);
    });
  }
});
