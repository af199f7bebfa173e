import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, test } from "node:test";
import { csvParse, group, range } from "d3";
import { byCode, counting, terminologyFile } from "./support/codes.mjs";
import { fails, fileOf, needs, output, result, run, shared } from "./support/programs.mjs";

const listing = (terminology, ...flags) =>
  result(["codes", "--terminology", terminology, ...flags]);
const refuses = (text, cause) =>
  fails(run("cohortmap", ["codes", "--terminology", fileOf("terms.txt", text)]), 2, cause);

function used(found) {
  return Object.fromEntries(
    found.nodes.filter(({ count }) => count).map(({ code, count }) => [code, count]),
  );
}

function ancestry(found, code) {
  const [parent] = byCode(found, "parents")[code];
  return parent ? [code, ...ancestry(found, parent)] : [code];
}

test("ICD-9 codes match with or without their dots and leading zeros", async () => {
  const spellings = "38 038 38.9 0389 038.9 389 25083 250.83 v270 E8490 000 250.831 I50 oops";
  const found = await result(counting("icd9", spellings.split(" ")));
  assert.deepEqual(used(found), {
    "038": 2,
    "038.9": 3,
    389: 1,
    250.83: 2,
    "V27.0": 1,
    "E849.0": 1,
  });
  assert.deepEqual(ancestry(found, "250.83"), [
    "250.83",
    "250.8",
    "250",
    "249-259",
    "240-279",
    "ICD-9-CM",
  ]);
  assert.deepEqual(
    found.unknown.map(({ code }) => code),
    ["000", "250.831", "I50", "oops"],
  );
  assert.match(found.notes[0], /4 of 14 uses are of unknown codes/);
});

test("ICD-10 has a place for national codes, and overlooks daggers and asterisks", async () => {
  const found = await result(
    counting("ICD-10", ["I5023", "e11.2†", "N08.3*", "D49.0", "S72.001A", "E11.-", "428"]),
  );
  assert.deepEqual(ancestry(found, "I50.23"), [
    "I50.23",
    "I50.2",
    "I50",
    "I30-I52",
    "I00-I99",
    "ICD-10",
  ]);
  assert.deepEqual(ancestry(found, "D49.0"), ["D49.0", "D49", "C00-D48", "ICD-10"]);
  assert.deepEqual(Object.keys(used(found)).sort(), [
    "D49.0",
    "E11",
    "E11.2",
    "I50.23",
    "N08.3",
    "S72.001A",
  ]);
  assert.equal(found.unknown_uses, 1);
});

test("a loose spelling that fits two listed codes is unknown", async () => {
  const terms = terminologyFile("top: 012.3:top 01.23:top 045.6:top 456:top A1:top");
  const found = await result(counting(terms, ["0123", "12.3", "0456", "456", "45.6", "a1"]));
  assert.deepEqual(used(found), { "012.3": 1, "045.6": 2, 456: 1, A1: 1 });
  assert.deepEqual(found.unknown, [{ code: "0123", count: 1 }]);
});

test("a table reads the same however it was saved", async () => {
  const plain = 'code,parent,label\ntop,,"Café, ""all"""\na,top,A\nb,top|a,B\n';
  const { nodes } = await listing(fileOf("plain.csv", plain));
  assert.deepEqual(
    nodes.map(({ label, parents }) => [label, parents]),
    [
      ['Café, "all"', []],
      ["A", ["top"]],
      ["B", ["top", "a"]],
    ],
  );
  for (const variant of [
    `\ufeff${plain.replaceAll("\n", "\r\n")}`,
    Buffer.from(`\ufeff${plain}`, "utf16le"),
    Buffer.from(plain, "latin1"),
    'Our terms\n\nLabel;Code;Parent\nCafé, "all";top;NULL\n A ; a ; top\nB;b;top\n;b;a\n;;\n',
    'concept_id\tconcept_name\tparent_concept_id\ntop\tCafé, "all"\t\na\tA\ttop\nb\tB\ttop|a',
  ]) {
    assert.deepEqual((await listing(fileOf("variant.txt", variant))).nodes, nodes);
  }
});

test("several tops get one root, and a long chain is no trouble", async () => {
  assert.deepEqual(byCode(await listing(terminologyFile("a: b:")), "parents"), {
    "(all)": [],
    a: ["(all)"],
    b: ["(all)"],
  });
  const chain = terminologyFile(
    `n0: ${range(100_000)
      .map((n) => `n${n + 1}:n${n}`)
      .join(" ")}`,
  );
  const found = await result([...counting(chain, ["n100000"]), "--max-nodes", "3"]);
  assert.deepEqual(byCode(found, "total"), { n0: 1, n1: 1, n2: 1 });
});

test("a faulty terminology is refused with the fault and its line", async () => {
  await refuses(
    "code,parent\ntop,\na,c\nb,a\nc,b\nd,c\n",
    /line 3: .*cycle: "a" is under "c" is under "b" is under "a"/,
  );
  await refuses("code,parent\na,a\n", /cycle: "a" is under "a"/);
  // Each control character is stored as three bytes.
  const long = `a${"\x01".repeat(200)}`;
  await refuses(`code,parent\n${long},\n`, /limit of 500 bytes/);
  await refuses(`cohortmap-terminology 1 listed\nC\t${long}\tA\nend\n`, /damaged/);
  await refuses("code,parent\ntop,\na,tpo\n", /line 3: the parent "tpo" of "a" is missing/);
  await refuses(
    "code,parent,label\ntop,,Heart, lung\n",
    /line 2: it has more cells than the header/,
  );
  await refuses('code,parent,label\ntop,,"Heart\n', /quote opened on line 2 is never closed/);
  await refuses("code,parent\n", /it has no concepts/);
  await refuses("Heart;A07.541\n", /line 1: the parent "A07" of "A07.541" is missing/);
  await refuses("<DescriptorRecordSet>\n<DescriptorRecord>", /line 2: the XML is damaged/);
  await refuses(Buffer.from("code,parent,label\na,,\xd1\xe5\xf0\xe4", "latin1"), /known encoding/);
  await refuses("age,sex\n61,F\n", /it is not a terminology/);
  await refuses("cohortmap-terminology 3 listed\n", /another version/);
  await refuses("cohortmap-terminology 1 listed\nC\ttop\nC 1\ta\nend\n", /line 3: it is damaged/);
});

test("OBO keeps is_a links, drops obsolete terms and follows their replacements", async () => {
  const obo = fileOf(
    "terms.obo",
    [
      "format-version: 1.2",
      "[Term]\nid: X:1\nname: symptom",
      '[Term]\nid: X:2\nname: ache\\, dull ! a comment\nalt_id: X:8\nis_a: X:1 {source="a"} ! symptom',
      "[Term]\nid: X:3\nname: old ache\nis_obsolete: true\nreplaced_by: X:2",
      "[Term]\nid: X:4\nname: gone\nis_obsolete: true",
      "[Typedef]\nid: part_of\nis_a: overlaps",
    ].join("\n\n"),
  );
  const found = await result(counting(obo, ["X:2", "X:3", "X:4", "X:8"]));
  assert.deepEqual(byCode(found, "label"), { "X:1": "symptom", "X:2": "ache, dull" });
  assert.deepEqual([used(found), found.unknown_uses], [{ "X:2": 3 }, 1]);
});

test("a MeSH heading counts at each of its positions, and once above them", async () => {
  const headings = [
    ["D1", "Humanities", "K01"],
    ["D2", "Ethics", "K01.1 K01.2.1"],
    ["D3", "Morals", "K01.1.1 K01.2"],
  ];
  const tree = headings.flatMap(([, name, numbers]) =>
    numbers.split(" ").map((number) => `${name};${number}\n`),
  );
  const records = headings.map(
    ([id, name, numbers]) =>
      `<DescriptorRecord><DescriptorUI>${id}</DescriptorUI><DescriptorName><String>${name}</String></DescriptorName>
      <TreeNumberList>${numbers.replace(/\S+/g, "<TreeNumber>$&</TreeNumber>")}</TreeNumberList></DescriptorRecord>`,
  );
  const xml = `<?xml version="1.0"?>\n<!DOCTYPE DescriptorRecordSet SYSTEM "d.dtd">\n<DescriptorRecordSet>${records.join("")}</DescriptorRecordSet>`;
  for (const [file, ethics] of [
    [fileOf("mtrees.bin", tree.join("")), "ethics"],
    [fileOf("desc.xml", xml), "D2"],
  ]) {
    const found = await result(counting(file, [ethics, ethics, "Humanities"]));
    assert.deepEqual(byCode(found, "total"), {
      MeSH: 3,
      K: 3,
      K01: 3,
      "K01.1": 2,
      "K01.2": 2,
      "K01.2.1": 2,
    });
    assert.deepEqual(byCode(found, "also_at")["K01.1"], ["K01.2.1"]);
  }
});

test("MeSH's scope notes and entry terms reach every position of their heading", async () => {
  const term = (text, permuted = "N") =>
    `<Term IsPermutedTermYN="${permuted}"><String>${text}</String></Term>`;
  const meaning = (preferred, note, terms) =>
    `<Concept PreferredConceptYN="${preferred}"><ScopeNote>${note}\n    </ScopeNote><TermList>${terms.join("")}</TermList></Concept>`;
  const record = (name, numbers, meanings = []) =>
    `<DescriptorRecord><DescriptorName><String>${name}</String></DescriptorName>
    <TreeNumberList>${numbers.replace(/\S+/g, "<TreeNumber>$&</TreeNumber>")}</TreeNumberList>
    <ConceptList>${meanings.join("")}</ConceptList></DescriptorRecord>`;
  const records = [
    record("Brain", "C10", [meaning("Y", "", [term("Brain"), term("Encephalon")])]),
    record("Vessels", "C14"),
    record("Stroke", "C10.1 C14.1", [
      meaning("Y", "Sudden loss\tof function &amp; more.", [
        term("Stroke"),
        term("Brain Attack"),
        term("Attack, Brain", "Y"),
      ]),
      meaning("N", "Of a narrower concept.", [term("Acute Stroke")]),
    ]),
  ];
  const found = await listing(
    fileOf("synthetic.xml", `<DescriptorRecordSet>${records.join("")}</DescriptorRecordSet>`),
  );
  const [notes, synonyms] = [byCode(found, "note"), byCode(found, "synonyms")];
  for (const position of ["C10.1", "C14.1"]) {
    assert.equal(notes[position], "Sudden loss of function & more.");
    assert.deepEqual(synonyms[position], ["Brain Attack", "Acute Stroke"]);
  }
  assert.deepEqual([notes.C10, synonyms.C10, synonyms.C14], ["", ["Encephalon"], []]);
});

test("an OBO term has its definition and synonyms, which data cannot use as codes", async () => {
  const obo = fileOf(
    "terms.obo",
    '[Term]\nid: X:1\nname: ache\ndef: "A \\"dull\\" pain ! really." [url:a]\nsynonym: "soreness" EXACT []\n',
  );
  const found = await result(counting(obo, ["X:1", "soreness"]));
  const [{ note, synonyms }] = found.nodes;
  assert.deepEqual(
    [note, synonyms, found.unknown_uses],
    ['A "dull" pain ! really.', ["soreness"], 1],
  );
});

test("labels come from a table, a CMS list, a CDC order file or ClaML", async () => {
  for (const text of [
    "code,label\nA00.1,El Tor\n",
    "A001    El Tor\n",
    `00003 A001    1 ${"Short".padEnd(60)} El Tor\n`,
    '<ClaML><Class code="A00.1"><Rubric kind="note"><Label>No</Label></Rubric><Rubric kind="preferred"><Label>El Tor</Label></Rubric></Class></ClaML>',
  ]) {
    const labels = byCode(await listing("icd10", "--labels", fileOf("labels.txt", text)), "label");
    assert.deepEqual([labels["A00.1"], labels.A00], ["El Tor", "e.g. El Tor"]);
  }
});

describe("the publishers' files", needs("terminology"), () => {
  const file = (name) => shared("terminology", name);

  test("give every MeSH position", async () => {
    const positions = (await listing(file("mtrees2019.bin"))).nodes.filter(({ code }) =>
      /\d/.test(code),
    );
    assert.deepEqual(
      [positions.length, new Set(positions.map(({ label }) => label)).size],
      [59248, 29062],
    );
  });

  test("give every ICD-9-CM label a place, and are refused for ICD-10", async () => {
    const cms = file("CMS32_DESC_LONG_DX.txt");
    const { nodes } = await listing("icd9", "--labels", cms);
    const labels = new Map(nodes.map(({ code, label }) => [code.replace(".", ""), label]));
    const lines = readFileSync(cms, "utf8").trim().split("\n");
    assert.deepEqual(
      lines.filter((line) => labels.get(line.slice(0, 5).trim()) !== line.slice(6).trim()),
      [],
    );
    await fails(
      run("cohortmap", ["codes", "--terminology", "icd10", "--labels", cms]),
      2,
      /not this terminology's/,
    );
  });

  test("give the Symptom Ontology's 1,020 terms less the 125 obsolete", async () => {
    const { nodes } = await listing(file("symp.obo"));
    assert.deepEqual([nodes.length, nodes[0].label], [895, "symptom"]);
  });
});

describe("ICD-10-CM", () => {
  test("has blocks of its own, and the categories that end in a letter", async () => {
    const found = await result(
      counting("icd10cm", ["R97.20", "E08.9", "C4A.0", "C7A.1", "C79.5", "QA0.1", "QAT"]),
    );
    const blockOf = (code) => ancestry(found, code).at(-3);
    assert.deepEqual(["R97.20", "E08.9", "C4A", "C7A", "C79", "QA0"].map(blockOf), [
      "R97-R97",
      "E08-E13",
      "C43-C44",
      "C7A-C7A",
      "C76-C80",
      "QA0-QA0",
    ]);
    assert.deepEqual(
      found.unknown.map(({ code }) => code),
      ["QAT"],
    );
    assert.equal(found.terminology, "ICD-10-CM");
  });

  const list = ["terminology", "icd10cm-2019-categories.csv"];
  test("groups the categories as the published list does", needs(...list), async () => {
    // The list files these under a block whose range does not hold them.
    const misfiled = /^(C48|C49|C79|D38|D39|M12|M1[5-9])$/;
    const published = csvParse(readFileSync(shared(...list), "utf8")).filter(
      ({ category }) => !misfiled.test(category),
    );
    const found = await result(
      counting(
        "icd10cm",
        published.map(({ category }) => category),
      ),
    );
    const parents = byCode(found, "parents");
    const sets = (keyOf) =>
      [...group(published, keyOf).values()]
        .map((rows) => rows.map(({ category }) => category).join())
        .sort();
    const blockOf = ({ category }) => parents[category][0];
    assert.deepEqual(
      sets(blockOf),
      sets(({ chapter, block }) => chapter + block),
    );
    assert.deepEqual(
      sets((row) => parents[blockOf(row)][0]),
      sets(({ chapter }) => chapter),
    );
  });

  test("has filters that select what a block or a chapter counted", async () => {
    const question = counting(
      "icd10cm",
      "C44 C4A C45 C78 C7A C80 D3A D38 D40 M1A M15 X95 Y01 Q21 QA0 abdomen diabetes".split(" "),
    );
    const sections = (await result(question)).nodes.filter(({ code }) => /^...-...$/.test(code));
    assert.equal(sections.length, 15);
    for (const { code, total } of sections) {
      const where = await output("cohortmap", [...question, "--filter-for", code]);
      assert.equal(
        (await result(["describe", ...question.slice(1, 3), "--where", where])).patients,
        total,
        code,
      );
    }
  });
});

test("each code in a cell is a use, unless it is marked as excluded", async () => {
  const cells = [
    "I10X",
    "I10.90 G",
    "S72.01 RG",
    "E11.30+ H36.0*",
    "I50.13;N18.3",
    "J45.9 A, I10.90",
    "I50.13 A",
    "I10 or not",
  ];
  const found = await result(counting("icd10", cells));
  assert.deepEqual(used(found), {
    I10: 1,
    "I10.90": 2,
    "S72.01": 1,
    "E11.30": 1,
    "H36.0": 1,
    "I50.13": 1,
    "N18.3": 1,
  });
  assert.deepEqual(
    found.unknown.map(({ code }) => code),
    ["I10 or not"],
  );
  assert.match(found.sites[0].withheld.join(), /Each code in a cell/);

  const question = counting("icd10", cells);
  for (const [code, rows] of [
    ["N18", ["I50.13;N18.3"]],
    ["I50.1", ["I50.13;N18.3"]],
    ["H00-H59", ["E11.30+ H36.0*"]],
    ["I10.9", ["I10.90 G", "J45.9 A, I10.90"]],
    ["J00-J99", []],
  ]) {
    const where = await output("cohortmap", [...question, "--filter-for", code]);
    const table = await result(["table", ...question.slice(1, 3), "--where", where]);
    assert.deepEqual(
      table.rows.map(([cell]) => cell),
      rows,
      code,
    );
  }
});

test("ClaML gives labels to chapters, and to codes that a modifier makes", async () => {
  const entry = (tag, attributes, label, more = "") =>
    `<${tag} ${attributes}>${more}<Rubric kind="preferred"><Label>${label}</Label></Rubric></${tag}>`;
  const entries = [
    entry("ModifierClass", 'code=".2" modifier="M"', "Kidneys"),
    entry("Class", 'code="IX"', "Kreislauf"),
    entry("Class", 'code="E10"', "Typ 1", '<ModifiedBy code="M"/>'),
  ];
  const file = fileOf("synthetic.xml", `<ClaML>${entries.join("")}</ClaML>`);
  const labels = byCode(
    await result([...counting("icd10", ["E10.2", "I10"]), "--labels", file]),
    "label",
  );
  assert.deepEqual([labels["E10.2"], labels["I00-I99"]], ["Typ 1: Kidneys", "Kreislauf"]);
});
