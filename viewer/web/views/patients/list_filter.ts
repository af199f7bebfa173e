// Patients who were picked by hand, as a filter on their attributes, for other views to follow.
import { range, sum } from "d3";
import type { GraphResult, PatientNode } from "../../generated/cohortmap/v1/graph_pb";
import { type Variable, VariableType } from "../../generated/cohortmap/v1/variable_pb";
import { writeCondition, writeName } from "../../text/conditions";

/** An expression has room for 100,000 characters, and others share them. */
const LONGEST_LIST = 45_000;

/** One column of the encoded patients that counts in distances. */
interface Term {
  /** Its position among the result's attributes. */
  at: number;
  sd: number;
  text: string;
}

function isAmong(column: string, values: string[]): string {
  return `if(${writeCondition({ column, test: "in", values })}, 1, 0)`;
}

/** An ordinal's value is its position, and a date's its days. */
function numberOf({ name, type, levels }: Variable): string {
  if (type === VariableType.ORDINAL)
    return `(${range(1, levels.length)
      .map((rank) => isAmong(name, levels.slice(rank)))
      .join(" + ")})`;
  return type === VariableType.DATE ? `(${writeName(name)} - date('1970-01-01'))` : writeName(name);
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
  return columns.flatMap((text, at) => {
    const { sd = 0 } = attributes[at] ?? {};
    return text && sd > 0 ? [{ text, at, sd }] : [];
  });
}

/** With `imputed`, a missing value stands at the mean, as it did in the graph. */
function termsFor(result: GraphResult, imputed: boolean): Term[] {
  return termsOf(result).map((term) =>
    imputed
      ? {
          ...term,
          text: `coalesce(${term.text}, ${result.attributes[term.at]?.mean})`,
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
