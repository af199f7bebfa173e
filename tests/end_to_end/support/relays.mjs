// Things that sit between an agent and the coordinator, all on loopback.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import http from "node:http";
import net from "node:net";
import { join } from "node:path";
import tls from "node:tls";
import { Consortium } from "./consortium.mjs";
import { freePort } from "./programs.mjs";
import { decode, identityOf, unframe } from "./wire.mjs";

/** Listens on loopback until the test ends. `sockets` holds what is open. */
export async function listen(t, server, port = 0) {
  const sockets = new Set();
  server.on("connection", (socket) => {
    sockets.add(socket.on("error", () => {}).on("close", () => sockets.delete(socket)));
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  t.after(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return Object.assign(server, { sockets, port: server.address().port });
}

export function splice(a, b) {
  for (const [from, to] of [
    [a, b],
    [b, a],
  ]) {
    from
      .on("error", () => {})
      .on("close", () => to.frozen || to.destroy())
      .pipe(to);
    from.peer = to;
  }
}

/** A consortium that is reached at `address` and listens on another port, `inner`. */
export async function behind(t, address) {
  const inner = await freePort();
  const consortium = await Consortium.start(t, {
    address,
    serve: ["--listen", `127.0.0.1:${inner}`],
  });
  return Object.assign(consortium, { inner });
}

/**
 * Passes connections on to what `connect()` opens. `freeze()` makes the open ones go silent in both
 * directions, as a firewall can, and new ones stay silent while `shut` is set.
 */
export async function firewallTo(t, connect) {
  const pass = (socket) => firewall.shut || splice(socket, connect().unref());
  const firewall = await listen(t, net.createServer({ noDelay: true }, pass));
  firewall.freeze = () => {
    const ends = [...firewall.sockets].flatMap((socket) => [socket, socket.peer]).filter(Boolean);
    for (const end of ends) Object.assign(end, { frozen: true }).unpipe().resume();
    return ends;
  };
  firewall.cut = () => {
    for (const socket of firewall.sockets) socket.destroy();
  };
  return firewall;
}

export async function behindFirewall(t) {
  const firewall = await firewallTo(t, () => net.connect(consortium.inner, "127.0.0.1"));
  const consortium = await behind(t, `127.0.0.1:${firewall.port}`);
  return [consortium, firewall];
}

/** A consortium under a name that only a web proxy knows. */
export async function behindProxy(t, credentials) {
  const proxy = await listen(t, http.createServer());
  proxy.targets = [];
  const consortium = await behind(t, "hub.test:7443");
  proxy.on("connect", (request, socket) => {
    proxy.targets.push(request.url);
    if (request.headers["proxy-authorization"] !== `Basic ${btoa(credentials)}`) {
      return socket.end("HTTP/1.1 407 Proxy Authentication Required\r\n\r\n");
    }
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    splice(socket, net.connect(consortium.inner, "127.0.0.1"));
  });
  return [consortium, proxy];
}

/** Calls `each` with the payloads of the DATA frames that an HTTP/2 client sends. */
function dataFrames(each) {
  let pending = Buffer.alloc(0);
  let preface = 24;
  return (bytes) => {
    pending = Buffer.concat([pending, bytes.subarray(preface)]);
    preface = Math.max(0, preface - bytes.length);
    while (pending.length >= 9 && pending.length >= 9 + pending.readUIntBE(0, 3)) {
      const end = 9 + pending.readUIntBE(0, 3);
      if (pending[3] === 0) each(pending.subarray(9, end));
      pending = pending.subarray(end);
    }
  };
}

/**
 * Decrypts with both ends' own keys. It gathers in `sent` every message of every site's link, and
 * in `asked` the bytes of all other calls.
 */
export async function recorded(t) {
  const port = await freePort();
  const consortium = await behind(t, `127.0.0.1:${port}`);
  const read = (name) => readFileSync(join(consortium.state, name));
  const common = { ALPNProtocols: ["h2"], ca: read("authority.pem") };
  const own = {
    key: read("server-key.pem"),
    cert: read("server.pem"),
    requestCert: true,
    rejectUnauthorized: false,
  };
  const sent = [];
  const asked = [];
  const relay = (socket) => {
    const site = consortium.sites.find(
      ({ name }) => name === socket.getPeerCertificate()?.subject?.CN,
    );
    const keep = (bytes) => sent.push({ site: site.name, message: decode("LinkRequest", bytes) });
    socket.on("data", dataFrames(site ? unframe(keep) : (bytes) => asked.push(bytes)));
    splice(
      socket,
      tls.connect(consortium.inner, "127.0.0.1", { ...common, ...(site && identityOf(site)) }),
    );
  };
  await listen(t, tls.createServer({ ...common, ...own }, relay), port);
  return [consortium, sent, asked];
}
