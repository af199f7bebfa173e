import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { create } from "@bufbuild/protobuf";
import { ownAtlas, placeKey } from "../../../viewer/web/explorer/atlas";
import { amountAxis } from "../../../viewer/web/explorer/axis";
import { admits, narrowed, readLimits } from "../../../viewer/web/explorer/limits";
import type { Mark } from "../../../viewer/web/explorer/marks";
import type { Value } from "../../../viewer/web/explorer/variables";
import { ColumnDescriptionSchema } from "../../../viewer/web/generated/cohortmap/v1/describe_pb";
import {
  RelationSchema,
  RelationsResultSchema,
} from "../../../viewer/web/generated/cohortmap/v1/relations_pb";
import { VariableType } from "../../../viewer/web/generated/cohortmap/v1/variable_pb";
import { choosePairs, connect, settle } from "../../../viewer/web/views/gravity/layout";
import { amountSeries, binner, COUNT, fillBins } from "../../../viewer/web/views/histogram/layout";
import { gather, unmatched } from "../../../viewer/web/views/map/layout";
import { placePoints } from "../../../viewer/web/views/scatter/layout";
import { addPanel, showIn } from "../../../viewer/web/views/workspace/arrangement";
import { readWorkspace, writeWorkspace } from "../../../viewer/web/views/workspace/file";
import { stepsOf } from "../../../viewer/web/views/workspace/steps";
import { suggest } from "../../../viewer/web/views/workspace/suggest";

const column = (name: string, type = VariableType.NUMERIC) =>
  create(ColumnDescriptionSchema, { name, type });
const marksOf = (rows: Record<string, Value>[]): Mark[] =>
  rows.map((row, id) => ({ id, count: 1, chosen: 1, values: new Map(Object.entries(row)) }));
const pair = (x: string, y: string, score: number, chance = 0.1) =>
  create(RelationSchema, { x, y, n: 100, cr2Xy: score, cr2Yx: 0, chance: { cr2: chance } });

describe("limits", () => {
  it("narrow a filter without changing its meaning", () => {
    const columns = new Map([["seen on", column("seen on", VariableType.DATE)]]);
    const limits = [
      { column: "seen on", from: 365, below: 366 },
      { column: "town", among: ["O'Hare"] },
    ];
    assert.equal(
      narrowed("a = 1 or b = 2", limits, columns),
      `(a = 1 or b = 2) and "seen on" >= '1971-01-01' and "seen on" < '1971-01-02' and town in ('O''Hare')`,
    );
  });

  it("on dates stay within the years that the sites read", () => {
    const columns = new Map([["seen", column("seen", VariableType.DATE)]]);
    assert.equal(
      narrowed("", [{ column: "seen", from: -1e300, to: 4e6 }], columns),
      "seen >= '0001-01-01' and seen <= '9999-12-31T23:59:59'",
    );
  });

  it("hold the end of a range, but not of a bin, nor a missing value", () => {
    assert.deepEqual(
      [
        admits({ column: "", to: 5 }, 5),
        admits({ column: "", below: 5 }, 5),
        admits({ column: "", to: 5 }, undefined),
      ],
      [true, false, false],
    );
  });

  it("are dropped from an address that was mistyped", () => {
    assert.deepEqual(readLimits("[{"), []);
    assert.deepEqual(readLimits('[{"column":"a","among":[1e999]}]'), []);
    assert.deepEqual(readLimits('[null,{"column":"a","from":"x"},{"column":"b","to":1}]'), [
      { column: "b", to: 1 },
    ]);
  });
});

describe("a scatter plot", () => {
  const plot = { left: 0, right: 100, top: 0, bottom: 100 };
  const place = (rows: [number, number][]) =>
    placePoints(
      marksOf(rows.map(([x, y]) => ({ x, y }))),
      ["x", "y"],
      [amountAxis("", [1, 100], [0, 100], true), amountAxis("", [0, 10], [100, 0])],
      plot,
    );

  it("points at what is out of range, and leaves out 0 on a log axis", () => {
    const points = place([
      [10, 5],
      [10, 20],
      [1000, -1],
      [0, 5],
    ]);
    assert.deepEqual(
      points.map(({ arrow }) => arrow),
      [undefined, { x: 50, y: 0, angle: -90 }, { x: 100, y: 100, angle: 45 }],
    );
  });
});

describe("a histogram", () => {
  it("bins rows at a round width", () => {
    const marks = marksOf([0, 0.3, 0.35, 2.4].map((x) => ({ x })));
    const binned = marks.map(binner(marks, { column: column("x"), log: false }, 1));
    const bins = fillBins(binned, column("x"), [COUNT], false);
    assert.deepEqual(
      bins.map(({ edges, bars }) => [edges, bars[0]?.value]),
      [
        [[0, 0.1], 1],
        [[0.3, 0.4], 2],
        [[2.4, 2.5], 1],
      ],
    );
  });

  it("stacks means, the negative ones downwards", () => {
    const marks = marksOf([
      { x: 1, a: 2, b: -1, c: 5 },
      { x: 1, a: 4, b: -3 },
    ]);
    const series = ["a", "b", "c"].map((name) => amountSeries(column(name), false));
    const [bin] = fillBins(marks, column("x"), series, true);
    assert.deepEqual(
      bin?.bars.map((bar) => [bar?.low, bar?.high]),
      [
        [0, 3],
        [0, -2],
        [3, 8],
      ],
    );
  });
});

describe("a map", () => {
  const square = (west: number) => [
    [
      [west, 0],
      [west + 2, 0],
      [west + 2, 2],
      [west, 2],
      [west, 0],
    ],
  ];
  const file = (wests: number[]) =>
    JSON.stringify({
      type: "FeatureCollection",
      features: wests.map((west, at) => ({
        type: "Feature",
        properties: { code: `0${at + 1}`, name: ["Île Nord", "St. Anne"][at], land: "Both" },
        geometry: { type: "Polygon", coordinates: square(west) },
      })),
    });

  it("matches names whatever their accents and order", () => {
    assert.equal(placeKey("Bahamas, The"), placeKey("the bahamas"));
    assert.equal(placeKey("Côte d’Ivoire"), placeKey("Cote d'Ivoire"));
    assert.notEqual(placeKey("Guinea"), placeKey("Guinea-Bissau"));
  });

  it("finds a file's regions by any property of their own, and lists other places", () => {
    const atlas = ownAtlas(file([10, 20]));
    const marks = marksOf([
      { at: "ile nord", v: 1 },
      { at: 1, v: 3 },
      { at: "Saint Anne", v: 7 },
      { at: "Both" },
    ]);
    const locator = { place: column("at") };
    const places = gather(marks, locator, atlas, [column("v")]);
    assert.deepEqual(
      places.map(({ name, centre, values }) => [name, centre.map(Math.round), values.get("v")]),
      [
        ["Île Nord", [11, 1], 2],
        ["St. Anne", [21, 1], 7],
      ],
    );
    assert.deepEqual(unmatched(marks, locator, atlas), ["Both"]);
  });

  it("refuses projected coordinates, and says which feature has them", () => {
    assert.throws(() => ownAtlas(file([0, 530_000])), /Feature 2 is not in longitude and latitude/);
    assert.throws(() => ownAtlas("null"), /not a GeoJSON FeatureCollection/);
  });

  it("refuses a geometry that cannot be drawn, also inside a collection", () => {
    for (const geometry of [
      true,
      { type: "Circle", coordinates: [1, 2] },
      { type: "Point", coordinates: [1] },
      { type: "LineString", coordinates: [1, 2] },
      { type: "Polygon", coordinates: [...square(0), [[0, 0]]] },
      { type: "GeometryCollection", geometries: [null] },
    ]) {
      assert.throws(() => ownAtlas(JSON.stringify({ type: "Feature", geometry })), {
        message: "Feature 1 has a geometry that is not valid GeoJSON.",
      });
    }
  });

  it("takes the polygons of a collection in either order of their points", () => {
    const geometries = [{ type: "Polygon", coordinates: square(10) }];
    const geometry = { type: "GeometryCollection", geometries };
    const { regions } = ownAtlas(JSON.stringify({ type: "Feature", geometry }));
    assert.deepEqual(regions[0]?.centre.map(Math.round), [11, 1]);
  });
});

describe("the gravity graph", () => {
  const pairs = [
    pair("a", "b", 0.9),
    pair("c", "d", 0.8),
    pair("b", "e", 0.3),
    pair("f", "g", 0.95, 0.99),
  ];

  it("adds edges by rank and by variable, and never one that chance explains", () => {
    const names = (count: number, around: string[]) =>
      choosePairs(pairs, "cr2", count, around).map(({ x, y }) => x + y);
    assert.deepEqual(names(1, ["e"]), ["ab", "be"]);
    assert.deepEqual(names(9, ["f"]), ["ab", "cd", "be"]);
  });

  it("knows its clusters and each variable's mean strength", () => {
    const { nodes } = connect(pairs.slice(0, 3), "cr2");
    assert.deepEqual(
      nodes.map(({ cluster }) => cluster),
      [0, 0, 2, 2, 0],
    );
    assert.equal(nodes[1]?.pull, 0.6);
  });

  it("rests inside the frame, with the stronger spring shorter", () => {
    const { nodes, edges } = settle(pairs.slice(0, 3), "cr2", { width: 400, height: 300 });
    assert.ok(nodes.every(({ x, y }) => x > 0 && x < 400 && y > 0 && y < 300));
    const [strong = 0, , weak = 0] = edges.map(({ source, target }) =>
      Math.hypot(source.x - target.x, source.y - target.y),
    );
    assert.ok(strong < weak);
  });
});

describe("the suggestor", () => {
  const relations = create(RelationsResultSchema, {
    pairs: [pair("age", "pulse", 0.8), pair("age", "height", 0.4), pair("dose", "cost", 0.9)],
    topTwentieth: { cr2: 0.5 },
  });

  it("proposes what is in the top 5% with a variable in use", () => {
    assert.deepEqual(
      suggest(["age"], relations, [], (name) => name),
      [
        {
          variable: "pulse",
          partner: "age",
          reasons: ["Its tie to age is among the strongest 5% (CR2 0.80, n = 100)."],
        },
      ],
    );
  });

  it("proposes what people viewed in the same company, if the table has it", () => {
    // Over age, bmi and sex, age is (1, 1, 0), bmi (1, 2, 1) and sex (0, 1, 1).
    const viewings = [
      ["age", "bmi", "elsewhere"],
      ["bmi", "sex"],
      ["dose", "cost"],
    ];
    const found = suggest(["age"], undefined, viewings, (name) =>
      name === "elsewhere" ? undefined : name,
    );
    assert.deepEqual(
      found.map(({ variable, reasons }) => [variable, /\d\.\d+/.exec(reasons.join())?.[0]]),
      [
        ["bmi", "0.87"],
        ["sex", "0.50"],
      ],
    );
  });
});

describe("a workspace", () => {
  const arrangement = {
    scroll: "year",
    panels: "1:scatter,2:map",
    "1.x": "gdp",
    "1.x.log": "yes",
    "2.place": "land",
  };
  const saved = {
    cohort: { table: "", where: "year > 1960", sites: ["north"] },
    arrangement,
    shapes: new Map(),
  };

  it("reopens as it was saved", () => {
    assert.deepEqual(readWorkspace(writeWorkspace(saved)), saved);
  });

  it("gives a new panel an id of its own, however long the others are", () => {
    assert.equal(
      addPanel({ panels: "9007199254740992:map" }, "graph").panels,
      "9007199254740992:map,9007199254740993:graph",
    );
  });

  it("says why it cannot open a file", () => {
    const text = writeWorkspace(saved);
    assert.throws(
      () => readWorkspace(text.replace('"version": 1', '"version": 2')),
      /of version 2/,
    );
    assert.throws(
      () => readWorkspace(text.replace('"gdp"', "7")),
      /settings of panel 1, "x" must be text/,
    );
    assert.throws(() => readWorkspace(text.slice(0, 50)), /not a saved workspace/);
  });

  it("drops the old scale when another variable is shown", () => {
    const { "1.x.log": _, ...rest } = arrangement;
    assert.deepEqual(showIn(arrangement, "scatter", { x: "age" }), { ...rest, "1.x": "age" });
  });

  it("scrolls through each value in order, or through bins of very many", () => {
    const few = stepsOf(marksOf([{ t: 10 }, { t: 9 }, { t: 10 }, {}]), column("t"), 5);
    assert.deepEqual(
      few.steps.map(({ among }) => among),
      [[9], [10]],
    );
    const many = stepsOf(
      marksOf(Array.from({ length: 3000 }, (_, t) => ({ t }))),
      column("t"),
      1000,
    );
    assert.deepEqual([many.steps.length, many.stepOf(999), many.stepOf(1000)], [3, 0, 1]);
  });
});

it("keeps the gravity graph's variables near their places when the pairs come in another order", () => {
  const chain = [..."abcdefg"].map((name, at) => pair(name, "bcdefgh"[at] ?? "", 0.9 - at / 20));
  const frame = { width: 600, height: 400 };
  const first = settle(chain, "cr2", frame);
  const later = [pair("c", "new", 0.6), ...[...chain].reverse()];
  const furthest = ({ nodes }: typeof first) =>
    Math.max(
      ...first.nodes.map(({ name, x, y }) => {
        const now = nodes.find((node) => node.name === name);
        return Math.hypot((now?.x ?? NaN) - x, (now?.y ?? NaN) - y);
      }),
    );
  const kept = furthest(settle(later, "cr2", frame, first.places));
  assert.ok(kept < 80, `${kept}`);
  assert.ok(furthest(settle(later, "cr2", frame)) > 2 * kept);
});
