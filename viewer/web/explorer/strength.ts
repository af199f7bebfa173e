// A pair's score by each measure, and the question that gives the scores.
import { sort } from "d3";
import type { Cohort } from "../gateway/gateway";
import {
  type Relation,
  RelationsRequestSchema,
  RelationsResultSchema,
} from "../generated/cohortmap/v1/relations_pb";
import { VariableType } from "../generated/cohortmap/v1/variable_pb";
import type { Study } from "../study/study";

export const MEASURES = { pearson: "Pearson", cr2: "CR2", mi3: "MI3", mi3Plus: "MI3+" } as const;
/** What each measure finds. */
export const FINDS: Record<Measure, string> = {
  pearson: "straight lines",
  cr2: "lines and curves",
  mi3: "any pattern",
  mi3Plus: "any pattern, on more grids",
};
export type Measure = keyof typeof MEASURES;

type Scores = Pick<Relation, "pearson" | "cr2Xy" | "cr2Yx" | "mi3" | "mi3Plus">;

/** A site's differencing guard takes no more. */
const MOST_FEDERATED = 100;

/** CR2 is that of the stronger direction. */
export function scoreOf(pair: Scores, measure: Measure): number | undefined {
  if (measure !== "cr2") return pair[measure];
  return pair.cr2Xy === undefined ? undefined : Math.max(pair.cr2Xy, pair.cr2Yx ?? 0);
}

/** How far the score is above what one unrelated pair in a hundred reaches. */
export function excessOf(pair: Relation, measure: Measure): number {
  return Math.abs(scoreOf(pair, measure) ?? 0) - (pair.chance?.[measure] ?? 1);
}

/** The pairs that beat chance, strongest first. */
export function ranked(pairs: Relation[], measure: Measure): Relation[] {
  const real = pairs.filter((pair) => excessOf(pair, measure) > 0);
  return sort(real, (pair) => -excessOf(pair, measure));
}

export function relationsQuestion({ session, catalogue }: Study, cohort: Cohort) {
  const numbers = (catalogue.result?.columns ?? []).filter(
    ({ type }) => type === VariableType.NUMERIC || type === VariableType.BINARY,
  );
  const fullest = sort(numbers, ({ count }) => -count).slice(0, MOST_FEDERATED);
  const all = session.consortium?.local || numbers.length <= MOST_FEDERATED;
  return {
    requestType: RelationsRequestSchema,
    resultType: RelationsResultSchema,
    request: { strongest: true, attributes: all ? [] : fullest.map(({ name }) => name) },
    cohort,
  };
}
