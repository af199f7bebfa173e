// Questions on totals in a running consortium: what a hospital sees and controls, and real kills.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { mean, range } from "d3";
import { csvFile, syntheticPatients } from "./support/cohorts.mjs";
import { Consortium, EXACT, statuses } from "./support/consortium.mjs";
import { assertClose, fails, run } from "./support/programs.mjs";
import { any, Client, decode, encode, frame } from "./support/wire.mjs";

const TOTALS = 'protection = "totals"';
const NAMES = ["east", "north", "south", "west"];
const rowsOf = new Map(NAMES.map((name, i) => [name, syntheticPatients(6 + 20 * i, i + 1)]));

/** Without `policy`, each site keeps the file that `join` wrote. */
async function consortiumWith(t, policy) {
  const consortium = await Consortium.start(t);
  for (const name of NAMES) await consortium.addSite(name, csvFile(name, rowsOf.get(name)), policy);
  return consortium;
}

describe("a hospital", () => {
  it("joins on totals, and reads each question as one entry with its own sums", async (t) => {
    const consortium = await consortiumWith(t);
    const [east] = consortium.sites;
    const found = await consortium.result(["bins", "--by=sex", "--means=age"]);
    assert.equal(found.protection.kind, "PROTECTION_KIND_TOTALS");
    assert.deepEqual([found.sites[0].patients, found.sites[0].few_patients], [0, true]);

    const rows = (await east.command("audit", "list"))
      .split("\n")
      .filter((row) => /study/.test(row));
    assert.equal(rows.length, 1);
    assert.match(
      rows[0],
      /bins +offered fewer than 10 patients for totals, and added \d+ masked parts among 4 sites/,
    );
    const words = await east.command("audit", "show", rows[0].trim().split(" ")[0], "--words");
    assert.match(
      words,
      /"study" asked for bins[\s\S]*with sex known, by sex\.\n( +[FM]: 3 patients\n){2}/,
    );
    assert.match(await east.command("audit", "verify"), /is whole/);

    const preview = ["preview", "bins", "--by=sex", "--words", "--data"];
    assert.match(
      await east.command(...preview, east.data),
      /no summary of its own[\s\S]*all: 6 patients/,
    );
    const west = consortium.sites[3];
    assert.match(await west.command(...preview, west.data), /F: 33 patients/);
  });

  it("draws fresh noise for each new question, and a repeated one gets the stored result", async (t) => {
    const consortium = await consortiumWith(t);
    const ages = new Set();
    for (const where of ["age > 0", "age > 1", "age > 2", "age > 0"]) {
      const { columns } = await consortium.result(["describe", "--columns=age", "--where", where]);
      ages.add(columns[0].mean);
    }
    assert.equal(ages.size, 3);
  });

  it("with an earlier agent.toml releases only summaries, and the others follow", async (t) => {
    const consortium = await consortiumWith(t);
    const north = consortium.sites[1];
    await north.change(() => north.setPolicy("min_cell = 10"));
    const mixed = await consortium.result(["describe"]);
    assert.equal(mixed.protection.reason, "north releases only summaries.");
    assert.deepEqual([statuses(mixed).east, statuses(mixed).north], ["refused", "answered"]);
    const insisted = await consortium.result(["describe", "--protection=totals"]);
    assert.deepEqual([statuses(insisted).east, statuses(insisted).north], ["answered", "refused"]);
    assert.ok((await north.audit()).every(({ session }) => session === ""));
  });

  it("pins the roster, and takes part in no totals once a member is added", async (t) => {
    const consortium = await consortiumWith(t);
    const [east, north] = consortium.sites;
    const listed = await east.command("roster");
    assert.match(listed, /east +[0-9a-f]{32} +this site\n[\s\S]*not pinned/);
    const [line] = /roster = "\S+"/.exec(listed);
    assert.ok((await north.command("roster")).includes(line));
    const file = join(east.state, "agent.toml");
    await east.change(() =>
      writeFileSync(file, readFileSync(file, "utf8").replace(/# roster = .*/, line)),
    );
    assert.equal(statuses(await consortium.result(["describe"])).east, "answered");
    assert.match(await east.command("doctor"), /those that are pinned/);

    await consortium.addSite("newcomer", csvFile("newcomer", syntheticPatients(30, 9)));
    const { sites } = await consortium.result(["describe"]);
    assert.match(sites[0].reason, /not those that the site has pinned/);
    assert.ok(sites.slice(1).every(({ status }) => status === "SITE_STATUS_ANSWERED"));
    await fails(run("cohortmap-agent", ["roster", "--state", east.state]), 1, /has pinned/);
  });

  it("releases nothing under a protection or a roster that it cannot read", async (t) => {
    const consortium = await Consortium.start(t);
    for (const [policy, fault] of [
      ['protection = "total"', /"totals" or "summaries"/],
      ['roster = "yes"', /a fingerprint/],
    ]) {
      const { state, data } = await consortium.enrol(
        "east",
        csvFile("east", rowsOf.get("west")),
        policy,
      );
      await fails(run("cohortmap-agent", ["check", "--state", state, "--data", data]), 2, fault);
    }
  });
});

describe("a kill in any round", () => {
  /** Calls `strike` as the round begins, and resolves to the result or to the error. */
  async function askAndStrike(consortium, where, round, strike) {
    const client = new Client(consortium);
    const request = any("RegressionRequest", { attributes: ["age", "sex"], outcome: "weight" });
    let last;
    let struck;
    const stream = client.open(
      "/cohortmap.v1.QueryService/Ask",
      (bytes) => {
        last = decode("AskResponse", bytes);
        if (last.progress?.round === round) struck ??= strike();
      },
      { authorization: `Bearer ${consortium.token}` },
    );
    const bytes = encode("AskRequest", { request, selection: { where } });
    stream.end(frame(bytes));
    const { status } = await stream.ended;
    await struck;
    client.close();
    return { result: status === 0 ? last.result : undefined, struck: struck !== undefined };
  }

  /** A least-squares line passes through the means of the rows that it was fitted to. */
  function assertTrueOfItsSites({ sites, patients, intercept, coefficients }) {
    const rows = sites.flatMap(({ name, reason }) => (reason ? [] : rowsOf.get(name)));
    assert.equal(patients, rows.length);
    const [age, male] = coefficients.map(({ estimate }) => estimate);
    const fitted = (row) => intercept.estimate + age * row.age + male * (row.sex === "M");
    assertClose(
      mean(rows, fitted),
      mean(rows, (row) => row.weight),
      1e-8,
    );
  }

  it("of a site or of the coordinator gives the true total of the named sites, or a failure", async (t) => {
    const consortium = await consortiumWith(t, `${TOTALS}\n${EXACT}`);
    const north = consortium.sites[1];
    const restartSite = async () => {
      await north.process.stop("SIGKILL");
      await north.launch().said("Connected");
    };
    const restartCoordinator = async () => {
      await consortium.process.stop("SIGKILL");
      await consortium.serve();
    };
    for (const [kind, strike] of [restartSite, restartCoordinator].entries()) {
      for (const round of range(5)) {
        for (const name of NAMES) await consortium.untilOnline(name);
        const where = `age > -${10 * kind + round}`;
        const { result, struck } = await askAndStrike(consortium, where, round, strike);
        assert.ok(struck && (result || strike === restartCoordinator));
        if (result) assertTrueOfItsSites(result);
      }
    }
    for (const name of NAMES) await consortium.untilOnline(name);
    const { result } = await askAndStrike(consortium, "age > 1", 1, () =>
      north.process.stop("SIGKILL"),
    );
    assertTrueOfItsSites(result);
  });
});
