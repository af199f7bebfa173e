// A column's distribution in words, and as a table.
import { greatest, sum } from "d3";
import type {
  ColumnAtSite,
  ColumnDescription,
  LevelCount,
} from "../../generated/cohortmap/v1/describe_pb";
import { VariableType } from "../../generated/cohortmap/v1/variable_pb";
import type { CsvCell } from "../../text/csv";
import { formatMean, formatMeasure, formatShare, isShare, typeWord } from "../../text/format";
import type { Sheet } from "../../text/sheet";

/** A column's figures at one site, or at all. */
export type Figures = ColumnAtSite | ColumnDescription;

export function hasLevels({ type }: ColumnDescription): boolean {
  return type === VariableType.CATEGORICAL || type === VariableType.ORDINAL;
}

export function hasMean({ type }: ColumnDescription): boolean {
  return [VariableType.NUMERIC, VariableType.BINARY, VariableType.DATE].includes(type);
}

export function levelShare(levels: LevelCount[], name: string): number {
  const count = levels.find((level) => level.name === name)?.count ?? 0;
  return count / (sum(levels, (level) => level.count) || 1);
}

export function summary(column: ColumnDescription, { count, mean, sd, levels }: Figures): string {
  if (count === 0) return "no values";
  if (hasMean(column)) return formatMeasure(column, mean, sd) + (isShare(column) ? " yes" : "");
  const named = levels.filter(({ name }) => name !== "other");
  const commonest = greatest(named.length > 0 ? named : levels, (level) => level.count);
  if (!commonest) return "withheld";
  return `${formatShare(levelShare(levels, commonest.name))} ${commonest.name}`;
}

function cells(column: ColumnDescription, { count, mean, sd, levels }: Figures): CsvCell[] {
  const known = hasMean(column) && count > 0;
  const centre = column.type === VariableType.DATE ? formatMean(column, mean) : mean;
  return [
    known ? centre : undefined,
    known ? sd : undefined,
    levels.map((level) => `${level.name}: ${level.count}`).join("; "),
  ];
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
      const start = (site: string): CsvCell[] => [column.name, site, typeWord(column), column.unit];
      return [
        [...start("All sites"), column.count, column.missing, ...cells(column, column), ""],
        ...column.sites.map((at) => [
          ...start(at.site),
          ...(at.problem
            ? Array<undefined>(5).fill(undefined)
            : [at.count, at.fewMissing ? "few" : at.missing, ...cells(column, at)]),
          at.problem || at.warning,
        ]),
      ];
    }),
  };
}
