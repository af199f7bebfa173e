// The notices of the third-party code and data that the web app, and so each report, embeds.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { graphvizVersion } from "@viz-js/viz";

const RULE = "=".repeat(78);
const LEADING_COMMENT = /^(\/\*[\s\S]*?\*\/|(\/\/.*\n)+)/;

/** @param {string} path */
const textOf = (path) => (existsSync(path) ? readFileSync(path, "utf8").trim() : "");

/** What a package holds beyond that which its own notice covers. */
const MORE = new Map([
  [
    "@viz-js/viz",
    `Graphviz ${graphvizVersion} is under the Eclipse Public License. Its source and its licence are at
https://graphviz.org. Expat is under the MIT licence, as Viz.js is:

${textOf("/usr/share/doc/libexpat1/copyright")}`,
  ],
  ["world-atlas", "The map is from Natural Earth, and is in the public domain."],
  ["us-atlas", "The map is from the United States Census Bureau, and is in the public domain."],
]);

/**
 * @param {string} folder of a package
 * @param {string[]} used its files that are embedded
 */
function noticeOf(folder, used) {
  /** @type {{ name: string, version: string, license: string }} */
  const { name, version, license } = JSON.parse(textOf(join(folder, "package.json")));
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|copying|notice)/i.test(file));
  // Some packages state their terms only at the top of their sources.
  const texts =
    files.length > 0
      ? files.map((file) => textOf(join(folder, file)))
      : used
          .map((path) => LEADING_COMMENT.exec(textOf(path))?.[0].trim() ?? "")
          .filter((comment) => /copyright/i.test(comment));
  if (texts.length === 0) throw new Error(`${name} is embedded, but has no notice to ship.`);
  if (files.length === 0 && license.includes("Apache-2.0"))
    texts.push(textOf("/usr/share/common-licenses/Apache-2.0"));
  return [`${RULE}\n${name} ${version}, under ${license}`, ...new Set(texts), MORE.get(name) ?? ""]
    .join("\n\n")
    .trim();
}

/**
 * @param {string[]} paths of all the files that are embedded
 * @returns {string}
 */
export function noticesOf(paths) {
  /** @type {Map<string, string[]>} */
  const packages = new Map();
  for (const path of [...paths].sort()) {
    const [folder] = /^.*\/node_modules\/(@[^/]+\/)?[^/]+/.exec(path) ?? [];
    if (folder) packages.set(folder, [...(packages.get(folder) ?? []), path]);
  }
  const notices = [...packages].map(([folder, used]) => noticeOf(folder, used));
  return `${["The viewer and its reports embed this code and data.", ...notices].join("\n\n")}\n`;
}
