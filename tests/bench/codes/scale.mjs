// Usage: node tests/bench/codes/scale.mjs
// Time and memory of `cohortmap codes` on generated terminologies, beside a recursive query in
// SQLite that must find the same totals.
import assert from "node:assert/strict";
import { randomLcg, range } from "d3";
import { byCode } from "../../end_to_end/support/codes.mjs";
import { fileOf, programs, run } from "../../end_to_end/support/programs.mjs";

const SIZES = [125_000, 250_000, 500_000, 1_000_000];
/** SQLite takes too long for the others. */
const PEER_SIZE = 125_000;

/** Six children to a node, a fifth of them with a second parent, and as many uses as concepts. */
function generate(size) {
  const random = randomLcg(0.5);
  const links = range(1, size).flatMap((node) => {
    const first = Math.floor((node - 1) / 6);
    const parents = random() < 0.2 ? [first, Math.floor(first * (0.5 + random() / 2))] : [first];
    return parents.map((parent) => `c${node},c${parent},Synthetic concept ${node}\n`);
  });
  const uses = range(size).map(() => `c${Math.floor(size * random())}\n`);
  return [
    fileOf("terms.csv", `code,parent,label\nc0,,Root\n${links.join("")}`),
    fileOf("uses.csv", `code\n${uses.join("")}`),
  ];
}

/** The memory is that of the largest process. */
async function measured(...command) {
  const { status, stdout, stderr } = await run("/usr/bin/time", ["-f", "%e %M", ...command]);
  assert.equal(status, 0, stderr);
  const [seconds, kilobytes] = stderr.trim().split("\n").at(-1).split(" ").map(Number);
  return { stdout, figures: `${seconds.toFixed(2)} s, ${Math.round(kilobytes / 1024)} MB` };
}

const TOTALS = `CREATE INDEX up ON terms (code);
  WITH RECURSIVE counts AS (SELECT code, count(*) AS n FROM uses GROUP BY code),
    above(code, ancestor, n) AS (SELECT code, code, n FROM counts UNION
      SELECT above.code, parent, n FROM above JOIN terms ON terms.code = ancestor WHERE parent != '')
  SELECT ancestor, sum(n) FROM above GROUP BY ancestor ORDER BY 2 DESC LIMIT 100`;

for (const size of SIZES) {
  const [terms, uses] = generate(size);
  const flags = [
    "--local",
    uses,
    "--terminology",
    terms,
    "--column",
    "code",
    "--max-nodes",
    150,
    "--json",
  ];
  const ours = await measured(`${programs}/cohortmap`, "codes", ...flags);
  console.log(`${size} concepts: cohortmap ${ours.figures}`);
  if (size !== PEER_SIZE) continue;
  const peer = await measured(
    "sqlite3",
    "-csv",
    ":memory:",
    `.import ${terms} terms`,
    `.import ${uses} uses`,
    TOTALS,
  );
  const totals = byCode(JSON.parse(ours.stdout), "total");
  for (const [code, total] of peer.stdout
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(","))) {
    assert.equal(totals[code], Number(total));
  }
  console.log(`${size} concepts: SQLite ${peer.figures}`);
}
