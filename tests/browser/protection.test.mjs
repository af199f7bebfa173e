// What is withheld, and how a result is protected, on synthetic sites of which one is tiny.
import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { csvParse } from "d3";
import { csvFile, syntheticPatients } from "../end_to_end/support/cohorts.mjs";
import { assertAccessible, button, heading, rowsOf, save, settled } from "./support/browser.mjs";
import { sharedViewer } from "./support/suite.mjs";
import { startViewer } from "./support/viewer.mjs";
import { workspace } from "./support/workspace.mjs";

// A third of the old die, and one in forty of the rest. Site "e" has four patients.
const patients = syntheticPatients(1204).map((patient, at) => ({
  ...patient,
  died: Number(patient.age >= 65 ? at % 3 === 0 : at % 40 === 0),
  stage: ["early", "late"][at % 7 < 4 ? 0 : 1],
  centre: at >= 1200 ? "e" : "abcd"[(at >> 1) % 4],
}));
const start = (...flags) =>
  startViewer("view", "--site", csvFile("trial", patients), "--split-by=centre", ...flags);
const GRAPH = "graph.attributes=age,weight,stage&graph.groups=4&graph.colour=died";
const strip = (page) => page.locator(".site-strip").innerText();
const savedRows = async (page) => csvParse((await save(page, "CSV")).bytes.toString().slice(1));

/** Holds back each graph's result, but not its progress, until `window.release()`. */
function holdResults() {
  const released = new Promise((release) => Object.assign(window, { release }));
  const { fetch } = window;
  window.fetch = async (path, options) => {
    const response = await fetch(path, options);
    if (!options?.body?.includes("GraphRequest")) return response;
    const lines = (await response.text()).split(/(?<=\n)/);
    const send = async (stream) => {
      for (const line of lines) {
        if ("result" in JSON.parse(line)) await released;
        stream.enqueue(new TextEncoder().encode(line));
      }
      stream.close();
    };
    return new Response(new ReadableStream({ start: (stream) => void send(stream) }));
  };
}

for (const protection of ["totals", "summaries"]) {
  describe(`withheld bins on ${protection}`, () => {
    const { visit } = sharedViewer(() => start(`--protection=${protection}`));

    it("are hatched in a histogram, and are no zeros in its table or its files", () =>
      visit(workspace([["histogram", { x: "age", split: "died" }]]), async (page) => {
        assert.ok((await page.locator(".withheld-bar").count()) > 0);
        const rows = await savedRows(page);
        const [, , dead] = rows.columns;
        assert.equal(rows.columns.at(-1), "caveat");
        assert.ok(rows.every((row) => !Object.values(row).includes("0")));
        assert.equal(rows[0][dead], "");
        assert.match(rows[0].caveat, /Withheld or none: .*not shown is withheld or empty/);
        const svg = (await save(page, "SVG")).bytes.toString();
        assert.match(svg, /<pattern id="withheld".*url\(#withheld\)/s);
        assert.match(svg, new RegExp(`Protected as ${protection}`));
        assert.equal((await page.locator(".at-least").count()) > 0, protection === "summaries");
        await page.getByRole("radio", { name: "Table" }).check();
        assert.equal((await rowsOf(page.locator(".sheet")))[0][2], "withheld or none");
        await assertAccessible(page);
      }));

    it("leave a density's ground hatched", () =>
      visit(workspace([["scatter", { x: "age", y: "weight" }]]), async (page) => {
        assert.equal(await page.locator(".unlisted").count(), 1);
        assert.match(await page.locator(".stage-head p").innerText(), /more withheld/);
      }));
  });
}

describe("a consortium on totals", () => {
  const { visit } = sharedViewer(() => start("--exact"));

  it("says so and why, and shows no count for the tiny site", () =>
    visit(GRAPH, async (page) => {
      assert.equal(await heading(page), "1,204 patients in 4 groups");
      assert.match(
        await strip(page),
        /5 of 5 sites.*\be\s+<10.*Protected as totals.*under 10.*accepts totals/s,
      );
      await page.getByRole("link", { name: "Sites" }).click();
      const rows = await rowsOf(page.locator(".sheet"));
      assert.deepEqual(rows.at(-1).slice(0, 4), ["e", "online", "<10", "totals"]);
    }));

  it("falls back to summaries with two sites, and says why", () =>
    visit(`${GRAPH}&sites=a,b`, async (page) => {
      assert.match(await strip(page), /Protected as summaries.*(three|3) sites/s);
    }));

  it("describes the tiny site as withheld", () =>
    visit("view=data", async (page) => {
      const row = (await savedRows(page)).find((one) => one.Variable === "age" && one.Site === "e");
      assert.deepEqual([row.Recorded, row.Mean], ["", ""]);
      assert.match(row.caveat, /^Withheld: Recorded/);
    }));

  it("keeps the selection in another colour, and filters to exactly its patients", () =>
    visit(`${GRAPH}&graph.selected=2`, async (page) => {
      const before = await page.locator(".group-heading").innerText();
      await page.getByLabel("Which outcome matters?").selectOption("marker");
      await settled(page);
      assert.equal(await page.locator(".group-heading").innerText(), before);
      await button(page, "Use as the filter").click();
      await page.getByRole("link", { name: "Data" }).click();
      await settled(page);
      assert.match(
        await heading(page),
        new RegExp(` on ${/(\d+) patients/.exec(before)[1]} patients`),
      );
    }));

  it("gives a group's patients at the tiny site to no named one", () =>
    visit(`${GRAPH.replace("groups=4", "groups=1")}&graph.selected=1`, async (page) => {
      const rows = await rowsOf(page.locator(".profile").last());
      assert.deepEqual(rows.at(-1).slice(0, 2), ["Other or smaller sites", "few or none"]);
    }));

  it("replays from three sites on", () =>
    visit(`${GRAPH}&graph.step=1`, async (page) => {
      assert.equal(await heading(page), "900 patients in 4 groups");
      assert.match(await strip(page), /Protected as totals/);
      assert.ok(await button(page, "Previous site").isDisabled());
    }));

  it("shows a sketch while the rounds go on, which cannot be saved or selected", () =>
    visit(GRAPH, async (page) => {
      await page.evaluate(holdResults);
      await page.getByLabel("Number of groups").fill("6");
      await page.getByLabel("Number of groups").blur();
      await page.getByText(/still settling these figures, in round \d+/).waitFor();
      assert.equal(await page.locator(".sketch[inert] .group").count(), 6);
      assert.equal(await button(page, "Save as CSV").count(), 0);
      assert.equal(await page.locator(".group-list").count(), 0);
      await page.evaluate(() => window.release());
      await settled(page);
      assert.equal(await heading(page), "1,204 patients in 6 groups");
      assert.equal(await page.locator(".sketch").count(), 0);
    }));
});
