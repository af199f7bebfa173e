import type { GraphResult, Group } from "../../generated/cohortmap/v1/graph_pb";
import { VariableType } from "../../generated/cohortmap/v1/variable_pb";
import type { CsvCell } from "../../text/csv";
import { formatMean, isShare, labelOf, labelWithUnit, type Quantity } from "../../text/format";
import type { Sheet } from "../../text/sheet";
import { groupNumber } from "./groups";

type Column = [name: string, ofGroup: (group: Group) => CsvCell, ofAll: CsvCell];
type Statistic = (group: Group) => number | undefined;

function moments(of: Quantity & { mean: number }, mean: Statistic, sd: Statistic): Column[] {
  if (isShare(of)) return [[`${labelOf(of)} share`, mean, of.mean]];
  const dated = of.type === VariableType.DATE;
  const cell = (value: number | undefined): CsvCell =>
    dated && value !== undefined ? formatMean(of, value) : value;
  return [
    [`${labelWithUnit(of)} mean`, (group) => cell(mean(group)), cell(of.mean)],
    [`${labelOf(of)} SD${dated ? " (days)" : ""}`, sd, of.sd],
  ];
}

function colourColumns({ colour }: GraphResult): Column[] {
  if (!colour?.name) return [];
  if (colour.levels.length === 0) {
    return moments(
      colour,
      (group) => group.colour?.mean,
      (group) => group.colour?.sd,
    );
  }
  return colour.levels.map((level, at) => [
    `${labelOf(colour)}=${level} share`,
    (group) => group.colour?.shares[at],
    colour.shares[at],
  ]);
}

function linksOf({ edges }: GraphResult, { id }: Group): string {
  return edges
    .filter(({ source, target }) => (source === id) !== (target === id))
    .sort((a, b) => b.multiplicity - a.multiplicity)
    .map((e) => `${groupNumber(e.source === id ? e.target : e.source)} (${e.multiplicity})`)
    .join(", ");
}

/** One row for each group, and one for all patients. */
export function groupSheet(result: GraphResult): Sheet {
  const columns: Column[] = [
    ["Group", ({ id }) => groupNumber(id), "All"],
    ["Description", ({ description }) => description, "all patients"],
    ["Patients", ({ count }) => count, result.patients],
    ...result.attributes.flatMap((attribute, at) =>
      moments(
        attribute,
        ({ mean }) => mean[at],
        ({ sd }) => sd[at],
      ),
    ),
    ...colourColumns(result),
    ["Linked groups (links)", (group) => linksOf(result, group), undefined],
  ];
  return {
    name: "Groups of similar patients",
    columns: columns.map(([name]) => name),
    rows: [
      ...result.groups.map((group) => columns.map(([, ofGroup]) => ofGroup(group))),
      columns.map(([, , ofAll]) => ofAll),
    ],
  };
}
