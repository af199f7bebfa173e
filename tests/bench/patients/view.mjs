// How soon Chromium draws 20,000 synthetic patients, and how smoothly it pans them. The peer is
// d3-force, whose first ten of 300 ticks are timed on the same links.
// Usage, after a build: node tests/bench/patients/view.mjs [PATIENTS]
import { forceLink, forceManyBody, forceSimulation, randomLcg, randomNormal, range } from "d3";
import { launchBrowser, openPage, settled } from "../../browser/support/browser.mjs";
import { startViewer } from "../../browser/support/viewer.mjs";
import { csvFile } from "../../end_to_end/support/cohorts.mjs";
import { result } from "../../end_to_end/support/programs.mjs";

const count = Number(process.argv[2] ?? 20_000);
const normal = randomNormal.source(randomLcg(0.5))();
const names = range(6).map((at) => `x${at}`);
const centres = range(20).map(() => names.map(() => 1.6 * normal()));
const rows = range(count).map((row) =>
  Object.fromEntries(
    names.map((name, at) => [name, (centres[row % 20][at] + normal()).toFixed(3)]),
  ),
);
const scope = ["--local", csvFile("synthetic", rows), `--attributes=${names}`];

/** In the page: opens the view, and times it from the last byte of the result. */
async function timeOpening() {
  const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const reached = async (selector) => {
    while (!document.querySelector(selector)) await frame();
    await frame();
    return performance.now();
  };
  const start = performance.now();
  location.hash = "view=patients";
  const drawn = await reached(".group-node");
  const still = await reached('[data-moving="false"]');
  const { responseEnd } = performance
    .getEntriesByType("resource")
    .findLast(({ name }) => name.endsWith("/ask"));
  return [responseEnd - start, drawn - responseEnd, still - responseEnd];
}

/** In the page: a drag of one step a frame, for three seconds. */
async function framesPerSecond() {
  const graph = document.querySelector('[role="application"]');
  const send = (type, clientX) =>
    graph.dispatchEvent(
      new MouseEvent(type, { clientX, clientY: 400, bubbles: true, view: window }),
    );
  send("mousedown", 700);
  const start = performance.now();
  let frames = 0;
  while (performance.now() - start < 3000) {
    send("mousemove", 700 + 100 * Math.sin(++frames / 10));
    await new Promise(requestAnimationFrame);
  }
  const rate = (1000 * frames) / (performance.now() - start);
  send("mouseup", 700);
  return rate;
}

const viewer = await startViewer("view", ...scope);
const browser = await launchBrowser();
try {
  const { page } = await openPage(browser, `${viewer.url}#view=sites`);
  await settled(page);
  const times = await page.evaluate(timeOpening);
  const rate = await page.evaluate(framesPerSecond);
  for (const [at, step] of [
    "Question to result",
    "Result to first picture",
    "Result to final layout",
  ].entries())
    console.log(`| ${step} | ${(times[at] / 1000).toFixed(2)} s |`);
  console.log(`| Panning | ${rate.toFixed(0)} frames a second |`);
} finally {
  await browser.close();
  await viewer.stop();
}

const { nodes, links } = await result(["graph", ...scope]);
const peer = forceSimulation(nodes)
  .stop()
  .force("links", forceLink(links))
  .force("charge", forceManyBody());
const start = performance.now();
peer.tick(10);
console.log(`| d3-force, 10 ticks of 300 | ${((performance.now() - start) / 1000).toFixed(2)} s |`);
