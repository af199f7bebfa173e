// The relationship suggestor: variables to look at next, from the data and from what people viewed.

import { sort, sum } from "d3";
import { excessOf, MEASURES, ranked, scoreOf } from "../../explorer/strength";
import type { RelationsResult } from "../../generated/cohortmap/v1/relations_pb";
import { formatCount, twoDecimals } from "../../text/format";

export interface Suggestion {
  variable: string;
  /** The variable in use that led to it. */
  partner: string;
  reasons: string[];
}

const FROM_DATA = 5;
const FROM_PEOPLE = 3;
const LEAST_COSINE = 0.3;

/** A variable's label, or `undefined` if the table has no such variable. */
type Labels = (name: string) => string | undefined;

function fromData(
  inUse: string[],
  { pairs, topTwentieth }: RelationsResult,
  labels: Labels,
): Suggestion[] {
  const touching = pairs.filter(({ x, y }) => inUse.includes(x) !== inUse.includes(y));
  const found = (["cr2", "mi3Plus"] as const).flatMap((measure) =>
    ranked(touching, measure)
      // The threshold and the chance levels travel in single precision.
      .filter((pair) => excessOf(pair, measure) >= (topTwentieth?.[measure] ?? 1) - 1e-6)
      .map((pair, rank) => {
        const [partner, variable] = inUse.includes(pair.x) ? [pair.x, pair.y] : [pair.y, pair.x];
        const score = `${MEASURES[measure]} ${twoDecimals(scoreOf(pair, measure) ?? 0)}`;
        return {
          rank,
          variable,
          partner,
          reasons: [
            `Its tie to ${labels(partner)} is among the strongest 5% (${score}, n = ${formatCount(pair.n)}).`,
          ],
        };
      }),
  );
  return sort(found, ({ rank }) => rank).map(({ rank: _, ...suggestion }) => suggestion);
}

/** For each variable, how often it was viewed with each variable, itself included. */
export function togetherCounts(viewings: string[][]): Map<string, Map<string, number>> {
  const counts = new Map<string, Map<string, number>>();
  for (const viewing of viewings) {
    for (const name of new Set(viewing)) {
      const own = counts.get(name) ?? new Map<string, number>();
      counts.set(name, own);
      for (const other of new Set(viewing)) own.set(other, (own.get(other) ?? 0) + 1);
    }
  }
  return counts;
}

export function cosine(a: Map<string, number>, b: Map<string, number>): number {
  const dot = (p: typeof a, q: typeof a) => sum(p, ([name, count]) => count * (q.get(name) ?? 0));
  return dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b)) || 0;
}

function fromPeople(inUse: string[], viewings: string[][], labels: Labels): Suggestion[] {
  const counts = togetherCounts(viewings);
  const found = [...counts]
    .filter(([variable]) => !inUse.includes(variable))
    .flatMap(([variable, own]) =>
      inUse.map((partner) => ({
        variable,
        partner,
        alike: cosine(own, counts.get(partner) ?? new Map()),
      })),
    )
    .filter(({ alike }) => alike >= LEAST_COSINE);
  return sort(found, ({ alike }) => -alike).map(({ variable, partner, alike }) => ({
    variable,
    partner,
    reasons: [
      `People view it in the same company as ${labels(partner)} (similarity ${twoDecimals(alike)}).`,
    ],
  }));
}

function firstOfEach(suggestions: Suggestion[], most: number): Suggestion[] {
  const first = new Map<string, Suggestion>();
  for (const one of suggestions) if (!first.has(one.variable)) first.set(one.variable, one);
  return [...first.values()].slice(0, most);
}

/** The viewings span all tables. */
export function suggest(
  inUse: string[],
  relations: RelationsResult | undefined,
  viewings: string[][],
  labels: Labels,
): Suggestion[] {
  const all = firstOfEach(relations ? fromData(inUse, relations, labels) : [], FROM_DATA);
  const viewed = fromPeople(
    inUse,
    viewings.map((names) => names.filter(labels)),
    labels,
  );
  for (const one of firstOfEach(viewed, FROM_PEOPLE)) {
    const known = all.find(({ variable }) => variable === one.variable);
    if (known) known.reasons.push(...one.reasons);
    else all.push(one);
  }
  return all;
}
