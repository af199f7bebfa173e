import type {
  Colour,
  GraphResult,
  Group,
  GroupColour,
} from "../../generated/cohortmap/v1/graph_pb";
import { VariableType } from "../../generated/cohortmap/v1/variable_pb";
import { knownShare } from "../../groups/colouring";
import { groupNumber } from "../../groups/groups";
import { isLowered } from "../../study/protection";
import { formatMean, isShare, labelOf, labelWithUnit, type Quantity } from "../../text/format";
import { bounded, type Cell, type Sheet, WITHHELD, WITHHELD_OR_NONE } from "../../text/sheet";

type Column = [name: string, ofGroup: (group: Group) => Cell, ofAll: Cell];
type Statistic = (group: Group) => Cell;

function moments(of: Quantity & { mean: number }, mean: Statistic, sd: Statistic): Column[] {
  if (isShare(of)) return [[`${labelOf(of)} share`, mean, of.mean]];
  const dated = of.type === VariableType.DATE;
  const cell = (value: Cell): Cell =>
    dated && typeof value === "number" ? formatMean(of, value) : value;
  return [
    [`${labelWithUnit(of)} mean`, (group) => cell(mean(group)), cell(of.mean)],
    [`${labelOf(of)} SD${dated ? " (days)" : ""}`, sd, of.sd],
  ];
}

function colourColumns({ colour, groups }: GraphResult): Column[] {
  if (!colour?.name) return [];
  if (colour.levels.length === 0) {
    return moments(
      colour,
      (group) => group.colour?.mean ?? WITHHELD,
      (group) => group.colour?.sd ?? WITHHELD,
    );
  }
  const share = (of: Colour | GroupColour | undefined, level: number): Cell => {
    const known = knownShare(of, level);
    if (!of || known === undefined) return of ? WITHHELD_OR_NONE : WITHHELD;
    return bounded(known, of.withheldShare > 0);
  };
  const shares = colour.levels.map(
    (level, at): Column => [
      `${labelOf(colour)}=${level} share`,
      (group) => share(group.colour, at),
      share(colour, at),
    ],
  );
  if (!groups.some((group) => group.colour?.withheldShare)) return shares;
  const name = `${labelOf(colour)} withheld share`;
  return [...shares, [name, (group) => group.colour?.withheldShare ?? 1, colour.withheldShare]];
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
  const lowered = isLowered(result);
  const columns: Column[] = [
    ["Group", ({ id }) => groupNumber(id), "All"],
    ["Description", ({ description }) => description, "all patients"],
    ["Patients", ({ count }) => bounded(count, lowered), bounded(result.patients, lowered)],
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
