// The layered drawing's questions to Graphviz, and its answers as coordinates.

import { formatGuarded } from "../../text/format";
import { type Fills, inOneOnly, linkStyle } from "./encodings";
import { type Concept, type Hierarchy, linkRatio, nameOf } from "./hierarchy";

export type Point = [x: number, y: number];

export interface Box {
  concept: Concept;
  /** Its centre. */
  x: number;
  y: number;
  width: number;
}

export interface Link {
  parent: Concept;
  child: Concept;
  /** A Bézier spline from the parent: a start, and three points for each piece. */
  points: Point[];
}

export interface Layers {
  width: number;
  height: number;
  boxes: Box[];
  links: Link[];
}

export const BOX_HEIGHT = 17;
/** More would take Graphviz seconds, and nobody could read them. */
export const MOST_BOXES = 1000;
const BOX_WIDTH = 196;
const ROOT_WIDTH = 124;
const MARGIN = 6;
const POINTS_PER_INCH = 72;
const LOOSE_COLUMNS = 4;

function linksAmong(kept: Concept[]): [parent: Concept, child: Concept][] {
  const present = new Set(kept);
  return kept.flatMap((child) =>
    child.parents
      .filter((parent) => present.has(parent))
      .map((parent): [Concept, Concept] => [parent, child]),
  );
}

/** Shapes alone: with no text to measure, Graphviz is quicker and sees nothing that users wrote. */
export function layoutQuestion(kept: Concept[]): string {
  const inches = (points: number): string => (points / POINTS_PER_INCH).toFixed(4);
  const links = linksAmong(kept);
  const linked = new Set(links.flat());
  const loose = kept.filter((concept) => !linked.has(concept));
  return [
    "digraph { rankdir=LR; nodesep=0.04; ranksep=0.42; nslimit=2; mclimit=0.3; splines=line",
    `node [shape=box fixedsize=true label="" width=${inches(BOX_WIDTH)} height=${inches(BOX_HEIGHT)}]`,
    "edge [dir=none tailport=e headport=w]",
    ...kept.map(({ id }) => (id === 0 ? `0 [width=${inches(ROOT_WIDTH)}]` : id)),
    ...links.map(([parent, child]) => `${parent.id}->${child.id}`),
    // Unlinked nodes would otherwise stand in one long column.
    ...loose.flatMap(({ id }, at) =>
      at % LOOSE_COLUMNS > 0 ? [`${loose[at - 1]?.id}->${id} [style=invis]`] : [],
    ),
    "}",
  ].join("\n");
}

/** A link between neighbouring layers becomes a curve that leaves and arrives level. */
function rounded(points: Point[]): Point[] {
  const corners = points.filter((_, at) => at % 3 === 0);
  return corners.flatMap(([x, y], at): Point[] => {
    const [fromX, fromY] = corners[at - 1] ?? [x, y];
    const middle = (fromX + x) / 2;
    return at === 0
      ? [[x, y]]
      : [
          [middle, fromY],
          [middle, y],
          [x, y],
        ];
  });
}

/** Reads Graphviz's "plain" output for `layoutQuestion(kept)`. */
export function readLayers(plain: string, kept: Concept[]): Layers {
  const concepts = new Map(kept.map((concept) => [concept.id, concept]));
  const concept = (id: string | undefined): Concept => concepts.get(Number(id)) as Concept;
  const length = (inches: string | undefined): number => Number(inches) * POINTS_PER_INCH;
  const layers: Layers = { width: 0, height: 0, boxes: [], links: [] };
  const point = (words: string[], at: number): Point => [
    MARGIN + length(words[at]),
    layers.height - MARGIN - length(words[at + 1]),
  ];
  for (const words of plain.split("\n").map((line) => line.split(" "))) {
    if (words[0] === "graph") {
      layers.width = length(words[2]) + 2 * MARGIN;
      layers.height = length(words[3]) + 2 * MARGIN;
    } else if (words[0] === "node") {
      const [x, y] = point(words, 2);
      layers.boxes.push({ concept: concept(words[1]), x, y, width: length(words[4]) });
    } else if (words[0] === "edge" && !words.includes("invis")) {
      const points = Array.from({ length: Number(words[3]) }, (_, at) => point(words, 4 + 2 * at));
      layers.links.push({
        parent: concept(words[1]),
        child: concept(words[2]),
        points: rounded(points),
      });
    }
  }
  return layers;
}

function dotText(text: string): string {
  return text.replace(/[\\"]/g, "\\$&").replaceAll("&", "&amp;");
}

/** The drawing as a file for Graphviz, with its labels and encodings. */
export function toDot(
  kept: Concept[],
  { guard }: Pick<Hierarchy, "guard">,
  fills: Fills,
  caption: string[],
): string {
  const uses = (total: number): string => formatGuarded(guard(total), String);
  const nodes = kept.map((concept) => {
    const style = inOneOnly(concept) ? ' style="filled,dashed"' : "";
    const second = concept.contrast ? `, against ${uses(concept.contrast.secondTotal)}` : "";
    const label = `${dotText(nameOf(concept))}\\n${uses(concept.total)}${second}`;
    return `  n${concept.id} [label="${label}" fillcolor="${fills.of(concept).colour}"${style}]`;
  });
  const links = linksAmong(kept).map(([parent, child]) => {
    const { colour, width, back } = linkStyle(linkRatio(child, parent));
    const head = back ? " dir=back arrowtail=normalnormal" : "";
    return `  n${parent.id} -> n${child.id} [color="${colour}" penwidth=${width} arrowsize=0.6${head}]`;
  });
  return [
    "digraph codes {",
    `  graph [rankdir=LR nodesep=0.1 fontname=Arial label="${caption.map((line) => `${dotText(line)}\\l`).join("")}"]`,
    "  node [shape=box style=filled fontname=Arial fontsize=10]",
    ...nodes,
    ...links,
    "}\n",
  ].join("\n");
}
