// Synthetic cohorts, and plain reference statistics that owe nothing to the programs.
import { readFileSync } from "node:fs";
import { csvFormat, csvParse, deviation, mean, randomLcg, randomNormal, sum } from "d3";
import { assertClose, fileOf } from "./programs.mjs";

export function syntheticPatients(count, seed = 1) {
  const random = randomLcg(seed / 1000);
  const normal = randomNormal.source(random)();
  return Array.from({ length: count }, (_, i) => ({
    age: Math.round(60 + 12 * normal()),
    weight: Number((80 + 15 * normal()).toFixed(1)),
    marker: Number((100 + 20 * normal()).toFixed(2)),
    sex: i % 2 ? "F" : "M",
  }));
}

export function csvFile(name, rows) {
  return fileOf(`${name}.csv`, `${csvFormat(rows)}\n`);
}

export function syntheticFile(name, count = 200, seed = 1) {
  return csvFile(name, syntheticPatients(count, seed));
}

/** The rows that have a number in each of `columns`; any other value becomes NaN. */
export function completeRows(files, columns) {
  const numbers = (row) =>
    Object.fromEntries(Object.entries(row).map(([name, text]) => [name, Number.parseFloat(text)]));
  return files
    .flatMap((file) => csvParse(readFileSync(file, "utf8"), numbers))
    .filter((row) => columns.every((name) => !Number.isNaN(row[name])));
}

/** The groups' counts, means and SDs add up to those of the pooled rows. */
export function assertRecombines({ attributes, groups, patients }, rows, tolerance = 1e-9) {
  assertClose(patients, rows.length, 0);
  assertClose(
    sum(groups, (group) => group.count),
    rows.length,
    0,
  );
  attributes.forEach(({ name, ...whole }, i) => {
    const [column, level] = name.split("=");
    const values = rows.map((row) => (level ? Number(row[column] === level) : row[column]));
    const centre = sum(groups, (group) => group.count * group.mean[i]) / rows.length;
    const scatter = sum(
      groups,
      (group) => (group.count - 1) * group.sd[i] ** 2 + group.count * (group.mean[i] - centre) ** 2,
    );
    for (const found of [centre, whole.mean]) assertClose(found, mean(values), tolerance);
    for (const found of [Math.sqrt(scatter / (rows.length - 1)), whole.sd]) {
      assertClose(found, deviation(values), tolerance);
    }
  });
}
