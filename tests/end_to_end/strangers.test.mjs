// Callers without a token, against a coordinator that this test starts on loopback.
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect as connectPlain } from "node:net";
import { join } from "node:path";
import { after, afterEach, before, describe, it } from "node:test";
import { connect } from "node:tls";
import { gzipSync } from "node:zlib";
import { syntheticFile } from "./support/cohorts.mjs";
import { Consortium, statuses } from "./support/consortium.mjs";
import { freePort, output, until } from "./support/programs.mjs";
import { any, Client, encode, frame } from "./support/wire.mjs";

const ASK = "/cohortmap.v1.QueryService/Ask";
const ENROL = "/cohortmap.v1.EnrolmentService/Enrol";
const HEALTH = "/grpc.health.v1.Health/Check";
const REFLECT = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo";
const MiB = 1 << 20;
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

function http2Frame(type, flags, stream, payload = Buffer.alloc(0)) {
  const head = Buffer.from([0, 0, 0, type, flags, 0, 0, 0, 0]);
  head.writeUIntBE(payload.length, 0, 3);
  head.writeUInt32BE(stream, 5);
  return Buffer.concat([head, payload]);
}

/** The frame that opens a call, with every header spelled out. */
function opening(stream, path) {
  const text = (value) => [value.length, ...Buffer.from(value)];
  const headers = Object.entries({
    ":method": "POST",
    ":scheme": "https",
    ":authority": "hub",
    ":path": path,
    "content-type": "application/grpc",
    te: "trailers",
  });
  const bytes = headers.flatMap(([name, value]) => [0, ...text(name), ...text(value)]);
  return http2Frame(1, 4, stream, Buffer.from(bytes));
}

describe("a coordinator among strangers", () => {
  let consortium;
  let metrics;
  let calm;
  let sanitized;
  let questions = 0;
  const opened = [];

  function usage() {
    const status = readFileSync(`/proc/${consortium.process.pid}/status`, "utf8");
    const field = (name) => Number(status.match(new RegExp(`^${name}:\\s+(\\d+)`, "m"))[1]);
    const [peak, data] = ["VmHWM", "VmData"].map((name) => field(name) * 1024);
    return { peak, data, threads: field("Threads") };
  }

  async function metric(name) {
    const text = await (await fetch(`http://${metrics}/metrics`)).text();
    return Number(text.match(new RegExp(`^cohortmap_${name} (\\S+)$`, "m"))[1]);
  }

  function client() {
    const made = new Client(consortium);
    opened.push(() => made.close());
    return made;
  }

  function socketBy(open, options) {
    const [host, port] = consortium.address.split(":");
    const socket = open({ host, port, ...options }).on("error", () => {});
    opened.push(() => socket.destroy());
    socket.gone = new Promise((resolve) => socket.on("close", resolve));
    return socket.resume();
  }

  /** A client that acknowledges no setting and heeds no limit. */
  async function heedless(frames) {
    const ca = readFileSync(join(consortium.state, "authority.pem"));
    const socket = socketBy(connect, { ca, ALPNProtocols: ["h2"] });
    await Promise.race([once(socket, "secureConnect").catch(() => {}), socket.gone]);
    socket.write("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n");
    socket.write(Buffer.concat([http2Frame(4, 0, 0), ...frames]));
  }

  /** A new researcher's connection gets a new answer over the site's first link, at small cost. */
  async function assertUnharmed(t) {
    const answer = await consortium.result(["describe", `--where=age > ${40 + questions++}`]);
    assert.deepEqual(statuses(answer), { north: "answered" });
    assert.equal(consortium.sites[0].process.stderr.match(/Connected/g).length, 1);
    const { peak, threads } = usage();
    t.diagnostic(`${Math.round((peak - calm.peak) / MiB)} MiB over calm, ${threads} threads`);
    assert.ok(threads < calm.threads + 150, `${threads} threads`);
    if (!sanitized) assert.ok(peak < calm.peak + 64 * MiB, `${peak / MiB} MiB`);
  }

  before(async () => {
    metrics = `127.0.0.1:${await freePort()}`;
    consortium = await Consortium.start(undefined, { serve: ["--metrics", metrics] });
    await consortium.addSite("north", syntheticFile("north"), "differencing = false");
    await consortium.result(["describe"]);
    calm = usage();
    const { pid } = consortium.process;
    sanitized = /lib[at]san/.test(readFileSync(`/proc/${pid}/maps`, "utf8"));
    // The cap counts each thread's stack of 8 MiB, which is reserved and hardly used.
    if (!sanitized) await output("prlimit", [`--pid=${pid}`, `--data=${calm.data + 2048 * MiB}`]);
  });
  afterEach(() => {
    for (const close of opened.splice(0)) close();
  });
  after(() => consortium.stop());

  it("inflates nothing, with a token or without", async (t) => {
    const bearer = { authorization: `Bearer ${consortium.token}` };
    // The smaller fits in what a stranger may send.
    const [small, large] = [60, 200].map((size) => frame(gzipSync(Buffer.alloc(size * MiB))));
    for (const [path, message, headers] of [
      [ASK, large, {}],
      [ASK, large, bearer],
      [ENROL, small, {}],
      [HEALTH, small, {}],
      [REFLECT, small, {}],
    ]) {
      const stream = client().open(path, () => {}, { "grpc-encoding": "gzip", ...headers });
      stream.end(message.fill(1, 0, 1));
      assert.notEqual((await stream.ended).status, 0, path);
    }
    assert.ok(usage().peak < calm.peak + 30 * MiB || sanitized);
    await assertUnharmed(t);
  });

  it("refuses a question before its body has come", async () => {
    const stream = client().open(ASK, () => {});
    assert.match((await stream.ended).message, /Send a researcher's token/);
    assert.doesNotMatch(consortium.process.stderr, /researcher=""/);
  });

  it("reads little of a stranger's long message, and all of a researcher's", async (t) => {
    const long = frame(Buffer.alloc(30 * MiB));
    const streams = times(12, (i) => client().open([ENROL, HEALTH, REFLECT][i % 3], () => {}));
    for (const stream of streams) stream.write(long);
    const sites = [...times(50_000, () => "north"), "last"];
    await assert.rejects(client().ask(any("DescribeRequest", {}), { sites }), /no site "last"/);
    await assertUnharmed(t);
  });

  it("gives idle reflection streams few threads between them", async (t) => {
    const dropped = await metric("strangers_dropped_total");
    for (let i = 0; i < 40; i++) await heedless(times(500, (k) => opening(2 * k + 1, REFLECT)));
    // There is room for the 32 calls of 4 connections.
    await until(async () => (await metric("strangers_dropped_total")) >= dropped + 36);
    await assertUnharmed(t);
    const { replies } = await client().call(REFLECT, Buffer.from([58, 0]));
    assert.match(replies[0].toString(), /QueryService/);
  });

  it("gains a stranger nothing by cancelling calls", async (t) => {
    const cancelled = (k) => [
      opening(2 * k + 1, REFLECT),
      http2Frame(3, 0, 2 * k + 1, Buffer.from([0, 0, 0, 8])),
    ];
    for (let i = 0; i < 10; i++) await heedless(times(2000, cancelled).flat());
    await assertUnharmed(t);
  });

  it("makes room for members and for joining, when strangers fill the doorway", async (t) => {
    const dropped = await metric("strangers_dropped_total");
    times(300, () => socketBy(connectPlain));
    for (let i = 0; i < 300; i++) await heedless([]);
    await until(async () => (await metric("strangers_dropped_total")) >= dropped + 600 - 256);
    assert.ok((await metric("stranger_connections")) <= 256);
    await assertUnharmed(t);
    await consortium.enrol("south");
    await consortium.command("revoke", "south");
  });

  it("answers a monitor's health checks on one connection, beyond any allowance", async () => {
    const monitor = client();
    monitor.open("/grpc.health.v1.Health/Watch", () => {}).end(frame(Buffer.alloc(0)));
    const padding = (i) => ({ "x-padding": String(i).padEnd(1000, "~") });
    for (let i = 0; i < 10; i++) {
      const checks = times(20, (k) => monitor.call(HEALTH, Buffer.alloc(0), padding(20 * i + k)));
      for (const { status } of await Promise.all(checks)) assert.equal(status, 0);
    }
  });

  it("answers a researcher's many calls at once on a new connection", async () => {
    const researcher = client();
    const bearer = { authorization: `Bearer ${consortium.token}` };
    const request = encode("ListSitesRequest", {});
    const calls = times(50, () =>
      researcher.call("/cohortmap.v1.QueryService/ListSites", request, bearer),
    );
    for (const { status } of await Promise.all(calls)) assert.equal(status, 0);
  });
});
