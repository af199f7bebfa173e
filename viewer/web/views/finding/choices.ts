// The path's settings, which all its steps share: the URL first, then the command line, then the
// kept groups' own attributes and colour.
import { fromJsonString } from "@bufbuild/protobuf";
import { GROUP, type Kept, keptIn } from "../../gateway/kept_groups";
import { CompareRequestSchema } from "../../generated/cohortmap/v1/compare_pb";
import type { ColumnDescription } from "../../generated/cohortmap/v1/describe_pb";
import { type GraphRequest, GraphRequestSchema } from "../../generated/cohortmap/v1/graph_pb";
import { CoxRequestSchema, LogisticRequestSchema } from "../../generated/cohortmap/v1/outcomes_pb";
import { SurvivalRequestSchema } from "../../generated/cohortmap/v1/survival_pb";
import { VariableType } from "../../generated/cohortmap/v1/variable_pb";
import { isPrivate } from "../../study/protection";
import type { ViewProps } from "../../study/study";
import { writeCondition } from "../../text/conditions";

export interface Choices {
  columns: ColumnDescription[];
  kept?: Kept;
  /** The question that found the kept groups. */
  found?: GraphRequest;
  /** The column whose levels stand side by side; empty for none. */
  by: string;
  characteristics: string[];
  outcome: string;
  /** The outcome's level that is the event, if it has levels. */
  level?: string;
  /** The outcome as a request names it. */
  event: string;
  /** Empty for none. */
  time: string;
  until: number;
  cox: boolean;
  effect: string;
  reference?: string;
  adjusters: string[];
  bySite: boolean;
}

const MOST_LEVELS = 40;

export function levelsOf(column: ColumnDescription | undefined): string[] {
  return column?.levels.map(({ name }) => name) ?? [];
}

export function canPart(column: ColumnDescription): boolean {
  return column.discrete || (column.levels.length > 1 && column.levels.length <= MOST_LEVELS);
}

export function canBeOutcome(column: ColumnDescription): boolean {
  return column.type === VariableType.BINARY || (canPart(column) && column.levels.length > 1);
}

export function canBeTime({ type, discrete }: ColumnDescription): boolean {
  return type === VariableType.NUMERIC && !discrete;
}

function requestBehind(kept: Kept | undefined): GraphRequest | undefined {
  try {
    return kept?.request ? fromJsonString(GraphRequestSchema, kept.request) : undefined;
  } catch {
    return undefined;
  }
}

export function choicesOf({ study, settings }: ViewProps): Choices {
  const { preset } = study.session;
  const columns = study.catalogue.result?.columns ?? [];
  const named = (name?: string) => columns.find((column) => column.name === name);
  const kept = keptIn(study.cohort);
  const found = requestBehind(kept);
  const [cox, logistic] = [preset(CoxRequestSchema), preset(LogisticRequestSchema)];
  const [survival, compare] = [preset(SurvivalRequestSchema), preset(CompareRequestSchema)];
  const model = cox.event ? cox : logistic;

  const colour = named(found?.colour);
  const usual = colour && canBeOutcome(colour) ? colour.name : "";
  const outcome =
    settings.text("outcome") ?? (cox.event || survival.event || logistic.outcome || usual);
  const levels = levelsOf(named(outcome));
  const level = levels.find((one) => one === settings.text("level")) ?? levels.at(-1);
  const plain = level === undefined || (levels.length === 2 && level === levels[1]);
  const time = settings.text("time") ?? (cox.time || survival.time);
  const effect = settings.text("effect") ?? model.attributes[0] ?? "";
  const grouped = [...new Set(kept?.rule.nearest?.features.map(({ column }) => column))];
  const by =
    settings.text("by") ?? (compare.by || survival.by || model.within || (kept ? GROUP : ""));
  // Where a question has a price, choosing the model must not change Table 1.
  const priced = study.catalogue.result && isPrivate(study.catalogue.result);
  const described = new Set([...grouped, ...(priced ? [] : [effect]), outcome]);
  return {
    columns,
    kept,
    found,
    by,
    characteristics:
      settings.list("characteristics") ??
      (compare.columns.length > 0
        ? compare.columns
        : [...described].filter((name) => named(name) && name !== by)),
    outcome,
    level,
    event: plain ? outcome : writeCondition({ column: outcome, test: "=", values: [level] }),
    time,
    until: Math.max(0, Number(settings.text("until") ?? survival.until) || 0),
    cox: time !== "" && settings.text("model") !== "logistic",
    effect,
    reference: levelsOf(named(effect)).find((one) => one === settings.text("reference")),
    adjusters: (settings.list("adjusters") ?? model.attributes.slice(1)).filter(
      (name) => ![effect, outcome, time].includes(name),
    ),
    bySite: settings.text("sites") === undefined ? model.bySite : settings.text("sites") === "yes",
  };
}
