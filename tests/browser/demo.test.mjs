import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { assertAccessible, heading, openPage, save, settled } from "./support/browser.mjs";
import { sharedViewer } from "./support/suite.mjs";
import { heartFiles, startViewer, withHeartFiles } from "./support/viewer.mjs";

describe("the demo on the four heart files", withHeartFiles, () => {
  const { visit } = sharedViewer(() => startViewer("demo", ...heartFiles));

  it("opens on their graph", () =>
    visit("", async (page) => {
      assert.match(await heading(page), /^8\d\d patients in 6 groups$/);
      assert.match(
        await page.locator(".legend").textContent(),
        /age.*trestbps.*thalach.*oldpeak.*num/,
      );
      assert.doesNotMatch(await page.locator("body").innerText(), /synthetic/i);
    }));
});

describe("the synthetic demo", () => {
  const suite = sharedViewer(() => startViewer("demo"));

  for (const [view, formats] of [
    ["graph", ["SVG", "CSV"]],
    ["data", ["SVG", "CSV"]],
    ["sites", ["CSV"]],
  ]) {
    it(`says that it is synthetic in the ${view} view and its exports`, () =>
      suite.visit(`view=${view}`, async (page) => {
        assert.match(await page.locator(".stage-head").innerText(), /synthetic patients/);
        for (const format of formats) {
          const { name, bytes } = await save(page, format);
          assert.match(name, /^synthetic-/);
          assert.match(bytes.toString(), /synthetic patients/);
        }
        await assertAccessible(page);
      }));
  }

  it("keeps glyphs and labels apart on a laptop and on a projector", () =>
    suite.visit("graph.groups=20", async (page) => {
      for (const [width, height] of [
        [1280, 680],
        [1920, 1080],
      ]) {
        await page.setViewportSize({ width, height });
        await settled(page);
        const boxes = await page
          .locator(".group")
          .evaluateAll((nodes) => nodes.map((node) => node.getBoundingClientRect().toJSON()));
        assert.equal(boxes.length, 20);
        const meet = (a, b) =>
          a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
        assert.ok(boxes.every((a) => boxes.every((b) => a === b || !meet(a, b))));
        assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width);
      }
    }));

  it("tells a browser without the key to open the printed link", async () => {
    const { page } = await openPage(suite.browser, new URL("/", suite.viewer.url).href);
    await page.getByText("Open the link that the command printed").waitFor();
    await assertAccessible(page);
  });
});
