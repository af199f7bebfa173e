// The researchers of load.mjs. They have a process of their own, since starting an agent stops a
// Node process for long enough to show in the times that it takes.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { setTimeout as pause } from "node:timers/promises";
import { randomLcg } from "d3";
import { any, Client, encode } from "../end_to_end/support/wire.mjs";
import { timed } from "./timed.mjs";

const QUESTIONS = [
  ["age", "weight", "marker"],
  ["age", "weight"],
  ["age", "marker"],
  ["weight", "marker"],
].map((attributes) => ({ request: any("GraphRequest", { attributes }) }));
const REPEATED = QUESTIONS.map((question) => encode("AskRequest", question));

const random = randomLcg(0.25);
const pick = (items) => items[Math.floor(random() * items.length)];
const [{ tokens, seconds, ...consortium }] = await once(process, "message");
const people = tokens.map((token) => ({ client: new Client(consortium), token }));

/** Each different answer once. */
const answers = new Map();

/** Resolves to the milliseconds until the whole answer had come. */
async function ask({ client, token }, request, oldest = Infinity) {
  const [{ status, message, replies }, taken] = await timed(() =>
    client.call("/cohortmap.v1.QueryService/Ask", request, { authorization: `Bearer ${token}` }),
  );
  assert.equal(status, 0, message);
  const bytes = replies.at(-1);
  const key = createHash("sha256").update(bytes).update(String(oldest)).digest("hex");
  if (!answers.has(key)) answers.set(key, { bytes, oldest });
  return taken;
}

const [, warming] = await timed(async () => {
  for (const request of REPEATED) await Promise.all(people.map((person) => ask(person, request)));
});
process.send(warming);

const end = Date.now() + 1000 * seconds;
// In the second half, new questions also make all the agents compute, on the same cores.
const half = end - 500 * seconds;
const [calm, busy, fresh] = [[], [], []];

async function research(person) {
  while (Date.now() < end) {
    await pause(500 * random());
    const taken = await ask(person, pick(REPEATED));
    (Date.now() < half ? calm : busy).push(taken);
  }
}

async function explore() {
  for (await pause(half - Date.now()); Date.now() < end; await pause(5000)) {
    const oldest = 70 + fresh.length;
    const question = { ...pick(QUESTIONS), selection: { where: `age <= ${oldest}` } };
    fresh.push(await ask(people[0], encode("AskRequest", question), oldest));
  }
}

await Promise.all([...people.map(research), explore()]);
process.send({ answers: [...answers.values()], calm, busy, fresh });
