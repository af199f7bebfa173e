import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { describe, it } from "node:test";
import { csvParse, deviation, mean, range, sum } from "d3";
import {
  assertRecombines,
  completeRows,
  csvFile,
  syntheticFile,
  syntheticPatients,
} from "./support/cohorts.mjs";
import { Consortium, EXACT } from "./support/consortium.mjs";
import {
  asSites,
  assertClose,
  fails,
  output,
  result,
  run,
  scratch,
  shared,
  withHeartFiles,
} from "./support/programs.mjs";
import { recorded } from "./support/relays.mjs";

const local = (file, ...flags) => ["graph", "--local", file, ...flags];

const MEASURES = {
  l1: (a, b) => sum(a, (x, i) => Math.abs(x - b[i])),
  euclidean: (a, b) => Math.hypot(...a.map((x, i) => x - b[i])),
  cosine: (a, b) => 1 - sum(a, (x, i) => x * b[i]) / Math.hypot(...a) / Math.hypot(...b),
};

function allDistances(rows, columns, measure = "l1") {
  const scales = columns.map((name) => [mean, deviation].map((of) => of(rows, (row) => row[name])));
  const z = rows.map((row) => columns.map((name, i) => (row[name] - scales[i][0]) / scales[i][1]));
  return z.map((a) => z.map((b) => MEASURES[measure](a, b)));
}

/** Prim's algorithm. */
function treeWeight(distances) {
  const gaps = new Map(distances[0].entries());
  let weight = 0;
  while (gaps.size > 0) {
    const [next, gap] = [...gaps].reduce((a, b) => (b[1] < a[1] ? b : a));
    gaps.delete(next);
    weight += gap;
    for (const [other, old] of gaps) gaps.set(other, Math.min(old, distances[next][other]));
  }
  return weight;
}

/** The links are the k nearest of every patient and no others, however ties are broken. */
function assertNearest(links, distances, k) {
  const nearest = distances.map((row, i) =>
    row
      .filter((_, j) => j !== i)
      .sort((a, b) => a - b)
      .slice(0, k),
  );
  const linked = distances.map(() => []);
  assert.equal(new Set(links.map((link) => `${link.source} ${link.target}`)).size, links.length);
  for (const { source, target, distance } of links) {
    assert.ok(source < target);
    assertClose(distance, distances[source][target]);
    assert.ok(distance <= Math.max(nearest[source][k - 1], nearest[target][k - 1]) + 1e-6);
    for (const end of [source, target]) linked[end].push(distance);
  }
  for (const [patient, expected] of nearest.entries()) {
    const found = linked[patient].sort((a, b) => a - b);
    for (const [rank, distance] of expected.entries()) assertClose(found[rank], distance, 1e-6);
  }
}

describe("the patient graph of Cleveland", withHeartFiles, () => {
  const file = shared("heart", "cleveland.csv");
  const columns = ["age", "trestbps", "chol", "thalach", "oldpeak"];
  const rows = () => completeRows([file], columns);

  for (const measure of Object.keys(MEASURES)) {
    const flags = [`--attributes=${columns}`, `--distance=${measure}`];
    it(`has the neighbours and the tree that brute force gives, by ${measure}`, async () => {
      const distances = allDistances(rows(), columns, measure);
      assertNearest((await result(local(file, ...flags, "--k=7"))).links, distances, 7);
      const { links } = await result(local(file, ...flags, "--graph=mst"));
      assert.equal(links.length, 302);
      assertClose(
        sum(links, (link) => link.distance),
        treeWeight(distances),
        1e-6,
      );
    });
  }

  it("links identical patients as brute force does", async () => {
    const few = ["sex", "cp", "slope"];
    const distances = allDistances(rows(), few);
    assertNearest((await result(local(file, `--attributes=${few}`))).links, distances, 10);
    const { links } = await result(local(file, `--attributes=${few}`, "--graph=mst"));
    assert.equal(links.length, 302);
    assertClose(
      sum(links, (link) => link.distance),
      treeWeight(distances),
      1e-6,
    );
  });

  it("merges one minimum spanning tree for each modality", async () => {
    const sets = [columns.slice(0, 2), columns.slice(2)];
    const { links } = await result(local(file, ...sets.map((set) => `--modality=${set}`)));
    for (const [at, set] of sets.entries()) {
      const distances = allDistances(rows(), set);
      const tree = links.filter(({ modalities }) => modalities.includes(at));
      assert.equal(tree.length, 302);
      assertClose(
        sum(tree, (link) => distances[link.source][link.target]),
        treeWeight(distances),
        1e-6,
      );
    }
  });

  it("numbers patients by their rows in the file, and reduces them to their groups", async () => {
    const graph = await result(
      local(file, `--attributes=${columns}`, "--where=age >= 60", "--groups=4"),
    );
    const all = rows();
    assert.deepEqual(
      graph.nodes.map(({ row }) => row),
      range(303).filter((row) => all[row].age >= 60),
    );
    for (const group of graph.groups) {
      const members = graph.nodes.filter((node) => node.group === group.id);
      assert.equal(group.count, members.length);
      assertClose(
        group.mean[2],
        mean(members, ({ row }) => all[row].chol),
      );
    }
    assertRecombines(
      graph,
      all.filter(({ age }) => age >= 60),
    );
    const groupOf = new Map(graph.nodes.map(({ row, group }) => [row, group]));
    const crossing = graph.links.filter(
      (link) => groupOf.get(link.source) !== groupOf.get(link.target),
    );
    assert.equal(
      sum(graph.edges, (edge) => edge.multiplicity),
      crossing.length,
    );
  });
});

describe("site mode", () => {
  it("leaves outliers out of the trimmed centre, and lists them", async () => {
    // The mean is 14 and the SD 28.6, so 100 is 3.01 SD away.
    const file = csvFile(
      "ward",
      [1, 2, 3, 4, 5, 6, 7, 8, 9, 9, 100].map((x) => ({ x })),
    );
    const args = local(file, "--attributes=x", "--groups=1", "--trim=3", "--list=x");
    const { groups, nodes } = await result(args);
    assertClose(groups[0].trimmed_mean[0], 5.4);
    assert.deepEqual(
      nodes.filter(({ outlier }) => outlier).map(({ row }) => row),
      [10],
    );
    assert.match(await output("cohortmap", args), /Outliers: 1\..*\n +11 +1 +3\.0+ +100\n/s);
    assert.equal(csvParse(await output("cohortmap", [...args, "--format=patients"]))[10].x, "100");
  });

  it("draws one patient, and patients who are all the same", async () => {
    for (const count of [1, 30]) {
      const file = csvFile(
        "ward",
        range(count).map(() => ({ x: 5, y: 2 })),
      );
      const { nodes, links, groups } = await result(local(file, "--attributes=x,y", "--graph=mst"));
      assert.deepEqual([nodes.length, links.length, groups.length], [count, count - 1, 1]);
    }
  });

  const file = syntheticFile("north");
  for (const [args, message] of [
    [["graph", "--site", file, "--modality=age,weight"], /need --local FILE/],
    [["graph", "--site", file, "--attributes=age", "--overlay"], /--overlay needs --local/],
    [local(file, "--modality=age", "--graph=knn"), /made of spanning trees/],
    [local(file, "--modality=agee"), /"agee".*Did you mean "age"/],
    [local(file, "--attributes=age", "--trim=5"), /2 or 3 SD/],
    [local(file, "--attributes=age", "--overlay"), /--overlay needs a consortium/],
    [["describe", "--local", file, "--overlay"], /goes with `graph`/],
  ]) {
    it(`exits with 2 and says ${message}`, () => fails(run("cohortmap", args), 2, message));
  }
});

describe("the overlay", () => {
  const around = (x, y) =>
    range(49).map((i) => ({ x: x + (i % 7), y: y + Math.floor(i / 7), sex: "F" }));
  const sites = asSites([
    csvFile("north", [...around(0, 0), ...around(20, 20)]),
    csvFile("south", around(0, 0)),
  ]);
  const flags = [
    "--attributes=x,y,sex",
    "--groups=2",
    "--k=60",
    "--exact",
    "--min-cell=1",
    ...sites,
  ];

  it("keeps the consortium's graph, and says which group each patient is like, or none", async () => {
    const mine = csvFile("mine", [
      { x: 3, y: 3, sex: "F" },
      { x: 22, y: 24, sex: "M" },
      { x: 40, y: 0, sex: "F" },
    ]);
    const theirs = await result(["graph", ...flags]);
    const overlay = await result(local(mine, "--overlay", ...flags));
    assert.deepEqual(
      overlay.groups.map(({ count }) => count),
      [98, 49],
    );
    assert.equal(theirs.edges.length, 1);
    assert.deepEqual(overlay.edges, theirs.edges);
    assert.deepEqual(
      overlay.nodes.map(({ group, outlier }) => (outlier ? "none" : group)),
      [0, 1, "none"],
    );
    assertClose(
      overlay.group_links.find((link) => link.source === 0 && link.target === 0).distance,
      0,
    );
    assert.match(
      await output("cohortmap", local(mine, "--overlay", ...flags)),
      /like no group: 1\./,
    );
  });

  it("sends the coordinator no byte that a plain graph does not, whoever the local patients are", async (t) => {
    const [consortium, , asked] = await recorded(t);
    await consortium.addSite("north", syntheticFile("north"), EXACT);
    const bytesOf = async (...args) => {
      asked.length = 0;
      await consortium.result([...args, "--attributes=age,weight", "--colour=sex"]);
      return Buffer.concat(asked).subarray(5); // After gRPC's length prefix.
    };
    const plain = await bytesOf("graph");
    for (const count of [3, 500]) {
      const rows = syntheticPatients(count, count).map(({ age, weight }, at) => ({
        mrn: `p${at}`,
        age,
        weight,
      }));
      const flags = ["--overlay", "--where=mrn != 'p1'", "--list=mrn", "--trim=3"];
      const sent = await bytesOf(...local(csvFile("mine", rows), ...flags));
      assert.match(sent.toString(), /GraphRequest.*weight/s);
      assert.deepEqual(sent, plain.subarray(0, sent.length));
    }
  });

  it("names the attributes that the local cohort lacks, or holds in another kind", async () => {
    const ask = (row) =>
      run("cohortmap", local(csvFile("mine", [row, row]), "--overlay", ...flags));
    await fails(ask({ x: 3, z: 4 }), 2, /local cohort lacks "y", "sex"/);
    await fails(ask({ x: 3, y: "high", sex: "F" }), 2, /"y" holds text here, but numbers/);
  });
});

describe("the running agent's socket", () => {
  it("gives rows to the accounts that the site names, and to nobody else", async (t) => {
    const consortium = await Consortium.start(t);
    const socket = join(scratch(), "s");
    const policy = (who) => `${EXACT}\n[local]\nsocket = "${socket}"\n${who}`;
    const data = csvFile("north", syntheticPatients(40));
    const site = await consortium.addSite("north", data, policy(""));
    const args = local(socket, "--attributes=age,weight");
    const { username, uid, gid } = userInfo();
    for (const who of ["", `users = ["${uid + 1}"]\ngroups = ["${gid + 1}"]`]) {
      site.setPolicy(policy(who));
      await fails(run("cohortmap", args), 1, /this account may not use it/);
    }
    for (const who of [`users = ["${username}"]`, `groups = ["${gid}"]`]) {
      site.setPolicy(policy(who));
      assert.equal((await result(args)).nodes.length, 40);
    }
    const { total_rows } = await result(["table", "--local", socket]);
    assert.equal(total_rows, csvParse(readFileSync(data, "utf8")).length);

    const federated = await consortium.result(["graph", "--attributes=age,weight"]);
    assert.deepEqual([federated.nodes, federated.links, federated.columns], [[], [], []]);
    await fails(consortium.run(["graph", "--attributes=age", "--list=weight"]), 2, /need --local/);

    await site.stop("SIGKILL");
    await fails(run("cohortmap", args), 2, /Is the agent running/);
    await site.serve();
    assert.equal((await result(args)).nodes.length, 40);
    await site.stop();
    assert.ok(!existsSync(socket));
  });
});
