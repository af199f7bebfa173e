import assert from "node:assert/strict";
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { csvParse, groups, mean, range, sum } from "d3";
import { csvFile } from "./support/cohorts.mjs";
import { Consortium } from "./support/consortium.mjs";
import {
  asSites,
  fails,
  fileOf,
  needs,
  output,
  result,
  root,
  run,
  scratch,
  shared,
} from "./support/programs.mjs";

const COLUMNS = ["--id=id", "--time=t", "--value=v"];
const readings = (...lines) => fileOf("readings.csv", `id,t,v,event\n${lines.join("\n")}\n`);
const local = (file, ...flags) => result(["paths", "--local", file, ...COLUMNS, ...flags]);

/** A word for each patient: A is the lowest state, lower case is carried, "." is before. */
function words({ rows }) {
  const marks = rows.marks.map((text) => Buffer.from(text, "base64"));
  return Object.fromEntries(
    rows.ids.map((id, at) => [id, marks.map((column) => ".AaBbCcDd"[column[at]]).join("")]),
  );
}

const totals = ({ periods }) =>
  periods.map(({ counts, carried, before_first }) => ({ counts, carried, before_first }));

describe("from readings to paths", () => {
  const file = readings(
    "p,40,1,40",
    "p,30,9,40",
    "q,-25,1,40",
    "p,21,1,40",
    "q,-22,9,40",
    "q,41,9,40",
    "p,40,1,40",
    "r,5,1,",
    "s,20,NA,40",
    "s,11,8,40",
  );
  const flags = ["--cuts=5,8", "--step=10", "--periods=4"];

  it("averages a period, closes it at its end, and carries from before the window", async () => {
    const paths = await local(file, ...flags, "--align=event");
    assert.deepEqual(words(paths), { p: "..BA", q: "bbbb", s: ".Ccc" });
    assert.deepEqual(totals(paths)[2], { counts: [0, 2, 1], carried: [0, 1, 1], before_first: 0 });
    assert.deepEqual(paths.omitted, {
      without_event_patients: 1,
      without_readings_patients: 0,
      readings_after_event: 1,
      incomplete_readings: 1,
    });
  });

  it("looks back from the last reading, and forward from the first", async () => {
    assert.deepEqual(words(await local(file, ...flags)), {
      p: "..BA",
      q: "bbbC",
      r: "...A",
      s: "...C",
    });
    assert.deepEqual(words(await local(file, ...flags, "--align=first")), {
      p: "BAaa",
      q: "Bbbb",
      r: "Aaaa",
      s: "Cccc",
    });
  });

  it("counts calendar months, and has the HbA1c preset in both units", async () => {
    const dated = (...values) =>
      readings(
        ...["2023-08-31", "2023-09-01", "2024-03-01", "2025-02-28"].map(
          (day, at) => `p,${day},${values[at]},2025-08-31`,
        ),
      );
    const months = ["--step=6mo", "--periods=5", "--align=event"];
    const percent = await local(dated(5.6, 5.7, 6.5, 7), ...months, "--preset=hba1c");
    assert.deepEqual(words(percent), { p: "ABCDd" });
    assert.deepEqual(percent.states, ["normal", "borderline", "controlled", "uncontrolled"]);
    assert.deepEqual(words(await local(dated(38, 39, 48, 53), ...months, "--preset=hba1c-mmol")), {
      p: "ABCDd",
    });
  });

  it("takes categories in the order of --states", async () => {
    const graded = readings(
      "p,1,severe,",
      "p,2,mild,",
      "p,3,mild,",
      "p,3,severe,",
      "q,1,moderate,",
    );
    const paths = await local(graded, "--states=mild,moderate,severe", "--step=1", "--periods=3");
    assert.deepEqual(words(paths), { p: "CAB", q: "..B" });
  });

  it("names the cause of bad input", async () => {
    const refused = (table, pattern, ...more) =>
      fails(run("cohortmap", ["paths", "--local", table, ...COLUMNS, ...more]), 2, pattern);
    await refused(file, /increasing order, but 5 follows 8/, "--cuts=8,5");
    await refused(file, /"t" holds numbers.*plain number/, "--cuts=5", "--step=6mo");
    await refused(file, /give --cuts/, "--step=1");
    await refused(file, /--step is a positive number/, "--cuts=5", "--step=soon");
    await refused(file, /--sort takes/, "--cuts=5", "--sort=21");
    const days = range(1, 29).map((day) => `p,2020-01-${String(day).padStart(2, "0")},1,`);
    await refused(readings(...days, "p,2020-02-31,1,"), /"t".*2020-02-31/s, "--cuts=5");
  });
});

describe("the deaths of the Mayo Clinic's cirrhosis trial", needs("longitudinal"), () => {
  const file = shared("longitudinal", "pbcseq.csv");
  const question = [
    "paths",
    "--id=id",
    "--time=day",
    "--value=bili",
    "--cuts=1.2,3,10",
    "--step=182.5",
    "--periods=20",
    "--align=futime",
    "--where=status = 2",
  ];
  const rows = () => csvParse(readFileSync(file, "utf8"));

  /** Walks each patient's periods from long before the window, straight from the definition. */
  function reference() {
    const periods = range(20).map(() => ({
      counts: [0, 0, 0, 0],
      carried: [0, 0, 0, 0],
      before_first: 0,
    }));
    for (const [, visits] of groups(
      rows().filter(({ status }) => status === "2"),
      ({ id }) => id,
    )) {
      let value;
      for (let back = 40; back >= 0; back--) {
        const end = visits[0].futime - back * 182.5;
        const inside = visits.filter(({ day }) => day > end - 182.5 && day <= end);
        value = mean(inside, ({ bili }) => bili) ?? value;
        const period = periods[19 - back];
        if (!period) continue;
        const state = [1.2, 3, 10].filter((cut) => value >= cut).length;
        if (value === undefined) period.before_first++;
        else period.counts[state]++;
        if (value !== undefined && inside.length === 0) period.carried[state]++;
      }
    }
    return periods;
  }

  it("match an independent calculation, with bilirubin rising toward death", async () => {
    const paths = await result([...question, "--local", file]);
    assert.equal(paths.patients, 140);
    assert.deepEqual(totals(paths), reference());
    const high = ({ counts }) => counts[3] / sum(counts);
    assert.ok(high(paths.periods[19]) > 3 * high(paths.periods[11]));
  });

  const sites = () =>
    asSites(groups(rows(), ({ id }) => id % 3).map(([at, some]) => csvFile(`site${at}`, some)));

  it("give the same totals when divided among exact sites", async () => {
    const paths = await result([
      ...question,
      ...sites(),
      "--exact",
      "--min-cell=1",
      "--sort=20,16",
    ]);
    assert.deepEqual(totals(paths), reference());
    assert.equal(paths.folded_patients, 0);
    assert.equal(paths.rows, undefined);
  });

  it("keep their totals when rare groups fold, and release no group under the floor", async () => {
    const paths = await result([...question, ...sites(), "--exact", "--sort=20,16", "--times"]);
    assert.deepEqual(totals(paths), reference());
    assert.ok(paths.folded_patients >= 30);
    for (const group of paths.groups) {
      assert.ok([group, ...group.stays].every(({ patients }) => patients >= 10));
      assert.equal(
        sum(group.stays, ({ patients }) => patients),
        2 * group.patients,
      );
    }
  });
});

it("maps the OMOP sample's HbA1c from its tables", needs("longitudinal", "omop"), async () => {
  const [omop, folder] = [shared("longitudinal", "omop"), scratch()];
  for (const name of readdirSync(omop)) symlinkSync(join(omop, name), join(folder, name));
  const site = join(folder, "omop.toml");
  writeFileSync(site, readFileSync(join(root, "examples", "omop.toml")));
  const question = ["paths", "--table=hba1c", "--time=date", "--value=hba1c", "--preset=hba1c"];
  const tested = csvParse(readFileSync(join(omop, "MEASUREMENT.csv"), "utf8")).filter(
    (row) => row.measurement_concept_id === "3004410",
  );
  const paths = await result([...question, "--local", site]);
  assert.deepEqual(new Set(paths.rows.ids), new Set(tested.map((row) => row.person_id)));
  const released = await result([
    ...question,
    "--id=person_id",
    "--site",
    site,
    "--exact",
    "--min-cell=1",
  ]);
  assert.deepEqual(totals(released), totals(paths));
});

describe("a site's rules", () => {
  /** Two readings each. Patient 0 alone lies between 6.5 and 6.6, and only at first. */
  const cohort = (count) =>
    csvFile(
      "north",
      range(count).flatMap((at) => [
        { id: `P${1000 + at}`, t: 1, v: at === 0 ? 6.55 : at % 2 ? 5 : 8 },
        { id: `P${1000 + at}`, t: 2, v: at % 3 ? 5 : 8 },
      ]),
    );
  const question = ["paths", ...COLUMNS, "--step=1", "--periods=2"];

  it("count patients and not readings against the floor", async () => {
    const { status, stderr } = await run("cohortmap", [
      ...question,
      "--cuts=6",
      "--site",
      cohort(9),
    ]);
    assert.notEqual(status, 0);
    assert.match(stderr, /Fewer than 10 patients/);
  });

  it("keep the ID out of the answer and out of reach of the filter", async () => {
    const site = ["--cuts=6", "--site", cohort(90)];
    assert.doesNotMatch(await output("cohortmap", [...question, ...site, "--json"]), /P10\d\d/);
    await fails(
      run("cohortmap", [...question, ...site, "--where=id != 'P1000'"]),
      2,
      /no column "id"/,
    );
  });

  it("let no change of cuts or of sort columns single out a patient", async (t) => {
    const consortium = await Consortium.start(t);
    await consortium.addSite("north", cohort(120), "noise = false");
    const ask = (...flags) => consortium.result([...question, ...flags]);
    assert.equal((await ask("--cuts=6.5")).patients, 120);
    assert.ok((await ask("--cuts=6.6")).patients <= 110);

    // Sorted by both periods, the 50 who end high would be 49 who also began high, and one more.
    const nested = csvFile(
      "south",
      range(120).flatMap((at) => [
        { id: `P${at}`, t: 1, v: at >= 1 && at < 85 ? 8 : 5 },
        { id: `P${at}`, t: 2, v: at < 50 ? 8 : 5 },
      ]),
    );
    await consortium.addSite("south", nested, "noise = false");
    const high = async (sort) => (await ask("--cuts=6", "--sites=south", sort)).groups[0].patients;
    assert.equal(await high("--sort=2"), 50);
    assert.ok((await high("--sort=2,1")) <= 40);
  });
});
