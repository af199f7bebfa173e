// Tries to recover one synthetic patient's weight from our own test consortium. The figures that
// it prints are those of docs/threat-model.md. Each attempt also runs against a site with noise and
// the guard off, to show that it would work.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { csvFormat, deviation, mean, range, sum } from "d3";
import { csvFile, syntheticPatients } from "./support/cohorts.mjs";
import { Consortium, EXACT } from "./support/consortium.mjs";
import { any, Client } from "./support/wire.mjs";

const COUNT = 400;
const TARGETS = 30;
// The asker knows each target's marker, which nobody else has, and how many patients there are.
const patients = syntheticPatients(COUNT + TARGETS).map((row, i) => ({
  id: `P${i}`,
  ...row,
  marker: i,
}));
const [MEAN, SD] = [mean, deviation].map((statistic) => statistic(patients, (row) => row.weight));
const cohort = patients.slice(0, COUNT);

async function siteWith(t, policy, rows = cohort) {
  const consortium = await Consortium.start(t);
  const site = await consortium.enrol(
    "north",
    csvFile("north", rows),
    `${policy}\n[source]\npatient_id = "id"`,
  );
  writeFileSync(join(site.state, "secret"), "a fixed secret, so that the figures repeat");
  await site.serve();
  const client = new Client(consortium);
  const ask = (request, where = "") => client.ask(request, { selection: { where } });
  const weights = async (where) => {
    const found = await ask(any("DescribeRequest", { columns: ["weight"] }), where);
    return { ...found, mean: found.columns[0].mean };
  };
  return { site, ask, weights };
}

/** The sum of the weights of `count` patients, allowing for those whom the guard says it left out. */
function total({ mean, sites }, count) {
  const dropped = sites[0].withheld.some((note) => /left out/.test(note)) ? 10 : 0;
  return mean * (count - dropped) + MEAN * dropped;
}

/** In SDs. Guessing the mean for everyone scores about 1. */
function error(guesses, targets = patients) {
  return Math.sqrt(mean(guesses, (guess, i) => (guess - targets[i].weight) ** 2)) / SD;
}

async function inTurn(count, step) {
  const results = [];
  for (const i of range(count)) results.push(await step(i));
  return results;
}

/** `attempt(site)` resolves to the error of its guesses. */
async function compare(t, attempt, rows) {
  const [open, guarded] = await Promise.all(
    [EXACT, ""].map(async (policy) => attempt(await siteWith(t, policy, rows))),
  );
  t.diagnostic(`error: ${open.toFixed(2)} SD unprotected, ${guarded.toFixed(2)} SD by default`);
  assert.ok(open < 0.01, `${open}`);
  return guarded;
}

describe("what is prevented", () => {
  it("a filter that isolates one patient is refused in the same words as one that matches nobody", async (t) => {
    const { weights } = await siteWith(t, "");
    const refusals = await Promise.all(
      ["marker = 7", "marker = -1", "marker < 9"].map((where) => weights(where).catch(String)),
    );
    assert.match(refusals[0], /Fewer than 10 patients pass the filter/);
    assert.equal(new Set(refusals).size, 1);
    await assert.rejects(weights("id = 'P7'"), /no column "id"/);
  });

  it("two filters one patient apart tell less than the mean does, also across a restart", async (t) => {
    const attempt = async ({ site, weights }) => {
      const all = total(await weights(), COUNT);
      await site.stop("SIGKILL");
      await site.serve();
      return error(
        await inTurn(TARGETS, async (i) => all - total(await weights(`marker != ${i}`), COUNT - 1)),
      );
    };
    assert.ok((await compare(t, attempt)) > 2);
  });

  it("the same question a thousand times, in other words, gets one answer", async (t) => {
    const { site, weights } = await siteWith(t, "");
    const forms = [(i) => `marker < 20 and age > -${i}`, (i) => `not (marker + ${i} >= ${20 + i})`];
    const answers = await inTurn(1000, async (i) =>
      JSON.stringify((await weights(forms[i % 2](i))).columns),
    );
    assert.equal(new Set(answers).size, 1);
    assert.equal(site.process.stderr.match(/Started/g).length, 1000);
    assert.notEqual(
      JSON.parse(answers[0])[0].mean.toFixed(3),
      mean(cohort.slice(0, 20), (row) => row.weight).toFixed(3),
    );
  });

  it("attribute sets that differ by one patient's missing value tell less than the mean does", async (t) => {
    const lacking = (i) =>
      Object.fromEntries(
        range(TARGETS).map((test) => [`test${test}`, test === i ? "" : (i * 7 + test) % 23]),
      );
    const attempt = async ({ ask }) => {
      const sumWith = async (count, ...more) => {
        const found = await ask(any("GraphRequest", { attributes: ["weight", ...more] }));
        return total({ ...found, mean: found.attributes[0].mean }, count);
      };
      const all = await sumWith(COUNT);
      return error(
        await inTurn(TARGETS, async (i) => all - (await sumWith(COUNT - 1, `test${i}`))),
      );
    };
    const rows = cohort.map((row, i) => ({ ...row, ...lacking(i) }));
    assert.ok((await compare(t, attempt, rows)) > 2);
  });

  it("a rare category is not named, and cannot be selected or left out to any effect", async (t) => {
    const rows = cohort.map((row, i) => ({
      ...row,
      ward: i < 3 ? "isolation" : ["east", "west"][i % 2],
    }));
    const { ask, weights } = await siteWith(t, "", rows);
    const answers = [
      await ask(any("DescribeRequest", {})),
      await ask(any("GraphRequest", { attributes: ["ward", "weight"], colour: "ward" })),
    ];
    assert.doesNotMatch(JSON.stringify(answers), /isolation/);
    await assert.rejects(weights("ward = 'isolation'"), /Fewer than 10/);
    assert.match(
      (await weights("ward != 'isolation'")).sites[0].withheld.join(),
      /A few more patients are left out/,
    );
  });

  it("the data before and after one patient is added tell less than the mean does", async (t) => {
    const attempt = async ({ site, weights }) => {
      const before = total(await weights(), COUNT);
      const added = patients.slice(COUNT);
      const guesses = await inTurn(TARGETS, async (i) => {
        await site.change(() => writeFileSync(site.data, csvFormat([added[i], ...cohort])));
        return total(await weights(), COUNT + 1) - before;
      });
      return error(guesses, added);
    };
    assert.ok((await compare(t, attempt)) > 2);
  });
});

// These hold the threat model to the truth: if one starts to fail, that page can claim more.
describe("what is not prevented", () => {
  it("many unlike pairs of filters around one patient average out", async (t) => {
    const { weights } = await siteWith(t, "");
    const PAIRS = 40;
    const guesses = await inTurn(5, async (i) => {
      const estimates = await inTurn(PAIRS, async (pair) => {
        const [from, to] = [10 + 20 * (pair % 8), 200 + 40 * Math.floor(pair / 8)];
        const others = `marker between ${from} and ${to}`;
        const count = to - from + 1;
        const without = total(await weights(others), count);
        return total(await weights(`${others} or marker = ${i}`), count + 1) - without;
      });
      return sum(estimates) / PAIRS;
    });
    t.diagnostic(`error: ${error(guesses).toFixed(2)} SD after ${2 * PAIRS} questions`);
    assert.ok(error(guesses) < 1);
  });

  it("whether an answer changes tells one fact about a patient whom a filter can single out", async (t) => {
    const QUESTIONS = 12;
    const bisect = async ({ weights }) => {
      const all = (await weights()).mean;
      let [low, high] = [0, 204.8];
      for (const _ of range(QUESTIONS - 1)) {
        const middle = (low + high) / 2;
        const same = (await weights(`marker != 0 or weight > ${middle}`)).mean === all;
        [low, high] = same ? [middle, high] : [low, middle];
      }
      return Math.abs(low - patients[0].weight);
    };
    const missed = await bisect(await siteWith(t, ""));
    t.diagnostic(`error: ${missed.toFixed(2)} kg after ${QUESTIONS} questions`);
    assert.ok(missed <= 0.11);
    await assert.rejects(bisect(await siteWith(t, "questions_per_day = 5")), /budget/);
    await assert.rejects(
      bisect(await siteWith(t, 'variables = ["weight", "sex"]')),
      /no column "marker"/,
    );
  });
});

// The target's site is one of three, and the asker leaves no site out.
describe("on totals", () => {
  async function sitesWith(t, policy = "", rows = cohort) {
    const consortium = await Consortium.start(t);
    const parts = [rows.slice(0, 100), rows.slice(100, 250), rows.slice(250)];
    for (const [i, part] of parts.entries()) {
      const name = `site-${i}`;
      const settings = `protection = "totals"\n${policy}\n[source]\npatient_id = "id"`;
      const site = await consortium.enrol(name, csvFile(name, part), settings);
      writeFileSync(join(site.state, "throwaway-seed"), name);
      await site.serve();
    }
    const client = new Client(consortium);
    const ask = (request, where = "") => client.ask(request, { selection: { where } });
    // Unlike `describe`, this gives no site's own figures, and so no help from the guard.
    const weights = async (where) => {
      const { bins } = await ask(
        any("BinsRequest", { by: ["age"], widths: [1000], means: ["weight"] }),
        where,
      );
      return bins[0].mean[0];
    };
    const without = async (i, wording = 0) =>
      COUNT * (await weights(`marker > -${1 + i + 100 * wording}`)) -
      (COUNT - 1) * (await weights(`marker != ${i} and marker > -${1 + wording}`));
    return { site: consortium.sites[0], ask, weights, without };
  }

  function report(t, guesses, targets) {
    t.diagnostic(`error: ${error(guesses, targets).toFixed(2)} SD`);
    return error(guesses, targets);
  }

  it("a filter that isolates one patient is refused in the same words as one that matches nobody", async (t) => {
    const { weights } = await sitesWith(t);
    const refusals = await Promise.all(
      ["marker = 7", "marker = -1"].map((where) => weights(where).catch(String)),
    );
    assert.match(refusals[0], /Fewer than 10 patients pass the filter/);
    assert.equal(refusals[0], refusals[1]);
  });

  it("two filters one patient apart tell less than the mean does", async (t) => {
    const open = await sitesWith(t, EXACT);
    assert.ok(error(await inTurn(3, open.without)) < 0.01);
    assert.ok(report(t, await inTurn(TARGETS, (await sitesWith(t)).without)) > 2);
  });

  it("attribute sets that differ by one patient's missing value tell less than the mean does", async (t) => {
    const lacking = (i) =>
      Object.fromEntries(
        range(TARGETS).map((test) => [`test${test}`, test === i ? "" : (i * 7 + test) % 23]),
      );
    const { ask } = await sitesWith(
      t,
      "",
      cohort.map((row, i) => ({ ...row, ...lacking(i) })),
    );
    const meanWith = async (...more) =>
      (await ask(any("GraphRequest", { attributes: ["weight", ...more], groups: 1 }))).attributes[0]
        .mean;
    const all = COUNT * (await meanWith());
    const guesses = await inTurn(
      TARGETS,
      async (i) => all - (COUNT - 1) * (await meanWith(`test${i}`)),
    );
    assert.ok(report(t, guesses) > 1.5);
  });

  it("a rare category is not named", async (t) => {
    const ward = (i) => (i % 150 === 0 ? "isolation" : ["east", "west"][i % 2]);
    const { ask } = await sitesWith(
      t,
      "",
      cohort.map((row, i) => ({ ...row, ward: ward(i) })),
    );
    const answers = [
      await ask(any("DescribeRequest", {})),
      await ask(any("GraphRequest", { attributes: ["ward", "weight"], colour: "ward" })),
    ];
    assert.doesNotMatch(JSON.stringify(answers), /isolation/);
  });

  it("the data before and after one patient is added tell less than the mean does", async (t) => {
    const { site, weights } = await sitesWith(t);
    const before = COUNT * (await weights("marker > -1"));
    const added = patients.slice(COUNT);
    const guesses = await inTurn(TARGETS, async (i) => {
      await site.change(() =>
        writeFileSync(site.data, csvFormat([added[i], ...cohort.slice(0, 100)])),
      );
      // These sites' noise is seeded, and another wording makes it as fresh as a real site's.
      return (COUNT + 1) * (await weights(`marker > -${2 + i}`)) - before;
    });
    assert.ok(report(t, guesses, added) > 1.5);
  });

  it("is not prevented: one pair of filters in many wordings averages out", async (t) => {
    const { without } = await sitesWith(t);
    const guesses = await inTurn(5, async (i) =>
      mean(await inTurn(40, (wording) => without(i, wording))),
    );
    assert.ok(report(t, guesses) < 1);
  });

  it("halving a range fails on the totals, and is not prevented on a site's own figures", async (t) => {
    const { ask, weights } = await sitesWith(t);
    const own = async (where) =>
      (await ask(any("DescribeRequest", { columns: ["weight"] }), where)).columns[0].sites[0].mean;
    const bisect = async (read) => {
      const all = await read("");
      let [low, high] = [0, 204.8];
      for (const _ of range(11)) {
        const middle = (low + high) / 2;
        const same = (await read(`marker != 0 or weight > ${middle}`)) === all;
        [low, high] = same ? [middle, high] : [low, middle];
      }
      return low;
    };
    assert.equal(await bisect(weights), 0);
    assert.ok(Math.abs((await bisect(own)) - patients[0].weight) <= 0.11);
  });
});
