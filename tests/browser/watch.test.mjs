import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { describe, it } from "node:test";
import { syntheticFile } from "../end_to_end/support/cohorts.mjs";
import { heading, openPage, settled } from "./support/browser.mjs";
import { sharedViewer } from "./support/suite.mjs";
import { root, startViewer } from "./support/viewer.mjs";

describe("the watch mode", () => {
  const suite = sharedViewer(() => startViewer("view", "--local", syntheticFile("north")));

  it("serves the sources in front of a viewer, which still wants its key", async () => {
    const watch = spawn(process.execPath, ["viewer/web/watch.mjs", suite.viewer.url], {
      cwd: root,
      stdio: ["ignore", "pipe", "inherit"],
    });
    try {
      const [line] = await Promise.race([once(watch.stdout, "data"), once(watch, "exit")]);
      const link = new URL(String(line).trim());
      const { page } = await openPage(suite.browser, link.href);
      await settled(page);
      assert.match(await heading(page), /^200 patients in/);
      assert.match(await (await fetch(new URL("/app.js", link))).text(), /function GraphPage/);
      assert.equal((await fetch(new URL("/api/session", link))).ok, false);
    } finally {
      watch.kill();
    }
  });
});
