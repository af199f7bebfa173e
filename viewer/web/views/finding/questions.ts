// What each step asks. A step that is not wanted, or lacks a choice, asks nothing.
import { CompareRequestSchema, CompareResultSchema } from "../../generated/cohortmap/v1/compare_pb";
import { GraphRequestSchema, GraphResultSchema } from "../../generated/cohortmap/v1/graph_pb";
import {
  CoxRequestSchema,
  LogisticRequestSchema,
  OutcomeModelResultSchema,
} from "../../generated/cohortmap/v1/outcomes_pb";
import {
  StabilityRequestSchema,
  StabilityResultSchema,
} from "../../generated/cohortmap/v1/stability_pb";
import {
  SurvivalRequestSchema,
  SurvivalResultSchema,
} from "../../generated/cohortmap/v1/survival_pb";
import { useAnswer } from "../../study/answer";
import type { Study } from "../../study/study";
import type { Choices } from "./choices";

/** The graph that found the kept groups, under the filter that it had. */
export function useGraph({ ask, cohort }: Study, { kept, found }: Choices) {
  const types = { requestType: GraphRequestSchema, resultType: GraphResultSchema };
  return useAnswer(
    ask,
    kept &&
      found && {
        ...types,
        request: found,
        cohort: { ...cohort, where: kept.where, words: undefined },
      },
  );
}

export function useStability({ ask, cohort, session }: Study, { kept }: Choices) {
  const rule = kept?.rule ?? session.preset(StabilityRequestSchema).rule;
  const types = { requestType: StabilityRequestSchema, resultType: StabilityResultSchema };
  return useAnswer(ask, rule && { ...types, request: { rule }, cohort });
}

export function useComparison({ ask, cohort }: Study, { by, characteristics, columns }: Choices) {
  const types = { requestType: CompareRequestSchema, resultType: CompareResultSchema };
  // A saved report has no catalogue, and its question may have been about every column.
  const ready = characteristics.length > 0 || columns.length === 0;
  return useAnswer(
    ask,
    ready ? { ...types, request: { by, columns: characteristics }, cohort } : undefined,
  );
}

export function useSurvival({ ask, cohort }: Study, { time, event, by, until }: Choices) {
  const types = { requestType: SurvivalRequestSchema, resultType: SurvivalResultSchema };
  return useAnswer(
    ask,
    time && event ? { ...types, request: { time, event, by, until }, cohort } : undefined,
  );
}

export function useModel({ ask, cohort }: Study, choices: Choices) {
  const { cox, time, event, effect, reference, adjusters, by, bySite } = choices;
  const ready = event !== "" && effect !== "";
  const shared = {
    attributes: [effect, ...adjusters],
    reference: reference === undefined ? [] : [`${effect}=${reference}`],
    within: by === effect ? "" : by,
    bySite,
  };
  const common = { resultType: OutcomeModelResultSchema, cohort };
  const hazards = useAnswer(
    ask,
    ready && cox
      ? { ...common, requestType: CoxRequestSchema, request: { ...shared, time, event } }
      : undefined,
  );
  const odds = useAnswer(
    ask,
    ready && !cox
      ? { ...common, requestType: LogisticRequestSchema, request: { ...shared, outcome: event } }
      : undefined,
  );
  return cox ? hazards : odds;
}
