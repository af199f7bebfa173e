import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { csvParse, max, mean, range, sum } from "d3";
import {
  assertRecombines,
  completeRows,
  csvFile,
  syntheticFile,
  syntheticPatients,
} from "./support/cohorts.mjs";
import { statuses } from "./support/consortium.mjs";
import {
  asSites,
  assertClose,
  fails,
  fileOf,
  heartFiles,
  needs,
  output,
  result,
  run,
  scratch,
  shared,
  withHeartFiles,
} from "./support/programs.mjs";

const graph = (files, attributes, ...more) => [
  "graph",
  ...asSites(files),
  "--attributes",
  attributes,
  ...more,
];
const exact = (...args) => result([...graph(...args), "--exact"]);
const siteNamed = ({ sites }, wanted) => sites.find(({ name }) => name === wanted);

describe("a very large site", () => {
  const rows = syntheticPatients(160_000);
  const file = csvFile("large", rows);

  it("links a sample, says so, and still puts everyone in a group", async () => {
    const found = await exact([file], "weight,marker");
    const full = await exact([file], "weight,marker", "--neighbours", "full");
    assert.deepEqual([found.linked_sample, full.linked_sample], [true, false]);
    assert.match(found.notes.join(), /linked only a sample/);
    assert.match(found.methods, /from a sample/);
    assertRecombines(found, rows);
    assert.ok(found.variance_explained > full.variance_explained - 0.005);
    const links = ({ edges }) => sum(edges, (edge) => edge.multiplicity);
    assert.ok(links(found) > links(full) && links(found) < 1.6 * links(full));
  });

  it("says so on totals too", async () => {
    const others = ["east", "west"].map((name, i) => syntheticFile(name, 200, i + 2));
    const found = await exact([file, ...others], "weight,marker");
    assert.equal(found.protection.kind, "PROTECTION_KIND_TOTALS");
    assert.deepEqual([found.linked_sample, found.patients], [true, 160_400]);
  });
});

describe("the four heart hospitals", withHeartFiles, () => {
  const columns = ["age", "trestbps", "thalach", "oldpeak"];
  const question = [heartFiles, columns.join(), "--colour", "num", "--groups", "8"];

  it("recombine to the pooled rows, and explain most of what pooling would", async () => {
    const found = await exact(...question);
    const rows = completeRows(heartFiles, columns);
    assert.equal(found.patients, 854);
    assert.equal(found.groups.length, 8);
    assertRecombines(found, rows);
    const colour = sum(found.groups, (group) => group.count * group.colour.mean) / 854;
    assertClose(
      colour,
      mean(rows, (row) => row.num),
    );
    const within = (i) => sum(found.groups, ({ count, sd }) => (count - 1) * sd[i] ** 2);
    const unexplained = mean(found.attributes, ({ sd }, i) => within(i) / (853 * sd ** 2));
    assertClose(found.variance_explained, 1 - unexplained);
    assert.ok(found.variance_explained >= 0.98 * 0.624, `${found.variance_explained}`);
    assert.equal(siteNamed(found, "long-beach").left_out, 59);
    const { left_out, few_left_out } = siteNamed(found, "budapest");
    assert.deepEqual([left_out, few_left_out], [0, true]);
    for (const group of found.groups) {
      assert.ok(sum(group.sites, (site) => site.count) <= group.count);
      assert.ok(group.sites.every((site) => site.count >= 10));
    }
  });

  for (const choice of ["--graph=mst", "--distance=euclidean", "--distance=cosine", "--k=3"]) {
    it(`recombine with ${choice}`, async () => {
      const found = await exact(...question, choice);
      assertRecombines(found, completeRows(heartFiles, columns));
      assert.ok(found.variance_explained >= 0.5 && found.edges.length >= 7);
    });
  }

  it("keep all 920 patients when missing values are imputed", async () => {
    assert.equal((await exact(...question, "--missing", "impute")).patients, 920);
  });

  it("report a site that lacks values of an attribute, while the others answer", async () => {
    assert.equal((await exact(heartFiles, "age,ca")).patients, 309);
    const found = await exact(heartFiles, "age,ca", "--protection=summaries");
    assert.equal(statuses(found).cleveland, "answered");
    assert.match(
      siteNamed(found, "budapest").reason,
      /Fewer than 10 patients have a value for "ca"/,
    );
    assert.equal(found.patients, 299);
  });

  it("show Switzerland's cholesterol of 0 as far from the others", async () => {
    const { columns: all } = await result(["describe", ...asSites(heartFiles), "--exact"]);
    const warned = all.flatMap(({ name, sites }) =>
      sites.filter((at) => at.warning).map((at) => `${name} ${at.site}`),
    );
    assert.deepEqual(warned, ["chol switzerland"]);
    const age = all.find(({ name }) => name === "age");
    assert.equal(age.count, 920);
    assertClose(
      age.mean,
      mean(completeRows(heartFiles, []), (row) => row.age),
    );
  });
});

describe("the paper's case study", needs("diabetes", "hba1c.csv"), () => {
  for (const kind of ["knn", "mst"]) {
    it(`has balanced, faithful groups with ${kind}`, async () => {
      const found = await result(
        graph(
          [shared("diabetes", "hba1c.csv")],
          "age,time_in_hospital,hba1c",
          "--split=17",
          "--colour=readmitted",
          `--graph=${kind}`,
        ),
      );
      assert.equal(found.sites.length, 17);
      assert.equal(found.groups.length, 20);
      assertClose(found.patients, 17018, 0.005);
      assert.ok(found.variance_explained >= 0.84, `${found.variance_explained}`);
      assert.ok(max(found.groups, (group) => group.count) <= found.patients / 4);
      assert.deepEqual(found.colour.levels, ["<30", ">30", "NO"]);
      for (const { colour } of found.groups) assertClose(sum(colour.shares), 1);
    });
  }
});

describe("awkward patients", () => {
  it("give the same groups on every run", async () => {
    const files = [
      csvFile(
        "ties",
        range(600).map((i) => ({ x: i % 7, y: i % 5 })),
      ),
    ];
    const [first, second] = await Promise.all(
      [1, 2].map(() => result(graph(files, "x,y", "--split=3", "--groups=6"))),
    );
    assert.deepEqual([first.groups, first.edges], [second.groups, second.edges]);
  });

  it("keep two tight clusters apart despite a far outlier", async () => {
    const rows = [
      ...range(80).map((i) => ({ x: (i % 2) * 10 + i / 1000, y: i % 2 })),
      { x: 500, y: 1 },
    ];
    const found = await exact([csvFile("a", rows)], "x,y", "--groups=3");
    assertRecombines(found, rows);
    assert.ok(found.groups.some(({ count, mean: [x] }) => count === 40 && x < 1));
  });

  it("keep far clusters apart when their sizes waste part of a cell", async () => {
    const rows = syntheticPatients(147).map(({ age, weight }, i) => ({
      x: age + (i < 98 ? 0 : 1000),
      y: weight + (i < 98 ? 0 : 1000),
    }));
    const { groups } = await exact([csvFile("a", rows)], "x,y", "--groups=2");
    assert.deepEqual(
      groups.map(({ count }) => count),
      [98, 49],
    );
  });

  it("form one group when all are identical, and say why", async () => {
    const found = await exact(
      [
        csvFile(
          "a",
          range(50).map(() => ({ x: 0.1, y: 7 })),
        ),
      ],
      "x,y",
    );
    assert.deepEqual(
      found.groups.map(({ count, mean, sd }) => [count, mean, sd]),
      [[50, [0.1, 7], [0, 0]]],
    );
    assert.equal(found.variance_explained, 0);
    assert.match(found.notes.join(), /"x" is constant.*20 groups were asked for/);
  });

  it("can be two, with k above their number", async () => {
    const rows = [{ x: 1 }, { x: 4 }];
    const found = await exact([csvFile("a", rows)], "x", "--min-cell=1", "--k=50");
    assertRecombines(found, rows);
    assert.deepEqual(found.edges, [{ source: 0, target: 1, multiplicity: 1 }]);
  });

  it("can fall into more components than groups", async () => {
    const rows = range(900).map((i) => ({ x: (i % 30) * 100 + i / 900, y: i % 30 }));
    const found = await exact([csvFile("a", rows)], "x,y", "--groups=4", "--k=3");
    assertRecombines(found, rows);
    assert.equal(found.groups.length, 4);
    assert.ok(found.variance_explained > 0.93);
  });

  it("keep their SD to six digits near a billion", async () => {
    const rows = syntheticPatients(400).map(({ marker }) => ({ x: 1e9 + (marker - 100) / 20 }));
    assertRecombines(await exact([csvFile("a", rows)], "x", "--split=2"), rows, 1e-6);
  });

  it("are refused if their numbers cannot be squared", async () => {
    const file = csvFile(
      "a",
      range(40).map((i) => ({ x: `${i}e200` })),
    );
    await fails(run("cohortmap", graph([file], "x")), 2, /"x" holds numbers too large/);
  });
});

describe("sites that disagree", () => {
  const ward = (levels, count = 60) =>
    syntheticPatients(count).map(({ age }, i) => ({ age, ward: levels[i % levels.length] }));

  it("match levels by value, in any order", async () => {
    const [a, b] = [ward(["x", "y", "z"]), ward(["z", "w"])];
    const found = await exact([csvFile("a", a), csvFile("b", b)], "age,ward");
    assert.deepEqual(
      found.attributes.map(({ name }) => name),
      ["age", "ward=w", "ward=x", "ward=y", "ward=z"],
    );
    assertRecombines(found, [...a, ...b]);
  });

  it("match 1.0 with 1, and names in any letter case", async () => {
    const other = ward(["1", "2"]).map(({ age, ward }) => ({ WARD: ward, Age: age }));
    const found = await exact(
      [csvFile("a", ward(["1.0", "2.0"])), csvFile("b", other)],
      "age,ward",
    );
    assertRecombines(found, ward([1, 2]).concat(ward([1, 2])));
  });

  it("are reported for an absent, empty or textual column, or for being too small", async () => {
    const files = [
      csvFile("good", ward([2, 3])),
      csvFile("also", ward([2, 4])),
      csvFile(
        "absent",
        ward([2]).map(({ age }) => ({ age })),
      ),
      csvFile("empty", ward([""])),
      csvFile("words", ward(["east", "west"])),
      csvFile("small", ward([2, 3], 9)),
      fileOf("ragged.csv", "age,ward\n50,1\n60,2\n61,2,3\n70,1\n"),
    ];
    const { stdout, stderr, status } = await run(
      "cohortmap",
      graph(files, "age,ward", "--exact", "--json", "--protection=summaries"),
    );
    assert.equal(status, 0);
    const found = JSON.parse(stdout);
    assert.equal(found.patients, 120);
    const reasons = {
      absent: /no column "ward"/,
      empty: /a value for "ward"/,
      words: /holds text here, but numbers at other sites/,
      small: /Fewer than 10 patients/,
      ragged: /line 4 has 3 fields/,
    };
    for (const [name, reason] of Object.entries(reasons)) {
      assert.equal(statuses(found)[name], "refused");
      assert.match(siteNamed(found, name).reason, reason);
      assert.match(stderr, new RegExp(`${name} is not in the result`));
    }
    assert.match(stderr, /ragged.csv: line 4/);
    const totals = await exact(files, "age,ward");
    assert.equal(totals.patients, 129);
    for (const name of ["absent", "words", "ragged"])
      assert.match(siteNamed(totals, name).reason, reasons[name]);
    await fails(run("cohortmap", graph(files, "age,ward", "--require-all")), 1, /Not every site/);
  });

  it("withhold a category of three patients, and hide three missing values", async () => {
    const rows = [...ward(["x", "y"]), ...ward(["rare"], 3), ...ward([""], 3)];
    const files = [csvFile("a", rows), csvFile("b", ward(["x", "y"]))];
    const found = await exact(files, "age,ward");
    assert.deepEqual(statuses(found), { a: "answered", b: "answered" });
    const described = await result(["describe", ...asSites(files), "--exact"]);
    assert.doesNotMatch(JSON.stringify([found, described]), /rare"/);
    const [at] = described.columns[1].sites;
    assert.deepEqual([at.count, at.missing, at.few_missing], [66, 0, true]);
    assert.ok(
      at.withheld >= 10 && at.levels.every(({ count, at_least }) => count <= 30 && at_least),
    );
    assert.equal(sum(at.levels, (level) => level.count) + at.withheld, 66);
  });
});

describe("bad requests", () => {
  const file = syntheticFile("north");
  const cases = [
    [graph([file], "age,wieght"), /no column "wieght".*Did you mean "weight"/],
    [graph([fileOf("empty.csv", "")], "age"), /empty\.csv.*empty/],
    [
      graph([fileOf("head.csv", "age,sex\n")], "age"),
      /head.csv: it has a header but no line of data/,
    ],
    [graph(["nowhere.csv"], "age"), /Cannot read nowhere.csv/],
    [graph([file], "age", "--groups=0"), /groups must be from 1 to 200/],
    [graph([file], "age", "--k=-1"), /--k needs a whole number/],
    [graph([file], "age", "--distance=far"), /one of l1, euclidean, cosine/],
    [graph([file], "age", "--color=sex"), /Did you mean "--colour"/],
    [graph([file], "age", "--out=x.docx"), /must end in one of csv, graphml/],
    [graph([file], "age", "--out", file), /same file as --site/],
    [graph([file], "age", "--where=age >"), /Cannot read the expression "age >"/],
    [["graph", "--site", file], /at least one attribute/],
    [["graph", "--attributes=age"], /--site FILE.*--local FILE.*login/],
    [["graph", "--attributes=age", "--exact"], /--exact goes with --site/],
    [["table", "--site", file], /never leave a site/],
    [["grpah"], /Did you mean "graph"/],
  ];
  for (const [args, message] of cases) {
    it(`exit with 2 and say ${message}`, async () => {
      assert.equal((await fails(run("cohortmap", args), 2, message)).stdout, "");
    });
  }
});

describe("exports", () => {
  const name = "=x<&>";
  const rows = syntheticPatients(120).map(({ age, sex }) => ({ [name]: age, sex }));
  const question = graph([csvFile("a", rows)], name, "--colour=sex", "--groups=3", "--exact");

  it("hold the JSON's numbers as CSV, with no cell a formula", async () => {
    const path = join(scratch(), "groups.csv");
    const found = await result([...question, "--out", path]);
    const table = csvParse(readFileSync(path, "utf8"));
    assert.deepEqual(
      table.map((row) => [+row.count, +row[`'${name} mean`], +row["colour sex=F"]]),
      found.groups.map((group) => [group.count, group.mean[0], group.colour.shares[0]]),
    );
  });

  it("are GraphML that an XML parser reads back", async () => {
    const path = join(scratch(), "groups.graphml");
    const found = await result([...question, "--out", path]);
    const script = `import sys, json, xml.etree.ElementTree as T
root = T.parse(sys.argv[1])
print(json.dumps([[key.get("attr.name") for key in root.findall("{*}key")][2],
  [int(node[0].text) for node in root.findall(".//{*}node")], len(root.findall(".//{*}edge"))]))`;
    assert.deepEqual(JSON.parse(await output("/usr/bin/python3", ["-c", script, path])), [
      `${name} mean`,
      found.groups.map((group) => group.count),
      found.edges.length,
    ]);
  });

  it("are a table for people by default", async () => {
    const text = await output("cohortmap", question);
    assert.match(text, /^120 patients in 3 groups/);
    assert.match(text, /\na +120 +0 +10 +off +answered\n/);
  });
});
