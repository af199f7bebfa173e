// How far one question raises an agent's resident memory, under several values of `memory_mb`.
import { readFileSync, writeFileSync } from "node:fs";
import { syntheticFile } from "../../end_to_end/support/cohorts.mjs";
import { Consortium } from "../../end_to_end/support/consortium.mjs";

const QUESTIONS = [
  ["summaries", "graph --attributes=age,weight,marker,sex --neighbours=full"],
  ["summaries", "relations"],
  ["totals", "compare --by=sex"],
  ["private", "graph --attributes=age,weight,marker"],
];

const mib = (pid, field) =>
  readFileSync(`/proc/${pid}/status`, "utf8").match(new RegExp(`${field}:\\s*(\\d+)`))[1] / 1024;

const consortium = await Consortium.start();
const site = await consortium.enrol("large", syntheticFile("large", 1_000_000));
console.log("| A million patients | Protection | memory_mb | Rise | |\n|---|---|---|---|---|");
for (const [protection, question] of QUESTIONS) {
  for (const limit of [50, 250, 1000]) {
    site.setPolicy(
      `protection = "${protection}"\n[source]\none_row_per_patient = true\n[limits]\nmemory_mb = ${limit}`,
    );
    await site.serve();
    await site.process.said("Loaded the cohort");
    const { pid } = site.process;
    writeFileSync(`/proc/${pid}/clear_refs`, "5"); // The peak starts again.
    const before = mib(pid, "VmRSS");
    const { status, stderr } = await consortium.run(question.split(" "));
    if (status !== 0 && !/MB of memory/.test(stderr)) throw new Error(stderr);
    const rise = Math.round(mib(pid, "VmHWM") - before);
    const outcome = status === 0 ? "answered" : "refused";
    console.log(`| ${question} | ${protection} | ${limit} | ${rise} MiB | ${outcome} |`);
    await site.stop();
  }
}
await consortium.stop();
