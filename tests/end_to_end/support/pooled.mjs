// A throwaway consortium that stays up for many questions, and the truth of its pooled rows.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { csvParse, deviation, group, mean, minIndex, range, sum } from "d3";
import { csvFile } from "./cohorts.mjs";
import { output, shared, startViewer } from "./programs.mjs";
import { any } from "./wire.mjs";

export const STROKE = shared("stroke", "ist.csv");

export const rowsOf = (...files) => files.flatMap((file) => csvParse(readFileSync(file, "utf8")));

/** `scope` holds the flags of `cohortmap view`. */
export async function openScope(scope) {
  const viewer = await startViewer(["view", ...scope], { timeout: undefined });
  const page = await fetch(viewer.url, { redirect: "manual" });
  const headers = {
    cookie: page.headers.get("set-cookie").split(";")[0],
    "content-type": "application/json",
  };
  /** Resolves to the result. `heard` is given each message of progress as it comes. */
  async function ask(type, request, { where = "", heard = () => {}, ...rest } = {}) {
    const body = JSON.stringify({ request: any(type, request), selection: { where }, ...rest });
    const response = await fetch(new URL("/api/ask", viewer.url), {
      method: "POST",
      headers,
      body,
    });
    let pending = "";
    let last;
    for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
      const lines = (pending + text).split("\n");
      pending = lines.pop();
      for (const line of lines) {
        last = JSON.parse(line);
        if (last.progress) heard(last.progress);
      }
    }
    assert.ok(last.result, JSON.stringify(last));
    return last.result;
  }
  return { ask, stop: () => viewer.stop() };
}

/** The released count less the true one, for each level that `describe` names. */
export function levelErrors({ columns }, rows) {
  return columns.flatMap(({ name, levels }) => {
    const truth = group(rows, (row) => row[name]);
    return levels.map((level) => level.count - (truth.get(level.name)?.length ?? 0));
  });
}

/** The same for each bin of a `bins` result. */
export function binErrors({ by, widths, bins }, rows) {
  const place = (row) =>
    by.map(({ name, levels }, i) =>
      levels.length > 0 ? levels.indexOf(row[name]) : Math.floor(row[name] / widths[i] + 1e-9),
    );
  const truth = group(rows, (row) => place(row).join());
  return bins.map((bin) => bin.patients - (truth.get(bin.at.join())?.length ?? 0));
}

/** Gives a row the position of its group under a rule of numbers. */
export function groupByRule({ nearest: { features, centres } }) {
  const width = features.length;
  return (row) => {
    const point = features.map(({ column, centre, scale }) => (row[column] - centre) / scale);
    return minIndex(range(centres.length / width), (i) =>
      sum(point, (value, d) => (value - centres[i * width + d]) ** 2),
    );
  };
}

/** The share of the true rows' variance that a graph's rule explains. */
export function explainedByRule(rule, rows) {
  const { features } = rule.nearest;
  const groups = [...group(rows, groupByRule(rule)).values()];
  const scatter = (some, column) =>
    (deviation(some, (row) => Number(row[column])) ?? 0) ** 2 * (some.length - 1);
  return (
    1 -
    mean(
      features,
      ({ column }) => sum(groups, (some) => scatter(some, column)) / scatter(rows, column),
    )
  );
}

/** The numbers that an R expression gives, with `rows` as the data frame `d`. */
export async function inR(rows, expression) {
  const script = `d <- read.csv(commandArgs(TRUE)[1], na.strings = c("", "?"))
    set.seed(1); cat(sprintf("%.15g", ${expression}))`;
  return (await output("Rscript", ["-e", script, csvFile("pooled", rows)])).split(" ").map(Number);
}

/** R's variance explained, as the best of 30 starts. */
export async function pooledKmeans(rows, columns, groups) {
  const points = `scale(with(d, cbind(${columns})))`;
  const fit = `suppressWarnings(kmeans(${points}, ${groups}, 100, 30))`;
  return (await inR(rows, `with(${fit}, betweenss / totss)`))[0];
}

/** R's estimates and standard errors, with the intercept first. */
export async function pooledFit(rows, outcome, attributes) {
  const all = await inR(
    rows,
    `summary(lm(${outcome} ~ ${attributes.join("+")}, d))$coefficients[, 1:2]`,
  );
  return all
    .slice(0, all.length / 2)
    .map((estimate, i) => ({ estimate, se: all[all.length / 2 + i] }));
}
