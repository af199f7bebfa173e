import assert from "node:assert/strict";
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { describe, it } from "node:test";
import { csvFile, syntheticFile } from "./support/cohorts.mjs";
import { Consortium, statuses } from "./support/consortium.mjs";
import { fails, fileOf, output, result, run } from "./support/programs.mjs";

const names = ({ columns }) => columns.map(({ name }) => name);

function visits(people, each) {
  const rows = Array.from({ length: people * each }, (_, row) => {
    const person = Math.floor(row / each);
    return {
      STUDYID: "T1",
      USUBJID: `T1-${person}`,
      soyad: `Invented${String.fromCharCode(97 + person)}`,
      day: row % each,
      value: 5 + (row % 7),
    };
  });
  return csvFile("visits", rows);
}

describe("patients that a site has not declared", () => {
  it("are counted by their ID, unless the site says that rows are patients", async (t) => {
    const consortium = await Consortium.start(t);
    const site = await consortium.addSite("north", visits(3, 12));
    await site.process.said(/USUBJID.* is taken for it/);
    await fails(consortium.run(["describe"]), 2, /Fewer than 10 patients/);
    assert.deepEqual(await site.releases(), []);
    await site.change(() => site.setPolicy("[source]\none_row_per_patient = true"));
    assert.ok(names(await consortium.result(["describe"])).includes("value"));
  });

  it("keep their names, in any language, out of results and filters", async () => {
    const site = ["describe", "--site", visits(15, 12)];
    assert.deepEqual(names(await result(site)), ["day", "value"]);
    await fails(run("cohortmap", [...site, "--where", "soyad = 'Inventedc'"]), 2, /no column/);
  });

  it("are told apart in a path map by the column that it names", async () => {
    const paths = ["paths", "--time=day", "--value=value", "--cuts=8", "--step=1", "--periods=3"];
    const data = visits(25, 3);
    const local = await result([...paths, "--local", data]);
    assert.equal(local.patients, 25);
    assert.match(local.sites[0].withheld.join(" "), /told apart by "USUBJID"/);
    assert.match(await output("cohortmap", [...paths, "--site", data]), /told apart by "USUBJID"/);
  });
});

it("a result warns of codes for missing values, without quoting them", async () => {
  const rows = Array.from({ length: 60 }, (_, i) => ({ age: i % 20 ? 30 + i : 999, dose: i }));
  const site = ["describe", "--site", csvFile("coded", rows)];
  const notes = (await result(site)).sites[0].withheld.join(" ");
  assert.match(notes, /"age" has values that look like codes/);
  assert.doesNotMatch(notes, /999|dose/);
});

describe("a mapping that goes wrong while the site serves", () => {
  async function serving(t, policy) {
    const consortium = await Consortium.start(t);
    const site = await consortium.addSite("north", syntheticFile("north"), policy);
    await consortium.result(["describe"]);
    assert.deepEqual(statuses(await consortium.result(["describe"])), { north: "cached" });
    return [consortium, site];
  }

  async function assertClosed(consortium, site, cause) {
    await site.process.said(`${cause.source}.*Nothing is released`);
    const asked = await consortium.run(["describe"]);
    assert.notEqual(asked.status, 0);
    assert.doesNotMatch(asked.stdout, /weight/);
    const doctor = await run("cohortmap-agent", ["doctor", "--state", site.state]);
    assert.match(doctor.stdout, new RegExp(`FAILED .*${cause.source}`));
    assert.notEqual(doctor.status, 0);
  }

  it("releases nothing, not even from the cache, until it is mended", async (t) => {
    const [consortium, site] = await serving(t);
    for (const [slip, cause] of [
      ["[columns]\nmarker = { ofer = false }", /ofer/],
      ["[columns]\nmarkr = { offer = false }", /markr/],
      ["[source]\noffer_unlistd = false", /offer_unlistd/],
    ]) {
      await site.change(() => site.setPolicy(slip));
      await assertClosed(consortium, site, cause);
    }
    await site.change(() => site.setPolicy("[columns]\nmarker = { offer = false }"));
    assert.deepEqual(names(await consortium.result(["describe"])), ["age", "weight", "sex"]);
    assert.match(await output("cohortmap-agent", ["doctor", "--state", site.state]), /can be read/);
  });

  it("does not fall back on the old one when the export is broken", async (t) => {
    const [consortium, site] = await serving(t);
    await site.change(() => appendFileSync(site.data, "61\n62,80,100,F\n"));
    await site.change(() => site.setPolicy("[columns]\nmarker = { offer = false }"));
    await assertClosed(consortium, site, /has 1 field/);
  });

  it("refuses a dictionary that has become empty", async (t) => {
    const [consortium, site] = await serving(t);
    const dictionary = fileOf("dictionary.toml", "[variables.marker]\noffer = false\n");
    const settings = `${site.state}/agent.toml`;
    const named = `dictionary = "${dictionary}"\n${readFileSync(settings, "utf8")}`;
    await site.change(() => writeFileSync(settings, named));
    assert.ok(!names(await consortium.result(["describe"])).includes("marker"));
    await site.change(() => writeFileSync(dictionary, ""));
    await assertClosed(consortium, site, /It is empty/);
  });
});
