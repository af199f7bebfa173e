// What the settings, the command line and the table's columns together ask for.

import { create } from "@bufbuild/protobuf";
import type { Cohort } from "../../gateway/gateway";
import type { ColumnDescription } from "../../generated/cohortmap/v1/describe_pb";
import {
  PathDirection,
  type PathsRequest,
  PathsRequestSchema,
} from "../../generated/cohortmap/v1/paths_pb";
import { VariableType } from "../../generated/cohortmap/v1/variable_pb";
import type { Settings } from "../../study/address";
import { having } from "../../text/conditions";
import type { MapMethod } from "./cells";
import type { PathSettings } from "./layout";
import type { SortMethod } from "./sort";

export const MOST_PERIODS = 120;
const MOST_GROUP_COLUMNS = 4;

export const SORTS: [SortMethod, string][] = [
  ["weighted", "Weighted average"],
  ["forward", "Forward"],
  ["backward", "Backward"],
  ["first", "First"],
  ["last", "Last"],
  ["custom", "Custom"],
];

export const METHODS: [MapMethod, string][] = [
  ["contiguous", "Contiguous"],
  ["summary", "Column summary"],
  ["hierarchy", "Row hierarchy"],
  ["compression", "Row compression"],
];

function oneOf<Value extends string>(
  given: string | undefined,
  allowed: Value[],
): Value | undefined {
  return allowed.find((value) => value === given);
}

/** The table of readings: the chosen one, or else one whose name says that it has them. */
export function readingsTable(settings: Settings, { table }: Cohort, tables: string[]): string {
  return (
    settings.text("readings") ??
    (table || (tables.slice(1).find((name) => /a1c|reading|measurement|labs?$/i.test(name)) ?? ""))
  );
}

/** The cohort's patients in the table of readings. Its filter names the columns of its own table. */
export function inTable(cohort: Cohort, table: string, tables: string[]): Cohort {
  const own = cohort.table || (tables[0] ?? "");
  if ((table || own) === own) return cohort;
  const where = cohort.where && having(own, cohort.where);
  return { ...cohort, table, where };
}

export function isTime({ type }: ColumnDescription): boolean {
  return type === VariableType.DATE || type === VariableType.NUMERIC;
}

const round = (value: number): number => Number(value.toPrecision(2));

/** HbA1c has its preset, whose unit shows in its size. Other numbers are cut around their mean. */
function usualScale(column: ColumnDescription | undefined): { preset?: string; cuts?: number[] } {
  if (column?.type === VariableType.BINARY) return { cuts: [1] };
  if (column?.type !== VariableType.NUMERIC) return {};
  if (/a1c/i.test(column.name + column.label))
    return { preset: column.mean > 25 ? "hba1c-mmol" : "hba1c" };
  return { cuts: [...new Set([-0.5, 0, 1].map((sds) => round(column.mean + sds * column.sd)))] };
}

function periodCount(settings: Settings, preset: PathsRequest): number {
  const count = Math.round(Number(settings.text("periods"))) || preset.periods || 20;
  return Math.min(MOST_PERIODS, Math.max(1, count));
}

export function chosenLook(
  settings: Settings,
  preset: PathsRequest,
  local: boolean,
): PathSettings & { flow: boolean } {
  const count = periodCount(settings, preset);
  const given = (settings.list("sort")?.map(Number) ?? preset.sort).filter(
    (at) => Number.isInteger(at) && at >= 1 && at <= count,
  );
  const flow = settings.text("map") === "flow";
  const picked = [...new Set(given.length > 0 ? given.map((at) => at - 1) : [count - 1])];
  if (flow && picked.length === 1 && count > 1) {
    const half = Math.floor((count - 1) / 2);
    picked.push(picked[0] === half ? count - 1 : half);
  }
  const [first = 0, ...others] = local ? picked : picked.slice(0, MOST_GROUP_COLUMNS);
  const order = oneOf(
    settings.text("order"),
    SORTS.map(([method]) => method),
  );
  const methods = METHODS.map(([method]) => method).slice(local ? 0 : 1);
  return {
    flow,
    sort: {
      method: local && !flow ? (order ?? (others.length > 0 ? "custom" : "weighted")) : "custom",
      picked: [first, ...others],
      direction: settings.text("onward") === "forward" ? "forward" : "backward",
    },
    method:
      oneOf(settings.text("map"), methods) ??
      (local ? "contiguous" : preset.times ? "hierarchy" : "summary"),
    grouping: settings.text("grouping") === "later" ? "later" : "earlier",
    status: oneOf(settings.text("status"), ["first", "ignored"]) ?? "second",
  };
}

/** In site mode the browser sorts, so the request leaves that out. */
export function chosenRequest(
  settings: Settings,
  given: PathsRequest,
  columns: ColumnDescription[],
  local: boolean,
): PathsRequest {
  const named = (name: string) =>
    columns.find((column) => column.name.toLowerCase() === name.toLowerCase());
  const preset =
    columns.length === 0 || named(given.time) || !given.time ? given : create(PathsRequestSchema);
  const dated =
    columns.find(({ type }) => type === VariableType.DATE) ??
    columns.find(({ name }) => /^(day|time|week|month|visit)s?$/i.test(name));
  const time = settings.text("time") ?? (preset.time || (dated?.name ?? ""));
  const measures = columns.filter(
    ({ name, type }) =>
      name !== time && (type === VariableType.NUMERIC || type === VariableType.ORDINAL),
  );
  const usual = measures.find(({ name }) => /a1c|value|result/i.test(name));
  const value = settings.text("value") ?? (preset.value || (usual?.name ?? ""));

  const own =
    value === preset.value && (preset.cuts.length > 0 || preset.preset || preset.states.length > 0);
  const scale = own ? preset : usualScale(named(value));
  const typed = settings.list("cuts")?.map(Number);
  const name = settings.text("preset") ?? (typed ? "" : scale.preset);
  const inherits = settings.text("preset") === undefined && !typed;
  const timeColumn = named(time);
  const step =
    timeColumn?.type === VariableType.NUMERIC ? String(round(timeColumn.sd / 6) || 1) : "6mo";
  const look = chosenLook(settings, given, local);
  const directions = new Map([
    ["backward", PathDirection.BACKWARD],
    ["forward", PathDirection.FORWARD],
  ]);
  return create(PathsRequestSchema, {
    id: settings.text("id") ?? preset.id,
    time,
    value,
    preset: name,
    cuts: typed ?? (inherits ? scale.cuts : []),
    states: settings.list("states") ?? (own && inherits ? preset.states : []),
    step: settings.text("step") ?? ((time === preset.time && preset.step) || step),
    periods: periodCount(settings, given),
    align: settings.text("align") ?? (preset.align || "last"),
    direction:
      directions.get(settings.text("direction") ?? "") ??
      (settings.text("align") ? PathDirection.UNSPECIFIED : preset.direction),
    sort: local ? [] : look.sort.picked.map((at) => at + 1),
    times: !local && (look.method !== "summary" || preset.times),
  });
}
