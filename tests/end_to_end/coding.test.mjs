// Sites that write one thing in different ways. All values are synthetic.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { Consortium } from "./support/consortium.mjs";
import { asSites, fileOf, result, run } from "./support/programs.mjs";

const site = (name, header, rows, line) =>
  fileOf(`${name}.csv`, [header, ...Array.from({ length: rows }, (_, i) => line(i))].join("\n"));

const counts = (levels) => Object.fromEntries(levels.map(({ name, count }) => [name, count]));

describe("levels that differ in letter case", () => {
  const answering = (name, yes, no, rows = 60) =>
    site(
      name,
      "age,smoker",
      rows,
      (i) => `${40 + (i % 30) + (i % 3 ? 0 : 25)},${i % 3 ? no : yes}`,
    );
  const sites = asSites([
    answering("east", "yes", "no"),
    answering("north", "Yes", "No"),
    answering("south", "Yes", "No", 90),
  ]);

  for (const protection of ["totals", "summaries"]) {
    const scope = [...sites, "--exact", "--protection", protection];

    test(`are one level on ${protection}, also in a filter and a model`, async () => {
      const { columns } = await result(["describe", "--columns", "smoker", ...scope]);
      assert.deepEqual(counts(columns[0].levels), { No: 140, Yes: 70 });
      for (const [where, patients] of [
        ["smoker = 'Yes'", 70],
        ["smoker != 'yes'", 140],
      ])
        assert.equal((await result(["describe", "--where", where, ...scope])).patients, patients);
      const { bins } = await result(["bins", "--by", "smoker", ...scope]);
      assert.deepEqual(
        bins.map(({ patients }) => patients),
        [140, 70],
      );
      const { coefficients } = await result([
        "regression",
        "--outcome",
        "age",
        "--attributes",
        "smoker",
        ...scope,
      ]);
      assert.equal(coefficients.length, 1);
      assert.equal(coefficients[0].name, "smoker=Yes");
      assert.ok(Math.abs(coefficients[0].estimate - 23.5) < 1e-6);
    });

    test(`stay apart on ${protection} if one site has both`, async () => {
      const mixed = asSites([
        answering("east", "AA", "aa"),
        answering("north", "AA", "AA"),
        answering("south", "aa", "aa"),
      ]);
      const { columns } = await result([
        "describe",
        "--columns",
        "smoker",
        ...mixed,
        "--exact",
        "--protection",
        protection,
      ]);
      assert.deepEqual(counts(columns[0].levels), { AA: 80, aa: 100 });
    });
  }

  test("pass the floor together, though no spelling does alone", async () => {
    const few = ["rare", "Rare", "Rare"].map((level, at) =>
      site(`site${at}`, "kind", 40, (i) => (i < 4 ? level : "usual")),
    );
    const { columns } = await result(["describe", ...asSites(few), "--exact", "--min-cell", "10"]);
    assert.deepEqual(counts(columns[0].levels), { Rare: 12, usual: 108 });
  });

  test("put patients in the same saved groups", async () => {
    const groups = fileOf("groups.json", "");
    await result([
      "graph",
      "--attributes",
      "age,smoker",
      "--groups",
      "2",
      "--save",
      groups,
      ...sites,
      "--exact",
    ]);
    const { bins } = await result([
      "bins",
      "--by",
      "group",
      "--groups-from",
      groups,
      ...sites,
      "--exact",
    ]);
    assert.deepEqual(
      bins.map(({ patients }) => patients).sort((a, b) => a - b),
      [70, 140],
    );
  });
});

describe("a site with another unit or coding", () => {
  const lab = (name, factor, woman) =>
    site(
      name,
      "age,chol,sex",
      80,
      (i) => `${40 + ((7 * i) % 41)},${factor * (4 + (i % 23) / 10)},${woman + (i % 2)}`,
    );
  const [north, south, west] = [lab("north", 1, 0), lab("south", 38.67, 1), lab("west", 1, 0)];
  const QUESTIONS = [
    ["graph", "--attributes", "age,chol,sex", "--groups", "3"],
    ["bins", "--by", "age", "--widths", "20", "--means", "chol,sex"],
    ["regression", "--outcome", "chol", "--attributes", "age,sex"],
    ["relations"],
    ["compare", "--columns", "age,chol,sex"],
  ];

  test("is warned of by every analysis that uses the column, under either protection", async () => {
    for (const files of [
      [north, south],
      [north, south, west, lab("east", 1, 0)],
    ]) {
      for (const question of QUESTIONS) {
        const { stdout, stderr } = await run("cohortmap", [
          ...question,
          ...asSites(files),
          "--json",
        ]);
        const { protection, sites } = JSON.parse(stdout);
        const where =
          files.length === 2 ? "lie far apart at north, south" : "at south lie far from";
        for (const column of ["chol", "sex"])
          assert.match(protection.caveats.join(), new RegExp(`"${column}" ${where}`), question[0]);
        assert.match(stderr, /different units or codes/);
        assert.doesNotMatch(stderr, /"age"/);
        assert.deepEqual(
          sites.flatMap(({ gauges }) => gauges),
          [],
        );
      }
    }
  });

  test("is warned of once in an answer from the cache", async (t) => {
    const consortium = await Consortium.start(t);
    for (const [name, file] of Object.entries({ north, south, west }))
      await consortium.addSite(name, file, 'protection = "totals"');
    const ask = () => result(["bins", "--by=chol", "--widths=50"], consortium.as());
    const [first, again] = [await ask(), await ask()];
    assert.match(again.sites[0].status, /CACHED/);
    assert.equal(again.protection.caveats.filter((one) => one.includes('"chol"')).length, 1);
    assert.deepEqual(again.protection.caveats, first.protection.caveats);
  });

  test("is warned of where the column is only filtered on or derived from", async () => {
    for (const flags of [
      ["--where", "chol > 5"],
      ["--derive", "high = chol > 5", "--means", "high"],
    ]) {
      const { protection } = await result([
        "bins",
        "--by",
        "age",
        "--widths",
        "50",
        ...flags,
        ...asSites([north, south]),
      ]);
      assert.match(protection.caveats.join(), /"chol" lie far apart/);
    }
  });
});
