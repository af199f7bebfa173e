// Follows docs/tutorial.md, and holds the viewer to what it promises at each step.
import assert from "node:assert/strict";
import { join } from "node:path";
import { describe, it } from "node:test";
import { scratch } from "../end_to_end/support/programs.mjs";
import { button, heading, openPage, rowsOf } from "./support/browser.mjs";
import { sharedViewer } from "./support/suite.mjs";
import { tutorialArguments, tutorialSteps } from "./support/tutorial.mjs";
import { startViewer } from "./support/viewer.mjs";

const figure = (page) => page.locator(".finding-page svg").textContent();

describe("the tutorial", () => {
  const suite = sharedViewer(() => startViewer(...tutorialArguments()));

  const promises = {
    async groups(page) {
      assert.match(await heading(page), /^(7,99\d|8,00\d) synthetic patients in 6 groups$/);
      const deaths = await page.locator(".group-list strong").allTextContents();
      const shares = deaths.map(Number.parseFloat);
      assert.equal(shares.indexOf(Math.max(...shares)) + 1, 4);
    },
    async names(page) {
      const text = await page.locator(".finding-page").textContent();
      assert.equal(await page.getByLabel(/^Name of group/).count(), 6);
      assert.equal(text.match(/weaker kidneys/g).length, 2);
    },
    check: (page) => page.getByText("The groups are distinct").waitFor(),
    async table(page) {
      const [, [, , ...ages]] = await rowsOf(page.locator(".paper-table"));
      const means = ages.slice(0, 6).map(Number.parseFloat);
      assert.equal(means.indexOf(Math.max(...means)) + 1, 4);
    },
    async survival(page) {
      assert.match(await figure(page), /Group 6.*Log-rank p < 0\.001/);
    },
    async model(page) {
      const text = await figure(page);
      assert.match(text, /Treatment: new against control.*Interaction: p < 0\.001/);
      const ratios = [...text.matchAll(/(\d\.\d\d) \((\d\.\d\d) to (\d\.\d\d)\)/g)];
      assert.equal(ratios.length, 7);
      for (const [at, [row, ratio, low, high]] of ratios.slice(0, 6).entries()) {
        const helped = [3, 5].includes(at + 1);
        assert.ok(helped ? Math.abs(ratio - 0.6) < 0.05 && high < 1 : low < 1 && high > 1, row);
      }
    },
    async report(page) {
      const [file] = await Promise.all([
        page.waitForEvent("download"),
        button(page, "Save the report").click(),
      ]);
      const path = join(scratch(), file.suggestedFilename());
      await file.saveAs(path);
      const saved = await openPage(suite.browser, `file://${path}`);
      assert.match(await saved.page.locator("body").textContent(), /Methods.*Interaction: p/s);
      assert.equal(await saved.page.locator("table").count(), 1);
      assert.deepEqual(saved.complaints, []);
    },
  };

  it("goes from the demo to the treatment's effect in two groups, and to a report", () =>
    suite.visit("", async (page) => {
      for await (const step of tutorialSteps(page)) await promises[step](page);
    }));
});
