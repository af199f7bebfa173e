// Outcome models on the stroke trial: their time over 36 running sites, and their distance from R's.
import { mean, median, range } from "d3";
import { needs, result, shared, startViewer } from "../end_to_end/support/programs.mjs";
import { fitInR, glm } from "../end_to_end/support/r.mjs";
import { timed } from "./timed.mjs";

const trial = shared("stroke", "ist.csv");
const attributes = ["AGE", "RSBP", "SEX", "RCONSC", "RXASP"];
const terms = attributes.join(" + ");
const by = (column) => ["--site", trial, "--split-by", column];
const MODELS = [
  { type: "Logistic", fields: { outcome: "DIED" }, fit: () => glm(`DIED ~ ${terms}`) },
  {
    type: "Cox",
    fields: { time: "TD", event: "DIED" },
    fit: (site) => `coxph(Surv(TD, DIED) ~ ${terms} + strata(${site}), d)`,
  },
];
const REPEATS = 7;

async function times() {
  const viewer = await startViewer(["view", ...by("COUNTRY")]);
  const entrance = await fetch(viewer.url, { redirect: "manual" });
  const headers = {
    "Content-Type": "application/json",
    Cookie: entrance.headers.get("set-cookie").split(";")[0],
  };
  for (const [at, { type, fields }] of MODELS.entries()) {
    const taken = [];
    for (const repeat of range(REPEATS)) {
      // Another wording each time, so that no round comes from the cache.
      const body = JSON.stringify({
        request: {
          "@type": `type.googleapis.com/cohortmap.v1.${type}Request`,
          attributes,
          ...fields,
        },
        selection: { where: `AGE > -${at * REPEATS + repeat}` },
      });
      const [text, milliseconds] = await timed(async () =>
        (await fetch(new URL("/api/ask", viewer.url), { method: "POST", headers, body })).text(),
      );
      if (!text.includes('"coefficients"')) throw new Error(text);
      taken.push(milliseconds / 1000);
    }
    console.log(`${type} over 36 running sites: median ${median(taken).toFixed(2)} s`);
  }
  await viewer.stop();
}

async function distances() {
  for (const { type, fields, fit } of MODELS) {
    const flags = Object.entries({ ...fields, attributes }).map(
      ([name, value]) => `--${name}=${value}`,
    );
    const ask = async (...scope) =>
      (await result([type.toLowerCase(), ...flags, ...scope])).coefficients;
    for (const site of ["COUNTRY", "HOSPNUM"]) {
      const expected = await fitInR(trial, fit(site));
      const gaps = (await ask(...by(site), "--exact")).flatMap((own, at) => [
        Math.abs(own.estimate - expected[at].estimate),
        Math.abs(own.standard_error - expected[at].error),
      ]);
      const off = [];
      for (const seed of range(site === "COUNTRY" ? REPEATS : 1)) {
        for (const [at, own] of (await ask(...by(site), `--seed=${seed}`)).entries())
          off.push((own.estimate - expected[at].estimate) / expected[at].error);
      }
      console.log(
        `${type} by ${site}: exact within ${Math.max(...gaps).toExponential(0)} of R; with noise ${Math.sqrt(mean(off, (z) => z * z)).toFixed(2)} SE (RMS of ${off.length})`,
      );
    }
  }
}

if (needs("stroke").skip) {
  console.log(`Outcome models: skipped, as ${needs("stroke").skip}`);
} else {
  await times();
  await distances();
}
