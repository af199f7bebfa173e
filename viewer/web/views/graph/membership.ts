// A group, or any patients of a graph, as a filter on their attributes, for other views to follow.

import { range, sort, sum } from "d3";
import { allOf, writeCondition, writeName } from "../../filter/conditions";
import type { GraphResult, Group, PatientNode } from "../../generated/cohortmap/v1/graph_pb";
import type { Nearest } from "../../generated/cohortmap/v1/tally_pb";
import { type Variable, VariableType } from "../../generated/cohortmap/v1/variable_pb";
import type { Picked } from "../../study/host";
import { groupName } from "./groups";

/** An expression has room for 100,000 characters and 2,000 operations, and others share them. */
const LONGEST_LIST = 45_000;
const MOST_OPERATIONS = 900;
const MOST_RIVALS = 40;

/** One column of the encoded patients that counts in distances. */
interface Term {
  /** Its position among the result's attributes. */
  at: number;
  sd: number;
  text: string;
  operations: number;
}

type Expression = Pick<Term, "text" | "operations">;

function isAmong(column: string, values: string[]): Expression {
  return { text: `if(${writeCondition({ column, test: "in", values })}, 1, 0)`, operations: 3 };
}

/** An ordinal's value is its position, and a date's its days. */
function numberOf({ name, type, levels }: Variable): Expression {
  if (type === VariableType.ORDINAL) {
    const steps = range(1, levels.length).map((rank) => isAmong(name, levels.slice(rank)).text);
    return { text: `(${steps.join(" + ")})`, operations: 3 * steps.length };
  }
  return type === VariableType.DATE
    ? { text: `(${writeName(name)} - date('1970-01-01'))`, operations: 2 }
    : { text: writeName(name), operations: 0 };
}

function termsOf({ variables, attributes }: GraphResult): Term[] {
  const columns = variables.flatMap((variable) => {
    const { name, type, levels } = variable;
    if (type !== VariableType.CATEGORICAL) return [numberOf(variable)];
    // The second of two levels only repeats the first.
    return levels.map((level, at) =>
      levels.length === 2 && at === 1 ? undefined : isAmong(name, [level]),
    );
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

/** The terms in which patients are compared, and each group's centre in their units, by its id. */
interface Centres {
  terms: Term[];
  centres: number[][];
}

/** On totals, the rule by which the sites put each patient in a group. */
function centresOfRule({ features, centres }: Nearest, result: GraphResult): Centres {
  const terms = features.map(({ column, level, scale, fill }, at): Term => {
    const variable = result.variables.find(({ name }) => name === column);
    const { text, operations } =
      level === undefined && variable ? numberOf(variable) : isAmong(column, [level ?? ""]);
    return fill === undefined
      ? { at, sd: scale, text, operations }
      : {
          at,
          sd: scale,
          text: `if(${writeName(column)} is missing, ${fill}, ${text})`,
          operations: operations + 3,
        };
  });
  return {
    terms,
    centres: result.groups.map(({ id }) =>
      features.map(
        ({ centre, scale }, at) => centre + scale * (centres[id * features.length + at] ?? 0),
      ),
    ),
  };
}

/** The patients nearer to one centre than to its nearest `rivals`, in z-scores. */
function nearestFilter({ terms, centres }: Centres, id: number, rivals: number): string {
  const own = centres[id] ?? [];
  const gap = (rival: number[], { at, sd }: Term) => ((rival[at] ?? 0) - (own[at] ?? 0)) / sd;
  return sort(
    centres.filter((rival) => rival !== own),
    (rival) => sum(terms, (term) => gap(rival, term) ** 2),
  )
    .slice(0, rivals)
    .map((rival) => {
      const weight = (term: Term) => Number((gap(rival, term) / term.sd).toPrecision(9));
      const midway = sum(terms, (t) => (weight(t) * ((rival[t.at] ?? 0) + (own[t.at] ?? 0))) / 2);
      return `${weighted(terms, weight)} <= ${Number(midway.toPrecision(12))}`;
    })
    .join(" and ");
}

/** As the filter, groups go by what they are like, since the next graph numbers its own. */
export function describeGroups({ where }: Picked, groups: Group[]): Picked {
  const names = groups.map(({ id, description }) => `“${description || groupName(id)}”`);
  return { where, label: `like ${names.join(" or ")}` };
}

/** Site mode lists a group's members, and totals have a rule. Otherwise it stands for those nearest to it. */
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
  const rule = result.rule?.nearest;
  const space = rule
    ? centresOfRule(rule, result)
    : { terms, centres: result.groups.map(({ mean }) => mean) };
  const each = groups.length * (sum(space.terms, ({ operations }) => operations + 3) + 2);
  const rivals = Math.max(1, Math.min(MOST_RIVALS, Math.floor(MOST_OPERATIONS / each)));
  const nearest = groups.map(({ id }) => nearestFilter(space, id, rivals)).join(" or ");
  const admitted = (result.rule?.where ?? []).map(({ column, among, missing }) => {
    const tests = [
      writeCondition({ column, test: among.length > 0 ? "in" : "is not missing", values: among }),
      ...(missing ? [writeCondition({ column, test: "is missing", values: [] })] : []),
    ];
    return tests.join(" or ");
  });
  return {
    label: rule && rivals >= result.groups.length - 1 ? label : `nearest to ${label}`,
    where: allOf([...admitted, nearest]),
  };
}
