// A group, or any patients of a graph, as a filter on their attributes, for other views to follow.
import { range, sort, sum } from "d3";
import { writeCondition, writeName } from "../../filter/conditions";
import type { GraphResult, Group, PatientNode } from "../../generated/cohortmap/v1/graph_pb";
import { VariableType } from "../../generated/cohortmap/v1/variable_pb";
import type { Picked } from "../../study/host";
import { groupName } from "./groups";

/** An expression has room for 100,000 characters and 2,000 operations, and others share them. */
const LONGEST_LIST = 45_000;
const MOST_OPERATIONS = 900;
const MOST_RIVALS = 40;
const OTHER = "other";

/** One column of the encoded patients that counts in distances. */
interface Term {
  /** Its position among the result's attributes. */
  at: number;
  sd: number;
  text: string;
  operations: number;
}

function termsOf({ variables, attributes }: GraphResult): Term[] {
  const columns = variables.flatMap(({ name, type, levels }) => {
    const column = writeName(name);
    const among = (test: "in" | "not in", values: string[]) =>
      writeCondition({ column: name, test, values });
    if (type === VariableType.CATEGORICAL) {
      const named = levels.filter((level) => level !== OTHER);
      // The second of two levels only repeats the first.
      return levels.map((level, at) =>
        levels.length === 2 && at === 1
          ? undefined
          : {
              text: `if(${level === OTHER ? among("not in", named) : among("in", [level])}, 1, 0)`,
              operations: 3,
            },
      );
    }
    if (type === VariableType.ORDINAL) {
      const steps = range(1, levels.length).map(
        (rank) => `if(${among("in", levels.slice(rank))}, 1, 0)`,
      );
      return [{ text: `(${steps.join(" + ")})`, operations: 3 * steps.length }];
    }
    const date = type === VariableType.DATE;
    return [{ text: date ? `(${column} - date('1970-01-01'))` : column, operations: date ? 2 : 0 }];
  });
  return columns.flatMap((column, at) => {
    const { sd = 0 } = attributes[at] ?? {};
    return column && sd > 0 ? [{ ...column, at, sd }] : [];
  });
}

/** With `imputed`, a missing value stands at the mean, as it did in the graph. */
function termsFor(result: GraphResult, imputed: boolean): Term[] {
  return termsOf(result).map((term) =>
    imputed
      ? {
          ...term,
          text: `coalesce(${term.text}, ${result.attributes[term.at]?.mean})`,
          operations: term.operations + 2,
        }
      : term,
  );
}

/** In halves, as an expression can be nested only so deep. */
function added(parts: string[]): string {
  if (parts.length <= 8) return parts.join(" + ");
  const half = parts.length >> 1;
  return `(${added(parts.slice(0, half))}) + (${added(parts.slice(half))})`;
}

function weighted(terms: Term[], weight: (term: Term) => number): string {
  return added(terms.map((term) => `${weight(term)} * ${term.text}`));
}

/**
 * Exactly these patients of a site-mode graph, and any with the very same attributes. Each is
 * listed by a sum of their attributes with unrelated weights, which no one else is likely to share.
 * `undefined` if they are too many.
 */
export function listFilter(
  result: GraphResult,
  nodes: PatientNode[],
  imputed: boolean,
): string | undefined {
  const terms = termsFor(result, imputed);
  const weight = ({ at, sd }: Term) => (1e9 * (2 + Math.sin((at + 1) ** 2))) / sd;
  const key = ({ values }: PatientNode): number => {
    const total = sum(terms, (term) => weight(term) * (values[term.at] ?? 0));
    return Math.sign(total) * Math.round(Math.abs(total));
  };
  const keys = [...new Set(nodes.map(key))].join(",");
  if (terms.length === 0 || nodes.length === 0 || keys.length > LONGEST_LIST) return undefined;
  return `round(${weighted(terms, weight)}) in (${keys})`;
}

/** The patients nearer to the group's centre than to those of its rivals, in z-scores. */
function nearestFilter(result: GraphResult, terms: Term[], group: Group, budget: number): string {
  const mean = (of: Group, { at }: Term) => of.mean[at] ?? 0;
  const gap = (rival: Group, term: Term) => (mean(rival, term) - mean(group, term)) / term.sd;
  const each = sum(terms, ({ operations }) => operations + 3) + 2;
  return sort(
    result.groups.filter((rival) => rival !== group),
    (rival) => sum(terms, (term) => gap(rival, term) ** 2),
  )
    .slice(0, Math.max(1, Math.min(MOST_RIVALS, budget / each)))
    .map((rival) => {
      const weight = (term: Term) => Number((gap(rival, term) / term.sd).toPrecision(6));
      const midway = sum(terms, (t) => (weight(t) * (mean(rival, t) + mean(group, t))) / 2);
      return `${weighted(terms, weight)} <= ${Number(midway.toPrecision(9))}`;
    })
    .join(" and ");
}

/** As the filter, groups go by what they are like, since the next graph numbers its own. */
export function describeGroups({ where }: Picked, groups: Group[]): Picked {
  const names = groups.map(({ id, description }) => `“${description || groupName(id)}”`);
  return { where, label: `like ${names.join(" or ")}` };
}

/** A group's members are known in site mode alone. Otherwise it stands for those nearest to it. */
export function pickGroups(
  result: GraphResult,
  groups: Group[],
  imputed: boolean,
): Picked | undefined {
  const terms = termsFor(result, imputed);
  if (groups.length === 0 || groups.length === result.groups.length || terms.length === 0)
    return undefined;
  const label = groups.map(({ id }) => groupName(id)).join(" or ");
  const members = result.nodes.filter((node) => groups.some(({ id }) => id === node.group));
  const listed = listFilter(result, members, imputed);
  if (listed) return { label, where: listed };
  const budget = MOST_OPERATIONS / groups.length;
  return {
    label: `nearest to ${label}`,
    where: groups.map((group) => nearestFilter(result, terms, group, budget)).join(" or "),
  };
}
