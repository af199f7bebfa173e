// Times the path map of 100,000 synthetic patients in 20 periods, beside pandas and a plain sort.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { median, randomLcg, range } from "d3";
import { build } from "esbuild";
import { fileOf, result, root } from "../../end_to_end/support/programs.mjs";

const [PATIENTS, PERIODS, RUNS] = [100_000, 20, 5];

async function report(name, work, runs = RUNS) {
  const times = [];
  let made;
  for (let run = 0; run < runs; run++) {
    const started = performance.now();
    made = await work();
    times.push(performance.now() - started);
  }
  console.log(`${name.padEnd(48)}${median(times).toFixed(0).padStart(6)} ms`);
  return made;
}

const random = randomLcg(0.5);
const lines = ["id,day,value"];
for (let patient = 0; patient < PATIENTS; patient++) {
  let value = 5 + 3 * random();
  for (let period = Math.floor(8 * random()); period < PERIODS; period++) {
    value += 0.8 * (random() - 0.5);
    if (random() < 0.7 || period === PERIODS - 1)
      lines.push(`${patient},${Math.floor((period + random()) * 180)},${value.toFixed(1)}`);
  }
}
const file = fileOf("readings.csv", `${lines.join("\n")}\n`);
console.log(`${lines.length - 1} readings; medians`);
const answer = await report(
  "cohortmap paths, from the file to JSON",
  () =>
    result([
      "paths",
      "--local",
      file,
      "--id=id",
      "--time=day",
      "--value=value",
      "--preset=hba1c",
      "--step=180",
    ]),
  3,
);
const PANDAS = `
import sys, numpy, pandas
table = pandas.read_csv(sys.argv[1])
table["period"] = -((table.groupby("id").day.transform("max") - table.day) // 180)
means = table.groupby(["id", "period"]).value.mean().unstack().ffill(axis=1)
numpy.digitize(means, [5.7, 6.5, 7])`;
await report(
  "pandas, from the file to states",
  () => execFileSync("/usr/bin/python3", ["-c", PANDAS, file]),
  1,
);

const bundle = fileOf("layout.mjs", "");
await build({
  entryPoints: [join(root, "viewer/web/views/paths/layout.ts")],
  outfile: bundle,
  bundle: true,
  format: "esm",
});
const { pathMapper } = await import(bundle);
const marks = answer.rows.marks.map((text) => new Uint8Array(Buffer.from(text, "base64")));
const paths = { states: answer.states, periods: range(PERIODS).map(String), marks };
const layOut = await report("overviews, once for each answer", () => pathMapper(paths, "second"));
for (const method of ["contiguous", "summary", "hierarchy", "compression"]) {
  let layout;
  for (const order of ["weighted", "first"]) {
    const sort = { method: order, picked: [PERIODS - 1], direction: "backward" };
    layout = await report(`re-sort: ${method}, ${order}`, () =>
      layOut({ method, grouping: "earlier", sort }),
    );
  }
  const { map, columnOverview } = layout;
  const largest = map.cells.reduce((a, b) => (b.height > a.height ? b : a));
  await report(`highlight: ${method}`, () =>
    [map, columnOverview].map((part) => part.light(map.membersOf(largest))),
  );
}
await report("Array.sort of the rows alone", () =>
  range(PATIENTS).sort((a, b) => {
    for (const column of marks) if (column[a] !== column[b]) return column[b] - column[a];
    return 0;
  }),
);
