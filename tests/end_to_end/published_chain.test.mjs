import assert from "node:assert/strict";
import { describe, it } from "node:test";
import {
  assertRecombines,
  completeRows,
  csvFile,
  syntheticFile,
  syntheticPatients,
} from "./support/cohorts.mjs";
import { Consortium, EXACT, statuses } from "./support/consortium.mjs";
import { asSites, needs, result, shared } from "./support/programs.mjs";

const ATTRIBUTES = ["age", "weight", "marker"];
const chain = (...flags) => ["graph", `--attributes=${ATTRIBUTES}`, "--merge=patients", ...flags];
const counts = ({ groups }) => groups.flatMap(({ sites }) => sites.map(({ count }) => count));

describe("the published chain", () => {
  it("runs the paper's case study: 17 sites, k = 75, 20 groups", needs("diabetes"), async () => {
    const file = shared("diabetes", "hba1c.csv");
    const columns = ["age", "time_in_hospital", "hba1c"];
    const graph = await result([
      ...["graph", "--site", file, "--split=17", "--merge=patients", "--k=75", "--groups=20"],
      ...[`--attributes=${columns}`, "--colour=readmitted", "--exact"],
    ]);
    assert.equal(graph.sites.length, 17);
    assert.equal(graph.groups.length, 20);
    assertRecombines(graph, completeRows([file], columns));
    assert.ok(Math.min(...counts(graph)) >= 10);
    assert.ok(graph.variance_explained > 0.7, `${graph.variance_explained}`);
  });

  it("holds what a small site adds to any group to the floor, and loses nobody", async () => {
    const files = [300, 23, 10].map((count, at) => syntheticFile(`site${at}`, count, at + 1));
    const graph = await result(chain(...asSites(files), "--exact", "--colour=sex"));
    assert.ok(Math.min(...counts(graph)) >= 10);
    assertRecombines(graph, completeRows(files, ATTRIBUTES));
  });

  it("matches levels by value, and passes over a site whose column is of another kind", async () => {
    const all = [
      ["F", "M"],
      ["M", "X"],
      [1, 2],
    ].map((levels, at) =>
      syntheticPatients(60, at + 1).map((row, i) => ({ ...row, sex: levels[i % 2] })),
    );
    const sites = asSites(all.map((rows, at) => csvFile(`site${at}`, rows)));
    const graph = await result([
      "graph",
      "--attributes=age,sex",
      "--merge=patients",
      "--exact",
      ...sites,
    ]);
    assert.match(graph.sites[2].reason, /"sex" holds numbers here, but text/);
    assertRecombines(graph, all.slice(0, 2).flat());
  });

  it("needs a site's consent, is audited, and is cached step by step", async (t) => {
    const consortium = await Consortium.start(t);
    const consent = `${EXACT}\nchains = true`;
    const sites = [];
    for (const [at, name] of ["a", "b", "c"].entries())
      sites.push(
        await consortium.addSite(
          name,
          syntheticFile(name, 120, at + 1),
          at === 1 ? EXACT : consent,
        ),
      );
    const ask = (...flags) => consortium.result(chain("--groups=5", ...flags));

    const without = await ask();
    assert.deepEqual(statuses(without), { a: "answered", b: "refused", c: "answered" });
    assert.match(without.sites[1].reason, /chains = true/);
    assert.deepEqual(await sites[1].releases(), []);

    await sites[1].change(() => sites[1].setPolicy(consent));
    const whole = await ask();
    assert.deepEqual(statuses(whole), { a: "cached", b: "answered", c: "answered" });
    assert.equal(whole.patients, 360);
    const [{ summary }] = await sites[1].releases();
    assert.ok(summary.cells.every(({ patients }) => patients >= 10));
    assert.equal(summary.joins.length, (await ask("--sites=a")).groups.length);

    assert.deepEqual(statuses(await ask("--sites=a,b")), { a: "cached", b: "cached" });
    await sites[0].stop();
    const again = await ask();
    assert.deepEqual(statuses(again), { a: "cached", b: "cached", c: "cached" });
    assert.deepEqual(again.groups, whole.groups);
  });
});
