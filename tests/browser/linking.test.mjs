import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { range } from "d3";
import { csvFile, syntheticPatients } from "../end_to_end/support/cohorts.mjs";
import { until } from "../end_to_end/support/programs.mjs";
import { assertAccessible, button, heading, settled } from "./support/browser.mjs";
import { sharedViewer } from "./support/suite.mjs";
import { startViewer } from "./support/viewer.mjs";
import { panel, slot, workspace } from "./support/workspace.mjs";

const patients = syntheticPatients(600).map((row, i) => ({
  ...row,
  ward: ["east", "north", "O'Hare"][i % 3],
  seen: `2020-0${1 + (i % 7)}-1${i % 9}`,
  diagnosis: ["428.0", "250.01", "250.02", "V58", "V58"][i % 5],
  risk: row.age + (i % 11),
  year: 2001 + (i % 4),
  town: i < 60 ? `hamlet ${i % 20}` : ["Ash", "Birch"][i % 2],
  clinic: `clinic ${i % 120}`,
}));
const HISTOGRAM = ["histogram", { x: "age" }];
const CODES = ["codes", { terminology: "icd9", columns: "diagnosis" }];

/** Waits until the panel's heading or the line under it holds the text. */
const says = (page, number, text) =>
  panel(page, number).locator(".stage-head").getByText(text).waitFor();
const listed = (page, number) => panel(page, number).locator(".group-list button").nth(1);
const sizeOf = async (group) => Number((await group.locator("small").innerText()).replace("≥", ""));

describe("selections in site mode", () => {
  const { visit } = sharedViewer(() => startViewer("view", "--local", csvFile("north", patients)));
  const graph = ["graph", { attributes: "age,weight,sex,ward,seen", groups: "5" }];

  it("carry exactly a group's patients from the graph to the other views", () =>
    visit(workspace([graph, HISTOGRAM, CODES]), async (page) => {
      const size = await sizeOf(listed(page, 1));
      await listed(page, 1).click();
      await says(page, 2, `600 rows · ${size} selected`);
      await says(page, 3, `in ${size} patient records`);
      assert.equal(await heading(panel(page, 1)), "600 patients in 5 groups");
      await page.reload();
      await says(page, 2, `600 rows · ${size} selected`);
      await button(page, "Clear the selection").click();
      await says(page, 3, "in 600 patient records");
    }));

  it("carry a code to the others, where a group can narrow it further", () =>
    visit(
      workspace([[CODES[0], { ...CODES[1], selected: "250" }], HISTOGRAM, graph]),
      async (page) => {
        await says(page, 2, "600 rows · 240 selected");
        await says(page, 3, "240 patients in 5 groups");
        const size = await sizeOf(listed(page, 3));
        await listed(page, 3).click();
        await says(page, 2, `600 rows · ${size} selected`);
        await page.getByText("Selected: code 250; Group 2").waitFor();
        await settled(page);
        assert.match(await heading(panel(page, 1)), /in 600 patient records/);
      },
    ));

  it("carry single patients, while the click also opens their group", () =>
    visit(workspace([["patients", { ...graph[1], nodes: "groups" }], HISTOGRAM]), async (page) => {
      const size = await sizeOf(listed(page, 1));
      await listed(page, 1).click();
      await says(page, 2, `600 rows · ${size} selected`);
      assert.match(page.url(), /1\.opened=2/);
    }));

  it("can be made in a graph that stands beside a chart", () =>
    visit(workspace([graph, HISTOGRAM]), async (page) => {
      await button(panel(page, 1), "Full width").click();
      await panel(page, 1).locator(".controls").waitFor({ state: "hidden" });
      await button(page, /^Group 1\b/).press("Enter");
      await says(page, 2, /· [1-9]\d* selected/);
      const [left, right] = await Promise.all([1, 2].map((at) => panel(page, at).boundingBox()));
      assert.equal(left.y, right.y);
    }));

  it("offer every one of 120 levels as a range", () =>
    visit(workspace([["histogram", { x: "clinic" }]]), async (page) => {
      await slot(page, "X").click();
      await page.getByLabel("clinic 119").waitFor();
      assert.equal(await page.locator("dialog .checklist-items label").count(), 120);
    }));

  it("can narrow the gravity graph, whose clusters can be hidden", () =>
    visit(
      workspace([["gravity", { measure: "pearson" }]], {
        selected: '[{"column":"year","among":[2001]}]',
      }),
      async (page) => {
        await page.getByLabel("Selected only").check();
        await page.locator('.spring[data-tip*="n = 150"]').first().waitFor({ state: "attached" });
        await button(page, /^Cluster of/)
          .first()
          .press("Enter");
        await button(page, /^Hide \d+ variables/).click();
        await page.getByText("No pair of variables").waitFor();
        await button(page, /^Show \d+ hidden/).click();
        await button(page, /^Cluster of/)
          .first()
          .waitFor();
      },
    ));
});

describe("selections across sites", () => {
  const file = csvFile("north", patients);
  const { visit } = sharedViewer(() => startViewer("view", "--site", file, "--split=2", "--exact"));
  const SEXES = ["histogram", { x: "sex" }];

  it("carry the patients of a group", () =>
    visit(
      workspace([["graph", { attributes: "age,weight", groups: "3" }], SEXES]),
      async (page) => {
        const size = await sizeOf(listed(page, 1));
        await listed(page, 1).click();
        await page.getByText("Selected: Group 2").waitFor();
        await says(page, 2, /· [1-9]\d* selected/);
        const text = await panel(page, 2).locator(".stage-head p").innerText();
        const count = Number(/(\d+) selected/.exec(text)[1]);
        assert.ok(Math.abs(count - size) < size / 10, `${count} for ${size}`);
      },
    ));

  it("carry a code", () =>
    visit(workspace([[CODES[0], { ...CODES[1], selected: "250" }], SEXES]), async (page) => {
      await says(page, 2, "600 patients · 240 selected");
      await assertAccessible(page);
    }));

  it("offer no rare value, and say that there are some", () =>
    visit(workspace([SEXES]), async (page) => {
      await button(page, /^Filter/).click();
      await page.getByLabel("Variable", { exact: true }).selectOption("town");
      const values = page.locator("dialog .checklist-items span");
      await page.getByText("Rare values are withheld").waitFor();
      assert.deepEqual(await values.allTextContents(), ["Ash", "Birch"]);
    }));
});

describe("a highlight of paths", () => {
  // The first 20 of 50 patients end high, after a low reading. The others have two low ones.
  const readings = range(50).flatMap((patient) =>
    [0, 1].map((day) => ({ id: `p${patient}`, day, level: day === 1 && patient < 20 ? 9.5 : 1.5 })),
  );
  const flags = [
    "--id=id",
    "--time=day",
    "--value=level",
    "--cuts=5",
    "--states=low,high",
    "--step=1",
    "--periods=2",
  ];
  const address = workspace([["paths"], ["histogram", { x: "day" }]]);
  const highlight = (page) => button(page, /^Path map/).press("Enter");

  describe("in site mode", () => {
    const { visit } = sharedViewer(() =>
      startViewer("view", "--local", csvFile("readings", readings), ...flags),
    );

    it("selects every row of those patients, until a chart selects others", () =>
      visit(address, async (page) => {
        await highlight(page);
        await says(page, 2, "100 rows · 40 selected");
        await panel(page, 2).locator(".bar").first().click();
        await says(page, 2, "100 rows · 50 selected");
        await panel(page, 1).getByText("All 50 patients").waitFor();
      }));
  });

  describe("across sites", () => {
    const { visit } = sharedViewer(() =>
      startViewer("view", "--site", csvFile("readings", readings), "--exact", ...flags),
    );

    it("selects the readings in the groups' states", () =>
      visit(address, async (page) => {
        await highlight(page);
        await page.getByText("Selected: any level reading that is high").waitFor();
        await says(page, 2, "· 20 selected");
      }));
  });
});

describe("the scroll", () => {
  // Step s has 10 + s rows.
  const rows = range(180).flatMap((step) => range(10 + step).map((i) => ({ step, dose: i + 0.5 })));
  const { visit } = sharedViewer(() => startViewer("view", "--local", csvFile("steps", rows)));
  const graph = ["graph", { attributes: "dose", groups: "3" }];

  it("drives a view that asks anew while it plays, and skips the steps that pass meanwhile", () =>
    visit(workspace([graph], { scroll: "step", speed: "1" }), async (page) => {
      await says(page, 1, "10 patients");
      const asked = [];
      await page.route("**/api/ask", (route) => void asked.push(route));
      const stepOf = (route) =>
        Number(/\d+/.exec(route.request().postDataJSON().selection.where)[0]);
      const slider = page.getByRole("slider", { name: "Step" });
      await button(page, "Play").click();
      await until(() => asked.length > 0);
      const first = stepOf(asked[0]);
      await until(async () => Number(await slider.inputValue()) >= first + 2);
      assert.equal(asked.length, 1);

      await asked[0].continue();
      await says(page, 1, `${10 + first} patients`);
      await panel(page, 1).getByText(`Only step ${first}`).waitFor();
      await until(() => asked.length > 1);
      assert.ok(stepOf(asked[1]) >= first + 2);
      assert.equal(await button(page, "Pause").count(), 1);
    }));

  it("plays backwards", () =>
    visit(workspace([graph], { scroll: "step", at: "3", speed: "20" }), async (page) => {
      await page.getByLabel("Backwards").check();
      await button(page, "Play").click();
      await until(() => page.url().includes("at=0"));
      await says(page, 1, "10 patients");
    }));
});
