import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { csvParse, deviation, mean, sum } from "d3";
import { assertAccessible, button, heading, rowsOf, save, settled } from "./support/browser.mjs";
import { ATTRIBUTES, completePatients, startExactHeart } from "./support/heart.mjs";
import { sharedViewer } from "./support/suite.mjs";
import { withHeartFiles } from "./support/viewer.mjs";

const group = (page, number) => button(page, new RegExp(`^Group ${number} `));
const details = (page) => page.getByRole("region", { name: "Details" });

async function savedGroups(page) {
  const rows = csvParse((await save(page, "CSV")).bytes.toString().replace("\ufeff", ""));
  return { groups: rows.slice(0, -1), all: rows.at(-1) };
}

function figures(row, name) {
  return `${Number(row[`${name} mean`]).toFixed(1)} ± ${Number(row[`${name} SD`]).toFixed(1)}`;
}

describe("the graph of the four heart hospitals", withHeartFiles, () => {
  const { visit } = sharedViewer(startExactHeart);

  it("is on the first screen, with the sites that answered", () =>
    visit("", async (page) => {
      assert.equal(await heading(page), "854 patients in 6 groups");
      const ticked = await page
        .getByRole("checkbox", { checked: true })
        .evaluateAll((boxes) => boxes.map((box) => box.ariaLabel));
      assert.deepEqual(ticked, ATTRIBUTES);
      assert.equal(await page.getByLabel("Which outcome matters?").inputValue(), "num");
      assert.equal(await page.locator(".group").count(), 6);
      assert.ok((await page.locator(".edge").count()) >= 7);
      assert.match(
        await page.locator(".site-strip").innerText(),
        /4 of 4 sites answered.*left out/s,
      );
      assert.doesNotMatch(page.url(), /key=/);
      await assertAccessible(page);
    }));

  it("saves numbers that recombine to the pooled files'", () =>
    visit("", async (page) => {
      const { groups, all } = await savedGroups(page);
      const patients = completePatients();
      assert.equal(
        sum(groups, (row) => row.Patients),
        patients.length,
      );
      for (const name of ATTRIBUTES) {
        const recombined =
          sum(groups, (row) => row.Patients * row[`${name} mean`]) / patients.length;
        assert.ok(Math.abs(recombined - mean(patients, (row) => row[name])) < 1e-6, name);
        assert.ok(
          Math.abs(all[`${name} SD`] - deviation(patients, (row) => row[name])) < 1e-6,
          name,
        );
      }
    }));

  it("draws each bar as its z-score, blue above and red below, in a box of 2 SD each way", () =>
    visit("", async (page) => {
      const { groups, all } = await savedGroups(page);
      for (const row of groups) {
        const bars = await group(page, row.Group).evaluate((node) => {
          const perSd = node.querySelector(".frame").getBBox().height / 4;
          return [...node.querySelectorAll(".bar")].map((bar) => {
            const { y, height } = bar.getBBox();
            return { z: (y < 0 ? height : -height) / perSd, fill: bar.getAttribute("fill") };
          });
        });
        ATTRIBUTES.forEach((name, at) => {
          const z = (row[`${name} mean`] - all[`${name} mean`]) / all[`${name} SD`];
          assert.ok(Math.abs(bars[at].z - z) < 0.01, `${name} of group ${row.Group}`);
          assert.equal(bars[at].fill, z > 0 ? "#1b5fa8" : "#c62f33");
        });
      }
    }));

  it("redraws as radars in the same colours, without asking the sites again", () =>
    visit("", async (page) => {
      const fills = (selector) =>
        page.locator(selector).evaluateAll((marks) => marks.map((m) => m.getAttribute("fill")));
      const backgrounds = await fills(".group .frame");
      assert.ok(new Set(backgrounds).size > 4);
      const asked = [];
      page.on("request", (request) => request.url().endsWith("/api/ask") && asked.push(request));
      await page.getByLabel("Radar").check();
      await settled(page);
      assert.deepEqual(await fills(".group polygon"), backgrounds);
      assert.equal(
        await page
          .locator(".group polygon")
          .first()
          .evaluate((p) => p.points.length),
        4,
      );
      assert.equal(asked.length, 0);
    }));

  it("shows a selected group beside all patients, and compares it with a second", () =>
    visit("", async (page) => {
      const { groups, all } = await savedGroups(page);
      await group(page, 2).locator(".frame").click();
      await settled(page);
      assert.ok((await details(page).textContent()).includes(groups[1].Description));
      const rows = await rowsOf(details(page));
      const ageIn = (table) => table.find(([name]) => name === "1 age");
      assert.deepEqual(ageIn(rows), ["1 age", figures(groups[1], "age"), figures(all, "age")]);
      const apart = (name) =>
        Math.abs(groups[1][`${name} mean`] - all[`${name} mean`]) / all[`${name} SD`];
      const order = rows.slice(0, 4).map(([name]) => apart(name.slice(2)));
      assert.ok(
        order.every((z, at) => z <= (order[at - 1] ?? Infinity)),
        `${order}`,
      );
      const bySite = rows.flatMap(([, cell]) => /n = (\d+)/.exec(cell)?.[1] ?? []).map(Number);
      assert.ok(bySite.length > 0 && bySite.every((count) => count >= 10));

      await group(page, 5)
        .locator(".frame")
        .click({ modifiers: ["Shift"] });
      await settled(page);
      const age = ageIn(await rowsOf(details(page)));
      assert.deepEqual(
        age.slice(1),
        [groups[1], groups[4], all].map((row) => figures(row, "age")),
      );
      await assertAccessible(page);
    }));

  it("works by keyboard, with tooltips", () =>
    visit("", async (page) => {
      await button(page, "Save as CSV").focus();
      await page.keyboard.press("Tab");
      assert.match(await page.locator(".tooltip").innerText(), /^Group 1 .*\nage: \d/);
      for (const key of ["Enter", "Tab", "Shift+Enter"]) await page.keyboard.press(key);
      assert.match(page.url(), /graph\.selected=1,2$/);
      await page.keyboard.press("Escape");
      assert.doesNotMatch(page.url(), /selected/);
    }));

  it("pans, zooms and returns to the centre", () =>
    visit("", async (page) => {
      const box = () => group(page, 1).boundingBox();
      const start = await box();
      await page.mouse.move(start.x + start.width / 2, start.y + 10);
      await page.mouse.down();
      await page.mouse.move(start.x + start.width / 2 + 50, start.y + 40, { steps: 3 });
      await page.mouse.up();
      assert.equal(Math.round((await box()).x - start.x), 50);
      assert.doesNotMatch(page.url(), /selected/);
      await button(page, "Zoom in").click();
      assert.ok((await box()).width > 1.3 * start.width);
      await button(page, "Centre the picture").click();
      assert.deepEqual(await box(), start);
    }));

  it("sends the chosen method, and keeps it through reload and back", () =>
    visit("", async (page) => {
      await page.getByText("Method").click();
      await page.getByLabel("Link patients by").selectOption("mst");
      await page.getByLabel("Distance").selectOption("euclidean");
      await settled(page);
      const sent = page.waitForRequest((request) => request.postData()?.includes('"groups":5'));
      await page.getByLabel("Number of groups").fill("5");
      await page.keyboard.press("Enter");
      const { request } = (await sent).postDataJSON();
      assert.deepEqual([request.graph, request.distance], ["GRAPH_KIND_MST", "DISTANCE_EUCLIDEAN"]);

      await page.reload();
      await settled(page);
      assert.equal(await heading(page), "854 patients in 5 groups");
      await page.goBack();
      await settled(page);
      assert.equal(await heading(page), "854 patients in 6 groups");
      assert.equal(await page.getByLabel("Number of groups").inputValue(), "6");
      assert.equal(await page.getByLabel("Link patients by").inputValue(), "mst");
    }));

  it("has a table behind it that sorts", () =>
    visit("graph.show=table", async (page) => {
      await button(page, "age mean").click();
      await settled(page);
      const ages = (await rowsOf(page.locator(".sheet"))).map((row) => Number(row[3]));
      assert.equal(ages.length, 7);
      assert.deepEqual(
        ages,
        [...ages].sort((a, b) => a - b),
      );
      await assertAccessible(page);
    }));

  it("saves a picture that stands alone, as SVG and as PNG", () =>
    visit("", async (page) => {
      const svg = (await save(page, "SVG")).bytes.toString();
      assert.match(svg, /^<svg xmlns="http:\/\/www.w3.org\/2000\/svg"/);
      for (const words of ["854 patients in 6 groups", "Group 6", "Mean num", "switzerland"]) {
        assert.ok(svg.includes(words), words);
      }
      const png = (await save(page, "PNG")).bytes;
      assert.equal(png.toString("latin1", 1, 4), "PNG");
      assert.equal(png.readUInt32BE(16), 3 * Number(/width="(\d+)"/.exec(svg)[1]));
      assert.ok(png.length > 100_000, "an empty picture would be far smaller");
    }));

  it("names an unknown attribute, and recovers when it is unticked", () =>
    visit("graph.attributes=age,thalach,oldpaek", async (page) => {
      assert.match(await page.getByRole("alert").innerText(), /oldpaek.*oldpeak/s);
      await assertAccessible(page);
      await page.getByRole("checkbox", { name: "oldpaek" }).click();
      await settled(page);
      assert.equal(await page.locator(".group").count(), 6);
    }));

  it("asks for attributes when none is chosen", () =>
    visit("graph.attributes=", async (page) => {
      assert.match(await page.getByRole("status").innerText(), /Choose what to group patients by/);
    }));

  it("can stop a question that is under way, and ask it again", () =>
    visit("", async (page) => {
      await page.route("**/api/ask", () => {}, { times: 1 });
      const sent = page.waitForRequest("**/api/ask");
      await page.getByLabel("Which outcome matters?").selectOption("sex");
      await sent;
      await Promise.all([page.waitForEvent("requestfailed"), button(page, "Stop").click()]);
      await button(page, "Try again").click();
      await settled(page);
      assert.match(await page.locator(".legend").textContent(), /Share with sex/);
    }));
});
