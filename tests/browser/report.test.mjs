import assert from "node:assert/strict";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { pathToFileURL } from "node:url";
import { csvFile, syntheticPatients } from "../end_to_end/support/cohorts.mjs";
import { result, scratch } from "../end_to_end/support/programs.mjs";
import {
  assertAccessible,
  button,
  heading,
  launchBrowser,
  openPage,
  rowsOf,
  settled,
} from "./support/browser.mjs";

const TRICKY = "</script><b>é";
const file = csvFile(
  "north",
  syntheticPatients(400).map((row, i) => ({
    ...row,
    [TRICKY]: i % 9,
    diagnosis: ["428.0", "250.01", "V58"][i % 3],
  })),
);

describe("a saved report", () => {
  let browser;
  before(async () => {
    browser = await launchBrowser();
  });
  after(() => browser.close());

  /** The command has ended by the time that the file is opened. */
  async function open(args, steps) {
    const path = join(scratch(), "report.html");
    const found = await result([...args, "--out", path]);
    const { page, complaints } = await openPage(browser, pathToFileURL(path).href, {
      offline: true,
    });
    await settled(page);
    await steps(page, found);
    await assertAccessible(page);
    assert.deepEqual(complaints, []);
  }

  it("draws a graph that can be redrawn, and says how to repeat it", () =>
    open(
      [
        "graph",
        "--site",
        file,
        "--split=2",
        `--attributes=age,weight,${TRICKY}`,
        "--groups=5",
        "--where=age > 30",
      ],
      async (page, found) => {
        assert.equal(await heading(page), `${found.patients} patients in 5 groups`);
        assert.ok((await page.locator("main").textContent()).includes(TRICKY));
        assert.equal(await page.getByText("Group patients by").isVisible(), false);
        await page.getByLabel("Radar").check();
        await settled(page);
        assert.equal(await heading(page), `${found.patients} patients in 5 groups`);
        await button(page, "Cite and repeat").click();
        const rows = Object.fromEntries(
          (await rowsOf(page.locator("dialog"))).map(([name, ...rest]) => [name, rest]),
        );
        assert.deepEqual([rows.where, rows.groups, rows.distance], [["age > 30"], ["5"], ["L1"]]);
        for (const setting of ["10", "on", found.sites[1].data_version])
          assert.ok(rows["north-2"].includes(setting), setting);
        assert.equal(await page.getByText("patient rows").count(), 0);
      },
    ));

  it("shows the sites' columns", () =>
    open(["describe", "--site", file, "--exact"], async (page) => {
      assert.equal(await heading(page), "6 variables on 400 patients");
    }));

  it("lays out codes without a server", () =>
    open(["codes", "--site", file, "--terminology=icd9", "--column=diagnosis"], async (page) => {
      await page.locator("main svg").getByText("428.0").first().waitFor();
    }));

  it("lists a result that has no picture of its own", () =>
    open(
      ["regression", "--site", file, "--attributes=age,weight", "--outcome=marker"],
      async (page, found) => {
        const rows = await rowsOf(page.locator("main"));
        assert.ok(
          rows.some(([name, value]) => name === "patients" && value === String(found.patients)),
        );
        for (const name of ["age", "weight"])
          assert.ok(
            rows.some((row) => row.includes(name)),
            name,
          );
      },
    ));

  it("warns that it holds patient rows in site mode", () =>
    open(["table", "--local", file, "--limit=7"], async (page, found) => {
      await page.getByText("this file can hold patient rows").waitFor();
      assert.deepEqual(
        (await rowsOf(page.locator("main"))).map(([age]) => Number(age)),
        found.rows.map(([age]) => age),
      );
    }));
});
