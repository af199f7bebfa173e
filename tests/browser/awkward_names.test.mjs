import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, describe, it } from "node:test";
import { csvFormatRows, csvParseRows, range } from "d3";
import { button, heading, save, settled } from "./support/browser.mjs";
import { sharedViewer } from "./support/suite.mjs";
import { startViewer } from "./support/viewer.mjs";

const MARKUP = "<b>dose</b> & more";
const FORMULA = "=1+1";
const QUOTED = 'ward, "main"';

/** 300 synthetic patients, a third of them in each ward. */
function cohort() {
  const wards = ["St Mary's", "<i>east</i>", "@west"];
  const rows = range(300).map((at) => [((at * 37) % 101) / 7, ((at * 53) % 89) / 3, wards[at % 3]]);
  return csvFormatRows([[MARKUP, FORMULA, QUOTED], ...rows]);
}

describe("names that look like markup, formulas or syntax", () => {
  const folder = mkdtempSync(join(tmpdir(), "cohortmap-names-"));
  const { visit } = sharedViewer(() => {
    const file = join(folder, "clinic.csv");
    writeFileSync(file, cohort());
    return startViewer("view", "--site", file, "--exact");
  });
  after(() => rmSync(folder, { recursive: true }));

  it("stay text on the page, in the picture and in the spreadsheet", () =>
    visit("graph.shading=share:<i>east</i>", async (page) => {
      const legend = await page.locator(".legend").textContent();
      assert.ok(legend.includes(MARKUP) && legend.includes("<i>east</i>"), legend);
      assert.equal(await page.locator("#app i").count(), 0);
      assert.ok((await save(page, "SVG")).bytes.includes("&lt;b&gt;dose&lt;/b&gt; &amp; more"));
      const cells = csvParseRows((await save(page, "CSV")).bytes.toString()).flat();
      assert.ok(cells.includes(`'${FORMULA} mean`));
      assert.ok(cells.every((cell) => !/^[=@+]/.test(cell)));
    }));

  it("are quoted by the filter builder as the site reads them", () =>
    visit("", async (page) => {
      await button(page, /^Filter/).click();
      await page.getByLabel("Variable").selectOption(QUOTED);
      await page.getByRole("checkbox", { name: "St Mary's" }).check();
      await button(page, "Apply").click();
      await settled(page);
      assert.match(await heading(page), /^100 patients/);
    }));
});
