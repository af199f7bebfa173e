// The web app's readers of files and of typed text, and what must hold of whatever they accept.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { geoEqualEarth, geoPath } from "d3";
import { ownAtlas } from "../../../viewer/web/explorer/atlas";
import { inGroups, readGroups, writeGroups } from "../../../viewer/web/gateway/kept_groups";
import { readNames, writeNames } from "../../../viewer/web/study/names";
import { readFilter, writeFilter } from "../../../viewer/web/text/conditions";
import { rolledUpBy } from "../../../viewer/web/text/definitions";
import { readFills } from "../../../viewer/web/views/codes/own_fills";
import { readWorkspace, writeWorkspace } from "../../../viewer/web/views/workspace/file";
import { ADDRESS, checkAddress } from "./address";

interface Reader {
  seeds: string[];
  /** Whether the text was accepted. Throws for a fault. */
  check(text: string): boolean;
}

/** A refusal is a plain `Error`. A `TypeError` or the like is a fault, and its text helps nobody. */
function reader<Value>(
  seeds: string[],
  read: (text: string) => Value | undefined,
  use: (value: Value) => void,
): Reader {
  const check = (text: string): boolean => {
    let value: Value | undefined;
    try {
      value = read(text);
    } catch (error) {
      if (Object(error).constructor !== Error) throw error;
    }
    if (value !== undefined) use(value);
    return value !== undefined;
  };
  return { seeds, check };
}

const RING = "[[0,0],[0,1],[1,1],[0,0]]";
const SHAPES = [
  `{"type":"Polygon","coordinates":[${RING},${RING}]}`,
  `{"type":"MultiPolygon","coordinates":[[${RING}],[${RING}]]}`,
  `{"type":"GeometryCollection","geometries":[{"type":"Polygon","coordinates":[${RING}]}]}`,
  `{"type":"LineString","coordinates":${RING}}`,
  '{"type":"Point","coordinates":[1,2]}',
].map((shape) => `{"features":[{"id":1,"properties":{"name":"St. A"},"geometry":${shape}}]}`);

const GROUPS = JSON.stringify({
  version: 1,
  rule: {
    names: ["a", "b"],
    where: [{ column: "sex", among: ["F"] }],
    nearest: { features: [{ column: "age", centre: 50, scale: 10, fill: 1 }], centres: [-1, 1] },
  },
  derived: ["z = age / 2"],
  request: '{"colour":"sex"}',
});

const WORKSPACE = JSON.stringify({
  format: "cohortmap workspace",
  version: 1,
  cohort: { table: "t", where: "x", words: "w", sites: ["a"], derived: ["z = 1"], groups: GROUPS },
  shared: { scroll: "seen", selected: '[{"column":"age","from":1}]' },
  panels: [{ view: "map", settings: { base: "own.json" } }, { view: "graph" }],
  shapes: { "own.json": SHAPES[0] },
});

export const READERS: Record<string, Reader> = {
  address: {
    seeds: [`${ADDRESS}&${new URLSearchParams({ groups: GROUPS })}`],
    check: checkAddress,
  },
  workspace: reader(
    [WORKSPACE, readFileSync("tests/release/recorded/workspace.json", "utf8")],
    readWorkspace,
    (saved) => {
      const again = readWorkspace(writeWorkspace(saved));
      assert.deepEqual([again.cohort, again.arrangement], [saved.cohort, saved.arrangement]);
    },
  ),
  groups: reader([GROUPS], readGroups, (kept) => {
    assert.equal(writeGroups(readGroups(writeGroups(kept))), writeGroups(kept));
    assert.deepEqual(readFilter(inGroups(kept, [0]))?.conditions[0]?.values, [kept.rule.names[0]]);
  }),
  shapes: reader(SHAPES, ownAtlas, ({ regions, find }) => {
    for (const { name, shape } of regions) {
      find(name);
      assert.doesNotMatch(geoPath(geoEqualEarth())(shape) ?? "", /NaN/);
    }
  }),
  names: reader(['[["sex","Sex",[["F","Women"]]],["age","Age",[]]]'], readNames, (names) => {
    assert.equal(writeNames(readNames(writeNames(names))), writeNames(names));
  }),
  filter: reader(
    [
      `age between 1 and 2.5e3 and "a ""b" not in ('it''s', -.5) and x is not missing`,
      "starts_with(code, 'E1') or age >= 65 or y != 1",
    ],
    readFilter,
    (filter) => {
      const text = writeFilter(filter);
      assert.equal(writeFilter(readFilter(text) ?? assert.fail(text)), text);
    },
  ),
  definition: reader(
    ["m = mean(age) by sex, ward"],
    (text) => rolledUpBy([text]),
    (by) => assert.equal(by, by.trim()),
  ),
  colours: reader(
    ['code,colour\nE11.9,gold,Diabetes\nI10,#ffd701\nJ,"rgb(1,2,3)"\nK,"hsl(9,5%,5%)"'],
    (text) => readFills("file", text),
    ({ classes }) => {
      for (const { colour } of classes) assert.match(colour, /^#[\da-f]{6}$/);
    },
  ),
};
