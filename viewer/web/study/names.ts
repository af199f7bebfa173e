// Readable names that the researcher gives to variables and their levels. They are put on results
// as these arrive, and never into a question, so the sites' own names stay what filters use.

import { createContext } from "preact";
import type { ColumnDescription } from "../generated/cohortmap/v1/describe_pb";
import type { Attribute, Colour, Group } from "../generated/cohortmap/v1/graph_pb";
import { type Variable, VariableType } from "../generated/cohortmap/v1/variable_pb";
import { labelOf } from "../text/format";
import { anyOf, renamedComparison, renamedGraph, renamedModel, renamedSurvival } from "./renamed";

export interface Naming {
  label: string;
  levels: Map<string, string>;
}

/** By column. */
export type Names = ReadonlyMap<string, Naming>;

export const NO_NAMES: Names = new Map();
export const NamesContext = createContext(NO_NAMES);

type NamedColumn = ColumnDescription & { levelNames?: Map<string, string> };

/** As `[[column, label, [[level, name], ...]], ...]`; `undefined` for none. */
export function writeNames(names: Names): string | undefined {
  const rows = [...names]
    .map(([column, { label, levels }]) => {
      const named = [...levels].map(([level, name]) => [level, name.trim()]);
      return [column, label.trim(), named.filter(([, name]) => name)] as const;
    })
    .filter(([, label, levels]) => label || levels.length > 0);
  return rows.length > 0 ? JSON.stringify(rows) : undefined;
}

/** An address that was cut short gives none. */
export function readNames(text: string | undefined): Names {
  if (!text) return NO_NAMES;
  try {
    const rows: [unknown, unknown, unknown[][]][] = JSON.parse(text);
    return new Map(
      rows.map(([column, label, levels]) => [
        String(column),
        {
          label: String(label),
          levels: new Map(levels.map(([level, name]) => [String(level), String(name)])),
        },
      ]),
    );
  } catch {
    return NO_NAMES;
  }
}

/** One of a column's values as people read it. */
export function levelName(column: NamedColumn, value: string | number): string {
  const given = column.levelNames?.get(String(value));
  if (given) return given;
  if (column.type === VariableType.BINARY && (value === 0 || value === 1))
    return value ? "yes" : "no";
  return String(value);
}

function namedAttribute(attribute: Attribute, names: Names): Attribute {
  if (attribute.type !== VariableType.CATEGORICAL)
    return { ...attribute, label: names.get(attribute.name)?.label || attribute.label };
  const [column, naming] = [...names].find(([name]) => attribute.name.startsWith(`${name}=`)) ?? [];
  if (column === undefined || !naming) return attribute;
  const level = attribute.name.slice(column.length + 1);
  const variable =
    naming.label ||
    labelOf(attribute)
      .slice(0, -level.length)
      .replace(/(: |=)$/, "");
  return { ...attribute, label: `${variable}: ${naming.levels.get(level) ?? level}` };
}

/** A description is made of the attributes' labels, each perhaps with a small first letter. */
function redescriber(attributes: Attribute[], names: Names): (description: string) => string {
  const small = (label: string) =>
    label.replace(/^\p{Lu}(?=\p{Ll}+(?![\p{L}\p{N}]))/u, (first) => first.toLowerCase());
  const renamed = new Map(
    attributes.flatMap((attribute) => {
      const [before, after] = [
        labelOf(attribute),
        small(labelOf(namedAttribute(attribute, names))),
      ];
      return [
        [before, after] as const,
        [before.charAt(0).toLowerCase() + before.slice(1), after] as const,
      ];
    }),
  );
  const pattern = new RegExp(`(?<=^| )(?:${anyOf(renamed.keys())})(?=,|$| about | in \\d)`, "g");
  return (description) => description.replace(pattern, (label) => renamed.get(label) ?? label);
}

const WORDED: Record<string, (result: never, names: Names) => object> = {
  "cohortmap.v1.CompareResult": renamedComparison,
  "cohortmap.v1.SurvivalResult": renamedSurvival,
  "cohortmap.v1.OutcomeModelResult": renamedModel,
  "cohortmap.v1.GraphResult": renamedGraph,
};

/** The result with the names in its own words, and on the variables, columns and groups in it. */
export function withNames<Result extends object>(given: Result, names: Names): Result {
  if (names.size === 0) return given;
  const { $typeName = "" } = given as { $typeName?: string };
  const result = WORDED[$typeName]?.(given as never, names) ?? given;
  const { attributes = [] } = result as { attributes?: Attribute[] };
  const labelled = <Item extends { name: string; label: string }>(item: Item): Item => ({
    ...item,
    label: names.get(item.name)?.label || item.label,
  });
  const levels = ({ name }: { name: string }) => names.get(name)?.levels;
  let redescribe: (description: string) => string;
  const namers: Record<string, (item: never) => unknown> = {
    "cohortmap.v1.Variable": (variable: Variable) => labelled(variable),
    "cohortmap.v1.ColumnDescription": (column: ColumnDescription): NamedColumn => ({
      ...labelled(column),
      levelNames: levels(column),
    }),
    "cohortmap.v1.Attribute": (attribute: Attribute) => namedAttribute(attribute, names),
    "cohortmap.v1.Colour": (colour: Colour) => ({
      ...labelled(colour),
      levels: colour.levels.map((level) => levels(colour)?.get(level) ?? level),
    }),
    "cohortmap.v1.Group": (group: Group) => {
      redescribe ??= redescriber(attributes, names);
      return { ...group, description: redescribe(group.description) };
    },
  };
  const named = (value: unknown): unknown => {
    const first = (Array.isArray(value) ? value[0] : value) as { $typeName?: string } | undefined;
    const namer = namers[first?.$typeName ?? ""];
    if (!namer) return value;
    return Array.isArray(value) ? value.map((item) => namer(item as never)) : namer(value as never);
  };
  return Object.fromEntries(
    Object.entries(result).map(([key, value]) => [key, named(value)]),
  ) as Result;
}
