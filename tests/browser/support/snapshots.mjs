// Compares a view's picture with the one kept in tests/browser/snapshots/.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileOf, scratch } from "../../end_to_end/support/programs.mjs";
import { launchBrowser, settled } from "./browser.mjs";
import { root } from "./viewer.mjs";

const SIZE = { width: 760, height: 480 };
/** Pictures are compared blurred, at points this many pixels apart, so that the drawing of edges does not count. */
const STEP = 10;
const SHADES_APART = 18;
const MOST_POINTS_APART = 2;

/** With one font and no hinting, whatever the machine has. */
export function launchSteadyBrowser() {
  const font = execFileSync("fc-match", ["--format=%{file}", "Liberation Sans"], {
    encoding: "utf8",
  });
  const settings = `<fontconfig><dir>${dirname(font)}</dir><cachedir>${scratch()}</cachedir>
    <match target="font"><edit name="hinting"><bool>false</bool></edit></match></fontconfig>`;
  return launchBrowser(
    ["--font-render-hinting=none", "--disable-lcd-text", "--force-color-profile=srgb"],
    { FONTCONFIG_FILE: fileOf("fonts.conf", settings) },
  );
}

/** The picture alone, in a fixed frame and font, so that a change around it changes no snapshot. */
export async function pictureOf(page) {
  await settled(page);
  await page.evaluate(({ width, height }) => {
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(`
      * { font-family: "Liberation Sans" !important; transition: none !important; }
      .stage-body { position: fixed !important; inset: 0 auto auto 0; z-index: 99; margin: 0 !important;
        width: ${width}px; height: ${height}px; background: #fff; }
      /* The sites' versions and dates. */
      .stage-body [aria-label^="Sites"] tr > :nth-last-child(-n + 2) { display: none; }`);
    document.adoptedStyleSheets = [sheet];
  }, SIZE);
  // Workers lay some pictures out, and others glide to their places.
  for (let last; ; ) {
    await settled(page);
    await page
      .locator('[data-moving="true"], [aria-busy="true"]')
      .first()
      .waitFor({ state: "detached" });
    const png = await page.screenshot({ clip: { x: 0, y: 0, ...SIZE } });
    if (last?.equals(png)) return png;
    last = png;
  }
}

/** The number of points at which the colours differ. */
function pointsApart(page, ...pictures) {
  const compare = async ([encoded, step, shades]) => {
    const [a, b] = await Promise.all(
      encoded.map(async (text) => {
        const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
        const image = await createImageBitmap(new Blob([bytes]));
        const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
        context.drawImage(image, 0, 0);
        return context.getImageData(0, 0, image.width, image.height);
      }),
    );
    const across = a.width / step + 1;
    const gaps = new Float32Array(4 * across * (a.height / step + 1));
    for (let at = 0; at < a.data.length; at++) {
      const gap = (a.data[at] - b.data[at]) / step ** 2;
      if (gap === 0) continue;
      const [x, y] = [((at >> 2) % a.width) / step, Math.floor((at >> 2) / a.width) / step];
      for (const column of [Math.floor(x), Math.floor(x) + 1]) {
        for (const row of [Math.floor(y), Math.floor(y) + 1])
          gaps[4 * (row * across + column) + (at & 3)] +=
            gap * (1 - Math.abs(x - column)) * (1 - Math.abs(y - row));
      }
    }
    return new Set(
      [...gaps.keys()].filter((at) => !(Math.abs(gaps[at]) <= shades)).map((at) => at >> 2),
    ).size;
  };
  return page.evaluate(compare, [
    pictures.map((png) => png.toString("base64")),
    STEP,
    SHADES_APART,
  ]);
}

const keptPath = (name) => join(root, "tests", "browser", "snapshots", `${name}.png`);

export async function looksAsKept(page, png, name) {
  const kept = keptPath(name);
  return (
    existsSync(kept) && (await pointsApart(page, readFileSync(kept), png)) <= MOST_POINTS_APART
  );
}

export async function assertLooksAsKept(page, name) {
  const [png, kept] = [await pictureOf(page), keptPath(name)];
  if (await looksAsKept(page, png, name)) return;
  const updating = process.env.COHORTMAP_UPDATE_SNAPSHOTS === "1";
  const path = updating ? kept : join(root, "build", "snapshots", `${name}.png`);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, png);
  assert.ok(updating, `${path} differs from ${kept}. If it should, run "npm run snapshots".`);
}
