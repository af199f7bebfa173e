// The force layout: where the groups lie relative to each other, whatever the size of the screen.
import {
  forceCenter,
  forceLink,
  forceManyBody,
  forceSimulation,
  least,
  max,
  mean,
  randomLcg,
  range,
  sum,
} from "d3";
import type { GraphResult } from "../generated/cohortmap/v1/graph_pb";
import type { Point } from "./glyph";
import { zScores } from "./groups";

interface Body {
  x: number;
  y: number;
}

interface Spring {
  source: Body;
  target: Body;
  length: number;
  strength: number;
}

/** Pixels of the simulation per mean distance between groups. */
const UNIT = 200;
const TICKS = 200;
/** Small graphs are cheap enough to try from several starts. */
const SPRING_BUDGET = 3000;

/**
 * Every pair has a weak spring as long as its groups are unlike, so that parts with no edge between
 * them still lie where they belong. Edges pull harder and closer, the more links they stand for.
 */
function springs(result: GraphResult, bodies: Body[]): Spring[] {
  const { groups, edges } = result;
  const scores = groups.map((group) => zScores(result, group.mean));
  const heaviest = max(edges, (edge) => edge.multiplicity) || 1;
  const weights = new Map(edges.map((e) => [`${e.source} ${e.target}`, e.multiplicity / heaviest]));
  const pairs = groups.flatMap((a, i) =>
    groups.slice(0, i).map((b, j) => ({
      source: bodies[i] as Body,
      target: bodies[j] as Body,
      apart: Math.hypot(...(scores[i] ?? []).map((z, at) => z - (scores[j]?.[at] ?? 0))),
      pull: Math.sqrt(weights.get(`${a.id} ${b.id}`) ?? weights.get(`${b.id} ${a.id}`) ?? 0),
    })),
  );
  const typical = mean(pairs, ({ apart }) => apart) || 1;
  return pairs.map(({ source, target, apart, pull }) => ({
    source,
    target,
    length: UNIT * (0.15 + apart / typical) * (1 - 0.5 * pull),
    strength: Math.min(0.5, 2 / groups.length) + 0.4 * pull,
  }));
}

function settle(result: GraphResult, seed: number): { bodies: Body[]; strain: number } {
  const random = randomLcg(seed);
  const bodies = result.groups.map(() => ({ x: UNIT * random(), y: UNIT * random() }));
  const all = springs(result, bodies);
  const pull = forceLink<Body, Spring>(all)
    .distance(({ length }) => length)
    .strength(({ strength }) => strength);
  forceSimulation(bodies)
    .stop()
    .randomSource(random)
    .alphaDecay(1 - 0.001 ** (1 / TICKS))
    .force("springs", pull)
    .force("repulsion", forceManyBody().strength(-120))
    .force("centre", forceCenter())
    .tick(TICKS);
  const strain = sum(
    all,
    ({ source: a, target: b, length, strength }) =>
      strength * (Math.hypot(a.x - b.x, a.y - b.y) - length) ** 2,
  );
  return { bodies, strain };
}

/** A point for each group, the same on every run, centred and with the long axis level. */
export function arrange(result: GraphResult): Point[] {
  const starts = Math.max(1, Math.min(8, Math.floor(SPRING_BUDGET / result.groups.length ** 2)));
  const tries = range(starts).map((start) => settle(result, (start + 1) / 10));
  const bodies = least(tries, ({ strain }) => strain)?.bodies ?? [];
  const tilt =
    Math.atan2(
      2 * sum(bodies, ({ x, y }) => x * y),
      sum(bodies, ({ x, y }) => x * x - y * y),
    ) / 2;
  const [cos, sin] = [Math.cos(tilt), Math.sin(tilt)];
  return bodies.map(({ x, y }) => [x * cos + y * sin, y * cos - x * sin]);
}
