import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { describe, it } from "node:test";
import { csvFile } from "../end_to_end/support/cohorts.mjs";
import {
  fileOf,
  needs,
  PATIENCE_MS,
  scratch,
  shared,
  startViewer as startWith,
  until,
} from "../end_to_end/support/programs.mjs";
import { assertAccessible, button, heading, rowsOf, save, settled } from "./support/browser.mjs";
import { startExactHeart } from "./support/heart.mjs";
import { sharedViewer } from "./support/suite.mjs";
import { startViewer, withHeartFiles } from "./support/viewer.mjs";
import { GAPMINDER, panel, slot, variable, workspace } from "./support/workspace.mjs";

const indicators = (name) => () => startViewer("view", "--local", shared("indicators", name));
const tip = (place, start) => place.locator(`[data-tip^="${start}\\a "]`).last();
const subtitle = (place) => place.locator(".stage-head p").innerText();

describe("gapminder.tsv in the explorer", needs("indicators"), () => {
  const { visit } = sharedViewer(indicators("gapminder.tsv"));

  it("fits a line to the logarithm, and then a polynomial", () =>
    visit(
      workspace([["scatter", { x: "gdpPercap", "x.log": "yes", y: "lifeExp", line: "yes" }]]),
      async (page) => {
        // R: cor(log10(gdpPercap), lifeExp), and the R² of poly(log10(gdpPercap), 3).
        assert.equal(
          await page.locator(".fit").getAttribute("data-tip"),
          "Least squares: line, r = 0.81",
        );
        await page.getByLabel("Fit", { exact: true }).selectOption("3");
        await settled(page);
        assert.equal(
          await page.locator(".fit").getAttribute("data-tip"),
          "Least squares: degree 3, R² = 0.67",
        );
      },
    ));

  it("shows the characteristic curves of an edge that is clicked", () =>
    visit(workspace([["gravity", { edges: "1" }], ["characteristic"]]), async (page) => {
      await page.getByRole("button", { name: /^Plot / }).press("Enter");
      await settled(page);
      assert.match(
        await panel(page, 2).locator("h1").innerText(),
        /How closely (lifeExp|gdpPercap) goes with (lifeExp|gdpPercap)/,
      );
      assert.equal(await page.locator(".characteristic").count(), 3);
      await assertAccessible(page);
    }));

  it("rolls the table up, and leads back from a faulty definition", () =>
    visit("view=explore", async (page) => {
      await button(page, "Derived variables").click();
      await page.getByLabel("One row for each").selectOption("continent");
      await page.getByLabel("And each").selectOption("year");
      await page.getByLabel("Of", { exact: true }).selectOption("lifeExp");
      await button(page, "Add").click();
      await assertAccessible(page);
      const lines = page.getByLabel("One variable on each line");
      const good = await lines.inputValue();
      assert.equal(good, "mean_lifeExp = mean(lifeExp) by continent, year");
      await lines.fill(`${good}\nmonths = 12 * lifeExp`);
      await button(page, "Apply").click();
      await page.getByText('The rolled-up table has no column "lifeExp"').waitFor();
      await button(page, "Derived variables (2)").click();
      await lines.fill(`${good}\nmonths = 12 * mean_lifeExp`);
      await button(page, "Apply").click();
      await variable(page, "months").waitFor();
      await settled(page);
      assert.equal(await subtitle(panel(page, 2)), "60 rows");
    }));

  it("takes variables by drag and drop, but not on an encoding that they do not suit", () =>
    visit(workspace([["scatter"]]), async (page) => {
      await variable(page, "gdpPercap").dragTo(slot(page, "X"));
      await variable(page, "lifeExp").dragTo(slot(page, "Y"));
      await variable(page, "continent").dragTo(slot(page, "Radius"));
      await settled(page);
      assert.equal(await heading(page), "lifeExp by gdpPercap");
      assert.equal(await page.locator(".point").count(), 1704);
      assert.match(await slot(page, "Radius").textContent(), /is empty/);
      await assertAccessible(page);
    }));

  it("takes them by keyboard too, with a range that turns points into arrows", () =>
    visit(
      workspace([["scatter", { x: "gdpPercap" }]], { scroll: "year", at: "2007" }),
      async (page) => {
        await variable(page, "lifeExp").press("Enter");
        await slot(page, "Y").press("Enter");
        await slot(page, "Y").press("Enter");
        await page.getByLabel("To", { exact: true }).fill("82");
        await button(page, "Apply").press("Enter");
        await settled(page);
        // Japan and Hong Kong.
        assert.equal(await page.locator(".point.beyond").count(), 2);
      },
    ));

  it("plays through the years in a linked scatter and map", () =>
    visit(GAPMINDER, async (page) => {
      const japan = () =>
        Promise.all(
          [1, 2].map(
            async (at) =>
              /lifeExp: (\S+)/.exec(
                await tip(panel(page, at), "Japan").getAttribute("data-tip"),
              )[1],
          ),
        );
      assert.deepEqual(await japan(), ["63.03", "63.03"]);
      await button(page, "Step forward").click();
      assert.deepEqual(await japan(), ["65.5", "65.5"]);
      await tip(panel(page, 2), "Algeria").click();
      await page.getByLabel("Frames a second").fill("20");
      await page.getByLabel("Frames a second").blur();
      await button(page, "Play").click();
      await until(() => page.url().includes("at=2007"));
      await settled(page);
      assert.deepEqual(await japan(), ["82.6", "82.6"]);
      assert.equal(await subtitle(panel(page, 1)), "year 2007 · 142 rows · 1 selected");
      assert.equal(await page.locator(".remarks p").textContent(), "Reunion");
    }));

  it("saves a workspace, reopens it, and refuses a file of a later version", () =>
    visit(`${GAPMINDER}&explore.at=1977&where=pop+>+1e7`, async (page) => {
      const before = await subtitle(panel(page, 1));
      const [download] = await Promise.all([
        page.waitForEvent("download"),
        button(page, "Save").click(),
      ]);
      const text = await readFile(await download.path(), "utf8");
      await page.evaluate(() => location.assign("#view=explore&explore.panels="));
      await page.getByText("An empty workspace").waitFor();
      const open = (content) =>
        page.locator(".workspace-tools input").setInputFiles(fileOf("mine.json", content));
      await open(`\ufeff${text}`);
      await page.getByText(before).first().waitFor();
      assert.equal(await heading(panel(page, 2)), "Map of lifeExp");
      await open(text.replace('"version": 1', '"version": 9'));
      assert.match(await page.getByRole("alert").innerText(), /^mine.json: It is of version 9/);
    }));

  it("takes a suggestion that is dragged onto an encoding", () =>
    visit(workspace([["scatter", { x: "lifeExp", y: "pop" }]]), async (page) => {
      await page
        .locator(".suggestions button", { hasText: /^gdpPercap/ })
        .dragTo(slot(page, "Radius"));
      await slot(page, "Radius").getByText("gdpPercap").waitFor();
    }));

  it("fetches no base map until a map is added, and exports the map", () =>
    visit("view=explore", async (page) => {
      const maps = () =>
        page.evaluate(
          () =>
            performance.getEntriesByType("resource").filter(({ name }) => name.endsWith(".json"))
              .length,
        );
      assert.equal(await maps(), 0);
      await page.getByLabel("Add a view").selectOption("Map");
      await settled(page);
      assert.equal(await maps(), 2);
      for (const _ of [1, 2]) await button(page, "Close the panel").first().click();
      assert.match(String((await save(page, "SVG")).bytes), /<title>Japan\n12 rows/);
    }));
});

// With a folder of its own, since whatever other tests view would enter the record.
describe("the record of viewings", needs("indicators"), () => {
  const { visit } = sharedViewer(() =>
    startWith(["view", "--local", shared("indicators", "gapminder.tsv")], {
      env: { XDG_CONFIG_HOME: scratch() },
    }),
  );

  it("suggests what was viewed together on an earlier visit", async () => {
    await visit(workspace([["scatter", { x: "pop", y: "year" }]]), async (page) => {
      const record = () => page.evaluate(async () => (await fetch("/api/usage")).text());
      for (
        const end = Date.now() + PATIENCE_MS;
        !(await record()).includes('"year"');
        await page.waitForTimeout(250)
      )
        assert.ok(Date.now() < end, "the viewing was not recorded");
    });
    await visit(workspace([["histogram", { x: "pop" }]]), async (page) => {
      await button(page, /^year.*People view it in the same company as pop/).click();
      await settled(page);
      assert.equal(await heading(panel(page, 2)), "year by pop");
    });
  });
});

describe("WHO.csv in the explorer", needs("indicators"), () => {
  const { visit } = sharedViewer(indicators("WHO.csv"));

  it("leads from fertility to child mortality, as in the thesis", () =>
    visit(workspace([["gravity", { edges: "0", around: "Children_per_woman" }]]), async (page) => {
      await button(page, "Cluster of Children_per_woman").press("Enter");
      assert.equal(await page.locator(".variables li").count(), 11);
      await button(page, /^Plot .*Under-5 mortality/)
        .first()
        .press("Enter");
      await settled(page);
      assert.match(await heading(panel(page, 2)), /mortality/i);
      assert.equal(await page.locator(".point").count(), 57);
      assert.match(
        await page.locator(".suggestions li").first().innerText(),
        /among the strongest 5%/,
      );
    }));
});

describe("ILINet.csv in the explorer", needs("indicators"), () => {
  const { visit } = sharedViewer(indicators("ILINet.csv"));

  it("opens on its seasons", () =>
    visit("view=explore", async (page) => {
      assert.equal(await heading(panel(page, 2)), "% WEIGHTED ILI by WEEK");
    }));

  it("shows a winter peak and a summer trough", () =>
    visit(
      workspace([["histogram", { x: "WEEK", series1: "% WEIGHTED ILI", show: "table" }]]),
      async (page) => {
        const rows = (await rowsOf(page)).map((row) => row.map(Number)).sort((a, b) => a[1] - b[1]);
        assert.equal(rows.length, 53);
        assert.ok(rows[0][0] > 24 && rows[0][0] < 36);
        assert.ok(rows.slice(-5).every(([week]) => week < 10 || week > 50));
      },
    ));
});

describe("a table of places", () => {
  const rows = [
    { state: "TX", code: "FRA", lat: 48.9, lon: 2.4, cases: 1.5 },
    { state: "new york", code: "jp", lat: 35.7, lon: 139.7, cases: 2.5 },
    { state: "Atlantis", code: "ZZ", lat: 135, lon: 0.5, cases: 3.5 },
  ];
  const { visit } = sharedViewer(() => startViewer("view", "--local", csvFile("places", rows)));
  const placed = async (place) => (await rowsOf(place)).map(([name]) => name);

  it("is mapped by state, by ISO code and by coordinates, and the rest is listed", () =>
    visit(
      workspace(
        [{ place: "state" }, { place: "code" }, { latitude: "lat", longitude: "lon" }].map((by) => [
          "map",
          { ...by, show: "table" },
        ]),
      ),
      async (page) => {
        assert.deepEqual(await placed(panel(page, 1)), ["Texas", "New York"]);
        assert.deepEqual(await placed(panel(page, 2)), ["France", "Japan"]);
        assert.deepEqual(await placed(panel(page, 3)), ["48.9, 2.4", "35.7, 139.7"]);
        assert.deepEqual(await page.locator(".remarks p").allTextContents(), [
          "Atlantis",
          "ZZ",
          "135, 0.5",
        ]);
      },
    ));

  it("is mapped on the user's own GeoJSON", () =>
    visit(workspace([["map", { place: "state", colour: "cases" }]]), async (page) => {
      const geometry = {
        type: "Polygon",
        coordinates: [
          [
            [0, 0],
            [1, 0],
            [1, 1],
            [0, 0],
          ],
        ],
      };
      const text = JSON.stringify({ type: "Feature", properties: { name: "Atlantis" }, geometry });
      await panel(page, 1).locator("input[type=file]").setInputFiles(fileOf("sea.geojson", text));
      assert.match(await tip(page, "Atlantis").getAttribute("data-tip"), /cases: 3.5/);
    }));
});

describe("a table with times", () => {
  const rows = ["2020-01-01 08:00", "2020-01-02 09:30", "2020-03-01 23:15"].flatMap((seen, at) => [
    { seen, dose: at + 0.5 },
    { seen, dose: at + 0.7 },
  ]);
  const { visit } = sharedViewer(() => startViewer("view", "--local", csvFile("visits", rows)));

  it("is filtered by a range of dates on an encoding", () =>
    visit(workspace([["histogram", { x: "seen" }]]), async (page) => {
      await slot(page, "X").click();
      await page.getByLabel("From", { exact: true }).fill("2020-01-02");
      await button(page, "Apply").click();
      await settled(page);
      assert.equal(await subtitle(page), "4 rows");
    }));

  it("cuts a histogram's bars off at a chosen height", () =>
    visit(workspace([["histogram", { x: "seen" }]]), async (page) => {
      await page.getByLabel("Y up to").fill("1");
      await page.getByLabel("Y up to").blur();
      await page.getByText("Rows, cut off at 1").waitFor();
      const [frame, bar] = await Promise.all(
        [".brush > rect", ".bar"].map((part) => page.locator(part).first().boundingBox()),
      );
      assert.ok(Math.abs(bar.y - frame.y) < 1);
    }));

  it("has its histogram selected bar by bar with the keyboard", () =>
    visit(workspace([["histogram", { x: "seen" }]]), async (page) => {
      const press = async (...keys) => {
        for (const key of keys) await page.getByRole("button", { name: /^Selection/ }).press(key);
        await settled(page);
      };
      // The first arrow lands in the middle, and the last bar holds the two visits of March.
      await press("ArrowRight", "ArrowRight", "ArrowRight", "Enter");
      assert.equal(await subtitle(page), "6 rows · 2 selected");
      await press("Shift+ArrowLeft", "Shift+ArrowLeft", "Enter");
      assert.equal(await subtitle(page), "6 rows · 6 selected");
      await press("Escape");
      assert.equal(await subtitle(page), "6 rows");
    }));

  it("gives a step of the scroll to a view of another tab", () =>
    visit(workspace([["graph", { attributes: "dose" }]], { scroll: "seen" }), async (page) => {
      await button(page, "Step forward").click();
      await page.getByText("Only seen 2020-01-02").waitFor();
      await settled(page);
      assert.match(await heading(page), /^2 patients/);
    }));
});

describe("the heart hospitals in the explorer", withHeartFiles, () => {
  const { visit } = sharedViewer(startExactHeart);

  it("give a gravity graph with each site's score, whose edges open densities", () =>
    visit(workspace([["gravity", { around: "age" }]]), async (page) => {
      assert.match(
        await tip(page, "age and thalach").getAttribute("data-tip"),
        /SD between sites.*\nbudapest: 0\.\d\d \(n = 293\)/,
      );
      await assertAccessible(page);
      await button(page, /^Plot (thalach by age|age by thalach)$/).press("Enter");
      await settled(page);
      const counts = await page
        .locator(".point")
        .evaluateAll((all) => all.map((one) => Number.parseInt(one.dataset.tip, 10)));
      assert.ok(counts.length > 4 && counts.every((count) => count >= 10));
      await page.locator(".point").first().click();
      await panel(page, 2).getByText(`· ${counts[0]} selected`).waitFor();
    }));

  it("carry a selection from a histogram to the other views", () =>
    visit(
      workspace([["histogram", { x: "sex" }], ["histogram", { x: "cp" }], ["graph"]]),
      async (page) => {
        await tip(page, "sex 0").click();
        await settled(page);
        // Long Beach's six women are in the total.
        assert.equal(await subtitle(panel(page, 1)), "920 patients · 194 selected");
        assert.match(await subtitle(panel(page, 2)), /· 1\d\d selected/);
        assert.match(await heading(panel(page, 3)), /^1\d\d patients in/);
      },
    ));

  it("have a picture and a table for each model", async () => {
    for (const [model, rows] of [
      ["regression", 5],
      ["pca", 4],
      ["kmeans", 5],
      ["som", 4],
    ]) {
      const chosen =
        "models.attributes=age,trestbps,thalach,oldpeak&models.outcome=num&models.side=2";
      await visit(`view=models&models.model=${model}&${chosen}`, async (page) => {
        assert.ok((await page.locator(".canvas [data-tip]").count()) >= rows);
        await assertAccessible(page);
        await page.getByRole("radio", { name: "Table" }).click();
        assert.equal((await rowsOf(page)).length, rows);
      });
    }
  });
});
