// Many sites: the stroke trial's hospitals from nothing to a first graph, and new graphs from
// consortia that are running already. All agents share this machine's cores.
// Usage: node tests/bench/sites.mjs [SITES...]
import assert from "node:assert/strict";
import { extent, median } from "d3";
import { syntheticFile } from "../end_to_end/support/cohorts.mjs";
import { send, withCookie } from "../end_to_end/support/hosted.mjs";
import { needs, shared, start, startViewer } from "../end_to_end/support/programs.mjs";
import { any } from "../end_to_end/support/wire.mjs";
import { timed } from "./timed.mjs";

const PATIENTS = 400;
const seconds = (ms) => `${(ms / 1000).toFixed(1)} s`;
const spread = (times) => extent(times).map(seconds).join(" to ");

async function fromNothing() {
  const { skip } = needs("stroke", "ist.csv");
  if (skip) return console.log(`The stroke trial is skipped: ${skip}`);
  const scope = ["--site", shared("stroke", "ist.csv"), "--split-by=HOSPNUM"];
  const asked = ["graph", ...scope, "--attributes=AGE,RSBP,RDELAY,EXPD6", "--groups=12", "--json"];
  const [shown, ended] = [[], []];
  for (let i = 0; i < 5; i++) {
    const command = start("cohortmap", asked);
    const [[, first], [{ status, stdout, stderr }, last]] = await Promise.all([
      timed(() => command.said('"groups"')),
      timed(() => command.ended),
    ]);
    assert.equal(status, 0, stderr);
    const { sites } = JSON.parse(stdout);
    assert.equal(sites.filter((site) => site.status.endsWith("ANSWERED")).length, 466);
    shown.push(first);
    ended.push(last);
  }
  console.log(
    `466 hospitals, from the file to a first graph: median ${seconds(median(shown))} (${spread(shown)}); until all agents have gone, ${seconds(median(ended))}`,
  );
}

async function running(sites) {
  const file = syntheticFile("site", sites * PATIENTS);
  const viewer = await startViewer(["view", "--site", file, `--split=${sites}`]);
  const headers = withCookie(await send(viewer, viewer.url));
  const times = [];
  for (const oldest of [100, 95, 90, 85, 80, 75]) {
    const json = {
      request: any("GraphRequest", { attributes: ["age", "weight", "marker"] }),
      selection: { where: `age <= ${oldest}` },
    };
    const [reply, taken] = await timed(() => send(viewer, "/api/ask", { json, headers }));
    const { sites: reports, protection } = reply.last().result;
    assert.equal(reports.filter(({ patients }) => patients > 0).length, sites);
    assert.match(protection.kind, /TOTALS/);
    times.push(taken);
  }
  await viewer.stop();
  const later = median(times.slice(1));
  console.log(
    `${sites} running sites of ${PATIENTS} patients: the first graph ${seconds(times[0])}; a later one, median ${seconds(later)} (${spread(times.slice(1))}), or ${(later / sites).toFixed(1)} ms for each site`,
  );
}

const counts = process.argv.slice(2).map(Number);
if (counts.length === 0) await fromNothing();
for (const sites of counts.length > 0 ? counts : [100, 300, 1000]) await running(sites);
