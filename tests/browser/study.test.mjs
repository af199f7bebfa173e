import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { button, heading, save, settled } from "./support/browser.mjs";
import { sharedViewer } from "./support/suite.mjs";
import { startViewer } from "./support/viewer.mjs";
import { panel } from "./support/workspace.mjs";

const patientsIn = (text) => Number(/([\d,]+) synthetic patient/.exec(text)[1].replaceAll(",", ""));

/** Every figure carries noise, and the guard may leave a few patients out. */
function assertAbout(actual, expected, share) {
  assert.ok(Math.abs(actual - expected) <= share * expected, `${actual} is far from ${expected}`);
}

describe("one study of the synthetic demo", () => {
  const { visit } = sharedViewer(() => startViewer("demo"));

  it("goes from what the sites hold to an exported figure, with one cohort throughout", () =>
    visit("view=data", async (page) => {
      const click = async (target) => {
        await target.click();
        await settled(page);
      };
      const open = (name) => click(page.getByRole("link", { name, exact: true }));
      const shown = async () => patientsIn(await heading(page));
      assertAbout(await shown(), 8000, 0.01);

      await button(page, /^Sites/).click();
      await page.getByRole("checkbox", { name: "synthetic-rural" }).uncheck();
      await click(button(page, "Apply"));
      await button(page, /^Filter/).click();
      await page.getByLabel("Test").selectOption("is at least");
      await page.getByLabel("Value", { exact: true }).fill("50");
      await click(button(page, "Apply"));
      const cohort = await shown();
      assert.ok(cohort > 4000 && cohort < 7000, `${cohort} patients`);

      await open("Graph");
      assertAbout(await shown(), cohort, 0.02);
      const largest = page.locator(".group-list button").first();
      const description = await largest.locator("b + span").evaluate((span) => {
        const own = [...span.childNodes].filter(({ nodeName }) => nodeName !== "STRONG");
        return own.map(({ textContent }) => textContent).join("");
      });
      const members = Number((await largest.locator("small").innerText()).replaceAll(",", ""));
      await click(largest);
      await click(button(page, "Use as the filter"));
      const words = `age >= 50 and like “${description}”`;
      const group = await shown();
      assertAbout(group, members, 0.3);

      for (const view of ["Codes", "Paths"]) {
        await open(view);
        assertAbout(await shown(), group, 0.1);
        assert.equal(await button(page, /^Filter /).textContent(), `Filter ${words}`);
        assert.doesNotMatch(await page.locator(".site-strip").innerText(), /rural/);
      }

      await open("Models");
      assert.equal(await heading(page), "What goes with Died: yes");
      assert.match(await page.locator(".canvas").textContent(), /Body mass index \(kg\/m²\)/);

      await open("Explore");
      const edge = panel(page, 1)
        .getByRole("button", { name: /^Plot / })
        .first();
      const pair = (await edge.getAttribute("aria-label")).replace("Plot ", "");
      await edge.press("Enter");
      await settled(page);
      assert.equal(await heading(panel(page, 2)), pair);

      await page.reload();
      await open("Codes");
      const figure = (await save(page, "SVG")).bytes.toString().replace(/<[^>]*>/g, " ");
      assert.match(figure, /age &gt;= 50 and like “/);
      assert.match(figure, /synthetic-university/);
      assert.doesNotMatch(figure, /rural/);

      await click(button(page, "Remove the filter"));
      assert.equal(await button(page, /^Filter /).textContent(), "Filter all patients");
    }));
});
