import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { Consortium } from "../end_to_end/support/consortium.mjs";
import { startHostedViewer } from "../end_to_end/support/hosted.mjs";
import { assertAccessible, button, heading, openPage } from "./support/browser.mjs";
import { sharedViewer } from "./support/suite.mjs";

/** A coordinator with no sites, and a viewer on HTTPS in front of it. */
async function startHosted() {
  const consortium = await Consortium.start();
  const viewer = await startHostedViewer(consortium);
  return {
    url: viewer.url,
    operate: (...args) => consortium.command(...args),
    stop: () => viewer.stop().then(() => consortium.stop()),
  };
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

    await signIn(page, await suite.viewer.operate("add-user", "researcher-a"));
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
    await signIn(page, await suite.viewer.operate("add-user", "researcher-b"));
    await button(page, /^Sign out/).waitFor();
    await suite.viewer.operate("revoke", "researcher-b");
    await page.getByLabel("Token").waitFor();
    assert.equal(await button(page, /^Sign out/).count(), 0);
  });
});
