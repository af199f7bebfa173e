// A running consortium on loopback: the cost of other groups and of one more site, and then 50
// researchers at once while agents are killed at random.
// Usage: node tests/bench/load.mjs [SECONDS] [NICENESS] [totals|summaries]
// The agents run at the niceness of their systemd unit, 10, unless another is given.
import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { setTimeout as pause } from "node:timers/promises";
import { median, quantile, randomLcg, range, sum } from "d3";
import { assertRecombines, csvFile, syntheticPatients } from "../end_to_end/support/cohorts.mjs";
import { Consortium, EXACT } from "../end_to_end/support/consortium.mjs";
import { any, Client, decode, encode, frame } from "../end_to_end/support/wire.mjs";

const SITES = 100;
const RESEARCHERS = 50;
const SECONDS = Number(process.argv[2] ?? 60);
const NICENESS = Number(process.argv[3] ?? 10);
const PROTECTION = process.argv[4] ?? "totals";
const random = randomLcg(0.5);
const pick = (items) => items[Math.floor(random() * items.length)];
const ms = (values, p) => `${quantile(values, p).toFixed(0)} ms`;

const consortium = await Consortium.start(null, { serve: ["--cache-mb", "256"] });
const rowsOf = new Map();
async function addSite(number) {
  const name = `site-${String(number).padStart(3, "0")}`;
  rowsOf.set(name, syntheticPatients(400, number + 1));
  const site = await consortium.enrol(
    name,
    csvFile(name, rowsOf.get(name)),
    `protection = "${PROTECTION}"\n${EXACT}`,
  );
  return site.serve({ niceness: NICENESS });
}
for (const batch of range(SITES / 4))
  await Promise.all(range(4).map((i) => addSite(4 * batch + i)));

async function measureReuse() {
  const client = new Client(consortium);
  /** The milliseconds until the first picture and until the result, and how many sites made cells. */
  async function graph(groups, attributes = ["age", "weight", "marker"]) {
    const started = performance.now();
    let first;
    const computed = new Set();
    const hear = (bytes) => {
      const { progress } = decode("AskResponse", bytes);
      if (progress?.stage === "answered") computed.add(progress.site);
      if (!progress || progress.preview) first ??= performance.now() - started;
    };
    const stream = client.open("/cohortmap.v1.QueryService/Ask", hear, {
      authorization: `Bearer ${consortium.token}`,
    });
    stream.end(
      frame(encode("AskRequest", { request: any("GraphRequest", { attributes, groups }) })),
    );
    assert.equal((await stream.ended).status, 0);
    return { first, whole: performance.now() - started, computed: computed.size };
  }
  const of = (runs, field) => runs.map((one) => one[field]);
  console.log(
    `First question to ${SITES} sites on ${PROTECTION}: ${(await graph(20)).whole.toFixed(0)} ms`,
  );
  const others = [];
  for (const left of ["age", "weight", "marker"])
    others.push(
      await graph(
        20,
        ["age", "weight", "marker", "sex"].filter((name) => name !== left),
      ),
    );
  console.log(`A later new graph: median ${ms(of(others, "whole"), 0.5)}`);
  const again = [];
  for (const groups of [4, 6, 8, 10, 12, 15, 25, 30, 40]) again.push(await graph(groups));
  console.log(
    `Another number of groups: first picture median ${ms(of(again, "first"), 0.5)}, most ${ms(of(again, "first"), 1)}; result median ${ms(of(again, "whole"), 0.5)}; ${sum(of(again, "computed"))} sites made cells`,
  );
  await addSite(SITES);
  const wider = await graph(20);
  console.log(`One more site: ${wider.whole.toFixed(0)} ms; ${wider.computed} site made cells`);
  client.close();
}

async function applyLoad() {
  const tokens = [];
  for (const i of range(RESEARCHERS))
    tokens.push(await consortium.command("add-user", `researcher-${i}`));
  const researchers = fork(new URL("researchers.mjs", import.meta.url), {
    serialization: "advanced",
  });
  const failed = once(researchers, "exit").then(([status]) => assert.equal(status, 0));
  const heard = async () => (await Promise.race([once(researchers, "message"), failed]))[0];
  const { state, address } = consortium;
  researchers.send({ state, address, tokens, seconds: SECONDS });
  const warming = await heard();
  console.log(
    `Each researcher's first questions, which every site must permit and audit: ${(warming / 1000).toFixed(1)} s in all`,
  );

  const end = Date.now() + 1000 * SECONDS;
  const repeat = async (step) => {
    while (Date.now() < end) await step();
  };
  const memory = [];
  let kills = 0;
  const kill = () =>
    repeat(async () => {
      const site = pick(consortium.sites);
      await site.process.stop("SIGKILL");
      kills++;
      await pause(1000 * random());
      site.launch({ niceness: NICENESS });
      // Totals need a few seconds in which no site is lost.
      if (PROTECTION === "totals") await pause(6000 * random());
    });
  const sample = () =>
    repeat(async () => {
      await pause(1000);
      memory.push(
        /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${consortium.process.pid}/status`))[1] / 1024,
      );
    });
  const [{ answers, calm, busy, fresh }] = await Promise.all([heard(), kill(), sample()]);
  if (researchers.connected) researchers.disconnect();

  // Checked afterwards, so that checking does not take the coordinator's cores.
  let onTotals = 0;
  for (const { bytes, oldest } of answers) {
    const found = decode("AskResponse", bytes).result;
    if (oldest < Infinity && found.protection.kind.endsWith("TOTALS")) onTotals++;
    const present = found.sites.filter(({ patients }) => patients > 0).map(({ name }) => name);
    assertRecombines(
      found,
      present.flatMap((name) => rowsOf.get(name).filter(({ age }) => age <= oldest)),
    );
  }
  const quarters = range(4).map((i) =>
    median(memory.slice((i * memory.length) / 4, ((i + 1) * memory.length) / 4)).toFixed(0),
  );
  const cached = [...calm, ...busy];
  console.log(
    `${RESEARCHERS} researchers for ${SECONDS} s, ${kills} agents killed: ${cached.length + fresh.length} answers, all equal to the pooled rows of the sites that they name`,
  );
  const spans = { "whole run": cached, "first half": calm, "second half": busy };
  for (const [name, times] of Object.entries(spans)) {
    console.log(
      `Cached answers, ${name}: median ${ms(times, 0.5)}, 95th percentile ${ms(times, 0.95)}`,
    );
  }
  console.log(
    `New questions to all sites in the second half: ${fresh.length}, of which ${onTotals} on totals, median ${ms(fresh, 0.5)}`,
  );
  console.log(`Coordinator's memory by quarter of the run: ${quarters.join(", ")} MiB`);
}

try {
  await measureReuse();
  await applyLoad();
} finally {
  await consortium.stop();
}
