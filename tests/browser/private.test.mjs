// The viewer spends a privacy budget only when the researcher says so.
import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { assertAccessible, button, settled } from "./support/browser.mjs";
import { sharedViewer } from "./support/suite.mjs";
import { startViewer } from "./support/viewer.mjs";

const spent = (page) =>
  page.evaluate(async () => {
    const { consortium } = await (await fetch("/api/session")).json();
    return Number(consortium.sites[0].budget.rho_spent);
  });

async function buy(page, name) {
  await page.getByRole("button", { name }).click();
  await settled(page);
}

describe("the demo under private", () => {
  const suite = sharedViewer(() => startViewer("demo", "--protection", "private"));

  it("shows a price first, and spends nothing on opening, a changed control or a reload", () =>
    suite.visit("graph.groups=5", async (page) => {
      await page.getByRole("heading", { name: "First, a look at the variables" }).waitFor();
      await assertAccessible(page);
      assert.equal(await spent(page), 0);
      await buy(page, /^Usual/);
      await page.getByRole("heading", { name: "This question has a price" }).waitFor();
      const promised = await page
        .getByRole("row", { name: /^Usual/ })
        .locator("td")
        .first()
        .textContent();
      await buy(page, /^Usual/);
      assert.equal(await page.locator(".group-list li").count(), 5);
      const strip = () => page.locator(".site-strip").textContent();
      assert.ok((await strip()).includes(`ε = 1: counts are within ${promised} `));
      const paid = await spent(page);

      await page.reload();
      await settled(page);
      assert.equal(await page.locator(".group-list li").count(), 5);
      await page.getByLabel("Number of groups").press("ArrowUp");
      await page.getByRole("heading", { name: "This question has a price" }).waitFor();
      for (const tab of await page
        .getByRole("navigation", { name: "Views" })
        .getByRole("link")
        .all()) {
        await tab.click();
        await settled(page);
      }
      assert.equal(await spent(page), paid);

      await page.goto(`${suite.viewer.url}#graph.groups=5`);
      await settled(page);
      await button(page, "Sharpen").click();
      await buy(page, /^Sharp, ε = 3/);
      await page.getByText(/ε = 3: counts/).waitFor();
      assert.ok((await spent(page)) > 3 * paid);
      await page.reload();
      await page.getByText(/ε = 3: counts/).waitFor();
      await page.getByRole("button", { name: /^Budget 9\d% left/ }).click();
      await assertAccessible(page);
    }));
});
