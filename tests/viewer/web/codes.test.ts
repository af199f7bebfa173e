import assert from "node:assert/strict";
import { test } from "node:test";
import { create } from "@bufbuild/protobuf";
import { instance } from "@viz-js/viz";
import { CodesResultSchema } from "../../../viewer/web/generated/cohortmap/v1/codes_pb";
import { frequencyFills, linkStyle } from "../../../viewer/web/views/codes/encodings";
import {
  type Concept,
  type Hierarchy,
  readHierarchy,
  search,
} from "../../../viewer/web/views/codes/hierarchy";
import {
  BOX_HEIGHT,
  layoutQuestion,
  readLayers,
  toDot,
} from "../../../viewer/web/views/codes/layered_layout";
import { readFills } from "../../../viewer/web/views/codes/own_fills";
import {
  ease,
  layOutRings,
  type Place,
  plant,
} from "../../../viewer/web/views/codes/radial_layout";
import { chooseDots, LABEL_SIZE, placeLabels } from "../../../viewer/web/views/codes/radial_marks";
import { rank, reduce, sizesAt, type Thresholds } from "../../../viewer/web/views/codes/reduction";

function hierarchyOf(
  codes: string[],
  parents: number[][],
  counts: number[] = [],
  totals: number[] = [],
): Hierarchy {
  const outline = {
    codes: codes.join("\n"),
    labels: codes.map((code) => `Term ${code}`).join("\n"),
    parents: parents.flatMap((ids) => [ids.length, ...ids]),
    counts,
    totals,
  };
  return readHierarchy(create(CodesResultSchema, { outline })) as Hierarchy;
}

/** Tables 1 to 3 of Jing and Cimino's paper. */
const paper = hierarchyOf(
  [..."ABCDEFGHJ"],
  [[], [0], [0], [1], [1], [1], [2], [3], [4]],
  [0, 0, 4, 0, 2, 3, 2, 1, 0],
  [12, 6, 6, 1, 2, 3, 2, 1, 0],
);
const NONE: Thresholds = {
  count: 0,
  total: 0,
  ratio: 0,
  top: 0,
  topPercent: 0,
  ancestors: true,
  maxNodes: 0,
};
const spelled = (concepts: Concept[]): string => concepts.map(({ code }) => code).join("");
const degrees = (radians: number): number => Math.round((radians * 180) / Math.PI);

test("the sliders keep what the paper's methods keep", () => {
  const cases: [Partial<Thresholds>, string][] = [
    [{ count: 2, ancestors: false }, "CEFG"],
    [{ count: 2 }, "ABCEFG"],
    [{ count: 4 }, "AC"],
    [{ total: 4 }, "ABC"],
    [{ ratio: 0.5 }, "ABCDFH"],
    [{ total: 2, ratio: 0.5 }, "ABCF"],
    [{ top: 2 }, "ABCF"],
    [{ topPercent: 20, ancestors: false }, "C"],
    [{ maxNodes: 5 }, "ABCF"],
  ];
  for (const [thresholds, expected] of cases) {
    assert.equal(spelled(reduce(rank(paper), { ...NONE, ...thresholds }).kept), expected);
  }
});

test("the plot gives the graph's size at each threshold", () => {
  assert.deepEqual(sizesAt(rank(paper), NONE, "total", [0, 2, 3, 4, 7, 13]), [8, 6, 4, 3, 1, 0]);
  assert.deepEqual(sizesAt(rank(paper), { ...NONE, top: 1 }, "ratio", [0, 0.6]), [2, 4]);
});

test("the classes of frequency and ratio are the paper's", () => {
  const labels = frequencyFills(5000).classes.map(({ label }) => label);
  assert.deepEqual(labels, ["over 200", "over 100", "over 50", "fewer"]);
  assert.deepEqual(
    [1, 0.99, 0.7, 0.69, 0.3, 0.29].map((ratio) => linkStyle(ratio).from),
    [1, 0.9, 0.7, 0.5, 0.3, 0],
  );
});

test("Graphviz sets children to the right of their parents, with no two boxes overlapping", async () => {
  const plain = (await instance()).renderString(layoutQuestion(paper.concepts), {
    format: "plain",
  });
  const { boxes, links } = readLayers(plain, paper.concepts);
  assert.deepEqual([boxes.length, links.length], [9, 8]);
  for (const a of boxes) {
    for (const b of boxes) {
      if (a.concept.parents.includes(b.concept)) assert.ok(a.x - a.width / 2 > b.x + b.width / 2);
      if (a !== b && a.x === b.x) assert.ok(Math.abs(a.y - b.y) >= BOX_HEIGHT);
    }
  }
});

test("a label cannot add to the DOT file's graph", async () => {
  const hierarchy = hierarchyOf(['a"] evil [x="\\'], [[]], [1], [1]);
  const dot = toDot(hierarchy.concepts, hierarchy, frequencyFills(1), ['"title']);
  const svg = (await instance()).renderString(dot, { format: "svg" });
  assert.equal(svg.match(/class="node"/g)?.length, 1);
});

test("the first ring is shared by numbers of children, and the others equally", () => {
  const sectors = layOutRings(plant(paper.concepts).root, 9).places.map(({ concept, sector }) => [
    concept.code,
    degrees(sector),
  ]);
  assert.deepEqual(Object.fromEntries(sectors), {
    A: 360,
    B: 270,
    C: 90,
    D: 90,
    E: 90,
    F: 90,
    G: 90,
    H: 90,
    J: 90,
  });
});

test("a new focus takes the centre, with its parent on the left and every node a ring per step away", () => {
  const tree = plant(paper.concepts);
  const at = (code: string): Place => tree.home(paper.find(code) as Concept) as Place;
  layOutRings(tree.root, 9);
  const before = at("D").x;
  const { places } = layOutRings(at("D"), 9);
  assert.deepEqual(Object.fromEntries(places.map(({ concept, ring }) => [concept.code, ring])), {
    D: 0,
    B: 1,
    H: 1,
    A: 2,
    E: 2,
    F: 2,
    C: 3,
    J: 3,
    G: 4,
  });
  assert.deepEqual([at("D").x, at("D").fromX, degrees(at("B").angle)], [0, before, -180]);
});

test("dots shrink with distance, and stop at the chosen depth", () => {
  const dots = chooseDots(layOutRings(plant(paper.concepts).root, 2), 300, undefined, () => false);
  assert.equal(spelled(dots.map(({ place }) => place.concept)), "ABCDEFG");
  const [centre = 0, first = 0, , second = 0] = dots.map(({ radius }) => radius);
  assert.ok(centre > first && first > second);
});

test("a concept with two parents has a place under each, and they know of each other", () => {
  const tree = plant(hierarchyOf([..."rabxy"], [[], [0], [0], [1, 2], [3]]).concepts);
  const [underA, underB] = tree.root.children.map(({ children }) => children[0] as Place);
  assert.deepEqual([tree.size, underA?.children.length, underB?.children.length], [6, 1, 0]);
  assert.deepEqual(tree.elsewhere(underA as Place), [underB]);
});

test("the animation makes most of its way in the middle third", () => {
  assert.deepEqual([ease(0), ease(0.5), ease(1)], [0, 0.5, 1]);
  assert.ok(ease(2 / 3) - ease(1 / 3) > 0.7);
});

test("labels on a crowded ring do not touch", () => {
  const codes = Array.from({ length: 400 }, (_, id) => `c${id}`);
  const { concepts } = hierarchyOf(
    codes,
    codes.map((_, id) => (id ? [Math.floor(id / 40)] : [])),
  );
  const dots = chooseDots(layOutRings(plant(concepts).root, 3), 250, undefined, () => false);
  const labels = placeLabels(
    dots,
    { scale: 250, halfWidth: 400, halfHeight: 270 },
    () => false,
    (text) => 6 * text.length,
  );
  assert.ok(labels.length > 20);
  for (const a of labels) {
    const touching = labels.filter(
      (b) => Math.abs(a.y - b.y) < LABEL_SIZE && a.x < b.x + b.width && b.x < a.x + a.width,
    );
    assert.equal(touching.length, 1);
  }
});

test("search puts an exact code first, and overlooks its dot", () => {
  const codes = hierarchyOf(["250.8", "250", "428"], [[], [0], [0]], [0, 1, 1], [2, 1, 1]);
  assert.deepEqual(
    search(codes, "250").map(({ code }) => code),
    ["250", "250.8"],
  );
  assert.equal(spelled(search(codes, "TERM 2508")), "250.8");
});

test("a file colours a code and those under it, and a wrong line is named", () => {
  const outline = { codes: "all\nI50\nI50.1\nJ18", labels: "", parents: [0, 1, 0, 1, 1, 1, 0] };
  const { concepts = [] } = readHierarchy(create(CodesResultSchema, { outline })) ?? {};
  const fills = readFills("mine.csv", "code,colour\ni50,gold,heart\nJ18, #00f\n");
  assert.deepEqual(
    concepts.map((one) => fills.of(one).label),
    ["not in the file", "heart", "heart", "#00f"],
  );
  assert.equal(fills.classes[0]?.colour, "#ffd700");
  assert.throws(
    () => readFills("mine.csv", 'I50,gold\nJ18,"red"" x"'),
    /Line 2: .* is not a colour/,
  );
});
