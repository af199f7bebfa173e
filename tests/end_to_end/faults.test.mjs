import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { range } from "d3";
import { syntheticFile } from "./support/cohorts.mjs";
import { Consortium, EXACT, statuses } from "./support/consortium.mjs";
import { fails, output, run, scratch, start, until } from "./support/programs.mjs";
import { any, Client, impersonate } from "./support/wire.mjs";

const GRAPH = ["graph", "--attributes=age", "--groups=3"];

async function withHealthySite(t) {
  const consortium = await Consortium.start(t);
  await consortium.addSite("healthy", syntheticFile("healthy"), EXACT);
  return consortium;
}

/** A site whose agent is frozen, so that a query is certain to be in flight. */
async function frozenSite(consortium) {
  const site = await consortium.addSite("frozen", syntheticFile("frozen", 100), EXACT);
  process.kill(site.process.pid, "SIGSTOP");
  return site;
}

async function askUntilWaiting(consortium) {
  const asking = start("cohortmap", [...GRAPH, "--json"], consortium.as());
  await asking.said(/\[1\/2 sites\] frozen: working/);
  return asking;
}

/** As with a full disk, no file of the process can grow past `bytes`. */
function limitFiles({ pid }, bytes) {
  return output("prlimit", ["--pid", pid, `--fsize=${bytes}:`]);
}

describe("faults", { concurrency: 2 }, () => {
  it("an agent killed in mid-query leaves a marked partial answer", async (t) => {
    const consortium = await withHealthySite(t);
    const site = await frozenSite(consortium);
    const asking = await askUntilWaiting(consortium);
    await site.stop("SIGKILL");
    const found = JSON.parse((await asking.ended).stdout);
    assert.deepEqual(
      [statuses(found), found.patients],
      [{ frozen: "offline", healthy: "answered" }, 200],
    );
    await site.serve();
    assert.equal((await consortium.result(GRAPH)).patients, 300);
    assert.match(await site.command("audit", "verify"), /is whole/);
  });

  it("a coordinator killed in mid-query fails it, and loses no enrolment", async (t) => {
    const consortium = await withHealthySite(t);
    const site = await frozenSite(consortium);
    const asking = await askUntilWaiting(consortium);
    const late = await consortium.enrol("late", syntheticFile("late", 50), EXACT);
    await consortium.process.stop("SIGKILL");
    assert.equal(
      (await fails(asking.ended, 1, /Nothing listens|was lost|did not complete/)).stdout,
      "",
    );
    process.kill(site.process.pid, "SIGCONT");
    await consortium.serve();
    await late.serve();
    for (const name of ["frozen", "healthy"]) await consortium.untilOnline(name);
    assert.equal((await consortium.result([...GRAPH, "--require-all"])).patients, 350);
  });

  it("a slow site is reported at the deadline, and cancelling reaches the site", async (t) => {
    const consortium = await withHealthySite(t);
    await consortium.result(GRAPH);
    const slow = impersonate(consortium, await consortium.enrol("slow"));
    await consortium.untilOnline("slow");
    const found = await consortium.result([...GRAPH, "--timeout=1"]);
    assert.deepEqual(
      [found.patients, found.sites[1].reason],
      [200, "The site did not answer in time."],
    );
    await until(() => slow.heard[2]?.cancel === slow.heard[1].task.id);

    const asking = start("cohortmap", GRAPH, consortium.as());
    const { id } = await until(() => slow.heard[3]?.task);
    await asking.stop("SIGINT");
    await until(() => slow.heard[4]?.cancel === id);
  });

  it("an agent drops work that is cancelled", async (t) => {
    const consortium = await Consortium.start(t);
    const site = await consortium.addSite("north", syntheticFile("north", 400_000));
    const asking = start(
      "cohortmap",
      ["graph", "--attributes=age,weight,marker", "--k=150"],
      consortium.as(),
    );
    await site.process.said("Started");
    await asking.stop("SIGKILL");
    await until(
      async () =>
        (await site.audit()).at(-1).sent.reply?.refusal?.reason === "The work was cancelled.",
    );
    assert.deepEqual(await site.releases(), []);
  });

  it("queues are bounded", async (t) => {
    const consortium = await Consortium.start(t);
    const slow = impersonate(consortium, await consortium.enrol("slow"));
    await consortium.untilOnline("slow");
    const client = new Client(consortium);
    const ask = (i) =>
      client.ask(any("DescribeRequest", { columns: [`c${i}`] })).catch((error) => error.message);
    const waiting = range(256).map(ask);
    await until(() => slow.heard.length === 257);
    assert.match(await ask("more"), /too many queries running/);
    for (const { task } of slow.heard.slice(1))
      slow.send({ reply: { id: task.id, refusal: { reason: "Done." } } });
    for (const message of await Promise.all(waiting)) assert.match(message, /Done/);
  });

  it("a malformed, NaN or oversized summary is set aside, and the others answer", async (t) => {
    const consortium = await withHealthySite(t);
    const site = await consortium.enrol("odd");
    const cell = { patients: 10, mean: [50], scatter: [1] };
    const sound = { attributes: [{ name: "age", type: 1 }], cells: [cell], recall: 1 };
    const graph = (change) => any("GraphSummary", { ...sound, ...change });
    const cases = [
      [graph({ cells: [{ ...cell, mean: ["NaN"] }] }), /mean is not a usable number/],
      [graph({ cells: [{ ...cell, scatter: [1e300] }] }), /scatter is not a usable number/],
      [graph({ cells: [{ ...cell, scatter: [-1] }] }), /variance is negative/],
      [graph({ cells: [{ ...cell, patients: 3 }] }), /under the floor/],
      [graph({ cells: [{ ...cell, patients: 4e9 }] }), /impossibly large/],
      [graph({ cells: [{ ...cell, mean: [1, 2] }] }), /does not match/],
      [graph({ cells: [{ ...cell, colour_mean: [1], colour_scatter: [1] }] }), /does not match/],
      [graph({ cells: [] }), /no cells/],
      [graph({ cells: range(5000).map(() => cell) }), /too many/],
      [graph({ edges: [{ source: 0, target: 9 }] }), /leads to no cell/],
      [graph({ attributes: [{ name: "age", type: 3 }] }), /levels do not match/],
      [any("DescribeSummary", {}), /not a GraphSummary/],
      [graph({ attributes: [{ name: "x".repeat(34 * 2 ** 20), type: 1 }] }), /went offline/],
    ];
    const link = impersonate(consortium, site);
    await consortium.untilOnline("odd");
    for (const [summary, reason] of cases) {
      link.onTask = ({ id }) =>
        link.send({
          reply: { id, release: { summary, stamp: "s", report: { patients: 10, min_cell: 10 } } },
        });
      const found = await consortium.result(GRAPH);
      assert.equal(found.patients, 200);
      assert.match(found.sites[1].reason, reason);
    }
  });

  it("a site that cannot write its audit log releases nothing, and recovers", async (t) => {
    const consortium = await withHealthySite(t);
    const site = await consortium.addSite("full", syntheticFile("full", 100), EXACT);
    await site.process.said("Loaded the cohort");
    await limitFiles(site.process, statSync(join(site.state, "audit.log")).size + 100);
    const partial = await consortium.result(GRAPH);
    assert.deepEqual(
      [partial.patients, partial.sites[0].reason],
      [200, "The site cannot write its audit log, so it releases nothing."],
    );
    await limitFiles(site.process, "unlimited");
    assert.equal((await consortium.result(GRAPH)).patients, 300);
    assert.equal((await site.releases()).length, 1);
  });

  it("a coordinator with a full disk still answers, and uses up no invitation", async (t) => {
    const consortium = await withHealthySite(t);
    const args = ["join", await consortium.command("invite", "late"), "--state", scratch()];
    await limitFiles(consortium.process, 0);
    assert.equal((await consortium.result(GRAPH)).patients, 200);
    await fails(run("cohortmap-agent", args), 1, /registry.sqlite/);
    await limitFiles(consortium.process, "unlimited");
    await output("cohortmap-agent", args);
    assert.equal((await consortium.result(["sites"])).sites.length, 2);
  });
});
