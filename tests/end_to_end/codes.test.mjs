import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { csvParse, randomLcg, range, rollup, sum } from "d3";
import {
  byCode,
  counting,
  longDiagnoses,
  PAPER_COUNTS,
  PAPER_TERMS,
  terminologyFile,
} from "./support/codes.mjs";
import { csvFile } from "./support/cohorts.mjs";
import { Consortium, EXACT } from "./support/consortium.mjs";
import {
  assertClose,
  fails,
  fileOf,
  needs,
  output,
  result,
  run,
  scratch,
  shared,
} from "./support/programs.mjs";

const totals = (found) => byCode(found, "total");
const counts = (found) =>
  Object.fromEntries(Object.entries(byCode(found, "count")).filter(([, n]) => n));
const repeated = (uses) =>
  Object.entries(uses).flatMap(([code, times]) => range(times).map(() => ({ code })));
const federated = (terms, rows, ...flags) =>
  result([
    "codes",
    "--site",
    csvFile("site", rows),
    "--exact",
    "--terminology",
    terms,
    "--column",
    "code",
    ...flags,
  ]);

describe("Jing and Cimino's nine terms", () => {
  const paper = [
    "codes",
    "--local",
    PAPER_COUNTS,
    "--terminology",
    PAPER_TERMS,
    "--column",
    "term",
    "--count-column",
    "frequency",
  ];
  const kept = async (flags) =>
    Object.keys(totals(await result([...paper, ...flags.split(" ")])))
      .sort()
      .join("");

  test("have the aggregated frequencies of Table 3", async () => {
    assert.deepEqual(totals(await result([...paper, "--all"])), {
      A: 12,
      B: 6,
      C: 6,
      D: 1,
      E: 2,
      F: 3,
      G: 2,
      H: 1,
      J: 0,
    });
  });

  for (const [method, flags, expected] of [
    ["method 1", "--min-count 2 --no-ancestors", "CEFG"],
    ["method 2 at 2", "--min-count 2", "ABCEFG"],
    ["method 2 at 4", "--min-count 4", "AC"],
    ["method 3", "--min-total 4", "ABC"],
    ["method 4", "--min-ratio 0.5", "ABCDFH"],
    ["methods 3 and 4 together", "--min-total 2 --min-ratio 0.5", "ABCF"],
    ["no threshold", "--seed 0", "ABCDEFGH"],
    ["the top two", "--top 2", "ABCF"],
    ["the top fifth of five used codes", "--top-percent 20 --no-ancestors", "C"],
    ["at most five nodes", "--max-nodes 5", "ABCF"],
  ]) {
    test(`keep ${expected} under ${method}`, async () => assert.equal(await kept(flags), expected));
  }

  test("are drawn with the paper's encodings", async () => {
    const dot = await output("cohortmap", [...paper, "--min-ratio", "0.5", "--format", "dot"]);
    const id = (term) => new RegExp(`(n\\d+) \\[label="${term} `).exec(dot)[1];
    assert.match(dot, new RegExp(`${id("D")} -> ${id("H")} \\[color="#c62f33".* dir=back`));
    assert.match(dot, new RegExp(`${id("B")} -> ${id("D")} \\[color="#56626f" penwidth=0.7]`));
  });
});

test("a concept with two parents counts once in their common ancestor", async () => {
  const terms = terminologyFile("top: left:top right:top both:left both:right leaf:both");
  const found = await result(counting(terms, ["leaf", "leaf", "both", "right"]));
  assert.deepEqual(totals(found), { top: 4, left: 3, right: 4, both: 3, leaf: 2 });
  assert.deepEqual(byCode(found, "parents").both, ["left", "right"]);
});

test("totals on a random tangle equal those found by walking up from every use", async () => {
  const random = randomLcg(0.7);
  const pick = (below) => Math.floor(random() * below);
  const parents = range(300).map((node) => [
    ...new Set(range(node && 1 + pick(3)).map(() => pick(node))),
  ]);
  const links = parents.flatMap((above, node) =>
    (node ? above : [""]).map((p) => `n${node}:${p === "" ? "" : `n${p}`}`),
  );
  const uses = range(2000).map(() => pick(300));
  const expected = {};
  for (const use of uses) {
    const reached = new Set([use]);
    for (const node of reached) for (const parent of parents[node]) reached.add(parent);
    for (const node of reached) expected[`n${node}`] = (expected[`n${node}`] ?? 0) + 1;
  }
  const terms = terminologyFile(links.reverse().join(" "));
  assert.deepEqual(
    totals(
      await result(
        counting(
          terms,
          uses.map((use) => `n${use}`),
        ),
      ),
    ),
    expected,
  );
});

test("--max-nodes keeps some of many equal codes where no threshold would do", async () => {
  const leaves = range(40).map((leaf) => `x${leaf}`);
  const terms = terminologyFile(`top: ${leaves.map((leaf) => `${leaf}:top`).join(" ")}`);
  const found = await result([...counting(terms, leaves), "--max-nodes", "10"]);
  assert.equal(found.nodes.length, 10);
  assert.match(found.notes[0], /Only some of the codes with a total of 1/);
});

test("each value in each column is a use, and a row is one patient", async () => {
  const rows = [
    { code: "I50.1", second: "I50.1" },
    { code: "E11", second: "" },
    { code: "", second: "" },
  ];
  const found = await federated("icd10", rows, "--column", "second", "--min-cell", "1");
  assert.deepEqual([found.uses, found.patients, counts(found)], [3, 2, { "I50.1": 2, E11: 1 }]);
});

describe("a site's floor", () => {
  const terms = terminologyFile("top: a:top a1:a a2:a a3:a b:top b1:b c:top");

  test("moves rare codes up until they are enough", async () => {
    const found = await federated(terms, repeated({ a1: 30, a2: 6, a3: 5, b1: 4, c: 7 }));
    assert.deepEqual(counts(found), { a1: 30, a: 11, top: 11 });
  });

  test("gives a root of too few the smallest code, and loses no use", async () => {
    const found = await federated(terms, repeated({ a1: 30, b1: 12, c: 1, nonsense: 2 }));
    assert.deepEqual(counts(found), { a1: 30, top: 15 });
    assert.doesNotMatch(JSON.stringify(found), /nonsense/);
  });

  test("names only the unknown codes that enough patients have", async () => {
    const found = await federated(terms, repeated({ a1: 30, typo: 12, odd: 6, rare: 5 }));
    assert.deepEqual(found.unknown, [
      { code: "typo", count: 12 },
      { code: "", count: 11 },
    ]);
  });

  test("counts a patient once, however many columns, rows or uses they have", async () => {
    const rows = [
      ...range(40).map(() => ({ person: "frequent", code: "b1", second: "b1", times: 50 })),
      ...range(20).map((person) => ({ person, code: "a1", second: "a1", times: 1 })),
      ...range(20).map((person) => ({ person, code: "c", second: "", times: 2 })),
    ];
    const mapping = fileOf(
      "long.toml",
      `format = 1\n[source]\npatient_id = "person"\n[tables.long]\nfile = "${csvFile("long", rows)}"\n`,
    );
    const flags = ["--column", "code,second", "--count-column", "times", "--exact"];
    assert.deepEqual(
      counts(await result(["codes", "--site", mapping, "--terminology", terms, ...flags])),
      { a1: 40, top: 4040 },
    );
  });

  test("holds on random hierarchies, and keeps every use", async () => {
    const random = randomLcg(0.3);
    for (const size of [5, 60, 400]) {
      const links = range(1, size).flatMap((node) =>
        range(2).map(() => `n${node}:n${Math.floor(random() * node)}`),
      );
      const rows = range(500).map(() => ({ code: `n${Math.floor(size * random() ** 3)}` }));
      const found = await federated(terminologyFile(`n0: ${links.join(" ")}`), rows);
      assert.ok(Object.values(counts(found)).every((count) => count >= 10));
      assert.equal(found.uses, 500);
    }
  });

  test("moves a code up in both populations if it is rare in either", async () => {
    const arm = (name, uses) => repeated(uses).map((row) => ({ ...row, arm: name }));
    const rows = [...arm("x", { a1: 80, a2: 80, c: 40 }), ...arm("y", { a1: 8, a2: 8, c: 30 })];
    const found = await federated(terms, rows, "--where", "arm = 'x'", "--compare", "arm = 'y'");
    assert.deepEqual(counts(found), { a: 160, c: 40 });
    assert.equal(found.comparison.only_first, 0);
  });

  test("adds noise that stays the same when asked again", async (t) => {
    const consortium = await Consortium.start(t);
    const uses = Object.fromEntries(range(10, 40).map((n) => [`I${n}`, 50]));
    await consortium.addSite("north", csvFile("north", repeated(uses)));
    const ask = async (...flags) =>
      counts(
        await consortium.result(["codes", "--terminology", "icd10", "--column", "code", ...flags]),
      );
    const first = await ask();
    assert.ok(Object.values(first).every((count) => Math.abs(count - 50) <= 3));
    assert.notDeepEqual(first, uses);
    assert.deepEqual(await ask("--where", "code is not missing"), first);
  });
});

describe("a comparison", () => {
  const terms = terminologyFile("top: a:top b:top c:top d:top");
  const first = repeated({ a: 1, b: 9, c: 2 });
  const second = repeated({ a: 11, b: 2, d: 1 });

  // The p and q are those of SciPy's fisher_exact and of Benjamini and Hochberg's rule by hand.
  const [pa, pb, pc] = [0.000479203122897, 0.00431417418226, 0.203076923077];
  const check = ({ comparison }) => {
    const [a, b, c, d] = ["a", "b", "c", "d"].map((code) =>
      comparison.differences.find((one) => one.code === code),
    );
    assert.deepEqual(
      [comparison.in_both, comparison.only_first, comparison.only_second],
      [3, 1, 1],
    );
    assert.deepEqual([c.presence, d.presence], ["PRESENCE_FIRST", "PRESENCE_SECOND"]);
    for (const [one, p, q] of [
      [a, pa, 4 * pa],
      [b, pb, 2 * pb],
      [c, pc, (4 / 3) * pc],
      [d, 1, 1],
    ]) {
      assertClose(one.p, p);
      assertClose(one.q, q);
    }
    assertClose(a.odds_ratio, (1 * 3) / (11 * 11));
    assertClose(a.odds_high, (3 / 121) * Math.exp(1.959963985 * Math.sqrt(1 + 2 / 11 + 1 / 3)));
    assertClose(a.cohens_h, 2 * Math.asin(Math.sqrt(1 / 12)) - 2 * Math.asin(Math.sqrt(11 / 14)));
    assert.equal(comparison.differences[0], a);
  };

  test("of two filters gives exact tests, corrected for their number", async () => {
    const rows = [
      ...first.map((row) => ({ ...row, arm: 1 })),
      ...second.map((row) => ({ ...row, arm: 2 })),
    ];
    check(
      await federated(terms, rows, "--min-cell", "1", "--where", "arm = 1", "--compare", "arm = 2"),
    );
  });

  test("of two sets of sites gives the same", async () => {
    check(
      await federated(
        terms,
        first,
        "--min-cell",
        "1",
        "--site",
        csvFile("south", second),
        "--compare-sites",
        "south",
      ),
    );
  });

  test("names a site that is not there", () =>
    fails(
      run("cohortmap", [...counting(terms, ["a"]), "--compare-sites", "west"]),
      2,
      /"west" of --compare-sites/,
    ));
});

test("a node's filter selects exactly the rows that it counts", async () => {
  const listed = terminologyFile("top: 01.1:top 01.2:01.1 it's:01.1 02:top");
  for (const [terms, spellings, nodes] of [
    [
      "icd9",
      "38 038.9 0389 38.1 380 3 3.1 41 410.1 4280 428 250.8 25083 250 V27 v45.1 E849.0",
      "038 038.1 003 001-139 390-459 428 250.8 V01-V91 E000-E999 ICD-9-CM",
    ],
    [
      "icd10",
      "I50.1 i509 I25 D49.0 D50 C4A.1 H59 H60 Z99.2",
      "I50 I50.9 I20-I25 C00-D48 H00-H59 Z00-Z99",
    ],
    [listed, "01.1 012 1.2 IT'S 02 2", "01.1 01.2 02"],
  ]) {
    const flags = counting(terms, spellings.split(" "));
    const expected = totals(await result(flags));
    for (const node of nodes.split(" ")) {
      const where = await output("cohortmap", [...flags, "--filter-for", node]);
      const selected = await result([...flags, "--where", where]);
      assert.deepEqual(
        [selected.uses, totals(selected)[node]],
        [expected[node], expected[node]],
        where,
      );
    }
  }
});

test("the coordinator holds a terminology, and records carry only its digest", async (t) => {
  const consortium = await Consortium.start(t);
  const site = await consortium.addSite(
    "north",
    csvFile("north", repeated({ a: 12, b: 20 })),
    EXACT,
  );
  const add = (text) => consortium.command("add-terminology", "wards", fileOf("wards.csv", text));
  const flags = ["codes", "--terminology", "wards", "--column", "code"];
  await add("code,parent,label\ntop,,Everything\na,top,Acute\nb,top,Births\n");
  assert.match(await consortium.command("list"), /wards +terminology/);
  const found = await consortium.result(flags);
  assert.deepEqual([totals(found), byCode(found, "label").a], [{ top: 32, a: 12, b: 20 }, "Acute"]);
  assert.equal(JSON.parse(found.provenance.request).terminology.content, "");

  const { terminology } = (await site.audit()).findLast(({ question }) => question).question
    .request;
  assert.equal(terminology.content, "");
  assert.deepEqual(readdirSync(join(site.state, "resources", "terminology")), [terminology.digest]);

  await add("code,parent,label\ntop,,Everything\na,top,Renamed\nb,top,Births\n");
  const relabelled = await consortium.result(flags);
  assert.deepEqual(
    [relabelled.sites[0].status, byCode(relabelled, "label").a],
    ["SITE_STATUS_CACHED", "Renamed"],
  );
  await add("code,parent,label\ntop,,Everything\na,top,Acute\nb,a,Births\n");
  assert.equal(totals(await consortium.result(flags)).a, 32);

  const backup = join(scratch(), "backup");
  await consortium.command("backup", backup);
  assert.deepEqual(readdirSync(join(backup, "resources", "terminology")), ["wards"]);
  await consortium.command("remove-terminology", "wards");
  await fails(consortium.run(flags), 2, /There is no terminology "wards"/);
});

test("labels stay text in DOT, SVG and CSV", async () => {
  const label = '=1+1 "x" <b> &lt; \\N';
  const flags = counting(csvFile("terms", [{ code: "a", parent: "", label }]), ["a"]);
  const svg = await output("cohortmap", [...flags, "--format", "svg"]);
  assert.ok(svg.includes(">a =1+1 &quot;x&quot; &lt;b&gt; &amp;lt; \\N</text>"), svg);
  assert.equal(
    csvParse((await output("cohortmap", [...flags, "--format", "csv"])).replace("\ufeff", ""))[0]
      .label,
    `'${label}`,
  );
});

test("bad requests are refused with their cause", async () => {
  const flags = counting("icd9", ["250"]);
  for (const [args, cause] of [
    [["codes"], /Name a terminology/],
    [["codes", "--terminology", "icd11"], /no terminology "icd11"/],
    [["codes", "--terminology", "icd9", "--top", "5"], /Say which column/],
    [[...flags, "--min-ratio", "40"], /from 0 to 1/],
    [[...flags, "--column", "cod"], /Did you mean "code"/],
    [[...flags, "--count-column", "code"], /must hold whole numbers/],
  ]) {
    await fails(run("cohortmap", args), 2, cause);
  }
});

describe("the diabetes stays", needs("diabetes"), () => {
  const file = shared("diabetes", "diabetic_data.csv");
  const flags = ["codes", "--terminology", "icd9", "--column", "diag_1"];

  test("have the same primary diagnoses in site mode and over ten sites", async () => {
    const local = await result([...flags, "--local", file]);
    const { "390-459": circulatory, 250: diabetes, "001-139": infectious } = totals(local);
    assert.deepEqual(
      [local.uses, circulatory, diabetes, infectious, counts(local)["038"]],
      [101745, 30336, 8757, 2768, 1688],
    );
    const split = await result([
      ...flags,
      "--site",
      file,
      "--split",
      "10",
      "--exact",
      "--min-cell",
      "1",
    ]);
    assert.deepEqual(split.nodes, local.nodes);
  });

  test("reduce to a readable size", async () => {
    const { nodes } = await result([...flags, "--local", file, "--max-nodes", "150"]);
    assert.ok(nodes.length >= 100 && nodes.length <= 150);
  });

  test("on pioglitazone can be compared with those on rosiglitazone", async () => {
    const drugs = ["--where", "pioglitazone != 'No'", "--compare", "rosiglitazone != 'No'"];
    const { comparison, uses } = await result([...flags, "--local", file, ...drugs]);
    const rows = csvParse(readFileSync(file, "utf8")).filter((row) => row.diag_1 !== "?");
    const on = (drug) =>
      rollup(
        rows.filter((row) => row[drug] !== "No"),
        (all) => all.length,
        (row) => row.diag_1,
      );
    const [first, second] = [on("pioglitazone"), on("rosiglitazone")];
    const failure = comparison.differences.find(({ code }) => code === "428");
    assert.deepEqual(
      [uses, comparison.second_uses, failure.first_total, failure.second_total],
      [sum(first.values()), sum(second.values()), first.get("428"), second.get("428")],
    );
  });
});

test("a node of a long table filters its patients in another table", async () => {
  const mapping = longDiagnoses();
  const long = ["--table", "diagnoses", "--terminology", "icd10", "--column", "code"];
  const node = await output("cohortmap", [
    "codes",
    "--local",
    mapping,
    ...long,
    "--filter-for",
    "I30-I52",
  ]);
  const ages = async (where) =>
    (await result(["table", "--local", mapping, "--columns", "age", "--where", where])).rows.flat();
  assert.deepEqual(await ages(`has('diagnoses', ${node})`), [50, 70]);
  assert.deepEqual(
    await ages(`age - -1 in (51, 61, 81) and not has('diagnoses', ${node})`),
    [60, 80],
  );
  assert.deepEqual(
    await ages("has('diagnoses', code != 'it''s' and \"code\" is not missing)"),
    [50, 60, 70],
  );
  const either = ["table", "--local", mapping, "--where", `age > 1 or has('diagnoses', ${node})`];
  await fails(run("cohortmap", either), 2, /only by "and"/);
});
