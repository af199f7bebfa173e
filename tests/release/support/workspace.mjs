// A workspace of the study, saved by one version's viewer and opened by another's.
import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import {
  button,
  heading,
  launchBrowser,
  openPage,
  settled,
} from "../../browser/support/browser.mjs";
import { panel, workspace } from "../../browser/support/workspace.mjs";
import { fileOf, startViewer } from "../../end_to_end/support/programs.mjs";
import { PATIENTS, studyFiles } from "./study.mjs";

async function inViewer(hash, options, steps) {
  const viewer = await startViewer(["view", "--local", studyFiles()], options);
  const browser = await launchBrowser();
  try {
    return await steps((await openPage(browser, `${viewer.url}#${hash}`)).page);
  } finally {
    await Promise.all([browser.close(), viewer.stop()]);
  }
}

/** Resolves to the text of the file. */
export function saveWorkspace(options) {
  const panels = [
    ["scatter", { x: "age", y: "weight", colour: "sex" }],
    ["histogram", { x: "marker" }],
  ];
  return inViewer(`${workspace(panels)}&where=age+>%3D+60`, options, async (page) => {
    await settled(page);
    const saving = page.waitForEvent("download");
    await button(page, "Save").click();
    return readFile(await (await saving).path(), "utf8");
  });
}

export function assertWorkspaceOpens(text) {
  return inViewer("view=explore&explore.panels=", {}, async (page) => {
    await page.locator(".workspace-tools input").setInputFiles(fileOf("saved.json", text));
    await panel(page, 2).waitFor();
    await settled(page);
    assert.equal(await heading(panel(page, 1)), "weight by age");
    assert.match(await heading(panel(page, 2)), /marker/);
    const selected = PATIENTS.filter(({ age }) => age >= 60);
    assert.equal(await panel(page, 1).locator(".point").count(), selected.length);
  });
}
