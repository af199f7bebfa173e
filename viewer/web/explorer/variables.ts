// What the explorer needs to know of a column: its kind, how to print it and how to bin it.

import { format, sort, tickStep } from "d3";
import type { ColumnDescription } from "../generated/cohortmap/v1/describe_pb";
import { VariableType } from "../generated/cohortmap/v1/variable_pb";
import { levelName } from "../study/names";
import { formatDay, MS_PER_DAY } from "../text/format";

export type Column = ColumnDescription;
/** A date is its days since 1970. */
export type Value = number | string | undefined;

export function isNumber({ type }: Pick<Column, "type">): boolean {
  return [VariableType.NUMERIC, VariableType.BINARY, VariableType.DATE].includes(type);
}

export function isDate({ type }: Pick<Column, "type">): boolean {
  return type === VariableType.DATE;
}

export function isCategory({ type }: Pick<Column, "type">): boolean {
  return type === VariableType.CATEGORICAL || type === VariableType.ORDINAL;
}

/** Its values name things, and have no amounts between them. */
export function hasFewValues(column: Column): boolean {
  return !isNumber(column) || column.discrete;
}

export function formatAmount(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4)) return format(".3~e")(value);
  if (size >= 1e6) return format(".3~s")(value).replace("G", "bn");
  return format(size >= 1e4 ? ",.0f" : ".4~r")(value);
}

export function formatValue(column: Column | undefined, value: Value): string {
  if (value === undefined) return "missing";
  if (typeof value === "string") return column ? levelName(column, value) : value;
  if (column && isDate(column)) return formatDay(value);
  return formatAmount(value);
}

/** For a value that names a kind of patient, as in a legend: a yes/no reads as words. */
export function formatLevel(column: Column, value: Value): string {
  const answer = column.type === VariableType.BINARY && value !== undefined;
  return answer ? levelName(column, value) : formatValue(column, value);
}

/** The days of an ISO 8601 date, with or without a time, which is read as UTC. */
export function daysOf(text: string): number {
  return (
    Date.parse(text.length > 10 ? `${text.replace(" ", "T").replace(/Z$/, "")}Z` : text) /
    MS_PER_DAY
  );
}

/** A round width that cuts the middle four SDs of the column into about `bins` bins. */
export function binWidth(column: Column, bins: number, log = false): number {
  if (hasFewValues(column) && !log) return 1;
  // On a log axis, the SD that a log-normal variable with this mean and SD would have.
  const sd = log ? Math.sqrt(Math.log1p((column.sd / column.mean) ** 2)) / Math.LN10 : column.sd;
  const width = sd > 0 && Number.isFinite(sd) ? tickStep(0, 4 * sd, Math.max(1, bins)) : 1;
  return isDate(column) ? Math.max(1, width) : width;
}

/** Numbers by size and text by the column's own order, then by the alphabet. */
export function orderedValues(column: Column, values: Iterable<Value>): (number | string)[] {
  const rank = new Map(column.levels.map(({ name }, at) => [name, at]));
  const ordinal = column.type === VariableType.ORDINAL;
  return [...new Set(values)]
    .filter((value) => value !== undefined)
    .sort((a, b) => {
      if (typeof a === "number" || typeof b === "number") return Number(a) - Number(b);
      return (ordinal && (rank.get(a) ?? 0) - (rank.get(b) ?? 0)) || a.localeCompare(b);
    });
}

/** Two numbers for a new chart to open with. */
export function firstPair(columns: Column[]): { x?: string; y?: string } {
  const varied = columns.filter((column) => !hasFewValues(column) && column.sd > 0);
  const sound = varied.filter(({ sites }) => sites.every(({ warning }) => !warning));
  // A part of the date belongs across, and two of them together say nothing.
  const calendar = sound.filter(({ name }) => /^(year|quarter|month|week|day)$/i.test(name));
  const fullest = sort(
    sound.filter((one) => !calendar.includes(one)),
    ({ mean, sd }) => mean > 0 && sd > 2 * mean, // A long tail would crowd the rest into a corner.
    ({ count }) => -count,
  );
  const [x, y] = [...calendar.slice(-1), ...fullest];
  return { x: x?.name, y: y?.name };
}
