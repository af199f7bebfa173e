// Gives the web app's readers changed inputs for some seconds of CPU time. Nothing measures
// coverage, so an input that a reader accepts becomes a starting point for others.
import { writeFileSync } from "node:fs";
import { randomLcg } from "d3";
import { Mutator } from "./mutator";
import { READERS } from "./readers";

const MOST_KEPT = 200;
const LONGEST_INPUT = 8192;
const SECONDS_FOR_ONE_INPUT = 2;

function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

const [seconds = "60", prefix = "", seed = "1"] = process.argv.slice(2);
const mutator = new Mutator(randomLcg(Number(seed)));
const sound = new Map(Object.entries(READERS).map(([name, one]) => [name, [...one.seeds]]));
let runs = 0;
// A reader that has failed is left out, and the others go on.
while (sound.size > 0 && cpuSeconds() < Number(seconds)) {
  for (const [name, kept] of sound) {
    const { seeds = [], check } = READERS[name] ?? {};
    const from = mutator.pick(mutator.below(2) ? seeds : kept);
    const input = mutator.changed(from).slice(0, LONGEST_INPUT);
    const start = cpuSeconds();
    runs++;
    try {
      if (check?.(input)) kept[Math.min(kept.length, mutator.below(MOST_KEPT))] = input;
      if (cpuSeconds() - start > SECONDS_FOR_ONE_INPUT) throw new Error("It took too long.");
    } catch (error) {
      writeFileSync(prefix + name, input);
      console.error(`${name} fails on ${prefix}${name}:`, error);
      sound.delete(name);
      process.exitCode = 1;
    }
  }
}
// In libFuzzer's words, which tests/fuzz/run looks for.
console.error(`stat::number_of_executed_units: ${runs}`);
