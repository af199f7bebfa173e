// How long after a fault two coordinators on PostgreSQL give whole answers again.
// node tests/bench/takeover.mjs [SITES] [REPEATS]
import { setTimeout as pause } from "node:timers/promises";
import { max, median, range } from "d3";
import { syntheticFile } from "../end_to_end/support/cohorts.mjs";
import { send, startHostedViewer, withCookie } from "../end_to_end/support/hosted.mjs";
import { until } from "../end_to_end/support/programs.mjs";
import { FAULTS, Pair } from "../end_to_end/support/standby.mjs";
import { any } from "../end_to_end/support/wire.mjs";

const [SITES = 100, REPEATS = 3] = process.argv.slice(2).map(Number);
const endings = [];
const pair = await Pair.start({ after: (ending) => endings.push(ending) }, "-c fsync=on");
try {
  for (const i of range(SITES))
    await pair.addSite(`site-${i}`, syntheticFile("site", 200, i + 1), 'protection = "totals"');
  const viewer = await startHostedViewer(pair);
  endings.unshift(() => viewer.stop());
  const headers = withCookie(await send(viewer, "/api/session", { json: { token: pair.token } }));

  // Every question is new, and counts only if every site has answered it.
  let wordings = 0;
  const clients = {
    command: async (where) =>
      (await pair.run(["describe", "--columns=age", "--require-all", "--where", where])).status ===
      0,
    viewer: async (where) => {
      const request = any("DescribeRequest", { columns: ["age"] });
      const json = { request, require_all: true, selection: { where } };
      return "result" in (await send(viewer, "/api/ask", { json, headers })).last();
    },
  };
  const asked = [];
  let going = true;
  const loops = Object.entries(clients).map(async ([client, ask]) => {
    for (; going; await pause(200)) {
      const began = performance.now();
      const whole = await ask(`age > -${++wordings}`);
      asked.push({ client, began, ended: performance.now(), whole });
    }
  });
  const answeredSince = (moment) =>
    Promise.all(
      Object.keys(clients).map((name) =>
        until(() => asked.find((one) => one.client === name && one.whole && one.began > moment)),
      ),
    );

  const restart = () => {
    pair.database.crash();
    pair.database.start();
    return () => {};
  };
  for (const [name, fault] of Object.entries({ ...FAULTS, "a restart of PostgreSQL": restart })) {
    const seconds = [];
    const first = asked.length;
    for (const _ of range(REPEATS)) {
      const [leader] = await pair.settled();
      await answeredSince(performance.now());
      const moment = performance.now();
      const mend = fault(leader);
      seconds.push((max(await answeredSince(moment), ({ ended }) => ended) - moment) / 1000);
      await mend();
    }
    const failed = asked.slice(first).filter(({ whole }) => !whole).length;
    console.log(
      `${SITES} sites, ${name}: both clients answered after a median of ${median(seconds).toFixed(1)} s, at most ${max(seconds).toFixed(1)} s; ${failed} of ${asked.length - first} questions failed`,
    );
  }
  going = false;
  await Promise.all(loops);
} finally {
  for (const ending of endings) await ending();
}
