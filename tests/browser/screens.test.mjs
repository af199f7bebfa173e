import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { csvFormatRow } from "d3";
import { assertAccessible, settled } from "./support/browser.mjs";
import { sharedViewer } from "./support/suite.mjs";
import { startViewer } from "./support/viewer.mjs";
import { WIDE_ATTRIBUTES, wideFile } from "./support/wide.mjs";

/** A laptop, an old projector and a new one. */
const SCREENS = [
  { width: 1366, height: 768 },
  { width: 1024, height: 768 },
  { width: 1920, height: 1080 },
];

/** What sticks out of the window, or out of the side of its pane. */
function overflowing() {
  const { scrollWidth, scrollHeight } = document.documentElement;
  const panes = [...document.querySelectorAll(".masthead, .controls, .stage-head, .details")];
  return [
    ...(scrollWidth > innerWidth || scrollHeight > innerHeight ? ["the page"] : []),
    ...panes
      .filter((pane) => pane.scrollWidth > pane.clientWidth + 1)
      .map((pane) => pane.className),
  ];
}

async function assertFitsEveryScreen(page) {
  for (const screen of SCREENS) {
    await page.setViewportSize(screen);
    await settled(page);
    assert.deepEqual(await page.evaluate(overflowing), [], `at ${screen.width}`);
  }
  await assertAccessible(page);
}

describe("one site with 30 attributes and long names", () => {
  const { visit } = sharedViewer(() => startViewer("view", "--site", wideFile()));
  const attributes = csvFormatRow(WIDE_ATTRIBUTES);
  const wide = (view, settings) =>
    new URLSearchParams({ view, [`${view}.attributes`]: attributes, ...settings });

  for (const view of ["graph", "codes", "paths", "explore", "models", "data", "sites"]) {
    it(`fits the ${view} view on every screen`, () =>
      visit(wide(view, { "graph.selected": "1,2" }), assertFitsEveryScreen));
  }

  for (const [view, labels] of [
    ["explore", ".canvas .variable text"],
    ["models", ".canvas text[data-tip]"],
    ["data", ".variable text:first-of-type"],
  ]) {
    it(`keeps shortened names apart in the ${view} view`, () =>
      visit(wide(view), async (page) => {
        await page.setViewportSize(SCREENS[1]);
        await settled(page);
        const texts = await page.locator(labels).allTextContents();
        assert.ok(texts.filter((text) => text.includes("…")).length > 5, texts.join());
        assert.equal(new Set(texts).size, texts.length, texts.join());
      }));
  }
});

describe("a filter that no patient passes", () => {
  const { visit } = sharedViewer(() => startViewer("demo"));

  for (const view of ["graph", "codes", "paths", "explore", "models", "data"]) {
    it(`is explained in the ${view} view, with a way back`, () =>
      visit(`view=${view}&where=age>200`, async (page) => {
        const alert = page.getByRole("alert").first();
        assert.match(await alert.innerText(), /Fewer than 10 patients.*Ask without the filter/s);
        await assertFitsEveryScreen(page);
      }));
  }
});
