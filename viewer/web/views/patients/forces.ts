// The force layout of a patient graph. It yields rough positions first and better ones later.
import {
  forceCollide,
  forceLink,
  forceManyBody,
  forceSimulation,
  forceX,
  forceY,
  randomLcg,
  range,
} from "d3";

export interface Network {
  size: number;
  width: number;
  /** Z-scores, node by node. */
  scores: Float32Array;
  /** How many of the nodes, at the end, are groups and need more room. */
  groups: number;
  /** The two nodes of each link. */
  ends: Uint32Array;
}

/** x and y of each node in turn. */
export type Positions = Float32Array;

/** Up to here every node repels every other; above, a random few. */
const LARGEST_FULL = 1200;

/** The two leading principal components, by power iteration. */
function principalPlane({ size, width, scores }: Network, random: () => number): Positions {
  const positions = new Float32Array(2 * size);
  const rest = scores.slice(0, size * width);
  const along = (axis: number[], node: number): number => {
    let total = 0;
    for (let d = 0; d < width; d++) total += (axis[d] ?? 0) * (rest[node * width + d] ?? 0);
    return total;
  };
  const sample = range(0, size, Math.ceil(size / 1500));
  for (const coordinate of [0, 1]) {
    let axis = range(width).map(() => random() - 0.5);
    for (let round = 0; round < 20; round++) {
      const next = axis.map(() => 0);
      for (const node of sample) {
        const weight = along(axis, node);
        for (let d = 0; d < width; d++)
          next[d] = (next[d] ?? 0) + weight * (rest[node * width + d] ?? 0);
      }
      const length = Math.hypot(...next) || 1;
      axis = next.map((value) => value / length);
    }
    for (let node = 0; node < size; node++) {
      const place = along(axis, node);
      positions[2 * node + coordinate] = Math.asinh(place) + 0.05 * (random() - 0.5);
      for (let d = 0; d < width; d++)
        rest[node * width + d] = (rest[node * width + d] ?? 0) - place * (axis[d] ?? 0);
    }
  }
  return positions;
}

/** Each branch in a wedge of its own, so that a tree starts untangled. Undefined for other graphs. */
function radialTree({ size, ends }: Network): Positions | undefined {
  if (ends.length !== 2 * (size - 1)) return undefined;
  const linked = range(size).map((): number[] => []);
  for (const [at, node] of ends.entries()) linked[node]?.push(ends[at ^ 1] ?? 0);
  const walk = (root: number) => {
    const parent = new Map([[root, -1]]);
    for (const node of parent.keys()) {
      for (const next of linked[node] ?? []) if (!parent.has(next)) parent.set(next, node);
    }
    const weight = new Float64Array(size).fill(1);
    for (const [node, above] of [...parent].reverse()) {
      if (above >= 0) weight[above] = (weight[above] ?? 0) + (weight[node] ?? 0);
    }
    return { parent, weight };
  };
  const first = walk(0);
  if (first.parent.size < size) return undefined;
  const middle = [...first.parent.keys()].findLast((node) => (first.weight[node] ?? 0) > size / 2);
  const { parent, weight } = walk(middle ?? 0);
  const positions = new Float32Array(2 * size);
  const free = new Float64Array(size);
  const depth = new Float64Array(size);
  for (const [node, above] of parent) {
    if (above < 0) continue;
    const [start, own] = [free[above] ?? 0, weight[node] ?? 0];
    free[node] = start;
    free[above] = start + own;
    depth[node] = (depth[above] ?? 0) + 1;
    const angle = (2 * Math.PI * (start + own / 2)) / size;
    const radius = 0.5 * Math.sqrt(depth[node] ?? 0);
    positions.set([radius * Math.cos(angle), radius * Math.sin(angle)], 2 * node);
  }
  return positions;
}

function* fullForces({ size, groups, ends }: Network, start: Positions): Generator<Positions> {
  const scale = 7 * Math.sqrt(size);
  const bodies = range(size).map((node) => ({
    x: scale * (start[2 * node] ?? 0),
    y: scale * (start[2 * node + 1] ?? 0),
  }));
  const springs = range(0, ends.length, 2).map((at) => ({
    source: ends[at] ?? 0,
    target: ends[at + 1] ?? 0,
  }));
  const simulation = forceSimulation(bodies)
    .stop()
    .force("links", forceLink(springs).distance(20))
    .force("charge", forceManyBody().strength(springs.length > 3 * size ? -60 : -30))
    .force("room", forceCollide((_, node) => (node < size - groups ? 11 : 30)).iterations(2))
    .force("x", forceX().strength(0.035))
    .force("y", forceY().strength(0.05));
  for (let round = 0; round < 6; round++) {
    simulation.tick(50);
    yield Float32Array.from(bodies.flatMap(({ x, y }) => [x, y]));
  }
}

/** Links pull and random pairs push, as in LargeVis (Tang et al. 2016). A round is linear in size. */
function* sampledForces({ size, ends }: Network, start: Positions): Generator<Positions> {
  const ROUNDS = 240;
  yield start;
  const at = start.map((value) => 5 * value);
  let state = 1;
  const draw = (count: number): number => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * count);
  };
  const move = (a: number, b: number, pull: boolean, rate: number): void => {
    const dx = (at[2 * a] ?? 0) - (at[2 * b] ?? 0);
    const dy = (at[2 * a + 1] ?? 0) - (at[2 * b + 1] ?? 0);
    const square = dx * dx + dy * dy;
    const force = pull ? -Math.min(0.5, (0.6 * rate) / (1 + 0.2 * square)) : rate / (0.3 + square);
    const step = pull ? force : force / (1 + 0.3 * square);
    at[2 * a] = (at[2 * a] ?? 0) + step * dx;
    at[2 * a + 1] = (at[2 * a + 1] ?? 0) + step * dy;
  };
  for (let round = 1; round <= ROUNDS; round++) {
    const rate = 1.01 - round / ROUNDS;
    for (let turn = 0; turn < 2 * size && ends.length > 0; turn++) {
      const end = draw(ends.length);
      const a = ends[end] ?? 0;
      move(a, ends[end ^ 1] ?? 0, true, rate);
      for (let push = 0; push < 3; push++) move(a, draw(size), false, 2 * rate);
    }
    if (round % 80 === 0) yield at.slice();
  }
}

/** The same on every run. */
export function layOut(network: Network): Generator<Positions> {
  const start = radialTree(network) ?? principalPlane(network, randomLcg(0.5));
  return (network.size <= LARGEST_FULL ? fullForces : sampledForces)(network, start);
}
