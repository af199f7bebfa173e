import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { csvParse, range } from "d3";
import { completeRows, csvFile, syntheticPatients } from "../end_to_end/support/cohorts.mjs";
import { asSites } from "../end_to_end/support/programs.mjs";
import { assertAccessible, button, heading, rowsOf, save, settled } from "./support/browser.mjs";
import { sharedViewer } from "./support/suite.mjs";
import { heartFiles, startViewer, withHeartFiles } from "./support/viewer.mjs";

const details = (page) => page.getByRole("region", { name: "Details" });
const selection = (page) => details(page).locator("h2").innerText();
const choose = (page, name) => page.getByRole("radio", { name, exact: true }).first().check();

async function laidOut(page) {
  await settled(page);
  await page.locator('[data-moving="false"]').waitFor();
  await page.getByRole("application", { name: "Patient graph" }).waitFor();
  await settled(page);
}

/** Through points given as shares of the element's width and height. */
async function drag(page, element, ...points) {
  await element.scrollIntoViewIfNeeded();
  const { x, y, width, height } = await element.boundingBox();
  for (const [at, [across, down]] of points.entries()) {
    await page.mouse.move(x + across * width, y + down * height, { steps: 3 });
    if (at === 0) await page.mouse.down();
  }
  await page.mouse.up();
  await settled(page);
}

async function savedRows(page) {
  return csvParse((await save(page, "CSV")).bytes.toString().replace("\ufeff", ""));
}

const frames = (page, marks) =>
  page
    .locator(`${marks} .frame`)
    .evaluateAll((all) => all.map((one) => one.getBoundingClientRect().toJSON()));
const bright = (page) => page.locator('.patient[opacity="1"]').count();

describe("the patients of Cleveland", withHeartFiles, () => {
  const file = heartFiles[1];
  const { visit } = sharedViewer(() =>
    startViewer("view", "--local", file, "--attributes=age,chol,thalach,oldpeak", "--groups=5"),
  );
  const patients = (hash, steps) =>
    visit(`view=patients&${hash}`, async (page) => {
      await laidOut(page);
      await steps(page);
    });

  it("each have a glyph, and on the grid no two overlap", () =>
    patients("patients.layout=grid", async (page) => {
      assert.equal(await heading(page), "303 patients in 5 groups");
      const boxes = await frames(page, ".patient");
      assert.equal(boxes.length, 303);
      const apart = (a, b) =>
        a.right <= b.left || b.right <= a.left || a.bottom <= b.top || b.bottom <= a.top;
      assert.ok(boxes.every((a, at) => boxes.slice(0, at).every((b) => apart(a, b))));
      await assertAccessible(page);
      assert.equal((await save(page, "SVG")).bytes.toString().match(/<rect [^>]*rx=/g).length, 303);
    }));

  it("follow a brushed range in the graph, the table, the export and the filter", () =>
    patients("", async (page) => {
      await drag(
        page,
        page.getByRole("group", { name: "Histogram of age" }),
        [0.5, 0.3],
        [0.75, 0.3],
      );
      const [low, high] = (await button(page, "Clear age").innerText()).match(/\d+/g).map(Number);
      const all = completeRows([file], ["age"]);
      const expected = range(303).filter((row) => all[row].age >= low && all[row].age <= high);
      assert.equal(await selection(page), `${expected.length} of 303 patients selected`);
      assert.equal(await bright(page), expected.length);
      assert.deepEqual(
        (await savedRows(page)).map(({ Row }) => Row - 1),
        expected,
      );
      await choose(page, "Table");
      await settled(page);
      assert.equal((await rowsOf(page.locator(".sheet"))).length, expected.length);
      await button(page, "Use as the filter").click();
      await settled(page);
      assert.equal(await heading(page), `${expected.length} patients in 5 groups`);
    }));

  it("are selected in a histogram by the keyboard", () =>
    patients("", async (page) => {
      const keys = page.getByRole("group", { name: "Histogram of age" }).getByRole("button");
      for (const key of ["ArrowRight", "Shift+ArrowRight", "Enter"]) await keys.press(key);
      await settled(page);
      // Ages 29 to 77 make 25 bars of two years, and these are the 13th and the 14th.
      const expected = completeRows([file], ["age"]).filter(({ age }) => age >= 53 && age <= 56);
      assert.equal(await selection(page), `${expected.length} of 303 patients selected`);
      await keys.press("Escape");
      await settled(page);
      assert.equal(await selection(page), "All 303 patients");
    }));

  it("are found by their row", () =>
    patients("", async (page) => {
      const find = async (text) => {
        await page.getByLabel("Find by row").fill(text);
        await button(page, "Find").click();
        await settled(page);
      };
      await find("304");
      assert.match(await page.getByRole("alert").innerText(), /No patient here has row 304/);
      await find(" 2 ");
      assert.equal(await selection(page), "Row 2");
      assert.deepEqual((await rowsOf(page.getByRole("table", { name: "Values" })))[0], [
        "age",
        "67",
      ]);
    }));

  it("are selected by a lasso around them", () =>
    patients("patients.layout=grid", async (page) => {
      const graph = page.getByRole("application");
      const { x, width } = await graph.boundingBox();
      const inside = (await frames(page, ".patient")).filter(
        (box) => box.x + box.width / 2 < x + 0.41 * width,
      );
      await page.getByLabel("Lasso").check();
      await drag(page, graph, [0.41, 0.001], [0.41, 0.999], [0.001, 0.999], [0.001, 0.001]);
      assert.equal(await selection(page), `${inside.length} of 303 patients selected`);
      assert.equal(await bright(page), inside.length);
    }));

  it("show their values and nearest neighbours when clicked", () =>
    patients("patients.layout=grid", async (page) => {
      await page.locator(".patient .frame").first().click({ force: true });
      assert.equal(await selection(page), "Row 1");
      const values = await rowsOf(page.getByRole("table", { name: "Values" }));
      assert.deepEqual(
        values.map(([, value]) => value),
        ["63", "233", "150", "2.3"],
      );
      assert.ok(
        (await page.getByRole("list", { name: "Nearest neighbours" }).locator("li").count()) >= 10,
      );
      await assertAccessible(page);
    }));

  it("collapse to their groups, of which one opens again with its trimmed centre", () =>
    patients("patients.nodes=groups&patients.trim=2", async (page) => {
      assert.deepEqual([await page.locator(".group-node").count(), await bright(page)], [5, 0]);
      await page.locator('[data-group="0"] .frame').click({ force: true });
      await settled(page);
      const members = (await savedRows(page)).length;
      assert.deepEqual(
        [await page.locator(".group-node").count(), await bright(page)],
        [4, members],
      );
      assert.match(await page.getByRole("table", { name: "Centre" }).innerText(), /Trimmed/);
      assert.ok((await page.getByRole("list", { name: "Outliers" }).locator("li").count()) > 0);
    }));

  it("can be judged by their local outlier factor", () =>
    patients("", async (page) => {
      await page.getByLabel("Mark outliers").selectOption("lof");
      await settled(page);
      await page.getByLabel("Neighbours to judge by").fill("3");
      await page.keyboard.press("Enter");
      await settled(page);
      await page.getByRole("list", { name: "Outliers" }).getByRole("button").first().click();
      const [, factor] = /An outlier of.*Local outlier factor: ([\d.]*\d)/.exec(
        await details(page).innerText(),
      );
      assert.ok(Number(factor) > 1.5);
    }));

  it("have each modality's tree beside them, which selects in the merged graph", () =>
    patients("", async (page) => {
      await page.getByText("Method", { exact: true }).click();
      await page.getByLabel("One tree for each set").check();
      await laidOut(page);
      assert.deepEqual(await page.locator(".tree figcaption").allInnerTexts(), [
        "age, chol",
        "thalach, oldpeak",
      ]);
      await page.locator('.tree[aria-busy="true"]').first().waitFor({ state: "detached" });
      await drag(
        page,
        page.getByRole("group", { name: "Tree of age, chol" }),
        [0.01, 0.01],
        [0.5, 0.99],
      );
      const count = await bright(page);
      assert.ok(count > 0 && count < 303);
      assert.equal(await selection(page), `${count} of 303 patients selected`);
    }));
});

describe("1,500 synthetic visits", () => {
  const rows = syntheticPatients(1500).map((row, at) => ({
    patient_id: `p${at % 300}`,
    day: 25 * Math.floor(at / 300),
    ...row,
  }));
  const { visit } = sharedViewer(() =>
    startViewer(
      "view",
      "--local",
      csvFile("visits", rows),
      "--attributes=age,weight,marker",
      "--groups=6",
    ),
  );

  it("are dots under their groups' glyphs, until zooming in makes room", () =>
    visit("view=patients", async (page) => {
      await laidOut(page);
      assert.deepEqual([await page.locator(".group-node").count(), await bright(page)], [6, 0]);
      for (let step = 0; step < 3; step++) await button(page, "Zoom in").click();
      await settled(page);
      assert.equal(await page.locator(".group-node").count(), 0);
      assert.ok((await bright(page)) > 0);
    }));

  it("follow a window in time, and one patient's become the filter by their ID", () =>
    visit("view=patients&patients.time=day&patients.id=patient_id", async (page) => {
      await laidOut(page);
      await page.getByRole("slider", { name: "Window" }).fill("40");
      await settled(page);
      assert.deepEqual([...new Set((await savedRows(page)).map(({ day }) => day))], ["50"]);
      assert.equal(await selection(page), "300 of 1,500 rows selected");
      assert.match(await page.locator(".patient-legend").innerText(), /Arrow/);
      await page.getByLabel("Find by patient_id").fill((await savedRows(page))[0].patient_id);
      await button(page, "Find").click();
      await settled(page);
      assert.equal(await selection(page), "5 of 1,500 rows selected");
      await button(page, "Clear").click();
      await choose(page, "Table");
      await page.locator(".sheet").getByRole("button", { name: "7", exact: true }).click();
      await button(page, "Use as the filter").click();
      await settled(page);
      assert.match(await heading(page), /^5 rows/);
    }));
});

describe("patients whose first identifier is their study's", () => {
  const rows = syntheticPatients(60, 4).map((row) => ({ STUDYID: "T1", ...row }));
  const { visit } = sharedViewer(() =>
    startViewer("view", "--local", csvFile("trial", rows), "--attributes=age,weight", "--groups=2"),
  );

  it("do not all pass the filter when a few are kept", () =>
    visit("view=patients", async (page) => {
      await laidOut(page);
      await page.locator(".group-list button").first().click();
      await settled(page);
      await button(page, "Filter to their ranges").click();
      await settled(page);
      assert.ok(Number.parseInt(await heading(page), 10) < rows.length);
    }));
});

describe("the overlay", () => {
  const mine = [...syntheticPatients(59, 9), { age: 60, weight: 987.6, marker: 100 }].map(
    ({ sex, ...row }) => row,
  );
  const sites = asSites([1, 2].map((seed) => csvFile(`site${seed}`, syntheticPatients(400, seed))));
  const { visit } = sharedViewer(() =>
    startViewer("view", "--local", csvFile("mine", mine), "--overlay", "--exact", ...sites).then(
      (viewer) => Object.assign(viewer, { url: viewer.url.split("#")[0] }),
    ),
  );

  it("draws the consortium's groups and edges among the local patients, and lists the unlike", () =>
    visit("view=patients&patients.trim=3", async (page) => {
      await laidOut(page);
      assert.equal(await heading(page), "60 local patients among the consortium's 6 groups");
      assert.deepEqual([await page.locator(".group-node").count(), await bright(page)], [6, 60]);
      assert.ok((await page.locator(".group-edge").count()) >= 7);
      await page.getByRole("list", { name: "Like no group" }).getByRole("button").first().click();
      assert.equal(await selection(page), "Row 60");
      assert.match(await details(page).innerText(), /Like none of the consortium's groups/);
      await assertAccessible(page);
    }));

  it("asks the consortium the same whichever local patients are chosen", () =>
    visit("view=patients", async (page) => {
      const asked = [];
      page.on(
        "request",
        (request) => request.url().endsWith("/consortium/ask") && asked.push(request.postData()),
      );
      await page.reload();
      await laidOut(page);
      await page.goto(`${page.url()}&where=weight+%3E+987`);
      await page.reload();
      await laidOut(page);
      assert.match(await heading(page), /^1 local patient /);
      assert.deepEqual(asked.slice(-2), asked.slice(0, 2));
      assert.doesNotMatch(asked.join(), /987/);
    }));

  it("names an attribute that the local cohort lacks", () =>
    visit("view=patients&patients.attributes=age,sex", async (page) => {
      await page.getByText(/local cohort lacks "sex"/).waitFor();
    }));

  for (const merge of ["cells", "patients"]) {
    describe(`the consortium's chain of ${merge}`, () => {
      const viewer = sharedViewer(() =>
        startViewer("view", "--exact", `--merge=${merge}`, ...sites),
      );
      it("is stepped through site by site, and has no tab of patients", () =>
        viewer.visit("", async (page) => {
          assert.equal(await page.getByRole("link", { name: "Patients" }).count(), 0);
          for (const [name, title] of [
            ["Previous site", /^400 patients/],
            ["Next site", /^800 patients/],
          ]) {
            await button(page, name).click();
            await settled(page);
            assert.match(await heading(page), title);
          }
        }));
    });
  }
});
