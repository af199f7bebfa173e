// The first screen of a synthetic trial whose columns have the short names of a real export.
import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { csvFile, syntheticPatients } from "../end_to_end/support/cohorts.mjs";
import { assertAccessible, button, heading, save, settled } from "./support/browser.mjs";
import { sharedViewer } from "./support/suite.mjs";
import { startViewer } from "./support/viewer.mjs";
import { slot, workspace } from "./support/workspace.mjs";

const trial = syntheticPatients(1500).map(({ age, marker }, at) => ({
  HOSPNUM: at % 97,
  AGE: age,
  RSBP: marker,
  REGION: `region ${at % 30}`,
  RCONSC: ["F", "F", "F", "D", "U"][at % 5],
  RXASP: at % 7 < 3 ? "Y" : "N",
  DIED: Number(at % 11 < (age > 65 ? 5 : 1)),
  TD: (at * 37) % 400,
}));
const MIXED = "graph.attributes=AGE,RSBP,RCONSC&graph.groups=5";

describe("a trial's first minute", () => {
  const { visit } = sharedViewer(() =>
    startViewer("view", "--site", csvFile("trial", trial), "--split=3", "--exact"),
  );

  it("opens on a few groups by the baseline, with the outcome's range and the main lines", () =>
    visit("", async (page) => {
      assert.equal(await heading(page), "1,500 patients in 6 groups");
      assert.match(
        await page.locator(".stage-head p").innerText(),
        /^Alike in AGE, RSBP\. Share with DIED runs from \d+% in Group \d to/,
      );
      assert.ok(await page.getByRole("radio", { name: "Main" }).isChecked());
      assert.ok((await page.locator(".edge").count()) >= 5);
      await page.getByRole("checkbox", { name: "DIED" }).check();
      await page.getByText("The groups are made from DIED").waitFor();
    }));

  it("leaves out the light lines until all are asked for", () =>
    visit("graph.groups=30", async (page) => {
      const main = await page.locator(".edge").count();
      await page.getByRole("radio", { name: "All" }).check();
      await settled(page);
      assert.ok(main > 20 && 2 * main < (await page.locator(".edge").count()));
    }));

  it("gives each of 30 groups its own description", () =>
    visit("graph.groups=30", async (page) => {
      const names = await page.locator(".group-list b + span").allInnerTexts();
      assert.equal(new Set(names.map((name) => name.split(", ").sort().join())).size, 30);
      assert.ok(names.some((name) => /(AGE|RSBP) about \d/.test(name)));
    }));

  it("draws a category as one bar, and as one column of a heat map that can be saved", () =>
    visit(MIXED, async (page) => {
      assert.equal(await page.locator(".group").first().locator(".bar").count(), 3);
      await page.getByRole("radio", { name: "Heat map" }).check();
      await button(page, /^Group 2 ·/).press("Enter");
      await page.locator(".group-heading").waitFor();
      assert.equal(await page.locator(".heat-row .heat-cell").count(), 15);
      assert.match((await save(page, "SVG")).bytes.toString(), /All patients/);
      await assertAccessible(page);
    }));

  it("keeps readable names in the link and the exports, and asks the sites nothing for them", () =>
    visit(MIXED, async (page) => {
      const asked = [];
      page.on("request", (request) => request.url().includes("/api/") && asked.push(request.url()));
      await button(page, "Names").click();
      await page.getByLabel("Name for RCONSC", { exact: true }).fill("Consciousness");
      await button(page, "Values of RCONSC").click();
      await page.getByLabel("Name for U of RCONSC").fill("<unconscious>");
      await assertAccessible(page);
      await button(page, "Apply").click();
      await page.locator(".group-list").getByText("consciousness: <unconscious>").first().waitFor();
      assert.deepEqual(asked, []);
      await page.reload();
      await settled(page);
      assert.match(
        (await save(page, "CSV")).bytes.toString(),
        /Consciousness: <unconscious> share/,
      );
    }));

  it("splits a histogram of means, and labels every category", () =>
    visit(
      workspace([["histogram", { x: "REGION", series1: "AGE", split: "RXASP" }]]),
      async (page) => {
        assert.equal(await page.locator(".bar").count(), 60);
        assert.equal(await page.locator(".canvas text", { hasText: /^region \d+$/ }).count(), 30);
      },
    ));

  it("says why a choice has no effect", () =>
    visit(
      workspace([["scatter", { x: "AGE", y: "RCONSC", name: "REGION", line: "yes" }]]),
      async (page) => {
        assert.deepEqual(await page.locator("p.remarks").allInnerTexts(), [
          "Name is not used: a mark here is a bin of many patients.",
          "A fitted line needs a number on both X and Y.",
        ]);
      },
    ));

  it("fills the window with one view, whose range two handles narrow", () =>
    visit(workspace([["histogram", { x: "AGE" }]]), async (page) => {
      await button(page, "Fill the window").click();
      assert.deepEqual(await page.locator(".panel").boundingBox(), {
        x: 0,
        y: 0,
        ...page.viewportSize(),
      });
      await slot(page, "X").click();
      await page.getByLabel("Lower handle").fill("50");
      await page.getByLabel("Upper handle").fill("70");
      assert.equal(await page.getByLabel("From", { exact: true }).inputValue(), "50");
      await assertAccessible(page);
      await button(page, "Apply").click();
      const { length } = trial.filter(({ AGE }) => AGE >= 50 && AGE <= 70);
      await page.getByText(`${length.toLocaleString("en")} patients`).waitFor();
    }));

  it("plots the pairs' scores from the highest down", () =>
    visit(workspace([["gravity", { sorted: "yes", measure: "pearson" }]]), async (page) => {
      assert.match(await page.locator(".score").first().getAttribute("data-tip"), /^AGE and DIED/);
    }));

  it("says that there are no codes, and draws the terminology only when asked", () =>
    visit("view=codes", async (page) => {
      assert.equal(await page.locator(".canvas").count(), 0);
      await button(page, "Browse the terminology without data").click();
      await page.locator(".canvas").waitFor();
    }));
});
