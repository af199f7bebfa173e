import assert from "node:assert/strict";
import { after, before } from "node:test";
import { launchBrowser, openPage, settled } from "./browser.mjs";

/**
 * Inside `describe`: keeps one viewer and one browser for the suite. `visit(hash, steps)` runs the
 * steps on a fresh page, and fails if the console was not clean or anything came from elsewhere.
 */
export function sharedViewer(start) {
  const suite = {
    async visit(hash, steps) {
      const { page, complaints } = await openPage(suite.browser, `${suite.viewer.url}#${hash}`);
      try {
        await settled(page);
        await steps(page);
        assert.deepEqual(complaints, []);
      } finally {
        await page.close();
      }
    },
  };
  before(async () => {
    suite.viewer = await start();
    suite.browser = await launchBrowser();
  });
  after(async () => {
    await suite.browser?.close();
    await suite.viewer?.stop();
  });
  return suite;
}
