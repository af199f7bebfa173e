// Limits on one variable. Range filters, the scroll's step and the linked selection are all made of
// them, and they can be tested on a mark or written as a filter for the sites.

import { type Cohort, filterInWords } from "../gateway/gateway";
import { filterTo, type Picked } from "../study/host";
import { type Condition, writeFilter } from "../text/conditions";
import { labelOf, MS_PER_DAY } from "../text/format";
import { type Column, formatValue, isDate, type Value } from "./variables";

export interface Limit {
  column: string;
  from?: number;
  to?: number;
  /** In place of `to`, for a bin, which does not hold its upper edge. */
  below?: number;
  among?: (string | number)[];
}

export function admits({ from, to, below, among }: Limit, value: Value): boolean {
  if (value === undefined) return false;
  if (among) return among.includes(value);
  if (typeof value !== "number") return false;
  return value >= (from ?? value) && value <= (to ?? value) && value < (below ?? Infinity);
}

/** The sites read the years 1 to 9999. */
const EARLIEST = Date.parse("0001-01-01T00:00:00Z");
const LATEST = Date.parse("9999-12-31T23:59:59Z");

function dateLiteral(days: number): string {
  const time = Math.max(EARLIEST, Math.min(LATEST, Math.round(days * MS_PER_DAY)));
  return new Date(time).toISOString().slice(0, 19).replace("T00:00:00", "");
}

function conditionsOf(limit: Limit, column: Column | undefined): Condition[] {
  const literal = (value: string | number) =>
    column && isDate(column) && typeof value === "number" ? dateLiteral(value) : value;
  if (limit.among) return [{ column: limit.column, test: "in", values: limit.among.map(literal) }];
  const bounds = [
    [">=", limit.from],
    ["<=", limit.to],
    ["<", limit.below],
  ] as const;
  return bounds.flatMap(([test, value]) =>
    value === undefined ? [] : [{ column: limit.column, test, values: [literal(value)] }],
  );
}

/** The filter `where`, narrowed by the limits. */
export function narrowed(where: string, limits: Limit[], columns: Map<string, Column>): string {
  const conditions = limits.flatMap((limit) => conditionsOf(limit, columns.get(limit.column)));
  if (conditions.length === 0) return where;
  const added = writeFilter({ join: "and", conditions });
  return where.trim() ? `(${where}) and ${added}` : added;
}

/** The cohort's patients who are within the limits and among those picked in other views. */
export function narrowedCohort(
  cohort: Cohort,
  limits: Limit[],
  picked: Picked[],
  columns: Map<string, Column>,
): Cohort {
  if (limits.length + picked.length === 0) return cohort;
  const where = narrowed(cohort.where, limits, columns);
  const words = narrowed(filterInWords(cohort), limits, columns);
  return { ...cohort, ...filterTo({ ...cohort, where, words }, ...picked) };
}

/** Such as "age 40 to 60". */
export function nameLimit(limit: Limit, columns: Map<string, Column>): string {
  const column = columns.get(limit.column);
  return `${column ? labelOf(column) : limit.column} ${describeLimit(limit, column)}`;
}

/** Such as "40 to 60", without the variable's name. */
export function describeLimit({ from, to, below, among }: Limit, column?: Column): string {
  const text = (value: Value) => formatValue(column, value);
  if (among) return among.length > 4 ? `${among.length} values` : among.map(text).join(", ");
  if (from === undefined) return below === undefined ? `up to ${text(to)}` : `under ${text(below)}`;
  if (below !== undefined) return `${text(from)} to under ${text(below)}`;
  return to === undefined ? `from ${text(from)}` : `${text(from)} to ${text(to)}`;
}

function isLimit(value: unknown): value is Limit {
  const { column, from, to, below, among } = Object(value) as Record<string, unknown>;
  const bounds = [from, to, below].filter((bound) => bound !== undefined);
  if (typeof column !== "string" || !bounds.every(Number.isFinite)) return false;
  if (among === undefined) return bounds.length > 0;
  return (
    Array.isArray(among) &&
    among.length > 0 &&
    among.every((one) => typeof one === "string" || Number.isFinite(one))
  );
}

/** From a setting. Whatever is not a limit is dropped, since anyone can edit an address. */
export function readLimits(text: string | undefined): Limit[] {
  try {
    const parsed: unknown = JSON.parse(text ?? "[]");
    return Array.isArray(parsed) ? parsed.filter(isLimit) : [];
  } catch {
    return [];
  }
}

export function writeLimits(limits: Limit[]): string | undefined {
  return limits.length > 0 ? JSON.stringify(limits) : undefined;
}
