import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";
import { syntheticFile } from "./support/cohorts.mjs";
import { Consortium } from "./support/consortium.mjs";
import { send, startHostedViewer, withCookie } from "./support/hosted.mjs";
import { fails, run, startViewer } from "./support/programs.mjs";
import { any } from "./support/wire.mjs";

const question = { request: any("DescribeRequest", {}) };

describe("the viewer on loopback", () => {
  let viewer;
  let page;
  before(async () => {
    viewer = await startViewer(["view", "--site", syntheticFile("north"), "--exact"]);
    page = await send(viewer, viewer.url);
  });
  after(() => viewer.stop());
  const ask = (more, json = question) =>
    send(viewer, "/api/ask", { json, headers: withCookie(page, more) });

  it("answers its own page", async () => {
    assert.match(viewer.url, /^http:\/\/127\.0\.0\.1:/);
    assert.match(page.cookie, /HttpOnly; SameSite=Strict/);
    assert.match(
      page.headers["content-security-policy"],
      /default-src 'self'.*frame-ancestors 'none'/,
    );
    assert.equal((await ask({ origin: new URL(viewer.url).origin })).last().result.patients, 200);
  });

  it("refuses a caller without the key", async () => {
    assert.equal((await send(viewer, "/?key=wrong")).cookie, undefined);
    assert.equal((await send(viewer, "/api/ask", { json: question })).status, 401);
    assert.equal((await send(viewer, "/api/session")).status, 401);
  });

  it("refuses another page, even one that has the cookie", async () => {
    for (const header of [
      { origin: "http://127.0.0.1:1" },
      { origin: "null" },
      { host: "rebound.example" },
      { "sec-fetch-site": "same-site" },
    ]) {
      assert.equal((await ask(header)).status, 403, JSON.stringify(header));
    }
    assert.equal((await ask({ "content-type": "text/plain" })).status, 400);
  });

  it("names the fault in a bad request, and goes on serving", async () => {
    assert.match((await ask({}, "{oops")).last().error, /not the JSON of a AskRequest|not valid/);
    assert.equal((await ask({}, { request: any("TableRequest", {}) })).last().kind, "input");
    assert.equal((await send(viewer, "/..%2f..%2fetc/passwd")).status, 404);
    assert.equal((await ask({ "content-length": 1e9 }, "{}")).status, 413);
    assert.equal((await ask({})).status, 200);
  });

  it("does not leave loopback without HTTPS", async () => {
    await fails(run("cohortmap", ["view", "--listen", "0.0.0.0:0"]), 2, /needs HTTPS/);
  });
});

describe("a hosted viewer", () => {
  it("gives each person their own token's sites, until they sign out or are revoked", async (t) => {
    const consortium = await Consortium.start(t);
    for (const name of ["north", "south"]) await consortium.addSite(name, syntheticFile(name));
    const viewer = await startHostedViewer(consortium);
    t.after(() => viewer.stop());
    const signIn = (token, headers) => send(viewer, "/api/session", { json: { token }, headers });
    const ask = (visit) => send(viewer, "/api/ask", { json: question, headers: withCookie(visit) });
    const sites = async (visit) => (await ask(visit)).last().result.sites.map(({ name }) => name);

    assert.equal((await send(viewer, "/api/ask", { json: question })).status, 401);
    const token = await consortium.command("add-user", "narrow", "--sites", "south");
    assert.equal((await signIn(token, { origin: "https://elsewhere.example" })).status, 403);
    const [narrow, wide] = [await signIn(token), await signIn(consortium.token)];
    assert.match(narrow.cookie, /^__Host-.*HttpOnly; SameSite=Strict; Secure$/);
    assert.deepEqual(await sites(wide), ["north", "south"]);
    assert.deepEqual(await sites(narrow), ["south"]);

    await consortium.command("revoke", "narrow");
    assert.match((await ask(narrow)).last().error, /revoked/);
    await send(viewer, "/api/session", { method: "DELETE", headers: withCookie(wide) });
    assert.equal((await ask(wide)).status, 401);

    const other = await Consortium.start(t);
    assert.match((await signIn(other.token)).last().error, /another consortium/);
    assert.doesNotMatch(other.process.stderr, /Query/);
    const plain = { url: viewer.url.replace("https:", "http:") };
    assert.equal((await send(plain, "/")).status, 400);
  });
});
