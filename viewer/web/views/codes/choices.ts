// The view's settings: the URL first, then the command line, then the defaults.
import { create } from "@bufbuild/protobuf";
import { type CodesRequest, CodesRequestSchema } from "../../generated/cohortmap/v1/codes_pb";
import type { ColumnDescription } from "../../generated/cohortmap/v1/describe_pb";
import { VariableType } from "../../generated/cohortmap/v1/variable_pb";
import type { Changes, Settings } from "../../study/address";
import { formatCount } from "../../text/format";
import { AT_FIRST, type Thresholds } from "./reduction";

export type Extent = "reduced" | "used" | "all";

const ICD9 = /^(\d{1,5}|V\d{2,4}|E\d{3,4})(\.\d{1,2})?$/i;
const ICD10 = /^[A-Z]\d[\dA-Z]\.?[\dA-Z]{0,4}$/i;

const LEVELS_JUDGED = 40;

export function canHoldCodes({ type }: ColumnDescription): boolean {
  return type === VariableType.CATEGORICAL || type === VariableType.NUMERIC;
}

function fitting({ levels }: ColumnDescription, pattern: RegExp): number {
  return levels.slice(0, LEVELS_JUDGED).filter(({ name }) => pattern.test(name)).length;
}

export function looksCoded(column: ColumnDescription): boolean {
  if (column.type !== VariableType.CATEGORICAL) return false;
  const named = /diag|icd|(^|[^a-z])dx/i.test(`${column.name} ${column.label}`);
  const judged = Math.min(LEVELS_JUDGED, column.levels.length);
  const coded = Math.max(fitting(column, ICD10), named ? fitting(column, ICD9) : 0);
  return named ? 2 * coded >= judged - 1 : coded > 2 && 2 * coded > judged;
}

function guessTerminology(columns: ColumnDescription[]): string {
  const votes = (pattern: RegExp): number =>
    columns.reduce((sum, column) => sum + fitting(column, pattern), 0);
  return votes(ICD9) > votes(ICD10) ? "icd9" : "icd10";
}

export function chosenExtent(settings: Settings): Extent {
  const extent = settings.text("extent");
  return extent === "used" || extent === "all" ? extent : "reduced";
}

/** It leaves the thresholds out, so that moving one asks nothing new. */
export function chosenRequest(
  settings: Settings,
  preset: CodesRequest,
  columns: ColumnDescription[],
): CodesRequest {
  const given = preset.terminology?.name;
  // A terminology that is given without columns is to be browsed, unless it is an ICD.
  const guessed = given && !/^icd/i.test(given) ? [] : columns.filter(looksCoded).slice(0, 1);
  const column =
    settings.list("columns") ??
    (preset.column.length > 0 ? preset.column : guessed.map(({ name }) => name));
  const name =
    settings.text("terminology") ??
    given ??
    guessTerminology(columns.filter((one) => column.includes(one.name)));
  const counting = column.length > 0;
  const compare = counting ? (settings.text("compare") ?? preset.compare) : "";
  return create(CodesRequestSchema, {
    terminology: name === given ? preset.terminology : { name },
    labels: name === (given ?? name) ? preset.labels : undefined,
    column,
    countColumn: counting ? (settings.text("weight") ?? preset.countColumn) : "",
    compare,
    compareSites:
      counting && !compare ? (settings.list("compare_sites") ?? preset.compareSites) : [],
    all: chosenExtent(settings) === "all",
    compact: true,
  });
}

/** Side by side, B's settings have the prefix "b_". */
export function chosenThresholds(
  settings: Settings,
  preset: CodesRequest,
  prefix = "",
): Thresholds {
  const number = (name: string, given: number): number => {
    const value = Number(settings.text(prefix + name) ?? given);
    return Math.max(0, value || 0);
  };
  const given =
    preset.minCount || preset.minTotal || preset.minRatio || preset.top || preset.topPercent;
  return {
    count: number("count", preset.minCount),
    total: number("total", preset.minTotal),
    ratio: number("ratio", preset.minRatio),
    top: number("top", preset.top),
    topPercent: number("percent", preset.topPercent),
    ancestors: number("ancestors", Number(!preset.noAncestors)) > 0,
    maxNodes: number("most", preset.maxNodes || (given ? 0 : AT_FIRST)),
  };
}

export function asSettings(thresholds: Thresholds, prefix = ""): Changes {
  const { count, total, ratio, top, topPercent, ancestors, maxNodes } = thresholds;
  const values = {
    count,
    total,
    ratio,
    top,
    percent: topPercent,
    ancestors: Number(ancestors),
    most: maxNodes,
  };
  return Object.fromEntries(
    Object.entries(values).map(([name, value]) => [prefix + name, String(value)]),
  );
}

export function describeThresholds({
  count,
  total,
  ratio,
  top,
  topPercent,
  ancestors,
}: Thresholds): string {
  const tests = [
    count > 0 && `${formatCount(count)} or more uses of their own`,
    total > 0 && `${formatCount(total)} or more uses with their descendants`,
    ratio > 0 && `${Math.round(100 * ratio)}% or more of their parent's uses`,
    top > 0 && `a place in the top ${formatCount(top)}`,
    topPercent > 0 && `a place in the top ${topPercent}%`,
  ].filter(Boolean);
  if (tests.length === 0) return "All codes in use.";
  return `Codes with ${tests.join(" and ")}${ancestors ? ", and their ancestors" : ""}.`;
}
