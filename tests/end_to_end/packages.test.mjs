// Installs the R and Python packages outside the checkout, and uses them with Debian's R and Python.
import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { before, describe, it } from "node:test";
import { csvFormat, range } from "d3";
import { csvFile, syntheticFile, syntheticPatients } from "./support/cohorts.mjs";
import { Consortium } from "./support/consortium.mjs";
import { blocksOf } from "./support/manual.mjs";
import {
  assertClose,
  fileOf,
  output,
  programs,
  result,
  root,
  scratch,
} from "./support/programs.mjs";

const PAGE = "docs/r-and-python.md";
const patients = syntheticPatients(900).map((patient, i) => ({
  ...patient,
  followed: 1 + ((i * 37) % 60),
  died: Number((i * 7) % 11 < (patient.age > 60 ? 5 : 3)),
  diagnosis: ["038", "250.00", "401.9"][i % 3],
  // Four men and 200 women are frail, so the men's count is under the floor.
  frail: i < 8 || (i % 2 && i < 400) ? "yes" : "no",
}));
// The noise follows the names of the sites, and a lone data frame is called "site".
const file = csvFile("site", patients);
const repository = scratch();

/** An empty folder with patients.csv, and an environment without the caller's own packages. */
function workplace() {
  const cwd = scratch();
  writeFileSync(join(cwd, "patients.csv"), csvFormat(patients));
  const env = {
    HOME: cwd,
    LC_ALL: "C.UTF-8",
    PATH: `${programs}:/usr/bin:/bin`,
    COHORTMAP_BIN: programs,
    R_LIBS: scratch(),
    PIP_NO_INDEX: "1",
    // To pip, 0 here means that builds are not isolated.
    PIP_NO_BUILD_ISOLATION: "0",
  };
  const inside = (program, args, more) => output(program, args, { cwd, env: { ...env, ...more } });
  return { cwd, inside, found: (ending) => readdirSync(cwd).find((name) => name.endsWith(ending)) };
}

const [installR, installPython] = blocksOf(PAGE, "sh", { "/srv/cohortmap": repository })[0].split(
  "\n",
);

const languages = {
  r: {
    program: "Rscript",
    extension: "R",
    async fromPackage({ inside, found }) {
      await inside("R", ["CMD", "build", join(repository, "viewer", "r")]);
      await inside("R", ["CMD", "INSTALL", found(".tar.gz")]);
    },
    fromGit: ({ inside }) => inside("bash", ["-ec", installR], { R_REMOTES_UPGRADE: "never" }),
  },
  python: {
    program: "venv/bin/python",
    extension: "py",
    prepare: ({ inside }) =>
      inside("python3", ["-m", "venv", "--system-site-packages", "--without-pip", "venv"]),
    async fromPackage({ inside, found }) {
      const pip = (...args) => inside("venv/bin/python", ["-m", "pip", ...args]);
      await pip("wheel", "--no-deps", join(repository, "viewer", "python"));
      await pip("install", found(".whl"));
    },
    fromGit: ({ inside }) => inside("bash", ["-ec", `venv/bin/python -m ${installPython}`]),
  },
};

const installed = {};
function install(name, way) {
  installed[name + way] ??= (async () => {
    const place = workplace();
    await languages[name].prepare?.(place);
    await languages[name][way](place);
    return place;
  })();
  return installed[name + way];
}

async function runScript(name, script, args = [], env = {}) {
  const { program, extension } = languages[name];
  const path = join(root, "tests", "viewer", name, `${script}.${extension}`);
  return (await install(name, "fromPackage")).inside(program, [path, ...args], env);
}

function assertAlike(found, expected, path) {
  if (typeof expected === "number" && typeof found === "number")
    return assertClose(found, expected);
  if (!expected || !found || typeof expected !== "object")
    return assert.equal(found, expected, path);
  assert.deepEqual(Object.keys(found), Object.keys(expected), path);
  for (const key of Object.keys(expected)) {
    if (key !== "released_at") assertAlike(found[key], expected[key], `${path}.${key}`);
  }
}

/** Asks in both languages, which must agree. Each question is `[analysis, options]`. */
async function answersTo(questions, env) {
  const asked = questions.map(([analysis, options]) => ({ analysis, options }));
  const path = fileOf("questions.json", JSON.stringify(asked));
  const inR = JSON.parse(await runScript("r", "answers", [path], env));
  const inPython = JSON.parse(await runScript("python", "answers", [path], env));
  for (const [i, [analysis]] of questions.entries()) assertAlike(inR[i], inPython[i], analysis);
  return inR;
}

describe("the packages", () => {
  const site = { site: file, split: 3 };
  const flags = ["--site", file, "--split", 3];

  before(async () => {
    for (const name of Object.keys(languages))
      cpSync(join(root, "viewer", name), join(repository, "viewer", name), { recursive: true });
    const identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"];
    for (const words of [["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Packages"]])
      await output("git", [...identity, ...words], { cwd: repository });
  });

  for (const [name, { program, extension }] of Object.entries(languages)) {
    for (const way of ["fromPackage", "fromGit"]) {
      it(`run the manual's graph and Cox model: ${name}, ${way}`, async () => {
        const { inside } = await install(name, way);
        const printed = await inside(program, [
          fileOf(`page.${extension}`, blocksOf(PAGE, name)[0]),
        ]);
        const model = ["--time", "followed", "--event", "died", "--attributes", "age,sex"];
        for (const term of (await result(["cox", ...flags, ...model])).coefficients) {
          const [, low, high] = printed.match(new RegExp(`${term.name} +(\\S+) +(\\S+)`));
          assertClose(Number(low), term.ratio_low, 1e-5);
          assertClose(Number(high), term.ratio_high, 1e-5);
        }
      });
    }
    it(`behave as their language expects: ${name}`, () => runScript(name, "behaviour"));
  }

  it("pass R CMD check", async () => {
    const { inside, found } = await install("r", "fromPackage");
    // With an empty repository of its own, the check looks nothing up.
    const empty = scratch();
    cpSync(fileOf("PACKAGES", ""), join(empty, "src", "contrib", "PACKAGES"));
    const profile = fileOf("profile", `options(repos = c(CRAN = "file://${empty}"))\n`);
    const words = ["CMD", "check", "--no-manual", found(".tar.gz")];
    assert.match(await inside("R", words, { R_PROFILE_USER: profile }), /^Status: OK$/m);
  });

  it("have the program's version", async () => {
    const version = (await output("cohortmap", ["--version"])).trim().split(" ")[1];
    for (const path of ["r/DESCRIPTION", "python/pyproject.toml"]) {
      const text = readFileSync(join(root, "viewer", path), "utf8");
      assert.equal(text.match(/^version\W+([\d.]+)/im)[1], version);
    }
  });

  it("give the same table, and a picture, for every analysis", async () => {
    const attributes = ["age", "weight", "marker"];
    const saved = join(scratch(), "groups.json");
    const readings = csvFile(
      "readings",
      range(900).map((i) => ({ id: i % 300, year: Math.floor(i / 300), hba1c: 5 + (i % 7) / 2 })),
    );
    const outcome = { time: "followed", event: "died" };
    const questions = Object.entries({
      describe: site,
      graph: { ...site, attributes, groups: 4, colour: "sex", save: saved },
      codes: { ...site, terminology: "icd9", column: "diagnosis" },
      paths: {
        site: readings,
        id: "id",
        time: "year",
        value: "hba1c",
        cuts: [6, 7],
        step: 1,
        periods: 3,
      },
      relations: { ...site, attributes },
      bins: { ...site, by: ["age", "weight"], widths: [10, 10], means: "marker" },
      regression: { ...site, outcome: "weight", attributes: ["age", "sex"] },
      pca: { ...site, attributes },
      kmeans: { ...site, attributes },
      som: { ...site, attributes, side: 3 },
      stability: { ...site, groups_from: saved, resamples: 4 },
      compare: { ...site, by: "sex", columns: ["age", "frail"] },
      survival: { ...site, ...outcome, by: "sex", step: 10 },
      logistic: { ...site, outcome: "died", attributes, within: "sex" },
      cox: { ...site, ...outcome, attributes, by_site: true },
      table: { local: file, limit: 3 },
    });
    const commands = (await output("cohortmap", ["--help"])).match(/(?<=^ {2})[a-z]+(?= {2})/gm);
    assert.deepEqual(
      questions.map(([name]) => name),
      commands.slice(commands.indexOf("describe"), commands.indexOf("sites")),
    );
    const answers = await answersTo(questions);
    for (const { table } of answers) assert.ok(table.length > 1);
    assert.ok(answers[2].table.some(({ code }) => code === "038"));
    assert.deepEqual(answers.at(-1).table, patients.slice(0, 3));
  });

  it("give no number for what is withheld", async () => {
    const exact = { ...site, exact: true };
    const secret = { ...site, protection: "private", columns: "age" };
    const [compared, curve, described, price] = await answersTo([
      ["compare", { ...exact, by: "sex", columns: "frail" }],
      ["survival", { ...exact, time: "followed", event: "died", step: 1 }],
      ["describe", { ...secret, epsilon: 3 }],
      ["describe", { ...secret, estimate: true }],
    ]);
    const frail = compared.table.filter(({ level, stratum }) => level === "yes" && stratum);
    assert.deepEqual(
      frail.map(({ count }) => count),
      [200, null],
    );
    const few = curve.details.curves[0].points.map((point) => point.few_events);
    assert.ok(few.includes(true));
    assert.deepEqual(
      curve.table.map(({ events }) => events === null),
      few,
    );
    assert.deepEqual(
      described.details.sites.map((one) => one.patients),
      [null, null, null],
    );
    assert.deepEqual(
      price.table.map(({ epsilon }) => epsilon),
      [0.3, 1, 3],
    );
  });

  it("ask the consortium of a token", async (t) => {
    const consortium = await Consortium.start(t);
    for (const [i, name] of ["north", "south", "west"].entries())
      await consortium.addSite(name, syntheticFile(name, 200, i + 1));
    const options = { columns: "age", sites: ["north", "west"] };
    const path = fileOf("questions.json", JSON.stringify([{ analysis: "describe", options }]));
    for (const name of Object.keys(languages)) {
      const env = { COHORTMAP_TOKEN: consortium.token };
      const [{ details }] = JSON.parse(await runScript(name, "answers", [path], env));
      assert.deepEqual(
        details.sites.map((one) => one.name),
        options.sites,
      );
    }
  });
});
