import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import http from "node:http";
import net from "node:net";
import { join } from "node:path";
import { describe, it } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import tls from "node:tls";
import { deviation, pairs, range } from "d3";
import { csvFile, syntheticFile } from "./support/cohorts.mjs";
import { Consortium, statuses } from "./support/consortium.mjs";
import { selfSigned } from "./support/hosted.mjs";
import {
  fails,
  freePort,
  output,
  programs,
  result,
  run,
  scratch,
  until,
  withFaketime,
} from "./support/programs.mjs";
import { behind, behindFirewall, behindProxy, listen, splice } from "./support/relays.mjs";
import { any, Client } from "./support/wire.mjs";

const QUICK_PINGS = "[limits]\nkeepalive_seconds = 2";

describe("a link", { concurrency: 3 }, () => {
  it("returns by itself after a silent drop, and the old one's late close changes nothing", async (t) => {
    const [consortium, firewall] = await behindFirewall(t);
    const site = await consortium.addSite("north", syntheticFile("north"), QUICK_PINGS);
    const old = firewall.freeze();
    await site.process.said("Connected", 2);
    for (const socket of old) socket.destroy();
    await consortium.process.said("Connected", 2);
    assert.deepEqual(statuses(await consortium.result(["describe"])), { north: "answered" });
    assert.equal((await consortium.result(["sites"])).sites[0].online, true);
  });

  it("keeps pinging while idle, and the coordinator puts up with it", async (t) => {
    const [consortium, firewall] = await behindFirewall(t);
    const site = await consortium.addSite("north", syntheticFile("north"), QUICK_PINGS);
    let pings = 0;
    for (const socket of firewall.sockets) socket.on("data", () => pings++);
    await until(() => pings >= 7);
    assert.doesNotMatch(site.process.stderr, /lost/);
  });

  it("backs off with jitter while the coordinator is down, and returns when it is back", async (t) => {
    const consortium = await Consortium.start(t);
    const sites = await Promise.all(
      ["a", "b", "c"].map((name) => consortium.addSite(name, syntheticFile(name))),
    );
    await consortium.process.stop("SIGKILL");
    for (const site of sites)
      await site.process.said(/Nothing listens at .* Is the coordinator running/);
    const waits = (site) =>
      [...site.process.stderr.matchAll(/retry_ms="(\d+)"/g)].map(([, ms]) => Number(ms));
    await until(() => sites.every((site) => waits(site).length >= 4));
    for (const site of sites) assert.ok(pairs(waits(site)).every(([a, b]) => b > a));
    assert.ok(deviation(sites, (site) => waits(site)[3]) > 0);
    await consortium.serve();
    for (const site of sites) await consortium.untilOnline(site.name);
  });

  it("neither loses nor repeats a task when it breaks in the middle", async (t) => {
    const [consortium, firewall] = await behindFirewall(t);
    const site = await consortium.addSite("north", syntheticFile("north", 60_000));
    const direct = new Client({ ...consortium, address: `127.0.0.1:${consortium.inner}` });
    await direct.ask(any("DescribeRequest", {}));
    // The task arrives, and nothing gets back on this connection.
    for (const socket of firewall.sockets) socket.unpipe().resume();
    const asking = direct.ask(any("GraphRequest", { attributes: ["age", "weight", "marker"] }));
    await site.process.said("Started", 2);
    firewall.cut();
    assert.deepEqual(statuses(await asking), { north: "answered" });
    firewall.cut();
    await site.process.said("Connected", 3);
    await pause(300);
    assert.equal(site.process.stderr.match(/Started/g).length, 2);
    assert.equal((await site.releases()).length, 2);
  });

  it("carries a summary above 4 MiB, and a request past the limit is refused", async (t) => {
    const columns = range(390).map((i) => `v${i}`);
    const rows = range(900).map((row) =>
      Object.fromEntries(columns.map((name, i) => [name, ((row * 31 + i) ** 2 % 997) / 10])),
    );
    const consortium = await Consortium.start(t);
    const site = await consortium.addSite("wide", csvFile("wide", rows), "min_cell = 1");
    const label = "x".repeat(12_000);
    const labels = columns.map((name) => `[columns.${name}]\nlabel = "${label}"`).join("\n");
    await site.change(() => site.setPolicy(`min_cell = 1\n${labels}`));
    const found = await consortium.result(["describe"]);
    assert.ok(found.columns.length * found.columns[0].label.length > 4 * 2 ** 20);
    const client = new Client(consortium);
    await assert.rejects(
      client.ask(any("DescribeRequest", {}), { selection: { where: " ".repeat(17 * 2 ** 20) } }),
      /limit of 16 MiB/,
    );
  });

  it("goes through https_proxy, which loopback never does", async (t) => {
    const [consortium, proxy] = await behindProxy(t, "ward:p@ss");
    const through = (password) => ({
      // "ub.test" is another domain than "hub.test".
      env: { https_proxy: `http://ward:${password}@127.0.0.1:${proxy.port}`, no_proxy: "ub.test" },
    });
    const options = through("p%40ss");
    const site = await consortium.enrol("north", syntheticFile("north"), undefined, options);
    await site.launch(options).said("Connected");
    await consortium.process.said("Connected");
    const found = await result(["describe"], {
      env: { ...options.env, COHORTMAP_TOKEN: consortium.token },
    });
    assert.deepEqual(statuses(found), { north: "answered" });
    assert.deepEqual([...new Set(proxy.targets)], ["hub.test:7443"]);
    const doctor = await run(
      "cohortmap-agent",
      ["doctor", "--state", site.state],
      through("wrong"),
    );
    assert.match(doctor.stdout, /FAILED +The proxy at .* did not connect/);

    const before = proxy.targets.length;
    await result(["describe", "--site", site.data], options);
    assert.equal(proxy.targets.length, before);
  });
});

describe("a second coordinator", () => {
  it("fails on the same port, and on the same state", async (t) => {
    const consortium = await Consortium.start(t);
    const state = ["--state", scratch()];
    await output("cohortmap-coordinator", ["init", "--address", consortium.address, ...state]);
    await fails(run("cohortmap-coordinator", ["serve", ...state]), 1, /Cannot listen at .*in use/);
    await fails(
      run("cohortmap-coordinator", ["serve", "--state", consortium.state]),
      1,
      /already running/,
    );
  });
});

describe("the doctor", () => {
  it("says which thing is wrong, in plain words", async (t) => {
    const consortium = await Consortium.start(t);
    const site = await consortium.enrol("north");
    const args = ["doctor", "--state", site.state];
    assert.doesNotMatch(await output("cohortmap-agent", args), /FAILED/);

    const path = join(site.state, "membership.pem");
    const membership = readFileSync(path, "utf8");
    const diagnosis = async (address) => {
      writeFileSync(path, membership.replace(consortium.address, address));
      const { stdout } = await fails(run("cohortmap-agent", args), 1, /needs attention/);
      assert.doesNotMatch(stdout, /SSL routines|error:[0-9A-F]/);
      return stdout;
    };
    const plain = await listen(t, http.createServer());
    const mute = await listen(
      t,
      net.createServer((socket) => socket.end()),
    );
    const other = await Consortium.start(t);
    assert.match(await diagnosis(`127.0.0.1:${plain.port}`), /speaks plain text, not TLS/);
    assert.match(await diagnosis(`127.0.0.1:${mute.port}`), /did not complete a TLS handshake/);
    assert.match(await diagnosis(other.address), /not this consortium's coordinator/);
    assert.match(
      await diagnosis(consortium.address.replace("127.0.0.1", "localhost")),
      /not for the host name "localhost"/,
    );
    await other.stop();
    assert.match(await diagnosis(other.address), /Nothing listens/);
    await consortium.command("revoke", "north");
    assert.match(await diagnosis(consortium.address), /revoked/);
  });

  it("names a load balancer that ends TLS, whichever certificate it shows", async (t) => {
    const port = await freePort();
    const consortium = await behind(t, `127.0.0.1:${port}`);
    const invitation = await consortium.command("invite", "late");
    const passThrough = (socket) => splice(socket, net.connect(consortium.inner, "127.0.0.1"));
    const common = { ALPNProtocols: ["h2"], rejectUnauthorized: false };
    const encryptAgain = (socket) =>
      splice(socket, tls.connect(consortium.inner, "127.0.0.1", common));
    const terminating = (key, cert, onward, more) =>
      tls.createServer(
        { ...common, key: readFileSync(key), cert: readFileSync(cert), ...more },
        onward,
      );
    let balancer = net.createServer(passThrough);
    await listen(
      t,
      net.createServer((socket) => balancer.emit("connection", socket)),
      port,
    );
    const site = await consortium.enrol("north");
    assert.doesNotMatch(await site.command("doctor"), /balancer/);
    const diagnosis = async (...flags) => {
      const args = ["doctor", ...(flags.length ? flags : ["--state", site.state])];
      const { stdout } = await fails(run("cohortmap-agent", args), 1, /needs attention/);
      return stdout.match(/^FAILED.*pass TCP through.*/m)[0];
    };

    const { key, certificate } = await selfSigned();
    balancer = terminating(key, certificate, encryptAgain);
    const named = /TLS-terminating load balancer is at .* answers behind it: .* for "viewer"/;
    assert.match(await diagnosis(), named);
    assert.match(await diagnosis("--token", invitation), named);
    balancer = terminating(key, certificate, passThrough);
    assert.match(
      await diagnosis(),
      /If the address is right, it is a TLS-terminating load balancer/,
    );

    const copied = ["server-key.pem", "server.pem"].map((name) => join(consortium.state, name));
    const own = /TLS-terminating load balancer is at .* shows the coordinator's own certificate/;
    balancer = terminating(...copied, encryptAgain);
    assert.match(await diagnosis("--token", invitation), own);
    balancer = terminating(...copied, encryptAgain, { requestCert: true });
    assert.match(await diagnosis(), own);

    site.data = syntheticFile("north");
    await site.launch().said("TLS-terminating load balancer");
    balancer = net.createServer(passThrough);
    await consortium.untilOnline("north");
  });

  it("names a clock that is off", withFaketime, async (t) => {
    const site = await (await Consortium.start(t)).enrol("north");
    for (const [offset, message] of [
      ["-2d", /A clock is wrong/],
      ["+30d", /A clock is wrong/],
    ]) {
      const { stdout } = await run("faketime", [
        "-f",
        offset,
        join(programs, "cohortmap-agent"),
        "doctor",
        "--state",
        site.state,
      ]);
      assert.match(stdout, message);
    }
  });

  it("is not needed for plain text on the TLS port, which gets nothing", async (t) => {
    const consortium = await Consortium.start(t);
    await assert.rejects(fetch(`http://${consortium.address}/`));
    assert.equal((await consortium.result(["sites"])).researcher, "study");
  });
});
