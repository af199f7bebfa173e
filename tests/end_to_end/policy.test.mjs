import assert from "node:assert/strict";
import {
  appendFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { csvFile, syntheticFile, syntheticPatients } from "./support/cohorts.mjs";
import { Consortium, statuses } from "./support/consortium.mjs";
import { fails, run, scratch } from "./support/programs.mjs";
import { any, Client } from "./support/wire.mjs";

async function oneSite(t, policy, data = syntheticFile("north")) {
  const consortium = await Consortium.start(t);
  return [consortium, await consortium.addSite("north", data, policy)];
}

describe("a site's policy", () => {
  it("limits the variables, in requests, filters and suggestions alike", async (t) => {
    const [consortium] = await oneSite(t, 'variables = ["Age", "sex"]');
    const { columns } = await consortium.result(["describe"]);
    assert.deepEqual(
      columns.map(({ name }) => name),
      ["age", "sex"],
    );
    for (const flag of [
      "--attributes=age,marker",
      "--colour=marker",
      "--where=marker > 1",
      "--attributes=markr",
    ]) {
      const { stderr } = await fails(
        consortium.run([
          "graph",
          flag,
          ...(flag.includes("attributes") ? [] : ["--attributes=age"]),
        ]),
        2,
        /no column/,
      );
      assert.doesNotMatch(stderr, /Did you mean "marker"/);
    }
  });

  it("limits the analyses and the researchers, also for what is cached", async (t) => {
    const [consortium, site] = await oneSite(t, 'analyses = ["describe"]\nresearchers = ["study"]');
    await fails(consortium.run(["graph", "--attributes=age"]), 1, /does not offer "graph"/);
    await consortium.result(["describe"]);
    const other = await consortium.command("add-user", "other");
    await fails(consortium.run(["describe"], other), 1, /does not answer the researcher "other"/);
    await site.stop();
    await fails(consortium.run(["describe"], other), 1, /offline/);
    assert.deepEqual(statuses(await consortium.result(["describe"])), { north: "cached" });
  });

  it("gives each researcher a budget that a restart does not renew", async (t) => {
    const [consortium, site] = await oneSite(t, "questions_per_day = 2");
    const ask = (attribute, token) => consortium.run(["graph", "--attributes", attribute], token);
    for (const attribute of ["age", "weight", "age"])
      assert.equal((await ask(attribute)).status, 0);
    await site.stop("SIGKILL");
    await site.serve();
    await fails(ask("marker"), 1, /budget of 2 new questions/);
    assert.equal((await ask("marker", await consortium.command("add-user", "other"))).status, 0);
  });

  it("lets a request raise the floor, and never lower it", async (t) => {
    const [consortium] = await oneSite(t, "min_cell = 20");
    const request = any("GraphRequest", { attributes: ["age"], groups: 50 });
    for (const [asked, floor] of [
      [1, 20],
      [60, 60],
    ]) {
      const { groups, sites } = await new Client(consortium).ask(request, { min_cell: asked });
      assert.equal(sites[0].min_cell, floor);
      assert.ok(groups.every(({ count }) => count >= floor));
    }
  });

  it("refuses what would pass its memory limit, and then answers what fits", async (t) => {
    const socket = join(scratch(), "local.sock");
    const [consortium, site] = await oneSite(
      t,
      `[limits]\nmemory_mb = 10\n[local]\nsocket = "${socket}"\nusers = ["${process.getuid()}"]`,
      syntheticFile("north", 100_000),
    );
    const all = "--attributes=age,weight,marker";
    const ask = (question, where) => consortium.run([...question, `--where=${where}`]);
    for (const question of [
      ["graph", all],
      ["graph", all, "--local", socket],
      ["kmeans", all],
    ]) {
      await fails(ask(question, "age > 0"), 1, /limit of 10 MB/);
      assert.equal((await ask(question, "age > 93")).status, 0);
    }
    await site.change(() => site.setPolicy('protection = "totals"\n[limits]\nmemory_mb = 3'));
    const table = ["compare", "--by=sex", "--columns=age,weight,marker"];
    await fails(ask(table, "age > 0"), 1, /limit of 3 MB/);
    assert.equal((await ask(table, "age > 90")).status, 0);
  });

  it("keeps its memory limit under private, whomever the filter selects", async (t) => {
    const policy = (mb) =>
      `protection = "private"\n[source]\none_row_per_patient = true\n[limits]\nmemory_mb = ${mb}`;
    const [consortium, site] = await oneSite(t, policy(4), syntheticFile("north", 20_000));
    const ages = (where) => consortium.run(["describe", "--columns=age", `--where=${where}`]);
    for (const where of ["age > 0", "age > 999"]) await fails(ages(where), 1, /limit of 4 MB/);
    await site.change(() => site.setPolicy(policy(8)));
    assert.equal((await ages("age > 0")).status, 0);
  });

  it("releases nothing while it has a mistake in it", async (t) => {
    const [consortium, site] = await oneSite(t);
    await consortium.result(["describe"]);
    await site.change(() => site.setPolicy("min_cel = 50"));
    await site.process.said(
      /agent.toml line 2: There is no setting "min_cel" here. Did you mean "min_cell"/,
    );
    await fails(consortium.run(["describe"]), 1, /No site answered/);
    await site.stop();
    await fails(site.launch().ended, 2, /min_cel/);
    writeFileSync(join(site.state, "agent.toml"), "");
    await fails(site.launch().ended, 2, /agent.toml: It is empty/);
    writeFileSync(join(site.state, "agent.toml"), "min_cell = 50\n");
    await fails(site.launch().ended, 2, /line 1: There is no setting "min_cell" here/);
    writeFileSync(join(site.state, "agent.toml"), "[polcy]\nmin_cell = 50\n");
    await fails(site.launch().ended, 2, /"polcy".*Did you mean "policy"/);
  });

  it("keeps a bad value in the site's log and out of the answer", async (t) => {
    const rows = syntheticPatients(200);
    rows[17].weight = "heavy9";
    const [consortium, site] = await oneSite(t, undefined, csvFile("north", rows));
    const { stderr } = await fails(consortium.run(["graph", "--attributes=weight"]), 2, /"weight"/);
    assert.match(site.process.stderr, /line 19.*heavy9/);
    const described = await consortium.result(["describe"]);
    assert.doesNotMatch(
      JSON.stringify([stderr, described, await site.audit(), consortium.process.stderr]),
      /heavy9|north\.csv/,
    );
  });
});

describe("the audit log", () => {
  it("says who asked what and what left, and a preview shows the same without a trace", async (t) => {
    const [consortium, site] = await oneSite(t);
    const question = ["graph", "--attributes=age,weight", "--where=sex = 'F'"];
    const preview = async (...args) =>
      JSON.parse(await site.command("preview", ...args, "--data", site.data));
    const entries = (await site.audit()).length;
    // One patient short of the real question: the guard would react if a preview were remembered.
    await preview(
      "graph",
      "--attributes=age,weight",
      `--where=sex = 'F' and marker != ${syntheticPatients(2)[1].marker}`,
    );
    const { release } = await preview(...question);
    assert.equal((await site.audit()).length, entries);
    assert.deepEqual(release.report.withheld, []);

    await consortium.result(question);
    const last = (await site.audit()).at(-1);
    assert.deepEqual(
      [last.researcher, last.analysis, last.question.selection.where],
      ["study", "graph", "sex = 'F'"],
    );
    assert.ok(Math.abs(Date.parse(last.time) - Date.now()) < 600_000);
    assert.deepEqual(last.sent.reply.release.summary, release.summary);
    assert.deepEqual(JSON.parse(await site.command("audit", "show", last.number)), last);
    assert.match(
      await site.command("audit"),
      /study +graph +sex = 'F' +released a summary of \d+ patients/,
    );
  });

  it("shows a changed, removed or cut-off entry, and survives a torn last line", async (t) => {
    const [consortium, site] = await oneSite(t);
    for (const name of ["age", "weight"]) await consortium.result(["graph", "--attributes", name]);
    await site.stop();
    const path = join(site.state, "audit.log");
    const whole = readFileSync(path, "utf8");
    const lines = whole.split(/(?<=\n)/);
    const [hash] = /[0-9a-f]{64}/.exec(await site.command("audit", "verify"));
    const verify = (text) => {
      writeFileSync(path, text);
      return run("cohortmap-agent", ["audit", "verify", "--expect", hash, "--state", site.state]);
    };
    await fails(verify(whole.replace('"study"', '"other"')), 1, /line 2 has been changed/);
    await fails(verify([lines[0], ...lines.slice(2)].join("")), 1, /line 2 does not follow/);
    await fails(verify(lines.slice(0, -1).join("")), 1, /cut short or rewritten/);
    assert.equal((await verify(whole)).status, 0);

    appendFileSync(path, lines[1].slice(0, 200));
    await site.serve();
    await consortium.result(["describe"]);
    assert.match(await site.command("audit", "verify", "--expect", hash), /is whole/);
    assert.equal((await site.releases()).length, 3);
  });

  it("rotates with its chain unbroken, also through a backup, and can be archived", async (t) => {
    const [consortium, site] = await oneSite(t);
    await site.change(() => site.setPolicy("[limits]\naudit_mb = 1"));
    const folder = join(site.state, "audit");
    const full = () => (existsSync(folder) ? readdirSync(folder).sort() : []);
    // Each entry holds its filter, which is long.
    for (let i = 0; full().length < 3; i++)
      await consortium.result(["describe", `--where=age > ${i}${" ".repeat(99_000)}or age > 0`]);
    const entries = await site.audit();
    assert.deepEqual(
      entries.map(({ number }) => number),
      entries.map((_, i) => i + 1),
    );
    assert.equal(full()[0], "0000000001.log");
    const whole = new RegExp(`chain of ${entries.length} entries is whole`);
    const verify = (state, ...more) =>
      run("cohortmap-agent", ["audit", "verify", "--state", state, ...more]);
    const backup = join(scratch(), "backup");
    await site.command("backup", backup);
    for (const state of [site.state, backup]) assert.match((await verify(state)).stdout, whole);
    const second = Number.parseInt(full()[1], 10);
    for (const number of [1, second - 1, second, entries.length])
      assert.deepEqual(
        JSON.parse(await site.command("audit", "show", number)),
        entries[number - 1],
      );

    rmSync(join(backup, "audit", full()[1]));
    await fails(verify(backup), 1, /line 1 does not follow the file before/);
    rmSync(join(folder, full()[0]));
    await fails(verify(site.state), 1, new RegExp(`entries up to ${second - 1} are not in`));
    await fails(verify(site.state, "--after", entries[0].hash), 1, /does not begin after/);
    assert.equal((await verify(site.state, "--after", entries[second - 2].hash)).status, 0);
    assert.deepEqual(await site.audit(), entries.slice(second - 1));
  });
});
