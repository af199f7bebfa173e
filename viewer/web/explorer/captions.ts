// The words that every picture of marks needs.
import { sum } from "d3";
import { atLeast, counted, formatCount, labelOf } from "../text/format";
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

function withholding({ withheld, fewWithheld }: Marks): string {
  if (withheld === 0) return fewWithheld ? "a few more withheld in small bins" : "";
  return `${atLeast(fewWithheld)}${formatCount(withheld)} more withheld in small bins`;
}

/** Who is in the picture. */
export function census(drawn: Mark[], marks: Marks, links: Links): string {
  const total = sum(drawn, (mark) => mark.count);
  const chosen = formatCount(sum(drawn, (mark) => mark.chosen));
  return [
    stepName(links),
    counted(total, links.byRow ? "row" : "patient"),
    hasSelection(links) && (marks.uncounted ?? `${atLeast(marks.chosenLowered)}${chosen} selected`),
    withholding(marks),
  ]
    .filter(Boolean)
    .join(" · ");
}

/** For the exports, which must stand without the page. */
export function binCaveats(marks: Marks): string[] {
  if (!marks.unlisted) return [];
  const count = withholding(marks);
  return [`A bin that is not shown is withheld or empty${count && ` (${count})`}.`];
}

export function markTip(
  mark: Mark,
  byRow: boolean,
  heading: Column | undefined,
  columns: Column[],
): string {
  return [
    heading && describeValue(mark, heading),
    !heading && atLeast(mark.atLeast) + counted(mark.count, byRow ? "row" : "patient"),
    ...[...new Set(columns)].map((column) => `${labelOf(column)}: ${describeValue(mark, column)}`),
  ]
    .filter(Boolean)
    .join("\n");
}

export const NO_MARKS =
  "No one can be drawn here. Try wider bins, a wider range or fewer variables.";
