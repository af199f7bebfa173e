// Every view's picture of synthetic patients, without noise.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { csvFile, syntheticPatients } from "../end_to_end/support/cohorts.mjs";
import { button, openPage, settled } from "./support/browser.mjs";
import {
  assertLooksAsKept,
  launchSteadyBrowser,
  looksAsKept,
  pictureOf,
} from "./support/snapshots.mjs";
import { root, startViewer } from "./support/viewer.mjs";
import { workspace } from "./support/workspace.mjs";

const CODES = "view=codes&codes.most=24";
const GRAPH = "graph.attributes=age,bmi,hba1c,egfr";
const FINDING = "view=finding&finding.by=sex";
const ACROSS_SITES = {
  graph: GRAPH,
  "graph-radar": `${GRAPH}&graph.glyph=radar&graph.selected=2`,
  "graph-heat-map": `${GRAPH}&graph.glyph=heat`,
  "finding-table-1": `${FINDING}&finding.step=compare`,
  "finding-survival": `${FINDING}&finding.step=survival&finding.outcome=died&finding.time=followed`,
  "finding-model": `${FINDING}&finding.step=model&finding.effect=treatment`,
  "codes-layers": CODES,
  "codes-rings": `${CODES}&codes.draw=rings&codes.animate=0`,
  "codes-sides": `${CODES}&codes.draw=sides&codes.b_most=12&where=age>=65&codes.compare=age<65`,
  paths: "view=paths",
  "paths-flow": "view=paths&paths.map=flow",
  gravity: workspace([["gravity", { glow: "yes" }]]),
  density: workspace([["scatter", { x: "age", y: "egfr", line: "2" }]]),
  histogram: workspace([["histogram", { x: "age", split: "sex" }]]),
  regression: "view=models&models.model=regression",
  pca: "view=models&models.model=pca",
  kmeans: "view=models&models.model=kmeans",
  som: "view=models&models.model=som",
  data: "view=data",
  sites: "view=sites",
};
const IN_SITE_MODE = {
  patients: "view=patients&patients.attributes=age,weight,marker",
  scatter: workspace([["scatter", { x: "age", y: "risk", colour: "sex", line: "3" }]]),
  map: workspace([["map", { place: "country", colour: "age" }]]),
  characteristic: workspace([["characteristic", { x: "age", y: "risk" }]]),
};

function localFile() {
  const countries = ["Brazil", "Canada", "China", "India", "Kenya"];
  const rows = syntheticPatients(150).map((one, at) => ({
    ...one,
    risk: Math.round((one.age - 55) ** 2 / 8 + one.marker / 2),
    country: countries[at % countries.length],
  }));
  return csvFile("synthetic", rows);
}

function suiteOf(name, start, screens, more) {
  describe(name, () => {
    let viewer;
    let browser;
    before(async () => {
      [viewer, browser] = await Promise.all([start(), launchSteadyBrowser()]);
    });
    after(() => Promise.all([browser?.close(), viewer?.stop()]));
    const visit = async (hash, steps) => {
      const { page } = await openPage(browser, `${viewer.url}#${hash}`, {
        locale: "en-GB",
        timezoneId: "UTC",
      });
      await steps(page).finally(() => page.close());
    };
    for (const [screen, hash] of Object.entries(screens))
      it(`draws ${screen} as before`, () => visit(hash, (page) => assertLooksAsKept(page, screen)));
    more?.(visit);
  });
}

suiteOf(
  "snapshots across sites",
  () => startViewer("demo", "--exact"),
  ACROSS_SITES,
  (visit) => {
    it("draws finding-check as before", () =>
      visit(GRAPH, async (page) => {
        await button(page, "Keep these groups").click();
        await settled(page);
        await button(page, "Check them").click();
        await assertLooksAsKept(page, "finding-check");
      }));

    it("notices one missing label", () =>
      visit(GRAPH, async (page) => {
        assert.ok(await looksAsKept(page, await pictureOf(page), "graph"));
        await page
          .locator(".group text")
          .first()
          .evaluate((text) => text.remove());
        assert.ok(!(await looksAsKept(page, await pictureOf(page), "graph")));
      }));
  },
);
suiteOf("snapshots in site mode", () => startViewer("view", "--local", localFile()), IN_SITE_MODE);

it("has a snapshot of every view", () => {
  const views = readdirSync(join(root, "viewer", "web", "views")).filter(
    (name) => !name.includes("."),
  );
  const addresses = Object.values({ ...ACROSS_SITES, ...IN_SITE_MODE })
    .map(decodeURIComponent)
    .join(" ");
  assert.deepEqual(
    views.filter((name) => !addresses.includes(name === "workspace" ? "explore" : name)),
    [],
  );
});
