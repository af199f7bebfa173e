// The part of the filter language that the builder can show: a flat list of conditions joined by
// "and" or by "or". It is written to text and read back from it.

export const COMPARISONS = ["=", "!=", "<", "<=", ">", ">="] as const;
export type Test =
  | (typeof COMPARISONS)[number]
  | "between"
  | "in"
  | "not in"
  | "starts_with"
  | "is missing"
  | "is not missing";

export interface Condition {
  column: string;
  test: Test;
  /** Numbers are written bare, and text and dates in quotes. */
  values: (string | number)[];
}

export interface Filter {
  join: "and" | "or";
  conditions: Condition[];
}

const KEYWORDS = /^(and|or|not|in|between|is|missing|true|false|null|starts_with)$/i;

export function writeName(name: string): string {
  const plain = /^[A-Za-z_]\w*$/.test(name) && !KEYWORDS.test(name);
  return plain ? name : `"${name.replaceAll('"', '""')}"`;
}

export function writeCondition({ column, test, values }: Condition): string {
  const name = writeName(column);
  const literals = values.map((value) =>
    typeof value === "number" ? String(value) : `'${value.replaceAll("'", "''")}'`,
  );
  switch (test) {
    case "between":
      return `${name} between ${literals.join(" and ")}`;
    case "in":
    case "not in":
      return `${name} ${test} (${literals.join(", ")})`;
    case "starts_with":
      return `starts_with(${name}, ${literals[0]})`;
    default:
      return [name, test, ...literals].join(" ");
  }
}

export function writeFilter({ join, conditions }: Filter): string {
  return conditions.map(writeCondition).join(` ${join} `);
}

/** The filter that keeps whom each of these keeps. */
export function allOf(filters: string[]): string {
  const parts = filters.filter((part) => part.trim());
  const bound = (part: string) => (parts.length > 1 && /\bor\b/i.test(part) ? `(${part})` : part);
  return parts.map(bound).join(" and ");
}

/** The patients with a row of another table that passes the filter. */
export function having(table: string, where: string): string {
  return `has('${table.replaceAll("'", "''")}', ${where})`;
}

export function isComplete({ test, values }: Condition): boolean {
  if (test === "is missing" || test === "is not missing") return true;
  return values.length >= (test === "between" ? 2 : 1) && values.every((value) => value !== "");
}

const NAME = String.raw`"(?:[^"]|"")*"|[A-Za-z_]\w*\b`;
const VALUE = String.raw`'(?:[^']|'')*'|-?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?`;

/** Each form has the groups `name` and, where they vary, `test` and `values`. */
const FORMS: [RegExp, Test?][] = (
  [
    [String.raw`starts_with\s*\(\s*(?<name>${NAME})\s*,\s*(?<values>${VALUE})\s*\)`, "starts_with"],
    [String.raw`(?<name>${NAME})\s*(?<test>[<>!]=|[<>=])\s*(?<values>${VALUE})`],
    [
      String.raw`(?<name>${NAME})\s*(?<test>between)\s+(?<values>(?:${VALUE})\s+and\s+(?:${VALUE}))`,
    ],
    [
      String.raw`(?<name>${NAME})\s*(?<test>(?:not\s+)?in)\s*\(\s*(?<values>(?:${VALUE})(?:\s*,\s*(?:${VALUE}))*)\s*\)`,
    ],
    [String.raw`(?<name>${NAME})\s*(?<test>is\s+(?:not\s+)?missing)\b`],
  ] as [string, Test?][]
).map(([pattern, test]) => [new RegExp(`^${pattern}`, "i"), test]);

function unquote(token: string, quote: string): string {
  return token.slice(1, -1).replaceAll(quote + quote, quote);
}

function readCondition(text: string): { condition: Condition; rest: string } | undefined {
  for (const [form, fixedTest] of FORMS) {
    const match = form.exec(text);
    if (!match) continue;
    const { name = "", test = "", values = "" } = match.groups ?? {};
    if (KEYWORDS.test(name)) return undefined;
    const condition: Condition = {
      column: name.startsWith('"') ? unquote(name, '"') : name,
      test: fixedTest ?? (test.toLowerCase().replace(/\s+/g, " ") as Test),
      values: (values.match(new RegExp(VALUE, "gi")) ?? []).map((value) =>
        value.startsWith("'") ? unquote(value, "'") : Number(value),
      ),
    };
    // A number such as 1e999 would be written back as the word Infinity.
    if (condition.values.some((value) => value === Infinity || value === -Infinity))
      return undefined;
    return { condition, rest: text.slice(match[0].length).trim() };
  }
  return undefined;
}

/** `undefined` for text that the builder cannot show, whether or not it is a valid filter. */
export function readFilter(text: string): Filter | undefined {
  const filter: Filter = { join: "and", conditions: [] };
  let rest = text.trim();
  while (rest !== "") {
    if (filter.conditions.length > 0) {
      const join = /^(and|or)\b/i.exec(rest)?.[0].toLowerCase();
      if (join !== "and" && join !== "or") return undefined;
      if (filter.conditions.length > 1 && join !== filter.join) return undefined;
      filter.join = join;
      rest = rest.slice(join.length).trim();
    }
    const read = readCondition(rest);
    if (!read) return undefined;
    filter.conditions.push(read.condition);
    rest = read.rest;
  }
  return filter;
}
