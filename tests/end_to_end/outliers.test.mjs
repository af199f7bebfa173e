import assert from "node:assert/strict";
import { test } from "node:test";
import { range } from "d3";
import { csvFile, syntheticFile } from "./support/cohorts.mjs";
import { assertClose, fails, needs, output, result, run, shared } from "./support/programs.mjs";
import { inR } from "./support/r.mjs";

const graph = (file, attributes, ...flags) => [
  "graph",
  "--local",
  file,
  "--attributes",
  attributes,
  "--groups",
  "2",
  ...flags,
];

/** Breunig's definition, on all the distances. */
function factorsInR(file, columns, k, method) {
  return inR(
    file,
    `m <- as.matrix(dist(scale(d[c(${columns.map((name) => `"${name}"`)})]), "${method}")); diag(m) <- Inf;
    near <- lapply(seq_len(nrow(m)), function(i) order(m[i, ])[1:${k}]);
    reach <- sapply(seq_along(near), function(i) max(m[i, near[[i]]]));
    density <- sapply(seq_along(near), function(i) 1 / mean(pmax(m[i, near[[i]]], reach[near[[i]]])));
    data.frame(factor = sapply(seq_along(near), function(i) mean(density[near[[i]]]) / density[i]))`,
  );
}

test("local outlier factors are those of the definition, worked out in R", async () => {
  const rows = range(300).map((at) => {
    const spread = at < 200 ? 1 : 6;
    return {
      a: spread * Math.sin(at * at) ** 3 + (at < 200 ? 0 : 20),
      b: spread * Math.cos(at * 2.4) * Math.sin(at ** 1.5),
    };
  });
  const file = csvFile("synthetic", [...rows, { a: 2.5, b: 2 }]);
  for (const [distance, method] of [
    ["l1", "manhattan"],
    ["euclidean", "euclidean"],
  ]) {
    const { nodes } = await result(graph(file, "a,b", "--lof", "15", "--distance", distance));
    const expected = await factorsInR(file, ["a", "b"], 15, method);
    assert.equal(nodes.length, 301);
    for (const { row, outlier, outlier_factor } of nodes) {
      assertClose(outlier_factor, expected[row].factor, 1e-4);
      assert.equal(outlier, expected[row].factor > 1.5);
    }
    assert.ok(nodes[300].outlier, "it is near the dense cloud, but not of it");
  }
  assert.match(
    await output("cohortmap", graph(file, "a,b", "--lof", "15")),
    /Outlier factor\n(.*\n){0,3}\s*301 /,
  );
});

test("tied values give no infinite factor", needs("stroke"), async () => {
  const { nodes } = await result(graph(shared("stroke", "ist.csv"), "AGE,RSBP", "--lof", "20"));
  assert.ok(nodes.every(({ outlier_factor }) => outlier_factor > 0.3 && outlier_factor < 10));
  const outliers = nodes.filter(({ outlier }) => outlier).length;
  assert.ok(outliers > 0 && outliers < nodes.length / 50, String(outliers));
});

test("the factor is for site mode, in place of --trim", async () => {
  const file = syntheticFile("north");
  await fails(
    run("cohortmap", graph(file, "age", "--lof", "5", "--trim", "2")),
    2,
    /neither --trim/,
  );
  await fails(
    run("cohortmap", ["graph", "--site", file, "--attributes", "age", "--lof", "5"]),
    2,
    /need --local/,
  );
});

test("correlated attributes stand together in the order for glyphs", async () => {
  const rows = range(40).map((at) => ({
    a: at,
    b: (at * 7) % 11,
    c: at + (at % 3),
    d: ((at * 7) % 11) + (at % 2),
  }));
  const order = (await result(graph(csvFile("synthetic", rows), "a,b,c,d"))).correlated_order;
  const apart = (a, b) => Math.abs(order.indexOf(a) - order.indexOf(b));
  assert.deepEqual([order.length, apart(0, 2), apart(1, 3)], [4, 1, 1]);
});
