import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { assertAccessible, button, heading, rowsOf, settled } from "./support/browser.mjs";
import { completePatients, startExactHeart } from "./support/heart.mjs";
import { sharedViewer } from "./support/suite.mjs";
import { withHeartFiles } from "./support/viewer.mjs";

async function apply(page) {
  await button(page, "Apply").click();
  await settled(page);
}

describe("the heart hospitals' cohort", withHeartFiles, () => {
  const { visit } = sharedViewer(startExactHeart);

  it("is filtered by conditions, which reopen as they were built", () =>
    visit("", async (page) => {
      await button(page, /^Filter/).click();
      assert.ok(await button(page, "Apply").isDisabled());
      await page.getByLabel("Test").selectOption("is between");
      await page.getByLabel("From", { exact: true }).fill("45");
      await page.getByLabel("To", { exact: true }).fill("60");
      await button(page, "Add a condition").click();
      await page.getByLabel("Variable").last().selectOption("sex");
      await assertAccessible(page);
      await apply(page);

      const kept = completePatients().filter(({ age, sex }) => age >= 45 && age <= 60 && sex === 1);
      assert.match(await heading(page), new RegExp(`^${kept.length} patients`));
      await page.reload();
      await settled(page);
      await button(page, /^Filter age between 45 and 60 and sex = 1$/).click();
      assert.equal(await page.getByLabel("To", { exact: true }).inputValue(), "60");
    }));

  it("takes a typed filter, carries it to the other views, and drops it again", () =>
    visit("", async (page) => {
      await button(page, /^Filter/).click();
      await button(page, "Edit as text").click();
      await page.getByLabel("Filter as text").fill("not (age < 55)");
      assert.ok(await button(page, "Edit as conditions").isDisabled());
      await apply(page);
      await page.getByRole("link", { name: "Data" }).click();
      await settled(page);
      // awk -F, 'FNR > 1 && $1 >= 55' heart/*.csv | wc -l
      assert.equal(await heading(page), "14 variables on 448 patients");
      await button(page, "Remove the filter").click();
      await settled(page);
      assert.equal(await heading(page), "14 variables on 920 patients");
    }));

  it("explains a filter that is wrong, and offers a way back", () =>
    visit("where=aeg+>+50", async (page) => {
      assert.match(await page.getByRole("alert").innerText(), /aeg/);
      await button(page, "Ask without the filter").click();
      await settled(page);
      assert.equal(await heading(page), "854 patients in 6 groups");
    }));

  it("narrows to one site", () =>
    visit("", async (page) => {
      await button(page, /^Sites/).click();
      await button(page, "Choose none").click();
      await page.getByRole("checkbox", { name: "cleveland" }).check();
      await assertAccessible(page);
      await apply(page);
      assert.equal(await heading(page), "303 patients in 6 groups");
      await button(page, /^(By site|All \d+ remarks)$/).click();
      const rows = await rowsOf(page.getByRole("dialog"));
      assert.deepEqual(
        rows.map((row) => row.slice(0, 3)),
        [["cleveland", "answered", "303"]],
      );
    }));

  it("is described on the Data page, which points out Switzerland's zero cholesterol", () =>
    visit("view=data", async (page) => {
      assert.equal(await page.locator(".variable").count(), 14);
      await page.getByLabel("Show", { exact: true }).selectOption("differing");
      await button(page, "chol").press("Enter");
      await settled(page);
      assert.equal(await button(page, "age").count(), 0);
      const details = page.getByRole("region", { name: "Details" });
      assert.match(await details.innerText(), /switzerland:/);
      assert.match((await rowsOf(details)).find(([site]) => site === "cleveland")[2], /^24[67]/);
      await assertAccessible(page);

      await page.getByLabel("Table", { exact: true }).check();
      await settled(page);
      const row = (await rowsOf(page.locator(".sheet"))).find(
        ([name, site]) => name === "chol" && site === "budapest",
      );
      assert.deepEqual(row.slice(4, 6), ["271", "23"]);
    }));

  it("has its sites and their policies on the Sites page", () =>
    visit("view=sites", async (page) => {
      await page.getByRole("cell", { name: "303", exact: true }).waitFor();
      assert.equal(await heading(page), "4 of 4 sites online");
      assert.deepEqual(
        (await rowsOf(page.locator(".sheet"))).map((row) => row.slice(0, 6).join(" ")),
        [
          "budapest online 294 totals 10 off",
          "cleveland online 303 totals 10 off",
          "long-beach online 200 totals 10 off",
          "switzerland online 123 totals 10 off",
        ],
      );
      await assertAccessible(page);
    }));
});
