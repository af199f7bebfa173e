// The thresholds of `cohortmap codes`, applied here so that a slider needs no question to the sites.
import type { Concept, Hierarchy, Measures } from "./hierarchy";

export type Measure = keyof Measures;

/** A concept must reach each measure's threshold. 0 turns any of the numbers off. */
export interface Thresholds extends Measures {
  top: number;
  topPercent: number;
  ancestors: boolean;
  /** Raises `total` until no more than these are left. */
  maxNodes: number;
}

export interface Reduction {
  /** In the hierarchy's order. */
  kept: Concept[];
  /** The threshold on totals that was applied. */
  total: number;
}

/** As many nodes as a window shows whole. */
export const AT_FIRST = 45;
export const READABLE = { least: 100, most: 150 };

/** The concepts in use, by each measure from high to low. It is made once for a hierarchy. */
export type Ranking = Record<Measure, Concept[]> & { size: number; withCount: number };

export function rank({ concepts }: Hierarchy): Ranking {
  const used = concepts.filter(({ measures }) => measures.total > 0);
  const by = (measure: Measure): Concept[] =>
    [...used].sort((a, b) => b.measures[measure] - a.measures[measure]);
  return {
    count: by("count"),
    total: by("total"),
    ratio: by("ratio"),
    size: concepts.length,
    withCount: used.filter(({ measures }) => measures.count > 0).length,
  };
}

/** Those that meet the thresholds, from high to low in `order`. */
function passing(ranking: Ranking, thresholds: Thresholds, order: Measure): Concept[] {
  const { count, total, ratio, top, topPercent } = thresholds;
  const meets = ({ measures }: Concept): boolean =>
    measures.count >= count && measures.total >= total && measures.ratio >= ratio;
  if (!top && !topPercent) return ranking[order].filter(meets);
  const most = Math.min(
    top || Infinity,
    Math.ceil((ranking.withCount * topPercent) / 100) || Infinity,
  );
  const best = new Set(ranking.count.slice(0, ranking.withCount).filter(meets).slice(0, most));
  return ranking[order].filter((concept) => best.has(concept));
}

/** Gathers concepts, each once, with their ancestors if wanted. */
function gatherer(size: number, ancestors: boolean): [Concept[], (concept: Concept) => void] {
  const seen = new Uint8Array(size);
  const found: Concept[] = [];
  const claim = (concept: Concept): void => {
    if (!seen[concept.id]) found.push(concept);
    seen[concept.id] = 1;
  };
  const add = (concept: Concept): void => {
    let at = found.length;
    claim(concept);
    for (; ancestors && at < found.length; at++) found[at]?.parents.forEach(claim);
  };
  return [found, add];
}

export function reduce(ranking: Ranking, thresholds: Thresholds): Reduction {
  const [found, add] = gatherer(ranking.size, thresholds.ancestors);
  const most = thresholds.maxNodes || Infinity;
  let { total } = thresholds;
  let [tie, beforeTie] = [Infinity, 0];
  for (const concept of passing(ranking, thresholds, "total")) {
    const before = found.length;
    if (concept.measures.total !== tie) [tie, beforeTie] = [concept.measures.total, before];
    add(concept);
    if (found.length <= most) continue;
    // Where dropping all that tie would leave too few, some of them stay.
    const cutsTie = before > beforeTie && 3 * beforeTie < 2 * most;
    total = cutsTie ? tie : tie + 1;
    found.length = cutsTie ? before : beforeTie;
    break;
  }
  return { kept: found.sort((a, b) => a.id - b.id), total };
}

/** The graph's size at each of the ascending `steps` of one threshold, with the others held. */
export function sizesAt(
  ranking: Ranking,
  thresholds: Thresholds,
  measure: Measure,
  steps: number[],
): number[] {
  if (thresholds.top || thresholds.topPercent) {
    // Which concepts are the top ones depends on the threshold, so each step starts afresh.
    return steps.map((step) => {
      const [found, add] = gatherer(ranking.size, thresholds.ancestors);
      passing(ranking, { ...thresholds, [measure]: step }, "count").forEach(add);
      return found.length;
    });
  }
  const [found, add] = gatherer(ranking.size, thresholds.ancestors);
  const queue = passing(ranking, { ...thresholds, [measure]: 0 }, measure);
  let next = 0;
  const sizes = [...steps].reverse().map((step) => {
    for (; (queue[next]?.measures[measure] ?? -1) >= step; next++) add(queue[next] as Concept);
    return found.length;
  });
  return sizes.reverse();
}

const STEPS = 60;

/** A slider's stops: percentages for the ratio, and otherwise round numbers on a log scale. */
export function stepsFor(ranking: Ranking, measure: Measure): number[] {
  if (measure === "ratio") return Array.from({ length: 51 }, (_, at) => at / 50);
  const most = Math.max(1, ranking[measure][0]?.measures[measure] ?? 1);
  const round = (at: number): number => Math.round(Number((most ** (at / STEPS)).toPrecision(2)));
  return [
    ...new Set([0, ...Array.from({ length: STEPS }, (_, at) => Math.min(most, round(at))), most]),
  ];
}
