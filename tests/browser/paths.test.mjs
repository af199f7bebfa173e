import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { describe, it } from "node:test";
import { fileOf } from "../end_to_end/support/programs.mjs";
import { assertAccessible, button, heading, save, settled } from "./support/browser.mjs";
import { sharedViewer } from "./support/suite.mjs";
import { startViewer } from "./support/viewer.mjs";

const map = (page) => page.getByRole("button", { name: /^Path map/ });
const detail = (page) => page.locator(".details h2").innerText();

describe("paths in site mode", () => {
  const paths = { ann: "199", bo: "119", cy: "911", "d'e": "111" };
  const lines = Object.entries(paths).flatMap(([id, word]) =>
    [...word].map((value, day) => `${id},${day},${value}\n`),
  );
  const file = fileOf("readings.csv", `id,day,level\n${lines.join("")}`);
  const { visit } = sharedViewer(() =>
    startViewer(
      "view",
      "--local",
      file,
      "--id=id",
      "--time=day",
      "--value=level",
      "--cuts=5",
      "--states=low,high",
      "--step=1",
      "--periods=3",
    ),
  );

  it("sorts by the period that is picked", () =>
    visit("view=paths", async (page) => {
      assert.match(await map(page).getAttribute("aria-label"), /high, −1, 2 patients/);
      await button(page, "Sort by −3").click();
      await settled(page);
      assert.match(page.url(), /paths\.sort=1/);
      assert.match(await map(page).getAttribute("aria-label"), /low, −1, 1 patient /);
      await assertAccessible(page);
    }));

  it("highlights by keyboard, saves those patients, and selects them", () =>
    visit("view=paths", async (page) => {
      await map(page).press("ArrowDown");
      await map(page).press("Enter");
      await settled(page);
      assert.equal(await detail(page), "2 patients highlighted");
      const [download] = await Promise.all([
        page.waitForEvent("download"),
        button(page, "Save these patients").click(),
      ]);
      assert.match(
        await readFile(await download.path(), "utf8"),
        /cy,high,low,low\s+d'e,low,low,low/,
      );
      await button(page, "Select in all views").click();
      await settled(page);
      assert.equal(await heading(page), "level of 2 patients");
    }));
});

describe("paths of the synthetic demo", () => {
  const { visit } = sharedViewer(() => startViewer("demo"));

  it("opens on HbA1c, highlights whole groups, and asks again for another sort", () =>
    visit("view=paths", async (page) => {
      assert.match(await heading(page), /^HbA1c of [78],\d+ synthetic patients$/);
      await map(page).click({ position: { x: 5, y: 5 } });
      await settled(page);
      assert.match(await detail(page), /patients highlighted/);
      assert.ok((await page.locator(".path-highlight path").count()) > 0);
      await button(page, "Sort by −60 mo").click({ modifiers: ["Shift"] });
      await settled(page);
      assert.match(
        await page.locator(".stage-head").innerText(),
        /% of patients were in rare groups/,
      );
      assert.match((await save(page, "SVG")).bytes.toString(), /uncontrolled.*synthetic/s);
      await assertAccessible(page);
    }));

  it("shows the flows of two populations side by side", () =>
    visit("view=paths&where=age<65&paths.compare=age>=65&paths.map=flow", async (page) => {
      assert.match(await heading(page), /\(A\) and .* \(B\)$/);
      const ribbons = button(page, /^From uncontrolled .* to uncontrolled/);
      assert.equal(await ribbons.count(), 2);
      await ribbons.last().press("Enter");
      await settled(page);
      assert.match(await detail(page), /patients highlighted/);
    }));
});
