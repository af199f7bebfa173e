// A running consortium on loopback: the cost of other groups and of one more site, and then 50
// researchers at once while agents are killed at random.
// Usage: node tests/bench/load.mjs [SECONDS]
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { setTimeout as pause } from "node:timers/promises";
import { median, quantile, randomLcg, range, sum } from "d3";
import { assertRecombines, csvFile, syntheticPatients } from "../end_to_end/support/cohorts.mjs";
import { Consortium, EXACT, statuses } from "../end_to_end/support/consortium.mjs";
import { any, Client, decode, encode } from "../end_to_end/support/wire.mjs";

const SITES = 100;
const RESEARCHERS = 50;
const SECONDS = Number(process.argv[2] ?? 60);
const random = randomLcg(0.5);
const pick = (items) => items[Math.floor(random() * items.length)];
const ms = (values, p) => `${quantile(values, p).toFixed(0)} ms`;

async function timed(work) {
  const started = performance.now();
  return [await work(), performance.now() - started];
}

const consortium = await Consortium.start(null, { serve: ["--cache-mb", "256"] });
const rowsOf = new Map();
async function addSite(number) {
  const name = `site-${String(number).padStart(3, "0")}`;
  rowsOf.set(name, syntheticPatients(400, number + 1));
  return consortium.addSite(name, csvFile(name, rowsOf.get(name)), EXACT);
}
for (const batch of range(SITES / 4))
  await Promise.all(range(4).map((i) => addSite(4 * batch + i)));

async function measureReuse() {
  const graph = (groups) =>
    consortium.result(["graph", "--attributes=age,weight,marker", `--groups=${groups}`]);
  const computed = (found) =>
    Object.values(statuses(found)).filter((status) => status !== "cached").length;
  const [, first] = await timed(() => graph(20));
  console.log(`First question to ${SITES} sites: ${first.toFixed(0)} ms`);
  const again = [];
  for (const groups of [4, 6, 8, 10, 12, 15, 25, 30, 40])
    again.push(await timed(() => graph(groups)));
  const times = again.map(([, taken]) => taken);
  console.log(
    `Another number of groups, whole command: median ${ms(times, 0.5)}, most ${ms(times, 1)}; ${sum(again, ([found]) => computed(found))} sites computed`,
  );
  await addSite(SITES);
  const [wider, taken] = await timed(() => graph(20));
  console.log(`One more site: ${taken.toFixed(0)} ms; ${computed(wider)} site computed`);
}

const QUESTIONS = [
  ["age", "weight", "marker"],
  ["age", "weight"],
  ["age", "marker"],
  ["weight", "marker"],
].map((attributes) => ({
  request: any("GraphRequest", { attributes }),
}));

/** Answers are checked afterwards, so that checking does not take the coordinator's cores. */
async function applyLoad() {
  const people = [];
  for (const i of range(RESEARCHERS)) {
    people.push({
      client: new Client(consortium),
      token: await consortium.command("add-user", `researcher-${i}`),
    });
  }
  const ask = async ({ client, token }, question) => {
    const path = "/cohortmap.v1.QueryService/Ask";
    const { status, message, replies } = await client.call(path, encode("AskRequest", question), {
      authorization: `Bearer ${token}`,
    });
    assert.equal(status, 0, message);
    return replies.at(-1);
  };
  const [, warming] = await timed(async () => {
    for (const question of QUESTIONS)
      await Promise.all(people.map((person) => ask(person, question)));
  });
  console.log(
    `Each researcher's first ${QUESTIONS.length} questions, which every site must permit and audit: ${(warming / 1000).toFixed(1)} s in all`,
  );

  const end = Date.now() + 1000 * SECONDS;
  const repeat = async (step) => {
    while (Date.now() < end) await step();
  };
  // In the second half, new questions also make all the agents compute, on the same cores.
  const half = end - 500 * SECONDS;
  const [answers, calm, busy, fresh, memory] = [[], [], [], [], []];
  let kills = 0;
  const research = (person) =>
    repeat(async () => {
      await pause(500 * random());
      const question = pick(QUESTIONS);
      const [bytes, taken] = await timed(() => ask(person, question));
      answers.push({ bytes, oldest: Infinity });
      (Date.now() < half ? calm : busy).push(taken);
    });
  const explore = () =>
    repeat(async () => {
      const oldest = 70 + fresh.length;
      const question = { ...pick(QUESTIONS), selection: { where: `age <= ${oldest}` } };
      const [bytes, taken] = await timed(() => ask(people[0], question));
      answers.push({ bytes, oldest });
      fresh.push(taken);
      await pause(5000);
    });
  const kill = () =>
    repeat(async () => {
      const site = pick(consortium.sites);
      await site.process.stop("SIGKILL");
      kills++;
      await pause(1000 * random());
      site.launch();
    });
  const sample = () =>
    repeat(async () => {
      await pause(1000);
      memory.push(
        /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${consortium.process.pid}/status`))[1] / 1024,
      );
    });
  await Promise.all([
    ...people.map(research),
    pause(half - Date.now()).then(explore),
    kill(),
    sample(),
  ]);

  const checked = new Set();
  for (const { bytes, oldest } of answers) {
    const found = decode("AskResponse", bytes).result;
    const present = found.sites.filter(({ patients }) => patients > 0).map(({ name }) => name);
    const key = JSON.stringify([found.groups, found.attributes, present, oldest]);
    if (checked.has(key)) continue;
    checked.add(key);
    assertRecombines(
      found,
      present.flatMap((name) => rowsOf.get(name).filter(({ age }) => age <= oldest)),
    );
  }
  const quarters = range(4).map((i) =>
    median(memory.slice((i * memory.length) / 4, ((i + 1) * memory.length) / 4)).toFixed(0),
  );
  console.log(
    `${RESEARCHERS} researchers for ${SECONDS} s, ${kills} agents killed: ${answers.length} answers, all equal to the pooled rows of the sites that they name`,
  );
  for (const [name, times] of Object.entries({ "first half": calm, "second half": busy })) {
    console.log(
      `Cached answers, ${name}: median ${ms(times, 0.5)}, 95th percentile ${ms(times, 0.95)}`,
    );
  }
  console.log(
    `New questions to all sites in the second half: ${fresh.length}, median ${ms(fresh, 0.5)}`,
  );
  console.log(`Coordinator's memory by quarter of the run: ${quarters.join(", ")} MiB`);
}

try {
  await measureReuse();
  await applyLoad();
} finally {
  await consortium.stop();
}
