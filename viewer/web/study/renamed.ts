// The researcher's names in results that come with their own words: tables, labels and methods.
import type { CompareResult, PrintedRow } from "../generated/cohortmap/v1/compare_pb";
import type { GraphResult } from "../generated/cohortmap/v1/graph_pb";
import type { Effect, OutcomeModelResult } from "../generated/cohortmap/v1/outcomes_pb";
import type { Provenance } from "../generated/cohortmap/v1/report_pb";
import type { SurvivalResult } from "../generated/cohortmap/v1/survival_pb";
import { labelOf } from "../text/format";
import type { Names } from "./names";

type Renaming = [before: string, after: string | undefined];

export function anyOf(texts: Iterable<string>): string {
  return [...texts]
    .sort((a, b) => b.length - a.length)
    .map((text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"))
    .join("|");
}

/** Renames only where a sentence lists a variable, since one can be called "time" or "site". */
function reworded(text: string, renamings: Renaming[]): string {
  const changes = new Map(renamings.filter(([before, after]) => before && after));
  if (changes.size === 0) return text;
  const opening = "(?<=\\b(?:(?<!stratified )by|of|on|without|to|and) |, |\\()";
  const ending = "(?=[,.)]| \\(| (?:and|in|was|up to|are|that) )";
  const pattern = new RegExp(`${opening}(?:${anyOf(changes.keys())})${ending}`, "g");
  return text.replace(pattern, (before) => changes.get(before) ?? before);
}

/** The columns that were asked for, where the result has only their labels. */
function askedIn(provenance?: Provenance): Partial<Record<"by" | "time" | "within", string>> {
  return JSON.parse(provenance?.request || "{}");
}

/** A column of 0 and 1 has the levels "no" and "yes" in results. */
function levelIn(names: Names, column: string | undefined, level: string): string {
  const levels = names.get(column ?? "")?.levels;
  return levels?.get(level) ?? levels?.get({ no: "0", yes: "1" }[level] ?? "") ?? level;
}

/** For a column, `column=level` or `column = 'level'`. */
function eventIn(names: Names, event: string): string | undefined {
  const [, column = event, level] = /^"?(.+?)"? ?= ?'?([^']*)'?$/.exec(event) ?? [];
  const naming = names.get(column);
  if (!naming) return undefined;
  const label = naming.label || column;
  return level === undefined ? label : `${label} (${levelIn(names, column, level)})`;
}

function renamedRows(
  { table, columns, strata, by, provenance }: CompareResult,
  names: Names,
): PrintedRow[] {
  const asked = askedIn(provenance).by;
  const heading = (cell: string, at: number): string => {
    const level = strata[at - 2]?.name;
    if (!by || level === undefined) return cell;
    const given = levelIn(names, asked, level);
    const name =
      given !== level && given.length > 3
        ? given
        : `${names.get(asked ?? "")?.label || by} ${given}`;
    return name + cell.slice(`${by} ${level}`.length);
  };
  let place = -1;
  let level = 0;
  return table.map((row, at) => {
    if (at === 0) return { ...row, cells: row.cells.map(heading) };
    if (!row.indented) [place, level] = [place + 1, 0];
    const { name = "", label = "", overall } = columns[place] ?? {};
    let [title = ""] = row.cells;
    if (!row.indented) title = (names.get(name)?.label || label) + title.slice(label.length);
    else if (overall?.levels[level++]?.name === title) title = levelIn(names, name, title);
    return { ...row, cells: [title, ...row.cells.slice(1)] };
  });
}

export function renamedComparison(result: CompareResult, names: Names): CompareResult {
  const by = names.get(askedIn(result.provenance).by ?? "")?.label;
  const reword = (text: string) => reworded(text, [[result.by, by]]);
  return {
    ...result,
    by: by || result.by,
    table: renamedRows(result, names),
    footnotes: result.footnotes.map(reword),
    methods: reword(result.methods),
  };
}

export function renamedSurvival(result: SurvivalResult, names: Names): SurvivalResult {
  const asked = askedIn(result.provenance);
  const [by, time] = [asked.by, asked.time].map((column) => names.get(column ?? "")?.label);
  const event = eventIn(names, result.event);
  return {
    ...result,
    by: by || result.by,
    time: time || result.time,
    event: event ?? result.event,
    curves: result.curves.map((one) => ({ ...one, name: levelIn(names, asked.by, one.name) })),
    methods: reworded(result.methods, [
      [result.by, by],
      [result.time, time],
      [result.event, event],
    ]),
  };
}

export function attributeOf({ name, reference }: Effect): string {
  return reference ? name.slice(0, name.indexOf("=")) : name;
}

function renamedEffect(effect: Effect, names: Names): Effect {
  const column = attributeOf(effect);
  const label = names.get(column)?.label;
  if (!effect.reference) return { ...effect, label: label || effect.label };
  const levels = [effect.name.slice(column.length + 1), effect.reference];
  const own = effect.label.slice(0, -`: ${levels.join(" against ")}`.length);
  const contrast = levels.map((level) => levelIn(names, column, level)).join(" against ");
  return { ...effect, label: `${label || own}: ${contrast}` };
}

export function renamedModel(result: OutcomeModelResult, names: Names): OutcomeModelResult {
  const asked = askedIn(result.provenance).within;
  const label = (column = "") => names.get(column)?.label;
  const terms = result.coefficients.map((effect): Renaming => {
    const column = attributeOf(effect);
    const reference = (level: string) => (level ? ` (reference ${level})` : "");
    const after = (label(column) || column) + reference(levelIn(names, column, effect.reference));
    return [column + reference(effect.reference), after];
  });
  const effects = (some: Effect[]) => some.map((one) => renamedEffect(one, names));
  const outcome = eventIn(names, result.outcome);
  return {
    ...result,
    outcome: outcome ?? result.outcome,
    notes: result.notes.map((note) =>
      note.replace(/"([^"]+)"/g, (_, name) => `"${eventIn(names, name) ?? name}"`),
    ),
    within: label(asked) || result.within,
    coefficients: effects(result.coefficients),
    subgroups: result.subgroups.map((part) => ({
      ...part,
      name: levelIn(names, asked, part.name),
      coefficients: effects(part.coefficients),
    })),
    bySite: result.bySite.map((part) => ({ ...part, coefficients: effects(part.coefficients) })),
    proportionalHazards: result.proportionalHazards.map((one) => ({
      ...one,
      name: label(one.name) || one.name,
    })),
    methods: reworded(result.methods, [
      ...terms,
      [result.outcome, outcome],
      [result.time, label(result.time)],
      [result.within, label(asked)],
    ]),
  };
}

export function renamedGraph(result: GraphResult, names: Names): GraphResult {
  const labels = result.variables.map(
    (one): Renaming => [labelOf(one), names.get(one.name)?.label],
  );
  return { ...result, methods: reworded(result.methods, labels) };
}
