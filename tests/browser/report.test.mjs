import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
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
    risk: row.age + (i % 11),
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
        assert.equal(await page.getByText("What makes patients alike?").isVisible(), false);
        await page.getByLabel("Radar").check();
        await settled(page);
        assert.equal(await heading(page), `${found.patients} patients in 5 groups`);
        await button(page, "Names").click();
        await page.getByLabel("Name for weight").fill("Body weight");
        await button(page, "Apply").click();
        await page.locator(".legend").getByText("Body weight").first().waitFor();
        await button(page, "Cite and repeat").click();
        const rows = Object.fromEntries(
          (await rowsOf(page.locator("dialog"))).map(([name, ...rest]) => [name, rest]),
        );
        assert.deepEqual([rows.where, rows.groups, rows.distance], [["age > 30"], ["5"], ["L1"]]);
        for (const setting of ["10", "on", found.sites[1].data_version])
          assert.ok(rows["north-2"].includes(setting), setting);
        assert.match(rows.How[0], /^Protected as summaries.*sites/);
        assert.equal(await page.getByText("patient rows").count(), 0);
        const [saved] = await Promise.all([
          page.waitForEvent("download"),
          page.getByRole("link", { name: "third-party code" }).click(),
        ]);
        assert.match(readFileSync(await saved.path(), "utf8"), /^preact .*\n\nThe MIT License/m);
      },
    ));

  it("shows the sites' columns", () =>
    open(["describe", "--site", file, "--exact"], async (page) => {
      assert.equal(await heading(page), "7 variables on 400 patients");
    }));

  it("lays out codes without a server", () =>
    open(["codes", "--site", file, "--terminology=icd9", "--column=diagnosis"], async (page) => {
      await page.locator("main svg").getByText("428.0").first().waitFor();
    }));

  const federated = (command, ...flags) => [command, "--site", file, "--exact", ...flags];

  for (const [command, flag, title, tip] of [
    ["regression", "--outcome=marker", "What goes with marker", "Change in marker"],
    ["pca", "--seed=1", "Principal components", "on component 2"],
    ["kmeans", "--groups=3", "400 patients in 3 clusters", "weight: "],
    ["som", "--side=2", "400 patients in 4 units", "weight: "],
  ]) {
    it(`draws ${command}, with its table behind it`, () =>
      open(federated(command, "--attributes=age,weight", flag), async (page) => {
        assert.equal(await heading(page), title);
        assert.ok((await page.locator(`.canvas [data-tip*="${tip}"]`).count()) >= 2);
        assert.equal(await page.getByLabel("Model").isVisible(), false);
        await page.getByRole("radio", { name: "Table" }).click();
        await page.locator(".sheet").waitFor();
      }));
  }

  it("draws relations as a gravity graph of the saved measures, and lists every pair", () =>
    open(federated("relations", "--measures=pearson,mi3"), async (page, found) => {
      const measure = page.getByLabel("Measure");
      assert.deepEqual(await measure.locator("option").allTextContents(), [
        "Straight lines (Pearson)",
        "Any pattern (MI3)",
      ]);
      await measure.selectOption("pearson");
      await settled(page);
      const real = found.pairs.filter((pair) => Math.abs(pair.pearson) > pair.chance.pearson);
      assert.ok(real.length > 0);
      assert.equal(await page.locator(".spring").count(), real.length);
      await button(page, "All the numbers").click();
      await settled(page);
      const rows = await rowsOf(page.getByRole("region", { name: "pairs" }));
      assert.equal(rows.length, found.pairs.length);
    }));

  it("draws bins of one axis as a histogram, in which a bar can be selected", () =>
    open(federated("bins", "--by=age", "--widths=10"), async (page, { bins }) => {
      assert.equal(await page.locator(".bar").count(), bins.length);
      await page.locator(".bar").nth(2).click();
      await page.getByText(`· ${bins[2].patients} selected`).waitFor();
    }));

  it("draws bins of two axes as a density, and scrolls through a third", () =>
    open(
      federated("bins", "--by=age,weight,marker", "--widths=20,20,100"),
      async (page, { bins }) => {
        for (const step of [0, 1]) {
          await page.getByText(`marker ${100 * step} to under ${100 * step + 100} ·`).waitFor();
          const own = bins.filter(({ at }) => at[2] === step);
          assert.equal(await page.locator(".point").count(), own.length);
          if (step === 0) await button(page, "Step forward").click();
        }
      },
    ));

  it("draws bins of countries on a map that it holds itself", () => {
    const rows = [1, 2, 3, 4].map((at) => ({ country: at % 2 ? "Peru" : "Chad", cases: at + 0.5 }));
    return open(
      ["bins", "--local", csvFile("cases", rows), "--by=country", "--means=cases"],
      (page) => page.locator('[data-tip^="Peru"][data-tip*="cases: 2.5"]').first().waitFor(),
    );
  });

  it("warns that it holds patient rows in site mode", () =>
    open(["table", "--local", file, "--limit=7"], async (page, found) => {
      await page.getByText("this file can hold patient rows").waitFor();
      assert.deepEqual(
        (await rowsOf(page.locator("main"))).map(([age]) => Number(age)),
        found.rows.map(([age]) => age),
      );
    }));
});
