// Runs every command that the README, the reference pages and the analyses' --help show, in a folder
// that holds files of the names that they use. guides.test.mjs has the three guides.
import assert from "node:assert/strict";
import { copyFileSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { basename, join } from "node:path";
import { after, before, describe, it } from "node:test";
import { csvFormat, range } from "d3";
import { syntheticPatients } from "./support/cohorts.mjs";
import { Consortium } from "./support/consortium.mjs";
import { selfSigned } from "./support/hosted.mjs";
import { blocksOf, commandsOf, Shell } from "./support/manual.mjs";
import { needs, output, root, shared } from "./support/programs.mjs";

const GUIDES = ["hospital.md", "coordinator.md", "researcher.md"];
const pages = readdirSync(join(root, "docs"))
  .filter((name) => name.endsWith(".md") && !GUIDES.includes(name))
  .map((name) => `docs/${name}`);
const ours = (page, replacements) =>
  blocksOf(page, "sh|", replacements)
    .flatMap(commandsOf)
    .filter((line) => /^cohortmap\S* /.test(line));

const shell = new Shell();
const here = (name) => join(shell.home, name);

function patients(seed) {
  return syntheticPatients(300, seed).map(({ age, weight, marker, sex }, i) => ({
    age,
    sex,
    bmi: (weight / 3).toFixed(1),
    hba1c: (marker / 15).toFixed(1),
    glucose: Math.round(marker + weight / 4),
    readmitted: i % 3 ? "no" : "yes",
    followed: 1 + ((i * 37) % 60),
    died: Number(i % 5 < 2),
    diagnosis: ["E11.9", "I10", "I50.9"][i % 3],
  }));
}

function layOutFiles() {
  const tables = {
    ...Object.fromEntries(
      ["north", "south", "cohort", "indicators"].map((name, i) => [name, patients(i + 1)]),
    ),
    readings: range(200).map((i) => ({
      patient: i % 40,
      date: `${2015 + Math.floor(i / 40)}-03-01`,
      hba1c: 5 + (i % 7) / 2,
    })),
    export: range(40).map((i) => ({ PatNr: i, chol: 150 + i, weight: 60 + i, height: 150 + i })),
  };
  for (const [name, rows] of Object.entries(tables))
    writeFileSync(here(`${name}.csv`), csvFormat(rows));
  writeFileSync(here("dictionary.toml"), blocksOf("docs/dictionary.md", "toml")[0]);
  writeFileSync(
    here("desc2025.xml"),
    `<DescriptorRecordSet><DescriptorRecord><DescriptorUI>D1</DescriptorUI>
    <DescriptorName><String>Synthetic heading</String></DescriptorName>
    <TreeNumberList><TreeNumber>C01</TreeNumber></TreeNumberList>
    </DescriptorRecord></DescriptorRecordSet>`,
  );
  copyFileSync(join(root, "examples", "omop.toml"), here("omop.toml"));
  symlinkSync(shared("formats", "excel", "datasets.xlsx"), here("cohort.xlsx"));
  for (const folder of [
    "diabetes",
    "indicators",
    "terminology",
    "longitudinal",
    "longitudinal/omop",
  ])
    for (const name of readdirSync(shared(folder))) symlinkSync(shared(folder, name), here(name));
}

describe("the commands", needs(), () => {
  let consortium;
  let places;

  before(async () => {
    layOutFiles();
    await shell.follow(
      "cohortmap graph --local north.csv --attributes age,bmi --groups 3 --save groups.json",
    );
    const { certificate, key } = await selfSigned();
    consortium = await Consortium.start();
    const local = `[local]\nsocket = "${here("local.sock")}"\nusers = ["${userInfo().uid}"]`;
    await consortium.addSite("stays", here("diabetic_data.csv"), local);
    await shell.follow(`cohortmap login ${consortium.token}`);
    places = {
      "\\bTOKEN": consortium.token,
      "\\bDIR": consortium.state,
      "/run/cohortmap-agent": shell.home,
      "0.0.0.0:8443": "127.0.0.1:0",
      "fullchain.pem": certificate,
      "key.pem": key,
    };
  });
  after(() => consortium.stop());

  async function assertWorks(t, line) {
    t.after(() => shell.stopServers());
    const [printed] = await shell.follow(line);
    if (printed.startsWith("http:"))
      assert.match(await (await fetch(printed)).text(), /<title>cohortmap/, line);
    if (!/ login /.test(line)) assert.notEqual(printed, "", line);
  }

  for (const page of ["README.md", ...pages].filter((name) => ours(name).length > 0)) {
    it(`of ${basename(page)} work as written`, async (t) => {
      for (const line of ours(page, places)) await assertWorks(t, line);
    });
  }

  it("of cohortmap's --help that name a file work as written", async (t) => {
    const manual = (await output("cohortmap", ["manual"])).replaceAll(/\\&|\\(?=-)/g, "");
    const examples = manual.match(/(?<=^\.EX\n)cohortmap .*\.(csv|xlsx)\b.*/gm);
    assert.ok(examples.length >= 13);
    for (const line of examples) await assertWorks(t, line);
  });
});
