import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { randomLcg, range, sum } from "d3";
import { completeRows, csvFile, syntheticPatients } from "./support/cohorts.mjs";
import { Consortium } from "./support/consortium.mjs";
import { cr2, mi3, mi3Plus, pearson } from "./support/measures.mjs";
import {
  asSites,
  assertClose,
  fails,
  heartFiles,
  needs,
  output,
  result,
  run,
  shared,
  withHeartFiles,
} from "./support/programs.mjs";

const columnsOf = (rows, { x, y }) => {
  const both = rows.filter((row) => Number.isFinite(row[x]) && Number.isFinite(row[y]));
  return [both.map((row) => row[x]), both.map((row) => row[y])];
};

describe("relations in site mode", () => {
  it("follow the definitions on rows with ties and gaps", async () => {
    const random = randomLcg(0.3);
    const rows = range(130).map((i) => {
      const a = Math.round(random() * 40);
      const row = {
        a,
        arch: Math.round(((a - 20) / 4) ** 2 + 5 * random()),
        flag: Number(random() < a / 60),
        far: 1e9 + random(),
        rare: i < 21 ? random() : "",
      };
      for (const name of ["arch", "flag"]) if (random() < 0.2) row[name] = "";
      return row;
    });
    const { pairs } = await result(["relations", "--local", csvFile("ties", rows)]);
    assert.equal(pairs.length, 10);
    for (const pair of pairs) {
      const [x, y] = columnsOf(rows, pair);
      assert.equal(pair.n, x.length);
      assertClose(pair.pearson, pearson(x, y), 1e-6);
      assertClose(pair.cr2_xy, cr2(x, y), 1e-5);
      assertClose(pair.cr2_yx, cr2(y, x), 1e-5);
      assertClose(pair.mi3, mi3(x, y));
      assertClose(pair.mi3_plus, mi3Plus(x, y));
    }
    assert.deepEqual([pairs[0].x, pairs[0].y], ["a", "arch"]);
  });

  it("give constant, empty and tiny columns a reason, and no score", async () => {
    const rows = range(40).map((i) => ({
      a: Math.sin(i),
      same: 0.1,
      none: "",
      tiny: i < 3 ? i / 2 : "",
      early: i < 20 ? i / 2 : "",
      late: i >= 20 ? i / 2 : "",
      flat: Math.max(i, 19) / 2,
    }));
    const args = ["relations", "--local", csvFile("odd", rows)];
    const { pairs, skipped } = await result(args);
    const reasons = Object.fromEntries(skipped.map(({ name, reason }) => [name, reason]));
    assert.deepEqual(Object.keys(reasons).sort(), ["none", "same", "tiny"]);
    assert.match(reasons.same, /constant/);
    assert.match(reasons.none, /no values/);
    assert.match(reasons.tiny, /Fewer than 8 rows/);
    assert.deepEqual(
      pairs.slice(-2).map(({ y, reason, pearson: r }) => [y, reason, r]),
      [
        ["late", "Too few rows have both values.", undefined],
        ["flat", '"flat" is constant in the rows that have both values.', undefined],
      ],
    );
    for (const format of ["txt", "csv", "json"])
      assert.doesNotMatch(await output("cohortmap", [...args, "--format", format]), /\bnan\b/i);
  });

  it("rank a strong relationship of many rows above a perfect one of few", async () => {
    const random = randomLcg(0.5);
    const rows = range(400).map((i) => ({
      a: i / 400,
      b: i / 400 + 0.3 * random(),
      c: i % 50 === 0 ? i / 3 : "",
    }));
    const { pairs } = await result([
      "relations",
      "--local",
      csvFile("few", rows),
      "--measures=mi3",
    ]);
    assert.deepEqual([pairs[0].y, pairs[0].n, pairs[1].n], ["b", 400, 8]);
    assert.ok(pairs[0].mi3 < pairs[1].mi3);
    assert.equal(pairs[0].pearson, undefined);
  });

  it("refuse text, an unknown column and an order that was not measured", async () => {
    const relate = (...flags) =>
      run("cohortmap", ["relations", "--local", csvFile("site", syntheticPatients(30)), ...flags]);
    await fails(relate("--attributes=age,sex"), 2, /"sex" holds text/);
    await fails(relate("--attributes=age,wieght"), 2, /wieght/);
    await fails(relate("--measures=cr2", "--rank-by=mi3"), 2, /--rank-by must be one of/);
  });

  it("find the thesis's link of fertility and child mortality", needs("indicators"), async () => {
    const all = await result([
      "relations",
      "--local",
      shared("indicators", "WHO.csv"),
      "--strongest",
    ]);
    const pair = all.pairs.find(
      ({ x, y }) => /Children_per_woman/.test(x) && /Under_five_mortality_rate/.test(y),
    );
    assert.ok(all.scored_pairs > 55_000 && all.pairs.length < all.scored_pairs / 4);
    assert.ok(pair.mi3_plus - pair.chance.mi3_plus > all.top_twentieth.mi3_plus);
  });
});

describe("relations across sites", () => {
  it(
    "give the pooled Pearson, and on summaries the sites' weighted scores",
    withHeartFiles,
    async () => {
      const attributes = "--attributes=age,sex,trestbps,chol,thalach,oldpeak";
      const { pairs } = await result([
        "relations",
        ...asSites(heartFiles),
        "--exact",
        "--protection=summaries",
        attributes,
      ]);
      const rows = completeRows(heartFiles, []);
      for (const pair of pairs) {
        const [x, y] = columnsOf(rows, pair);
        assert.equal(pair.n, x.length);
        assertClose(pair.pearson, pearson(x, y));
      }
      const pair = pairs.find(({ x, y }) => x === "age" && y === "thalach");
      const own = heartFiles.map((file) => columnsOf(completeRows([file], []), pair));
      const weighted = (of) => sum(own, ([x, y]) => x.length * of(x, y)) / pair.n;
      assertClose(pair.mi3, weighted(mi3));
      assertClose(
        pair.cr2_yx,
        weighted((x, y) => cr2(y, x)),
      );
      assertClose(
        pair.spread.mi3,
        Math.sqrt(weighted((x, y) => (mi3(x, y) - pair.mi3) ** 2)),
        1e-6,
      );
      assert.equal(pair.sites.length, 4);
    },
  );

  it("match columns that the sites hold in another order", async () => {
    const rows = range(60).map((i) => ({ a: i / 7, b: (i - 30) ** 2 / 7 }));
    const files = [
      csvFile("north", rows),
      csvFile(
        "south",
        rows.map(({ a, b }) => ({ b, a })),
      ),
    ];
    const [pair] = (await result(["relations", ...asSites(files), "--exact"])).pairs;
    assertClose(pair.cr2_xy, cr2(...columnsOf(rows, pair)));
    assertClose(pair.spread.cr2, 0);
  });
});

describe("a site's rules for pairs and bins", () => {
  // "early" and "late" are both known for only four patients; "most" is unknown for only one.
  const rows = syntheticPatients(200).map((row, i) => ({
    ...row,
    early: i < 102 ? Math.sin(i) : "",
    late: i >= 98 ? Math.cos(i) : "",
    most: i > 0 ? Math.sin(3 * i) : "",
  }));
  const siteWith = async (t, policy) => {
    const consortium = await Consortium.start(t);
    return [consortium, await consortium.addSite("north", csvFile("north", rows), policy)];
  };

  it("release no pair under the floor, and none that is one patient short of a column", async (t) => {
    const [consortium, site] = await siteWith(t, "noise = false");
    const { pairs, sites } = await consortium.result(["relations"]);
    const pair = (a, b) => pairs.find(({ x, y }) => x === a && y === b);
    assert.equal(pair("early", "late").n, 0);
    assert.equal(pair("age", "weight").n, 200);
    assert.ok(pair("age", "most").n <= 190 && pair("age", "most").n >= 170);
    assert.match(sites[0].withheld.join(), /pairs of variables leave out a few patients/);
    const [{ summary }] = await site.releases();
    assert.ok(summary.pairs.length === 14 && summary.pairs.every(({ patients }) => patients >= 10));
  });

  it("move a score a little, and the same way however it is asked for", async (t) => {
    const [consortium] = await siteWith(t, "");
    const ask = async (names) =>
      (await consortium.result(["relations", `--attributes=${names}`])).pairs[0];
    const [forth, back] = [await ask("age,weight"), await ask("weight,age")];
    const exact = pearson(...columnsOf(rows, forth));
    assert.ok(Math.abs(forth.pearson - exact) > 1e-6 && Math.abs(forth.pearson - exact) < 0.03);
    assertClose(back.pearson, forth.pearson);
    assertClose(back.cr2_yx, forth.cr2_xy);
    assertClose(back.mi3_plus, forth.mi3_plus);
    const { components } = await consortium.result(["pca", "--attributes=age,weight"]);
    assertClose(components[0].variance, 1 + Math.abs(forth.pearson));
  });

  it("leave no remainder of a few patients between the bins and the whole", async (t) => {
    const consortium = await Consortium.start(t);
    const ages = range(103).map((i) => ({ age: i < 3 ? 95 : 40 + (i % 20) }));
    await consortium.addSite("north", csvFile("north", ages), "noise = false");
    const found = await consortium.result(["bins", "--by=age", "--widths=10"]);
    assert.deepEqual([found.patients, found.withheld_patients], [90, 13]);
  });

  it("release no small bin, and no bin that is a patient away from an earlier one", async (t) => {
    const [consortium, site] = await siteWith(t, "noise = false");
    const ask = (width) =>
      consortium.result(["bins", "--by=marker", `--widths=${width}`, "--means=early"]);
    const [first, second] = [await ask(20), await ask(20.1)];
    const members = (width, at) =>
      rows.filter(({ marker }) => Math.floor(marker / width) === at).length;
    for (const { at, patients } of first.bins)
      assert.ok([0, 10].includes(members(20, at[0]) - patients));
    assert.ok(first.patients < 200);
    const middle = second.bins.find(({ at }) => at[0] === 4);
    assert.ok(members(20.1, 4) !== members(20, 4) && middle.patients <= members(20.1, 4) - 10);
    for (const { summary } of await site.releases()) {
      for (const { patients, mean, mean_patients: known } of summary.bins)
        assert.ok(patients >= 10 && (known[0] >= 10 || (known[0] === 0 && mean[0] === 0)));
    }
  });
});
