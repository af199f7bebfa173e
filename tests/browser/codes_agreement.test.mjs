// The command line reduces a hierarchy and writes DOT in C++. The view does both in TypeScript, so
// that a slider is instant and a saved report needs no server. This holds each to the other.
import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { randomLcg, range } from "d3";
import { terminologyFile } from "../end_to_end/support/codes.mjs";
import { csvFile } from "../end_to_end/support/cohorts.mjs";
import { output } from "../end_to_end/support/programs.mjs";
import { save } from "./support/browser.mjs";
import { sharedViewer } from "./support/suite.mjs";
import { startViewer } from "./support/viewer.mjs";

const random = randomLcg(1);
const below = (limit) => Math.floor(random() * limit);

// Every fifth concept may have a second parent, and many counts are equal.
const links = range(1, 60).flatMap((n) => range(n % 5 ? 1 : 2).map(() => `c${n}:c${below(n)}`));
const uses = range(60).map((n) => ({ code: `c${n}`, uses: below(3) * below(12) }));
const QUESTION = [
  ...["--local", csvFile("uses", uses), "--column", "code", "--count-column", "uses"],
  ...["--terminology", terminologyFile(`c0: ${links.join(" ")}`)],
];

/** Each box and link with its looks, whatever the numbers and the order of the nodes. */
function drawing(dot) {
  const boxes = [...dot.matchAll(/^ {2}(n\d+) \[(label="(\w+).*)]$/gm)];
  const codes = new Map(boxes.map(([, node, , code]) => [node, code]));
  const arrows = [...dot.matchAll(/(n\d+) -> (n\d+) \[(.*)]/g)].map(
    ([, from, to, looks]) =>
      `${codes.get(from)} ${codes.get(to)} ${looks.replace(" arrowsize=0.6", "")}`,
  );
  return [...boxes.map(([, , looks]) => looks), ...arrows].sort();
}

describe("the view and the command line", () => {
  const { visit } = sharedViewer(() => startViewer("view", ...QUESTION));

  for (const [address, flags] of [
    ["codes.count=8", "--min-count=8"],
    ["codes.total=20&codes.ratio=0.3", "--min-total=20 --min-ratio=0.3"],
    ["codes.top=7", "--top=7"],
    ["codes.percent=30&codes.ancestors=0", "--top-percent=30 --no-ancestors"],
    ["codes.most=17", "--max-nodes=17"],
  ]) {
    it(`draw the same boxes and links with ${flags}`, () =>
      visit(
        `view=codes&${address.includes("most") ? "" : "codes.most=0&"}${address}`,
        async (page) => {
          const command = ["codes", ...QUESTION, ...flags.split(" "), "--format=dot"];
          const expected = drawing(await output("cohortmap", command));
          assert.ok(expected.length > 5);
          assert.deepEqual(drawing((await save(page, "DOT")).bytes.toString()), expected);
        },
      ));
  }
});
