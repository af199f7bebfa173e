import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { syntheticFile } from "./support/cohorts.mjs";
import {
  assertClose,
  fails,
  fileOf,
  output,
  programs,
  result,
  run,
  scratch,
  start,
  startViewer,
  until,
} from "./support/programs.mjs";

/** The processes whose command line names the folder. */
function processesIn(folder) {
  return readdirSync("/proc")
    .filter((pid) => /^\d+$/.test(pid))
    .map((pid) => {
      try {
        return readFileSync(`/proc/${pid}/cmdline`, "utf8");
      } catch {
        return "";
      }
    })
    .filter((line) => line.includes(folder));
}

/** The process from which the agents are forked. */
const STARTER = 1;

const agentsIn = (folder) => processesIn(folder).filter((line) => line.includes("cohortmap-agent"));

const leftIn = (folder) => [...readdirSync(folder), ...processesIn(folder)];

describe("a throwaway consortium", () => {
  const site = ["--site", syntheticFile("north"), "--split=3"];

  it("leaves nothing behind after an answer or a failure", async () => {
    for (const [attribute, expected] of [
      ["age", 0],
      ["nothing", 2],
    ]) {
      const env = { TMPDIR: scratch() };
      const { status } = await run("cohortmap", ["graph", ...site, "--attributes", attribute], {
        env,
      });
      assert.equal(status, expected);
      assert.deepEqual(leftIn(env.TMPDIR), []);
    }
  });

  for (const signal of ["SIGINT", "SIGTERM", "SIGKILL"]) {
    it(`is real processes, and leaves nothing behind after ${signal}`, async () => {
      const env = { TMPDIR: scratch() };
      const viewer = await startViewer(["view", ...site], { env });
      await until(() => agentsIn(env.TMPDIR).length === 3 + STARTER);
      await viewer.stop(signal);
      await until(() => leftIn(env.TMPDIR).length === 0);
    });
  }

  it("leaves nothing behind when its whole process group is killed while it starts", async () => {
    const env = { TMPDIR: scratch() };
    const command = start("cohortmap", ["view", ...site, "--no-browser"], { env, detached: true });
    await until(() => readdirSync(env.TMPDIR).length > 0);
    process.kill(-command.pid, "SIGKILL");
    await until(() => leftIn(env.TMPDIR).length === 0);
    assert.equal((await command.ended).signal, "SIGKILL");
  });

  it("runs from an installed copy, anywhere", async () => {
    const prefix = scratch();
    await output("cmake", ["--install", join(programs, ".."), "--prefix", prefix]);
    const options = { cwd: "/", env: { PATH: "/nowhere" } };
    const text = await output(join(prefix, "bin/cohortmap"), ["describe", ...site], options);
    assert.match(text, /north-3 .*answered/);
  });
});

describe("cutting files into sites", () => {
  const OPEN = ["--exact", "--min-cell=1"];
  const sizes = ({ sites }) => Object.fromEntries(sites.map((s) => [s.name, s.patients]));
  const quoted = (text) => `"${text.replaceAll('"', '""')}"`;
  /** A file in which each of the places has so many rows. */
  function trial(name, rowsByPlace) {
    const places = rowsByPlace.flatMap(([place, rows]) => Array(rows).fill(quoted(place)));
    return fileOf(name, `ward,age\n${places.map((p, i) => `${p},${30 + (i % 50)}\n`).join("")}`);
  }

  it("names a site after each value, however awkward, and loses no row", async () => {
    const long = "é".repeat(40);
    const file = trial("trial.csv", [
      ["UK", 11],
      ["uk", 12],
      ["", 13],
      ['a,"b', 14],
      ["a__b", 15],
      ["--help", 16],
      [`x${long}1`, 17],
      [`x${long}2`, 18],
    ]);
    const args = ["describe", "--site", file, "--split-by=WARD", ...OPEN, "--json"];
    const { stdout, stderr } = await run("cohortmap", args);
    assert.deepEqual(sizes(JSON.parse(stdout)), {
      UK: 11,
      uk: 12,
      "(missing)": 13,
      a__b: 14,
      "a__b-2": 15,
      "--help": 16,
      [`x${"é".repeat(23)}`]: 17,
      [`x${"é".repeat(23)}-2`]: 18,
    });
    assert.match(stderr, /have no "WARD" \(13\) are the site "\(missing\)"/);
    assert.match(stderr, /differ only in case, such as "UK" and "uk"/);
  });

  it("takes several files after one --site, and keeps their values apart", async () => {
    const files = ["north", "south"].map((name, i) => trial(`${name}.csv`, [["A", 20 + i]]));
    const ask = async (...more) => sizes(await result(["describe", "--site", ...files, ...more]));
    assert.deepEqual(await ask(...OPEN), { north: 20, south: 21 });
    assert.deepEqual(await ask("--split-by=ward", ...OPEN), { "north-A": 20, "south-A": 21 });
    const overwrite = ["describe", "--site", ...files, "--out", files[1]];
    await fails(run("cohortmap", overwrite), 2, /same file as --site/);
  });

  it("types each part as the whole file is typed", async () => {
    // By itself, ward A would have a 0/1 column.
    const rows = Array.from({ length: 40 }, (_, i) => (i < 20 ? `A,${i % 2}` : `B,${i}.5`));
    const file = fileOf("doses.csv", `ward,dose\n${rows.join("\n")}\n`);
    const flags = ["--split-by=ward", "--sites=A", ...OPEN];
    const { columns } = await result(["describe", "--site", file, ...flags]);
    const dose = columns.find(({ name }) => name === "dose");
    assert.match(dose.type, /numeric/i);
    assert.deepEqual([dose.count, dose.mean], [20, 0.5]);
  });

  it("sends the rows of a further table where their patient goes", async () => {
    const ids = Array.from({ length: 30 }, (_, i) => i);
    const people = fileOf("p.csv", `id,ward\n${ids.map((i) => `${i},${"AAB"[i % 3]}\n`).join("")}`);
    const visits = ids.flatMap((i) => [`${i},${i % 3 === 2 ? 90 : 60}\n`, `${i},70\n`]);
    const mapping = fileOf(
      "site.toml",
      `[source]\npatient_id = "id"\n[tables.people]\nfile = "${people}"\n` +
        `[tables.visits]\nfile = "${fileOf("v.csv", `id,pulse\n${visits.join("")}`)}"\n`,
    );
    const flags = ["--split-by=ward", "--table=visits", "--sites=B", ...OPEN];
    const { columns } = await result(["describe", "--site", mapping, ...flags]);
    assertClose(columns.find(({ name }) => name === "pulse").mean, 80);
  });

  it("says once what many sites have in common", async () => {
    const file = trial("trial.csv", [["big", 40], ...[..."abcdef"].map((ward) => [ward, 2])]);
    const args = ["graph", "--site", file, "--split-by=ward", "--attributes=age", "--groups=2"];
    const { stderr } = await run("cohortmap", [...args, "--protection=summaries"]);
    assert.deepEqual(stderr.match(/.* not in the result/g), [
      "warning: 6 sites (a, b, c, ...) are not in the result",
    ]);
    assert.ok((stderr.match(/ sites\] /g) ?? []).length <= 6, stderr);
  });

  it("refuses too many sites, an unknown column, and flags that do not go together", async () => {
    const wards = Array.from({ length: 1001 }, (_, i) => [`w${i}`, 1]);
    const file = trial("many.csv", wards);
    for (const [flags, message] of [
      [["--site", file, "--split-by=ward"], /would make 1,001 sites, and there is room for 1,000/],
      [["--site", file, file, "--split=501"], /at most 1,000 sites/],
      [["--site", file, "--split-by=wart"], /no column "wart". Did you mean "ward"/],
      [["--site", file, "--split-by=ward", "--split=2"], /Choose one/],
      [["--local", file, "--split-by=ward"], /does not go with --local/],
      [["--split-by=ward"], /goes with --site/],
    ]) {
      await fails(run("cohortmap", ["describe", ...flags]), 2, message);
    }
  });

  it("cuts the files of the demo", async (t) => {
    const env = { TMPDIR: scratch() };
    const file = trial(
      "trial.csv",
      [..."AB"].map((ward) => [ward, 20]),
    );
    const viewer = await startViewer(["demo", file, "--split-by=ward"], { env });
    t.after(() => viewer.stop());
    await until(() => agentsIn(env.TMPDIR).length === 2 + STARTER);
  });
});
