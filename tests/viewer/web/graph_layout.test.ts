import assert from "node:assert/strict";
import { test } from "node:test";
import { route } from "../../../viewer/web/figure/route";
import type { GraphResult } from "../../../viewer/web/generated/cohortmap/v1/graph_pb";
import { arrange } from "../../../viewer/web/groups/arrangement";
import type { GlyphKind } from "../../../viewer/web/groups/glyph";
import { type GraphLayout, layOut, type PlacedGroup } from "../../../viewer/web/groups/layout";
import { layOutLegend } from "../../../viewer/web/groups/legend_layout";
import { graphOf, measure, randomGraph } from "./examples";

const LAPTOP = { width: 800, height: 440 };

function laidOut(result: GraphResult, kind: GlyphKind = "bars", frame = LAPTOP): GraphLayout {
  return layOut(result, arrange(result), kind, frame, measure);
}

function bounds({
  x,
  y,
  glyph,
  label,
}: PlacedGroup): Record<"left" | "right" | "top" | "bottom", number> {
  const half = Math.max(glyph.halfWidth, label.width / 2);
  return {
    left: x - half,
    right: x + half,
    top: y + glyph.top,
    bottom: y + glyph.bottom + label.height,
  };
}

function assertClear({ groups, scale }: GraphLayout, frame = LAPTOP): void {
  const boxes = groups.map(bounds);
  boxes.forEach((a, at) => {
    assert.ok(a.left >= 0 && a.right * scale <= frame.width, `group ${at} is within the width`);
    assert.ok(a.top >= 0 && a.bottom * scale <= frame.height, `group ${at} is within the height`);
    for (const b of boxes.slice(0, at)) {
      assert.ok(a.right <= b.left || b.right <= a.left || a.bottom <= b.top || b.bottom <= a.top);
    }
  });
}

for (const kind of ["bars", "radar"] as const) {
  for (const [groups, attributes] of [
    [1, 3],
    [2, 3],
    [8, 4],
    [20, 6],
    [20, 30],
    [100, 10],
  ] as const) {
    test(`${groups} groups of ${attributes} attributes as ${kind} stay in the frame and apart`, () => {
      const result = randomGraph(groups, attributes);
      for (const frame of [LAPTOP, { width: 1500, height: 900 }, { width: 300, height: 400 }]) {
        assertClear(laidOut(result, kind, frame), frame);
      }
    });
  }
}

test("identical groups with no edges are still drawn apart", () => {
  assertClear(laidOut(graphOf(Array(12).fill([0, 0]))));
});

test("twenty groups keep their descriptions and full size on a laptop", () => {
  const { groups, scale } = laidOut(randomGraph(20, 3));
  assert.ok(scale > 0.9, `scale ${scale}`);
  assert.ok(groups.every(({ label }) => label.description.length > 0));
});

test("groups along a gradient lie in its order, with or without edges", () => {
  const means = [[0], [2], [-2], [1], [-1]];
  const chain: [number, number, number][] = [
    [2, 4, 5],
    [4, 0, 5],
    [0, 3, 5],
    [3, 1, 5],
  ];
  for (const edges of [chain, []]) {
    const { groups } = laidOut(graphOf(means, edges));
    const order = [...groups].sort((a, b) => a.x - b.x).map(({ group }) => group.id);
    assert.match(order.join(""), /^(24031|13042)$/);
  }
});

test("the same result gives the same picture", () => {
  assert.deepEqual(arrange(randomGraph(15, 5)), arrange(randomGraph(15, 5)));
});

test("glyph area follows patients, and edge width multiplicity", () => {
  const { groups, edges } = laidOut(
    graphOf(
      [[0], [1], [0.5], [-1]],
      [
        [0, 1, 90],
        [1, 2, 30],
      ],
    ),
  );
  const areas = groups.map(({ glyph }) => (glyph.kind === "bars" ? glyph.width * glyph.height : 0));
  // The groups have 4000, 2000, 1334 and 1000 patients.
  assert.deepEqual(
    areas.map((area) => Math.round((4000 * area) / (areas[0] ?? 0))),
    [4000, 2000, 1334, 1000],
  );
  assert.deepEqual(
    edges.map(({ width }) => width),
    [3, 9],
  );
});

test("an edge is straight unless a third group is in its way", () => {
  const [from, to] = [
    { x: 0, y: 200 },
    { x: 400, y: 200 },
  ];
  assert.deepEqual(route(from, to, [], LAPTOP), { x: 200, y: 200 });
  const via = route(from, to, [{ x: 200, y: 200, width: 80, height: 80 }], LAPTOP);
  // A quadratic curve strays half as far as its control point.
  assert.ok(Math.abs(via.y - 200) / 2 > 40);
});

test("the legend counts the names that it has no room for, and stays within its width", () => {
  const attributes = Array.from({ length: 30 }, (_, at) => `a_rather_long_attribute_name_${at}`);
  const content = {
    kind: "bars" as const,
    attributes,
    colouring: undefined,
    sizes: "Area",
    edges: "",
  };
  const named = (rows: number) => layOutLegend(content, 800, rows, measure).items;
  const shown = named(3).filter(({ sample }) => sample.kind === "number").length;
  assert.ok(named(3).some(({ text }) => text === `and ${30 - shown} more`));
  assert.equal(named(Infinity).filter(({ sample }) => sample.kind === "number").length, 30);
  assert.ok(named(Infinity).every(({ x, indent, text }) => x + indent + measure(text, 11) <= 800));
});
