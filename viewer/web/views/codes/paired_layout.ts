// Two populations' reduced hierarchies as indented outlines, in which a code has one row for both.
import { group } from "d3";
import type { Concept } from "./hierarchy";
import { BOX_HEIGHT, type Box, type Layers, type Point } from "./layered_layout";

export interface Row {
  id: number;
  depth: number;
  /** The row of the parent that it stands under. */
  under?: number;
}

export interface Outline extends Layers {
  /** From each parent down to its last child. */
  stems: [from: Point, to: Point][];
  /** The rows that only the other population keeps. */
  absent: Box[];
}

const ROW = BOX_HEIGHT + 3;
const INDENT = 26;
const STEM = 7;

/** Depth first, with the siblings that are most used in either population first. */
export function pairRows(sides: Concept[][]): Row[] {
  const either = new Map(sides.flat().map((concept) => [concept.id, concept]));
  const weights = new Map<number, number>();
  for (const kept of sides) {
    const all = kept.reduce((most, { total }) => Math.max(most, total), 1);
    for (const { id, total } of kept) weights.set(id, Math.max(weights.get(id) ?? 0, total / all));
  }
  const children = group(
    [...either.values()].sort(
      (a, b) => (weights.get(b.id) ?? 0) - (weights.get(a.id) ?? 0) || a.id - b.id,
    ),
    ({ parents }) => parents.find(({ id }) => either.has(id))?.id,
  );
  const rows: Row[] = [];
  const visit = (parent: number | undefined, depth: number, under?: number): void => {
    for (const { id } of children.get(parent) ?? [])
      visit(id, depth + 1, rows.push({ id, depth, under }) - 1);
  };
  visit(undefined, 0);
  return rows;
}

export function outlineHeight(rows: Row[]): number {
  return rows.length * ROW + 4;
}

/** One population's half. `concepts` are all of its nodes, by their numbers. */
export function outlineOf(
  rows: Row[],
  concepts: Concept[],
  kept: Concept[],
  width: number,
): Outline {
  const present = new Set(kept);
  const deepest = rows.reduce((most, { depth }) => Math.max(most, depth), 1);
  const indent = Math.min(INDENT, (0.4 * width) / deepest);
  const boxes = rows.map(
    ({ id, depth }, at): Box => ({
      concept: concepts[id] as Concept,
      x: (width + depth * indent) / 2,
      y: (at + 0.5) * ROW + 2,
      width: width - depth * indent - 4,
    }),
  );
  const left = (box: Box): number => box.x - box.width / 2;
  const stems = new Map<Box, [Point, Point]>();
  const links = boxes.flatMap((box, at) => {
    const above = boxes[rows[at]?.under ?? -1];
    if (!above || !present.has(box.concept) || !present.has(above.concept)) return [];
    const start: Point = [left(above) + Math.min(STEM, indent / 3), box.y];
    const end: Point = [left(box), box.y];
    stems.set(above, [[start[0], above.y + BOX_HEIGHT / 2], start]);
    return { parent: above.concept, child: box.concept, points: [start, start, end, end] };
  });
  return {
    width,
    height: outlineHeight(rows),
    boxes: boxes.filter(({ concept }) => present.has(concept)),
    absent: boxes.filter(({ concept }) => !present.has(concept)),
    links,
    stems: [...stems.values()],
  };
}
