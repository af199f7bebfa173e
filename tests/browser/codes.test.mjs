import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { csvParse } from "d3";
import {
  byCode,
  counting,
  longDiagnoses,
  PAPER_COUNTS,
  PAPER_TERMS,
  terminologyFile,
} from "../end_to_end/support/codes.mjs";
import { needs, result, shared } from "../end_to_end/support/programs.mjs";
import { assertAccessible, button, heading, save, settled } from "./support/browser.mjs";
import { sharedViewer } from "./support/suite.mjs";
import { startViewer } from "./support/viewer.mjs";

async function boxes(page) {
  await settled(page);
  await page.locator('.layers[aria-busy="false"]').waitFor();
  const names = await page
    .locator(".code-box [role=button]")
    .evaluateAll((all) => all.map((one) => one.ariaLabel));
  return names.map((name) => name.split(" ")[0]).sort();
}

const node = (page, name) => page.locator(".stage-body").getByRole("button", { name });
const centre = (page) =>
  page.locator('.code-label [aria-pressed="true"]').getAttribute("aria-label");
const moving = (page) => page.locator(".rings").getAttribute("data-moving");

describe("the paper's nine terms", () => {
  const counted = ["--column", "term", "--count-column", "frequency"];
  const { visit } = sharedViewer(() =>
    startViewer("view", "--local", PAPER_COUNTS, "--terminology", PAPER_TERMS, ...counted),
  );

  it("are redrawn by a slider without a new question, and back undoes it", () =>
    visit("view=codes", async (page) => {
      assert.deepEqual(await boxes(page), [..."ABCDEFGH"]);
      page.on("request", (request) => assert.doesNotMatch(request.url(), /api/));
      await page.getByLabel("Part of its parent", { exact: true }).fill("25");
      assert.deepEqual(await boxes(page), [..."ABCDFH"]);
      await page.getByLabel("Uses with descendants").fill("4");
      assert.deepEqual(await boxes(page), [..."ABC"]);
      await page.goBack();
      assert.deepEqual(await boxes(page), [..."ABCDFH"]);
      await assertAccessible(page);
    }));

  it("say so when no code passes", () =>
    visit("view=codes&codes.total=13", async (page) => {
      assert.match(await page.locator(".notice").innerText(), /No code passes/);
    }));

  it("are saved as DOT, SVG and CSV", () =>
    visit("view=codes&codes.total=4", async (page) => {
      assert.equal((await save(page, "DOT")).bytes.toString().match(/->/g).length, 2);
      assert.match((await save(page, "SVG")).bytes.toString(), /B Term B.*Part of its parent/s);
      const rows = csvParse((await save(page, "CSV")).bytes.toString());
      assert.deepEqual(
        rows.map((row) => row["Uses with descendants"]),
        ["12", "6", "6"],
      );
    }));

  it("share one selection between the layers and the rings", () =>
    visit("view=codes", async (page) => {
      await node(page, "D Term D").press("Enter");
      await page.getByLabel("Rings", { exact: true }).check();
      assert.equal(await centre(page), "D Term D");
      await node(page, "B Term B").press("Enter");
      await page.getByLabel("Layers").check();
      assert.equal(
        await page.locator('.code-box [aria-pressed="true"]').getAttribute("aria-label"),
        "B Term B",
      );
    }));

  it("move to a new focus, or jump there with animation off, and return to the root", () =>
    visit("view=codes&codes.draw=rings", async (page) => {
      await page.clock.install();
      await page.clock.pauseAt(Date.now() + 3_600_000);
      await node(page, "B Term B").click();
      await page.clock.runFor(300);
      assert.equal(await moving(page), "true");
      await page.clock.resume();
      assert.equal(await centre(page), "B Term B");
      await page.getByLabel("Animate").uncheck();
      await button(page, "Back to the root").click();
      assert.deepEqual([await moving(page), await centre(page)], ["false", "A Term A"]);
      await page.getByRole("slider", { name: "Rings" }).fill("1");
      assert.equal(await page.locator(".code-label").count(), 3);
      await assertAccessible(page);
    }));
});

describe("a terminology with no data and no consortium", () => {
  const terms = terminologyFile("top: left:top right:top <b>both:left <b>both:right");
  const { visit } = sharedViewer(async () => {
    const viewer = await startViewer("view", "--terminology", terms);
    return { ...viewer, url: viewer.url.split("#")[0] };
  });

  it("can be searched, and shows cross-links on demand", () =>
    visit("view=codes", async (page) => {
      assert.equal(await heading(page), "terms.csv: 4 nodes");
      await page.getByLabel("Search codes and labels").fill("BOTH");
      await page.keyboard.press("Enter");
      assert.equal(await centre(page), "<b>both Term <b>both");
      assert.match(await page.getByLabel("Also under").innerText(), /Term right/);
      const dotted = async () =>
        /<path d="(M[^"]+)"[^>]*stroke-width="1.3"/.exec(
          (await save(page, "SVG")).bytes.toString(),
        )[1];
      assert.doesNotMatch(await dotted(), /^M0,0L/);
      await page.getByLabel("Centre").check();
      assert.match(await dotted(), /^M0,0L/);
    }));
});

describe("a terminology that does not fit the column", () => {
  const { visit } = sharedViewer(() =>
    startViewer("view", ...counting("icd10", ["428", "250", "428"]).slice(1)),
  );

  it("shows the unknown codes", () =>
    visit("view=codes", async (page) => {
      assert.match(
        await page.getByLabel("Unknown codes").innerText(),
        /3 uses of unknown codes\s+428\s+2/,
      );
      await page.getByLabel("Rings", { exact: true }).check();
      assert.equal(await centre(page), "ICD-10 All diagnoses");
    }));
});

describe("the synthetic demo's diagnoses", () => {
  const { visit } = sharedViewer(() => startViewer("demo"));

  it("open at a readable size, and a node filters the graph", () =>
    visit("view=codes", async (page) => {
      const drawn = (await boxes(page)).length;
      assert.ok(drawn >= 35 && drawn <= 45, `${drawn} nodes`);
      await node(page, "I50 Heart failure").press("Enter");
      const uses = Number(await page.locator(".code-facts dd").first().innerText());
      await button(page, "Use as the filter").click();
      await page.waitForURL(/where=/);
      await page.getByRole("link", { name: "Graph" }).click();
      await page.locator("h1", { hasText: "groups" }).filter({ hasText: /^\d/ }).waitFor();
      // Both figures carry noise, and a site may have moved its few cases up.
      assert.ok(Math.abs(Number.parseInt(await heading(page), 10) - uses) < 0.1 * uses);
    }));

  it("differ between the heart centre and the other sites", () =>
    visit("view=codes&codes.compare_sites=synthetic-heart-centre", async (page) => {
      assert.match(
        await page.getByLabel("Largest differences").locator("li").first().innerText(),
        /heart|Circulatory/i,
      );
      assert.match(await page.locator(".legend").textContent(), /larger in B/);
      await assertAccessible(page);
    }));
});

describe("the diabetes stays", needs("diabetes"), () => {
  const local = ["--local", shared("diabetes", "diabetic_data.csv")];
  const { visit } = sharedViewer(() => startViewer("view", ...local));

  for (const [address, flags] of [
    ["", []],
    ["codes.ratio=0.4&codes.count=20", ["--min-ratio", "0.4", "--min-count", "20"]],
    [
      "where=pioglitazone!='No'&codes.compare=rosiglitazone!='No'",
      ["--where", "pioglitazone!='No'", "--compare", "rosiglitazone!='No'"],
    ],
  ]) {
    it(`are reduced as the command line does with ${flags.join(" ") || "its defaults"}`, () =>
      visit(`view=codes&${address}`, async (page) => {
        const found = await result([
          "codes",
          ...local,
          "--terminology",
          "icd9",
          "--column",
          "diag_1",
          "--max-nodes",
          "45",
          ...flags,
        ]);
        assert.deepEqual(await boxes(page), Object.keys(byCode(found, "total")).sort());
      }));
  }
});

describe("diagnoses in a long table", () => {
  const { visit } = sharedViewer(() => startViewer("view", "--local", longDiagnoses()));

  it("filter the table of patients", () =>
    visit("view=codes&table=diagnoses&codes.selected=I30-I52", async (page) => {
      await button(page, "Show these patients in “patients”").click();
      await page.waitForURL(/has/);
      await page.getByRole("link", { name: "Graph" }).click();
      await page.locator("h1", { hasText: /^2 patients/ }).waitFor();
    }));
});

describe("the Symptom Ontology", needs("terminology"), () => {
  const { visit } = sharedViewer(() =>
    startViewer(
      "view",
      "--local",
      PAPER_COUNTS,
      "--terminology",
      shared("terminology", "symp.obo"),
    ),
  );

  it("is searched by synonym, and gives a term's definition", () =>
    visit("view=codes", async (page) => {
      await page.getByLabel("Search codes, labels and synonyms").fill("pyrexia");
      const first = page.getByRole("region", { name: "Matches" }).getByRole("button").first();
      assert.match(await first.innerText(), /^fever.*also called pyrexia/s);
      await first.click();
      assert.match(await page.locator(".scope-note").first().innerText(), /body temperature/);
      assert.match(await page.getByRole("region", { name: "Also called" }).innerText(), /pyrexia/);
      await assertAccessible(page);
    }));
});

describe("two populations side by side", () => {
  const { visit } = sharedViewer(() => startViewer("demo", "--exact"));

  it("have thresholds of their own, which ask the sites nothing", () =>
    visit("view=codes&where=age>=65&codes.compare=age<65", async (page) => {
      page.on("request", (request) => assert.doesNotMatch(request.url(), /api/));
      await page.getByLabel("Sides", { exact: true }).check();
      const count = (side, what) => page.locator(`.half-${side} ${what}`).count();
      await settled(page);
      const before = await count("A", ".code-box");
      await page.getByRole("group", { name: "Thresholds of" }).getByLabel("B").check();
      await page.getByLabel("Nodes (0 for all)").fill("10");
      await page.keyboard.press("Enter");
      await settled(page);
      const [inA, inB] = [await count("A", ".code-box"), await count("B", ".code-box")];
      assert.ok(inA === before && inA > 30 && inB > 5 && inB <= 10, `${inA} and ${inB}`);
      const rows = csvParse(String((await save(page, "CSV")).bytes).replace(/^\uFEFF/, ""));
      assert.equal(
        rows.filter((row) => row["Kept in B"] === "no").length,
        await count("B", ".left-out"),
      );
      await page.locator(".half-B .code-box [role=button]").nth(1).press("Enter");
      assert.equal(await page.locator('.code-box [aria-pressed="true"]').count(), 2);
      await assertAccessible(page);
    }));
});
