import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { csvFile, syntheticPatients } from "./support/cohorts.mjs";
import { EXACT } from "./support/consortium.mjs";
import { HOSPITALS, heartFiles, withHeartFiles } from "./support/programs.mjs";
import { recorded } from "./support/relays.mjs";

/** Every value in a message, with the path of its field. */
function* leaves(value, path = "") {
  if (value === null || typeof value !== "object") return yield [path, value];
  for (const [key, inner] of Object.entries(value)) {
    yield* leaves(inner, Array.isArray(value) ? path : `${path}.${key}`);
  }
}

// A number in any other field fails the test, so a new field must be judged and listed here.
const COUNTS = /\.(\w+_)?patients$|\.left_out$/;
const OF_A_COUNTED_SET =
  /\.(cells|columns)\.(colour_)?(mean|scatter)$|\.edges\.(source|target|multiplicity)$/;
const OF_A_COUNTED_PART =
  /\.pairs\.(x|y|(mean|scatter)_[xy]|pearson(_noise)?|cr2_(xy|yx)|mi3(_plus)?|chance\.\w+)$|\.bins\.(at|mean)$|\.summary\.(mean|scatter)$/;
// Of 20 patients or more, and the same under any filter.
const OF_THE_WHOLE_TABLE = /\.gauges\.(mean|sd)$/;
const SETTINGS = /\.(protocol|min_cell|recall|budget\.epsilon_\w+)$/;

function assertNothingSmall(sent, floor) {
  for (const [path, value] of leaves(sent.map(({ message }) => message))) {
    if (typeof value !== "number" || SETTINGS.test(path) || OF_A_COUNTED_SET.test(path)) continue;
    if (OF_A_COUNTED_PART.test(path) || OF_THE_WHOLE_TABLE.test(path)) continue;
    assert.match(path, COUNTS);
    assert.ok(value === 0 || value >= floor, `${path} is ${value}`);
  }
  for (const { message } of sent) {
    const {
      cells = [],
      columns = [],
      pairs = [],
      bins = [],
    } = message.reply?.release?.summary ?? {};
    for (const part of [...cells, ...pairs, ...bins]) assert.ok(part.patients >= floor);
    for (const column of columns.filter(({ known_patients }) => known_patients === 0)) {
      assert.deepEqual([column.mean, column.scatter, column.variable.levels], [0, 0, []]);
    }
  }
}

describe("what crosses the wire", () => {
  for (const policy of ["", EXACT]) {
    it(
      `holds no statistic of fewer than min_cell patients, ${policy ? "without" : "with"} noise`,
      withHeartFiles,
      async (t) => {
        const [consortium, sent] = await recorded(t);
        await Promise.all(
          HOSPITALS.map((name, i) => consortium.addSite(name, heartFiles[i], policy)),
        );
        for (const question of [
          ["describe"],
          ["describe", "--where=age > 68"],
          ["graph", "--attributes=age,trestbps,thalach,oldpeak", "--colour=num"],
          [
            "graph",
            "--attributes=age,ca,thal",
            "--missing=impute",
            "--graph=mst",
            "--colour=slope",
          ],
          ["graph", "--attributes=age,chol", "--where=age < 36"],
          ["relations"],
          ["bins", "--by=age,sex", "--widths=5", "--means=ca,chol"],
          ["regression", "--outcome=num", "--attributes=age,sex,thal"],
          ["kmeans", "--attributes=age,thalach"],
        ]) {
          await consortium.run(question);
        }
        assert.ok(sent.filter(({ message }) => message.reply?.release).length >= 10);
        assertNothingSmall(sent, 10);
        for (const site of consortium.sites) {
          const audited = (await site.audit()).map((entry) => entry.sent.reply?.id ?? "state");
          const seen = sent
            .filter((one) => one.site === site.name)
            .map(({ message }) => message.reply?.id ?? "state");
          assert.deepEqual(seen, audited);
        }
      },
    );
  }

  it("holds rough gauges of whole columns, and none of a few patients or a withheld column", async (t) => {
    const [consortium, sent] = await recorded(t);
    const rows = Array.from({ length: 100 }, (_, i) => ({
      age: i,
      rare: i < 19 ? i : "",
      secret: i % 7,
    }));
    await consortium.addSite(
      "north",
      csvFile("north", rows),
      `protection = "summaries"\n${EXACT}\nvariables = ["age", "rare"]`,
    );
    for (const where of ["age < 50", "age != 7"])
      await consortium.result(["describe", "--where", where]);
    const gauges = sent.flatMap(({ message }) => message.reply?.release?.report.gauges ?? []);
    // The ages have a mean of 49.5 and an SD of 29.0, and are rounded to fours.
    assert.deepEqual(gauges, Array(2).fill({ column: "age", mean: 48, sd: 28, discrete: false }));
  });

  it("holds no identifier, rare level or lone value", async (t) => {
    const [consortium, sent] = await recorded(t);
    const rows = syntheticPatients(120).map((row, i) => ({
      mrn: `MRN-${7000 + i}`,
      ...row,
      ward: i < 3 ? "leprosy" : ["east", "west"][i % 2],
      // Known for the oldest, and for one young patient who is far from them.
      score: row.age > 65 ? 1 : "",
    }));
    rows.push({ ...rows[5], mrn: "MRN-1", age: 18, score: 777 });
    await consortium.addSite("north", csvFile("north", rows), EXACT);
    await consortium.result(["describe"]);
    await consortium.result(["graph", "--attributes=age,ward"]);
    const { groups } = await consortium.result(["graph", "--attributes=age", "--colour=score"]);
    assert.equal((await consortium.run(["graph", "--attributes=mrn"])).status, 2);
    assertNothingSmall(sent, 10);
    assert.doesNotMatch(JSON.stringify(sent), /MRN-|leprosy/);
    // Averaged with nine or more patients whose score is 1.
    assert.ok(groups.some(({ colour }) => colour?.mean > 1));
    assert.ok(groups.every(({ colour }) => !colour || colour.mean <= (777 + 9) / 10));
  });
});
