// The gravity graph: which pairs it shows, and where springs and repulsion leave the variables.
import {
  extent,
  forceCollide,
  forceLink,
  forceManyBody,
  forceSimulation,
  forceX,
  forceY,
  mean,
  scaleLinear,
  sort,
} from "d3";
import { type Measure, ranked, scoreOf } from "../../explorer/strength";
import type { Size } from "../../figure/frame";
import type { Box } from "../../figure/separate";
import type { Relation } from "../../generated/cohortmap/v1/relations_pb";

export interface Node {
  name: string;
  x: number;
  y: number;
  /** The mean strength of its edges. */
  pull: number;
  edges: number;
  /** Nodes that edges join, however indirectly, share this. */
  cluster: number;
}

export interface Edge {
  source: Node;
  target: Node;
  pair: Relation;
  strength: number;
}

export interface Gravity {
  nodes: Node[];
  edges: Edge[];
}

export const EDGES_OF_A_VARIABLE = 10;
const TICKS = 300;
const MARGIN = 26;

/** The `count` strongest pairs that beat chance, and the strongest of each variable in `around`. */
export function choosePairs(
  pairs: Relation[],
  measure: Measure,
  count: number,
  around: string[],
): Relation[] {
  const order = ranked(pairs, measure);
  const own = around.flatMap((name) =>
    order.filter(({ x, y }) => x === name || y === name).slice(0, EDGES_OF_A_VARIABLE),
  );
  return [...new Set([...order.slice(0, count), ...own])];
}

export function connect(pairs: Relation[], measure: Measure): Gravity {
  const nodes = new Map<string, Node>();
  const node = (name: string): Node => {
    const found = nodes.get(name) ?? {
      name,
      x: NaN,
      y: NaN,
      pull: 0,
      edges: 0,
      cluster: nodes.size,
    };
    nodes.set(name, found);
    return found;
  };
  const edges = pairs.map((pair) => ({
    source: node(pair.x),
    target: node(pair.y),
    pair,
    strength: Math.abs(scoreOf(pair, measure) ?? 0),
  }));
  for (const { source, target } of edges) {
    const joined = target.cluster;
    for (const one of nodes.values()) if (one.cluster === joined) one.cluster = source.cluster;
  }
  for (const one of nodes.values()) {
    const own = edges.filter(({ source, target }) => source === one || target === one);
    one.edges = own.length;
    one.pull = mean(own, ({ strength }) => strength) ?? 0;
  }
  return { nodes: [...nodes.values()], edges };
}

/** Where variables came to rest, before the graph was fitted to its frame. */
export type Places = ReadonlyMap<string, { x: number; y: number }>;

/** How firmly a variable holds on to its earlier place. */
const ANCHOR = 0.6;

/** Starts each variable where it was, and a new one beside a neighbour that has a place. */
function resume({ nodes, edges }: Gravity, earlier: Places): void {
  nodes.forEach((node, at) => {
    const own = earlier.get(node.name);
    const [near] = edges.flatMap(({ source, target }) =>
      source === node || target === node
        ? (earlier.get((source === node ? target : source).name) ?? [])
        : [],
    );
    if (own) Object.assign(node, own);
    else if (near)
      Object.assign(node, { x: near.x + 30 * Math.cos(at), y: near.y + 30 * Math.sin(at) });
  });
}

/**
 * Brings the graph to rest and fits it to the frame. The same graph always rests the same way, and
 * with `earlier` places, its variables stay near those.
 */
export function settle(
  pairs: Relation[],
  measure: Measure,
  { width, height }: Size,
  earlier: Places = new Map(),
): Gravity & { places: Places } {
  const graph = connect(pairs, measure);
  resume(graph, earlier);
  const held = (usual: number) => (node: Node) => (earlier.has(node.name) ? ANCHOR : usual);
  const [weakest = 0, strongest = 1] = extent(graph.edges, ({ strength }) => strength);
  const length = scaleLinear([Math.min(weakest, strongest - 0.2), strongest], [80, 34]);
  const tall = Math.sqrt(height / width);
  forceSimulation(graph.nodes)
    .force(
      "springs",
      forceLink<Node, Edge>(graph.edges).distance(({ strength }) => length(strength)),
    )
    .force("repulsion", forceManyBody().strength(-110))
    .force("room", forceCollide(11))
    .force(
      "across",
      forceX<Node>(({ name }) => earlier.get(name)?.x ?? 0).strength(held(0.09 * tall)),
    )
    .force(
      "down",
      forceY<Node>(({ name }) => earlier.get(name)?.y ?? 0).strength(held(0.09 / tall)),
    )
    .stop()
    .tick(TICKS);
  // A variable keeps its first place, so that the graph does not drift from step to step.
  const places = new Map([
    ...graph.nodes.map(({ name, x, y }) => [name, { x, y }] as const),
    ...earlier,
  ]);
  const [left = 0, right = 0] = extent(graph.nodes, ({ x }) => x);
  const [top = 0, bottom = 0] = extent(graph.nodes, ({ y }) => y);
  const scale = Math.min(
    3,
    (width - 2 * MARGIN) / (right - left + 1),
    (height - 2 * MARGIN) / (bottom - top + 1),
  );
  for (const node of graph.nodes) {
    node.x = width / 2 + (node.x - (left + right) / 2) * scale;
    node.y = height / 2 + (node.y - (top + bottom) / 2) * scale;
  }
  return { ...graph, places };
}

export const LABEL_HEIGHT = 12;

/** A free place beside each node that has one, the nodes in `first` and the best linked choosing first. */
export function placeLabels(
  nodes: Node[],
  first: string[],
  widthOf: (node: Node) => number,
  frame: Size,
): Map<Node, Box> {
  const taken: Box[] = nodes.map(({ x, y }) => ({ x, y, width: 9, height: 9 }));
  const labels = new Map<Node, Box>();
  for (const node of sort(
    nodes,
    ({ name }) => !first.includes(name),
    ({ edges }) => -edges,
  )) {
    const width = widthOf(node);
    const side = width / 2 + 8;
    const free = [
      [side, 0],
      [-side, 0],
      [0, -13],
      [0, 13],
      [side - 8, -13],
      [8 - side, 13],
      [side - 8, 13],
      [8 - side, -13],
      [side - 30, -14],
      [30 - side, 14],
    ]
      .map(([dx = 0, dy = 0]) => ({ x: node.x + dx, y: node.y + dy, width, height: LABEL_HEIGHT }))
      .find(
        (box) =>
          box.x >= width / 2 &&
          box.x <= frame.width - width / 2 &&
          taken.every(
            (other) =>
              Math.abs(box.x - other.x) * 2 >= box.width + other.width + 4 ||
              Math.abs(box.y - other.y) * 2 >= box.height + other.height,
          ),
      );
    if (!free) continue;
    taken.push(free);
    labels.set(node, free);
  }
  return labels;
}
