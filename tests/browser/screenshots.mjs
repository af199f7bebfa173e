// Writes the pictures in docs/images from the synthetic demo. Run with `npm run screenshots`.
import { join } from "node:path";
import { syntheticFile } from "../end_to_end/support/cohorts.mjs";
import { launchBrowser, openPage, settled } from "./support/browser.mjs";
import { tutorialSteps } from "./support/tutorial.mjs";
import { root, startViewer } from "./support/viewer.mjs";

const SCREENS = {
  graph: "graph.selected=2",
  compare: "graph.glyph=radar&graph.selected=1,2",
  codes: "view=codes&codes.selected=I50",
  "codes-rings": "view=codes&codes.draw=rings&codes.selected=I00-I99",
  paths: "view=paths&paths.sort=20,11",
  data: "view=data",
  explorer: "view=explore",
};

const TUTORIAL = ["groups", "survival", "model"];

const viewer = await startViewer("demo");
const browser = await launchBrowser();
try {
  for (const [name, address] of Object.entries(SCREENS)) {
    const { page } = await openPage(browser, `${viewer.url}#${address}`, {
      viewport: { width: 1560, height: 880 },
    });
    await settled(page);
    await page.screenshot({ path: join(root, "docs", "images", `${name}.png`) });
  }
  const reader = await openPage(browser, viewer.url, { viewport: { width: 1400, height: 800 } });
  await settled(reader.page);
  for await (const step of tutorialSteps(reader.page)) {
    if (TUTORIAL.includes(step))
      await reader.page.screenshot({ path: join(root, "docs", "images", `tutorial-${step}.png`) });
  }
  const sites = ["north", "south"].map(
    (name, at) => `--site=${syntheticFile(`synthetic-${name}`, 400, at + 1)}`,
  );
  const local = await startViewer(
    "view",
    "--local",
    syntheticFile("synthetic", 120, 3),
    "--overlay",
    ...sites,
  );
  const { page } = await openPage(browser, local.url);
  await page.locator('[data-moving="false"]').waitFor();
  await settled(page);
  await page.screenshot({ path: join(root, "docs", "images", "overlay.png") });
  await local.stop();
} finally {
  await browser.close();
  await viewer.stop();
}
