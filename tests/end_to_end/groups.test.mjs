// Groups that are kept, derived variables, the weighting, the suggested number, and stability.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { mean, min, randomLcg, randomNormal, range } from "d3";
import { csvFile, syntheticPatients } from "./support/cohorts.mjs";
import { Consortium, EXACT, statuses } from "./support/consortium.mjs";
import { assertClose, fails, fileOf, result, run, scratch } from "./support/programs.mjs";
import { impersonate } from "./support/wire.mjs";

const patients = syntheticPatients(900).map((row, i) => ({
  ...row,
  patient_id: `p${i}`,
  height: 1.5 + (i % 40) / 100,
  marker: i % 30 === 0 ? "" : row.marker,
  ward: i % 45 === 1 ? "rare" : ["east", "west"][i % 7 < 3 ? 0 : 1],
}));
const file = csvFile("north", patients);
const SITES = ["--site", file, "--split", "3", "--exact"];
const LOCAL = ["--local", file];
const BMI = ["--derive", "bmi = weight / height ^ 2"];
const newFile = () => join(scratch(), "groups.json");

describe("saved groups", () => {
  const GRAPH = ["graph", "--attributes", "bmi,marker,ward", "--groups", "4", ...BMI];
  const NAMES = ["a", "b, or so", "c", "d"];

  for (const [place, scope] of Object.entries({ "across sites": SITES, "in site mode": LOCAL })) {
    for (const missing of ["drop", "impute"]) {
      it(`found ${place} with --missing ${missing} hold the same patients anywhere`, async () => {
        const saved = newFile();
        const naming = ["--save", saved, "--names", 'a,"b, or so",c,d'];
        const graph = await result([...GRAPH, ...scope, "--missing", missing, ...naming]);
        const counts = graph.groups.map(({ count }, at) => [NAMES[at], count]);
        for (const other of [SITES, LOCAL, [...SITES, "--protection", "summaries"]]) {
          const filter = ["--where", "group = 'a' and age > 0", "--columns", "age"];
          const some = await result(["describe", ...other, "--groups-from", saved, ...filter]);
          assert.equal(some.patients, counts[0][1]);
        }
        const { strata } = await result([
          "compare",
          "--by",
          "group",
          ...SITES,
          "--groups-from",
          saved,
        ]);
        assert.deepEqual(
          strata.map(({ name, count }) => [name, count]),
          counts,
        );
        const { rows } = await result([
          "table",
          ...LOCAL,
          "--groups-from",
          saved,
          "--columns",
          "group",
        ]);
        for (const { row, group } of graph.nodes) assert.equal(rows[row][0], NAMES[group]);
        assert.equal(rows[0][0] === null, missing === "drop");
      });
    }
  }

  it("are refused from a file that is damaged, or of a later version", async () => {
    const saved = newFile();
    await result([...GRAPH, ...LOCAL, "--save", saved]);
    const good = JSON.parse(readFileSync(saved, "utf8"));
    for (const [content, pattern] of [
      [{ ...good, version: 2 }, /version is 2/],
      [{ ...good, rule: { ...good.rule, names: ["a"] } }, /one name and one centre/],
      [
        { ...good, rule: { ...good.rule, names: ["a", "a", "b", "c"] } },
        /Two groups are named "a"/,
      ],
      [[1], /is not a file of groups/],
    ]) {
      const damaged = fileOf("groups.json", JSON.stringify(content));
      await fails(run("cohortmap", ["describe", ...LOCAL, "--groups-from", damaged]), 2, pattern);
    }
  });
});

describe("derived variables", () => {
  it("serve as columns and in filters, also of each other", async () => {
    const heavy = patients
      .map(({ weight, height }) => weight / height ** 2)
      .filter((bmi) => bmi >= 30);
    const flags = [
      "--derive",
      "size = if(bmi >= 30, 'obese', 'not')",
      ...BMI,
      "--where",
      "size = 'obese'",
    ];
    const { columns } = await result(["describe", "--columns", "bmi", ...SITES, ...flags]);
    assert.equal(columns[0].count, heavy.length);
    assertClose(columns[0].mean, mean(heavy));
  });

  for (const [definitions, pattern] of [
    [["x = length(patient_id)"], /no column "patient_id"/],
    [["x = y + 1", "y = x + 1"], /depends on itself/],
    [["age = weight"], /a column "age" already/],
    [["weight / 2"], /NAME = EXPRESSION/],
  ]) {
    it(`are refused as ${definitions}`, () =>
      fails(
        run("cohortmap", [
          "describe",
          ...SITES,
          ...definitions.flatMap((one) => ["--derive", one]),
        ]),
        2,
        pattern,
      ));
  }

  it("need a site's consent, read only what it offers, and pass an older agent by", async (t) => {
    const consortium = await Consortium.start(t);
    await consortium.addSite(
      "open",
      file,
      `${EXACT}\nderive = true\nvariables = ["weight", "height"]`,
    );
    await consortium.addSite(
      "narrow",
      file,
      `${EXACT}\nderive = true\nvariables = ["weight", "bmi"]`,
    );
    await consortium.addSite("usual", file);
    const older = impersonate(consortium, await consortium.enrol("older", file), { protocol: 1 });
    t.after(() => older.close());
    await consortium.untilOnline("older");
    const answer = await consortium.result(["describe", "--columns", "bmi", ...BMI]);
    assert.deepEqual(statuses(answer), {
      narrow: "refused",
      older: "refused",
      open: "answered",
      usual: "refused",
    });
    assert.match(
      answer.sites.map(({ reason }) => reason).join("|"),
      /no column "height".*too old.*derive = true/,
    );
    assert.match(await consortium.sites[0].command("audit", "list"), /bmi = weight \/ height/);
  });
});

it("gives a rare level a group of its own by z-scores, and not by Gower's weighting", async () => {
  for (const scope of [SITES, LOCAL, [...SITES.slice(0, 2), "--exact"]]) {
    const smallest = async (weighting) => {
      const flags = ["--attributes", "age,weight,ward", "--groups", "6", "--weighting", weighting];
      return min((await result(["graph", ...flags, ...scope])).groups, ({ count }) => count);
    };
    assert.equal(await smallest("z-scores"), 20);
    assert.ok((await smallest("gower")) > 70);
  }
});

describe("planted groups, and one cloud", () => {
  const normal = randomNormal.source(randomLcg(0.3))();
  const cohort = (centres) =>
    csvFile(
      "points",
      range(3000).map((i) =>
        Object.fromEntries(
          centres[i % centres.length].map((centre, d) => [`x${d}`, centre + normal()]),
        ),
      ),
    );
  const planted = cohort(range(5).map((group) => range(6).map((d) => (d === group ? 5 : 0))));
  const cloud = cohort([range(6).map(() => 0)]);
  const GRAPH = ["graph", "--attributes", "x0,x1,x2,x3,x4,x5"];
  const sites = (rows) => ["--site", rows, "--split", "6"];
  const check = async (rows, flags) => {
    const saved = newFile();
    await result([...GRAPH.slice(0, 1), ...flags, ...sites(rows), "--save", saved]);
    return result(["stability", ...sites(rows), "--groups-from", saved]);
  };

  it("suggest their own number, and none", async () => {
    for (const scope of [sites(planted), ["--local", planted], ["--site", planted]]) {
      const { groups, number } = await result([...GRAPH, "--groups", "auto", ...scope]);
      assert.deepEqual([groups.length, number.suggested, number.clear], [5, 5, true]);
    }
    const { notes } = await result([...GRAPH, "--groups", "auto", ...sites(cloud)]);
    assert.match(notes.join(" "), /No number of groups stands out/);
  });

  it("are distinct", async () => {
    const { groups, one_cloud, verdict } = await check(planted, [
      ...GRAPH.slice(1),
      "--groups",
      "5",
    ]);
    for (const group of groups) assert.ok(group.jaccard > 0.95 && group.held_out_jaccard > 0.95);
    assert.equal(one_cloud, false);
    assert.match(verdict, /^The groups are distinct/);
  });

  it("is only sliced, and its slices do not come back", async () => {
    const { groups, one_cloud, verdict } = await check(cloud, [...GRAPH.slice(1), "--groups", "5"]);
    assert.ok(mean(groups, ({ jaccard }) => jaccard) < 0.7 && one_cloud);
    assert.match(verdict, /only slices of one cloud/);
  });

  it("is only sliced, even where its slices do come back", async () => {
    const { groups, one_cloud } = await check(cloud, ["--attributes", "x0", "--groups", "3"]);
    assert.ok(one_cloud && groups.every(({ verdict }) => verdict === "GROUP_VERDICT_SLICE"));
  });
});
