// A consortium that the release made is upgraded part by part, in every order.
import assert from "node:assert/strict";
import { join, resolve } from "node:path";
import { describe, it } from "node:test";
import { Consortium, Site } from "../../end_to_end/support/consortium.mjs";
import { fileOf, output, programs, result, scratch } from "../../end_to_end/support/programs.mjs";
import {
  ALL_BUT_ONE,
  GUARD_ALONE,
  PATIENTS,
  QUESTIONS,
  studyFiles,
  TERMINOLOGY,
} from "../support/study.mjs";
import { assertWorkspaceOpens, saveWorkspace } from "../support/workspace.mjs";

const release = resolve(process.env.COHORTMAP_RELEASE_BIN);
const CHAIN = ["graph", "--attributes=age,weight", "--groups=3", "--merge=patients"];

class Upgrade {
  login = { XDG_CONFIG_HOME: scratch() };
  youngest = 30;

  /** South keeps the agent.toml that the release wrote, which has noise and takes no chains. */
  async setUp(t) {
    const consortium = await Consortium.start(t, { from: release });
    this.consortium = consortium;
    await consortium.command("add-terminology", "own", fileOf("own.csv", TERMINOLOGY));
    await consortium.addSite("north", studyFiles(), GUARD_ALONE);
    await consortium.addSite("south", studyFiles());
    this.invitation = await consortium.command("invite", "east");
    await output("cohortmap", ["login", consortium.token], { from: release, env: this.login });
    const [{ analyses }] = (await this.ask(["sites"])).sites;
    assert.deepEqual(analyses.sort(), QUESTIONS.map(([name]) => name).sort());
    await this.ask(["describe"]);
    for (const part of [consortium, ...consortium.sites]) {
      part.backup = join(scratch(), "backup");
      await part.command("backup", part.backup);
    }
    for (const site of consortium.sites) site.hash = (await site.audit()).at(-1).hash;
  }

  /** With the login that the release saved. */
  ask(args) {
    return result(args, { from: this.consortium.clientFrom, env: this.login });
  }

  /** Of a selection that is new, so that no answer comes from before the last step. */
  async askEverything(step) {
    this.youngest += 5;
    const truth = PATIENTS.filter(({ age }) => age >= this.youngest).length;
    for (const question of [...QUESTIONS, [...CHAIN, "--sites=north"]]) {
      const flags = [`--where=age >= ${this.youngest}`, "--require-all"];
      const { sites } = await this.ask([...question, ...flags]);
      assert.equal(sites.length, question.includes("--sites=north") ? 1 : 2);
      for (const { name, patients } of sites) {
        const noise = name === "south" ? truth / 6 : 0; // That of all its cells adds up.
        const what = `${question[0]} at ${name} after the ${step}: ${patients} for ${truth}`;
        assert.ok(Math.abs(patients - truth) <= noise, what);
      }
    }
  }

  async coordinator() {
    await this.consortium.process.stop();
    this.consortium.from = programs;
    await this.consortium.serve();
    for (const { name } of this.consortium.sites) await this.consortium.untilOnline(name);
  }

  async agents() {
    for (const site of this.consortium.sites) {
      if (site !== this.consortium.sites[0]) await this.askEverything("first agent");
      await site.stop();
      site.from = programs;
      await site.serve();
    }
  }

  client() {
    this.consortium.clientFrom = programs;
  }

  async assertRemembers() {
    const [north, south] = (await this.ask(ALL_BUT_ONE)).sites;
    assert.equal(north.patients, PATIENTS.length - 1 - 10);
    assert.ok(Math.abs(south.patients - north.patients) <= 3);
    assert.equal((await this.ask(["sites"])).sites[1].noise, true);
    for (const site of this.consortium.sites)
      assert.match(await site.command("audit", "verify", "--expect", site.hash), /is whole/);
  }

  async restoreBackups() {
    const { consortium } = this;
    await consortium.stop();
    for (const part of [consortium, ...consortium.sites]) {
      part.state = join(scratch(), "restored");
      await part.command("restore", part.backup);
    }
    await consortium.serve();
    for (const site of consortium.sites) await site.serve();
  }

  /** An agent that is still the release's joins with the release's token. */
  async assertJoins() {
    const east = Object.assign(new Site(this.consortium, "east", studyFiles()), { from: release });
    await east.command("join", this.invitation);
    this.consortium.sites.push(await east.serve());
    const { sites } = await this.ask(["describe", "--sites=east"]);
    assert.ok(Math.abs(sites[0].patients - PATIENTS.length) <= 3);
  }
}

describe("an upgrade from the release", () => {
  const parts = ["coordinator", "agents", "client"];
  const orders = parts.flatMap((first) => {
    const rest = parts.filter((part) => part !== first);
    return [rest, [...rest].reverse()].map((later) => [first, ...later]);
  });
  for (const order of orders) {
    it(`answers every analysis at each step, in the order ${order.join(", ")}`, async (t) => {
      const upgrade = new Upgrade();
      await upgrade.setUp(t);
      for (const step of order) {
        await upgrade[step]();
        await upgrade.askEverything(step);
      }
      await upgrade.assertRemembers();
      await upgrade.restoreBackups();
      await upgrade.assertRemembers();
      await upgrade.assertJoins();
    });
  }

  it("opens a workspace that the release's viewer saves", async () => {
    await assertWorkspaceOpens(await saveWorkspace({ from: release }));
  });
});
