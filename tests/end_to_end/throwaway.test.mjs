import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { syntheticFile } from "./support/cohorts.mjs";
import { output, programs, run, scratch, start, startViewer, until } from "./support/programs.mjs";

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
      const agents = processesIn(env.TMPDIR).filter((line) => line.includes("cohortmap-agent"));
      assert.equal(agents.length, 3);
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
