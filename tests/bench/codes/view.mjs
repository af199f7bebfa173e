// Usage: node tests/bench/codes/view.mjs
// The Codes view in Chromium without a GPU: loading and refocusing MeSH, and moving a threshold.
// The peer is D3's radial tree, which draws every node and link on a canvas.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { max, median, range } from "d3";
import { launchBrowser, openPage, settled } from "../../browser/support/browser.mjs";
import { csvFile } from "../../end_to_end/support/cohorts.mjs";
import { needs, root, shared, startViewer } from "../../end_to_end/support/programs.mjs";

const skip = needs("terminology").skip || needs("diabetes").skip;
if (skip) {
  console.log(`Skipped: ${skip}.`);
  process.exit();
}

const MESH = shared("terminology", "mtrees2019.bin");
const numbers = readFileSync(MESH, "utf8")
  .trim()
  .split("\n")
  .map((line) => line.split(";")[1].trim());
const browser = await launchBrowser();

function report(what, values, unit) {
  const [least, most] = [Math.min(...values), max(values)].map(Math.round);
  console.log(`${what}: median ${Math.round(median(values))} ${unit}, from ${least} to ${most}`);
}

async function viewing(flags, address, steps) {
  const viewer = await startViewer(["view", ...flags]);
  try {
    const { page } = await openPage(browser, `${viewer.url.split("#")[0]}#${address}`);
    await settled(page);
    await steps(page);
    await page.close();
  } finally {
    await viewer.stop();
  }
}

async function repeat(times, measure) {
  const values = [];
  for (const turn of range(times)) values.push(await measure(turn));
  return values;
}

/** In the page: goes to an address, and counts time and frames until `selector` is painted. */
async function timeTo([hash, selector]) {
  const started = performance.now();
  location.hash = hash;
  await new Promise((done) => addEventListener("hashchange", done, { once: true }));
  let frames = 0;
  do {
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    frames++;
  } while (!document.querySelector(selector));
  return { ms: performance.now() - started, frames };
}

/** In the page: moves the first slider, and gives the time until the new drawing is painted. */
async function slide(step) {
  const slider = document.querySelector("input[type=range]");
  const started = performance.now();
  slider.valueAsNumber += step;
  slider.dispatchEvent(new Event("input", { bubbles: true }));
  await new Promise((done) => setTimeout(done));
  while (document.querySelector('.layers[aria-busy="true"]'))
    await new Promise((done) => setTimeout(done));
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return performance.now() - started;
}

async function drawWithD3(paths) {
  const { d3 } = window;
  const context = Object.assign(document.body.appendChild(document.createElement("canvas")), {
    width: 880,
    height: 640,
  }).getContext("2d");
  const tree = d3.tree().size([2 * Math.PI, 310])(
    d3.stratify().path((path) => path.replaceAll(".", "/"))(paths),
  );
  const nodes = tree.descendants();
  const started = performance.now();
  for (let frame = 1; frame <= 3; frame++) {
    const at = ({ x, y }) => [440 + y * Math.cos(x + frame), 320 + y * Math.sin(x + frame)];
    context.clearRect(0, 0, 880, 640);
    for (const node of nodes) {
      context.beginPath();
      context.moveTo(...at(node.parent ?? node));
      context.lineTo(...at(node));
      context.stroke();
      context.fillRect(...at(node), 2, 2);
    }
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  }
  return 3000 / (performance.now() - started);
}

const thresholds = async (page) => repeat(20, (turn) => page.evaluate(slide, turn % 2 ? -1 : 1));

try {
  await viewing(["--terminology", MESH], "view=codes", async (page) => {
    const all = "view=codes&codes.depth=30";
    const still = '.rings[data-moving="false"]';
    const loads = await repeat(5, async () => {
      await page.evaluate(timeTo, ["view=sites", "h1"]);
      return (await page.evaluate(timeTo, [all, still])).ms;
    });
    report(`Loading ${numbers.length} MeSH positions`, loads, "ms");
    const foci = ["C14.280.434", "D12.776", "B01", "MeSH", "D02.455", "N03"];
    const rates = await repeat(foci.length, async (turn) => {
      const { ms, frames } = await page.evaluate(timeTo, [
        `${all}&codes.selected=${foci[turn]}`,
        still,
      ]);
      return (1000 * frames) / ms;
    });
    report("Refocusing with every ring shown", rates, "frames/s");
  });
  const peer = await browser.newPage();
  await peer.addScriptTag({ path: join(root, "node_modules", "d3", "dist", "d3.min.js") });
  console.log(
    `D3's radial tree: ${(await peer.evaluate(drawWithD3, numbers)).toFixed(1)} frames/s`,
  );
  await peer.close();

  await viewing(["--local", shared("diabetes", "diabetic_data.csv")], "view=codes", async (page) =>
    report("A threshold change on diag_1", await thresholds(page), "ms"),
  );
  const uses = csvFile(
    "uses",
    numbers.map((code) => ({ code })),
  );
  await viewing(
    ["--local", uses, "--terminology", MESH, "--column", "code"],
    "view=codes",
    async (page) =>
      report("A threshold change with all of MeSH in use", await thresholds(page), "ms"),
  );
} finally {
  await browser.close();
}
