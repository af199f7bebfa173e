// Numbers, dates and lists as people read them.

import { format, timeFormat, utcFormat } from "d3";
import { VariableType } from "../generated/cohortmap/v1/variable_pb";
import type { Guarded } from "./sheet";

/** What is needed to name a variable and print its values. */
export interface Quantity {
  name: string;
  label: string;
  unit: string;
  type: VariableType;
  sd: number;
}

export const MS_PER_DAY = 86_400_000;

export const formatCount: (count: number) => string = format(",d");
export const formatMoment: (moment: Date) => string = timeFormat("%Y-%m-%d %H:%M");

/** For scores and ratios. */
export const twoDecimals: (value: number) => string = format(".2f");

/** Of the days since 1970. */
export function formatDay(days: number): string {
  return utcFormat("%Y-%m-%d")(new Date(days * MS_PER_DAY));
}

/** Never rounds some to none, or most to all. */
export function formatShare(share: number): string {
  if (share > 1e-9 && share < 0.005) return "<1%";
  if (share < 1 - 1e-9 && share >= 0.995) return ">99%";
  return format(".0%")(share);
}

/** With enough decimals to show two digits of `spread`, so that a column of values lines up. */
export function formatNumber(value: number, spread: number = value): string {
  const magnitude = Math.floor(Math.log10(Math.abs(spread) || Math.abs(value) || 1));
  const decimals = magnitude >= 2 ? 0 : Math.min(12, Math.max(1, 1 - magnitude));
  return format(`,.${decimals}f`)(value);
}

/** The mean of a 0/1 variable, or of one level of a categorical one, is a share of the patients. */
export function isShare({ type }: Pick<Quantity, "type">): boolean {
  return type === VariableType.BINARY || type === VariableType.CATEGORICAL;
}

export function formatMean(quantity: Quantity, mean: number): string {
  if (isShare(quantity)) return formatShare(mean);
  if (quantity.type === VariableType.DATE) return formatDay(mean);
  return formatNumber(mean, quantity.sd);
}

/** Empty for a share, whose SD says nothing new. */
export function formatSpread(quantity: Quantity, sd: number): string {
  if (isShare(quantity)) return "";
  if (quantity.type === VariableType.DATE) return `± ${formatCount(sd)} days`;
  return `± ${formatNumber(sd, quantity.sd)}`;
}

/** Such as "53.1 ± 9.4 years". */
export function formatMeasure(quantity: Quantity, mean: number, sd: number): string {
  const unit = isShare(quantity) ? "" : quantity.unit;
  return [formatMean(quantity, mean), formatSpread(quantity, sd), unit].filter(Boolean).join(" ");
}

export function labelOf({ name, label }: Pick<Quantity, "name" | "label">): string {
  return label || name;
}

export function labelWithUnit(quantity: Pick<Quantity, "name" | "label" | "unit">): string {
  return quantity.unit ? `${labelOf(quantity)} (${quantity.unit})` : labelOf(quantity);
}

export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** What stands before a figure that withholding can have lowered: in words, or as a sign. */
export function atLeast(lowered: boolean | undefined): string {
  return lowered ? "at least " : "";
}

export function atLeastSign(lowered: boolean | undefined): string {
  return lowered ? "≥" : "";
}

export function formatGuarded(figure: number | Guarded, print = formatCount): string {
  if (typeof figure === "number") return print(figure);
  return "atLeast" in figure ? `≥${print(figure.atLeast)}` : figure.withheld;
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** Such as "a, b, c and 14 more". */
export function listed(names: string[], most: number): string {
  if (names.length <= most + 1) return names.join(", ");
  return `${names.slice(0, most).join(", ")} and ${names.length - most} more`;
}

export function typeWord({ type, discrete }: { type: VariableType; discrete: boolean }): string {
  const words: Record<VariableType, string> = {
    [VariableType.UNSPECIFIED]: "unknown",
    [VariableType.NUMERIC]: discrete ? "score" : "number",
    [VariableType.BINARY]: "yes/no",
    [VariableType.CATEGORICAL]: "category",
    [VariableType.ORDINAL]: "ordered",
    [VariableType.DATE]: "date",
    [VariableType.IDENTIFIER]: "identifier",
    [VariableType.TEXT]: "free text",
  };
  return words[type];
}
