// A column's distribution in words, and as a table.

import { greatest, sum } from "d3";
import { isNumber } from "../../explorer/variables";
import type { ColumnAtSite, ColumnDescription } from "../../generated/cohortmap/v1/describe_pb";
import { VariableType } from "../../generated/cohortmap/v1/variable_pb";
import { levelName } from "../../study/names";
import {
  atLeastSign,
  formatMean,
  formatMeasure,
  formatShare,
  isShare,
  typeWord,
} from "../../text/format";
import { bounded, type Cell, type Sheet, WITHHELD } from "../../text/sheet";

/** A column's figures at one site, or at all. */
export type Figures = ColumnAtSite | ColumnDescription;

/** Nothing can be said of them: the site is too small, or too few values are known. */
export function isWithheld(figures: Figures): boolean {
  return "site" in figures ? figures.figuresWithheld : figures.fewKnown;
}

/** Of the patients who have a value, those whose level is withheld among them. */
function shareOf({ levels, withheld }: Figures, count: number): number {
  return count / (withheld + sum(levels, (level) => level.count) || 1);
}

export function levelShare(figures: Figures, name: string): number {
  return shareOf(figures, figures.levels.find((level) => level.name === name)?.count ?? 0);
}

export function withheldShare(figures: Figures): number {
  return shareOf(figures, figures.withheld);
}

/** Such as "≥12%". */
export function levelShareText(figures: Figures, name: string): string {
  const lowered = figures.levels.find((level) => level.name === name)?.atLeast;
  return atLeastSign(lowered) + formatShare(levelShare(figures, name));
}

export function summary(column: ColumnDescription, figures: Figures): string {
  const { count, mean, sd, levels } = figures;
  if (isWithheld(figures)) return "withheld";
  if (count === 0) return "no values";
  if (isNumber(column)) return formatMeasure(column, mean, sd) + (isShare(column) ? " yes" : "");
  const commonest = greatest(levels, (level) => level.count);
  return commonest
    ? `${levelShareText(figures, commonest.name)} ${levelName(column, commonest.name)}`
    : "withheld";
}

function cells(column: ColumnDescription, figures: Figures): Cell[] {
  const { count, missing, fewMissing, mean, sd, levels, withheld } = figures;
  const absent =
    missing > 0 ? bounded(missing, fewMissing) : fewMissing ? { withheld: "too few to show" } : 0;
  if (isWithheld(figures)) {
    const figure = isNumber(column) ? WITHHELD : undefined;
    return [
      WITHHELD,
      "site" in figures ? WITHHELD : absent,
      figure,
      figure,
      isNumber(column) ? "" : WITHHELD,
    ];
  }
  const known = isNumber(column) && count > 0;
  const centre = column.type === VariableType.DATE ? formatMean(column, mean) : mean;
  const few = "fewWithheld" in figures && figures.fewWithheld;
  const values = [
    ...levels.map((level) => `${level.name}: ${atLeastSign(level.atLeast)}${level.count}`),
    ...(withheld > 0 || few ? [`(${withheld || "a few"} withheld)`] : []),
  ];
  return [count, absent, known ? centre : undefined, known ? sd : undefined, values.join("; ")];
}

/** For each column, a row for all sites together and one for each site. */
export function columnSheet(columns: ColumnDescription[]): Sheet {
  return {
    name: "Variables by site",
    columns: [
      "Variable",
      "Site",
      "Type",
      "Unit",
      "Recorded",
      "Missing",
      "Mean",
      "SD",
      "Values",
      "Remark",
    ],
    rows: columns.flatMap((column) => {
      const start = (site: string): Cell[] => [column.name, site, typeWord(column), column.unit];
      return [
        [...start("All sites"), ...cells(column, column), ""],
        ...column.sites.map((at) => [
          ...start(at.site),
          ...(at.problem ? Array<undefined>(5).fill(undefined) : cells(column, at)),
          at.problem || at.warning,
        ]),
      ];
    }),
  };
}
