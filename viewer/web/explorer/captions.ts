// The words that every picture of marks needs.
import { sum } from "d3";
import { counted, formatCount, labelOf } from "../text/format";
import { describeLimit } from "./limits";
import { hasSelection, type Links } from "./links";
import { describeValue, type Mark } from "./marks";
import type { Marks } from "./use_marks";
import type { Column } from "./variables";

/** Such as "year 1977", or nothing without a scroll. */
export function stepName({ scroll }: Pick<Links, "scroll">): string {
  return scroll?.step
    ? `${labelOf(scroll.column)} ${describeLimit(scroll.step, scroll.column)}`
    : "";
}

/** Who is in the picture. */
export function census(drawn: Mark[], { withheld, uncounted }: Marks, links: Links): string {
  const total = sum(drawn, (mark) => mark.count);
  return [
    stepName(links),
    counted(total, links.byRow ? "row" : "patient"),
    hasSelection(links) &&
      (uncounted ?? `${formatCount(sum(drawn, (mark) => mark.chosen))} selected`),
    withheld > 0 && `${formatCount(withheld)} more withheld in small bins`,
  ]
    .filter(Boolean)
    .join(" · ");
}

export function markTip(
  mark: Mark,
  byRow: boolean,
  heading: Column | undefined,
  columns: Column[],
): string {
  return [
    heading && describeValue(mark, heading),
    !heading && counted(mark.count, byRow ? "row" : "patient"),
    ...[...new Set(columns)].map((column) => `${labelOf(column)}: ${describeValue(mark, column)}`),
  ]
    .filter(Boolean)
    .join("\n");
}

export const NO_MARKS =
  "No one can be drawn here. Try wider bins, a wider range or fewer variables.";
