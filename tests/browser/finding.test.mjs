// The path from groups to a finding, as a researcher walks it.
import assert from "node:assert/strict";
import { join } from "node:path";
import { describe, it } from "node:test";
import { fileOf, needs, output, result, scratch, shared } from "../end_to_end/support/programs.mjs";
import {
  assertAccessible,
  button,
  heading,
  openPage,
  rowsOf,
  settled,
} from "./support/browser.mjs";
import { sharedViewer } from "./support/suite.mjs";
import { startViewer } from "./support/viewer.mjs";

async function press(page, name) {
  await button(page, name).click();
  await settled(page);
}

async function download(page, name) {
  const [file] = await Promise.all([page.waitForEvent("download"), button(page, name).click()]);
  const path = join(scratch(), file.suggestedFilename());
  await file.saveAs(path);
  return path;
}

const choose = (page, label, value) => page.getByLabel(label, { exact: true }).selectOption(value);
const figure = (page) => page.locator(".finding-page svg").textContent();

describe("the stroke trial", needs("stroke"), () => {
  const trial = shared("stroke", "ist.csv");
  const suite = sharedViewer(() => startViewer("view", "--site", trial, "--split-by", "COUNTRY"));

  it("goes from groups to a report", () =>
    suite.visit(
      "graph.attributes=AGE,RSBP,RDELAY,RCONSC&graph.colour=DIED&graph.groups=5",
      async (page) => {
        const outcomes = await page.locator(".group-list strong").allTextContents();
        assert.equal(outcomes.length, 5);
        for (const outcome of outcomes) {
          assert.match(outcome, /^[\d.]+% \([\d.]+–[\d.]+\)$/);
          assert.equal(await page.locator(".group text").getByText(outcome).count(), 1);
        }
        await press(page, "Keep these groups");
        await page.getByLabel("Name of group 1").fill("Typical");
        await page.keyboard.press("Enter");
        await assertAccessible(page);
        const saved = await download(page, "Save the groups");
        const local = await result([
          "compare",
          "--by",
          "group",
          "--columns",
          "AGE",
          "--local",
          trial,
          "--groups-from",
          saved,
        ]);
        assert.equal(local.strata.at(-1).name, "Typical");

        await press(page, "Check them");
        assert.match(await figure(page), /Typical.*(unstable|slice|distinct)/);
        await assertAccessible(page);

        await press(page, "Table 1");
        const rows = await rowsOf(page.locator(".paper-table"));
        assert.deepEqual(
          rows.slice(0, 3).map(([name]) => name),
          ["AGE", "Mean (SD)", "Median (IQR)"],
        );
        assert.match(rows[1][1], /^71\.7 \(11\.6\)$/);
        await assertAccessible(page);

        await press(page, "Survival");
        assert.equal(await page.getByLabel("Outcome", { exact: true }).inputValue(), "DIED");
        await choose(page, "Time to it, or to censoring", "TD");
        await settled(page);
        assert.match(await figure(page), /Number at risk.*Typical.*Log-rank p < 0\.001/);

        await press(page, "Model");
        await choose(page, "The effect of", "RXASP");
        for (const name of ["AGE", "RSBP", "SEX", "RCONSC"])
          await page.getByLabel(name, { exact: true }).check();
        await settled(page);
        assert.match(
          await figure(page),
          /RXASP: Y against N.*Typical.*All patients.*0\.9[56] \(0\.(89|90) to 1\.0[012]\).*Interaction: p/,
        );
        await page.getByLabel("Also at each site").check();
        await settled(page);
        assert.match(await figure(page), /UK.*Heterogeneity: I²/);
        await assertAccessible(page);

        await page.reload();
        await press(page, "Report");
        const report = await openPage(
          suite.browser,
          `file://${await download(page, "Save the report")}`,
        );
        assert.equal(await report.page.locator("figure > svg").count(), 6);
        assert.equal(await report.page.locator("table").count(), 1);
        const methods = (await report.page.locator(".methods").allTextContents()).join(" ");
        for (const said of [
          /36 sites/,
          /Noise with an SD/,
          /into 5 groups/,
          /Jaccard/,
          /log-rank/,
          /stratified by site/,
          /reference N/,
          /Cochran/,
        ])
          assert.match(methods, said);
        assert.deepEqual(report.complaints, []);
      },
    ));

  it("has the researcher's names in Table 1, the figures and the methods", () => {
    const names = [
      ["AGE", "Age", []],
      [
        "RXASP",
        "Aspirin",
        [
          ["Y", "given"],
          ["N", "avoided"],
        ],
      ],
      [
        "RCONSC",
        "Consciousness",
        [
          ["D", "drowsy"],
          ["F", "alert"],
          ["U", "unconscious"],
        ],
      ],
      ["DIED", "Death", []],
      ["TD", "Days of follow-up", []],
    ];
    const address = `view=finding&finding.step=report&finding.by=RCONSC&finding.characteristics=AGE,RXASP&finding.outcome=DIED&finding.time=TD&finding.effect=RXASP&finding.adjusters=AGE&names=${encodeURIComponent(JSON.stringify(names))}`;
    return suite.visit(address, async (page) => {
      const text = await page.locator("article").textContent();
      assert.doesNotMatch(text, /AGE|RXASP|RCONSC|DIED|\bTD\b/);
      for (const said of [
        /drowsy \(n\s=/,
        /Aspirin: given against avoided/,
        /Aspirin \(reference avoided\) and Age/,
        /Days of follow-up/,
      ])
        assert.match(text, said);
      const rows = (await rowsOf(page.locator(".paper-table"))).map(([name]) => name);
      assert.deepEqual(rows.slice(3), ["Aspirin, n (%)", "avoided", "given"]);
    });
  });

  it("opens a model that the command line saved", async () => {
    const path = fileOf("model.html", "");
    await output("cohortmap", [
      "logistic",
      "--local",
      trial,
      "--outcome",
      "DIED",
      "--attributes",
      "RXASP,AGE",
      "--within",
      "SEX",
      "--out",
      path,
    ]);
    const { page, complaints } = await openPage(suite.browser, `file://${path}`);
    await settled(page);
    assert.equal(await heading(page), "The effect on “DIED”, by SEX");
    await choose(page, "Plot", "terms");
    assert.match(await figure(page), /AGE, per 10/);
    assert.deepEqual(complaints, []);
  });
});

describe("the synthetic demo", () => {
  const { visit } = sharedViewer(() => startViewer("demo"));

  it("offers a derived variable to every view", () =>
    visit("view=finding", async (page) => {
      await button(page, "Derived variables").click();
      await page.getByLabel("One variable on each line").fill("ages = band(age, 65)");
      await press(page, "Apply");
      await press(page, "Survival");
      await choose(page, "Side by side", "ages");
      await settled(page);
      assert.match(await figure(page), /ages <65.*ages 65\+/);
    }));
});
