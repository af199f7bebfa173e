import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, it } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { assertAccessible, button, heading, openPage } from "./support/browser.mjs";
import { sharedViewer } from "./support/suite.mjs";
import { programs, startViewer } from "./support/viewer.mjs";

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

async function listening(child, port) {
  while (child.exitCode === null && child.signalCode === null) {
    const socket = connect(port, "127.0.0.1");
    if (await once(socket, "connect").then(Boolean, () => false)) return socket.destroy();
    await pause(50);
  }
  throw new Error("the coordinator ended before it listened");
}

/** A coordinator with no sites, and a viewer on HTTPS in front of it. */
async function startHosted() {
  const folder = mkdtempSync(join(tmpdir(), "cohortmap-hosted-"));
  const [certificate, key, state] = ["viewer.crt", "viewer.key", "state"].map((name) =>
    join(folder, name),
  );
  const run = (program, args) => execFileSync(program, args, { stdio: "pipe" }).toString().trim();
  const program = join(programs, "cohortmap-coordinator");
  const operate = (...args) => run(program, [...args, "--state", state]);
  const selfSigned = "req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=127.0.0.1".split(" ");
  run("openssl", [...selfSigned, "-out", certificate, "-keyout", key]);

  const port = await freePort();
  operate("init", "--address", `127.0.0.1:${port}`);
  const coordinator = spawn(program, ["serve", "--state", state], { stdio: "ignore" });
  const closed = once(coordinator, "close");
  const end = async () => {
    coordinator.kill();
    await closed;
    rmSync(folder, { recursive: true });
  };
  try {
    await listening(coordinator, port);
    const viewer = await startViewer(
      ...["view", "--listen", `127.0.0.1:${await freePort()}`],
      ...["--certificate", certificate, "--key", key],
      ...["--coordinator", operate("add-user", "operator")],
    );
    return { url: viewer.url, operate, stop: () => viewer.stop().then(end) };
  } catch (error) {
    await end();
    throw error;
  }
}

async function signIn(page, token) {
  await page.getByLabel("Token").fill(token);
  await button(page, "Sign in").click();
}

describe("a hosted viewer", () => {
  const suite = sharedViewer(startHosted);
  const open = () =>
    openPage(suite.browser, `${suite.viewer.url}#view=sites`, { ignoreHTTPSErrors: true });

  it("refuses a wrong token, admits a researcher to the page asked for, and signs them out", async () => {
    const { page } = await open();
    await signIn(page, "not-a-token");
    assert.notEqual(await page.getByRole("alert").innerText(), "");
    await assertAccessible(page);

    await signIn(page, suite.viewer.operate("add-user", "researcher-a"));
    await button(page, "Sign out researcher-a").waitFor();
    await page.reload();
    await page.getByText("There is no site to ask yet").waitFor();
    assert.equal(await heading(page), "0 of 0 sites online");

    await button(page, /^Sign out/).click();
    await page.getByLabel("Token").waitFor();
    await page.reload();
    assert.equal(await page.getByLabel("Token").inputValue(), "");
  });

  it("returns to the sign-in screen when the researcher is revoked", async () => {
    const { page } = await open();
    await signIn(page, suite.viewer.operate("add-user", "researcher-b"));
    await button(page, /^Sign out/).waitFor();
    suite.viewer.operate("revoke", "researcher-b");
    await page.getByLabel("Token").waitFor();
    assert.equal(await button(page, /^Sign out/).count(), 0);
  });
});
