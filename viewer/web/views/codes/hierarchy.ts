// A result's nodes, numbered so that parents come before children and the root is 0.

import type { CodeContrast, CodesResult } from "../../generated/cohortmap/v1/codes_pb";
import { hasFloor, isLowered } from "../../study/protection";
import { bounded, type Guarded, under, WITHHELD_OR_NONE } from "../../text/sheet";

export interface Concept {
  id: number;
  code: string;
  label: string;
  parents: Concept[];
  count: number;
  /** `count` is under the floor, and its 0 does not mean none. */
  countWithheld: boolean;
  total: number;
  /** What thresholds test: the values above, or in a comparison the larger of two. */
  measures: Measures;
  /** All positions of its MeSH heading, if there are several. */
  twins?: Concept[];
  /** Its ancestor just under the root, by first parents; the root has none. */
  category?: Concept;
  contrast?: CodeContrast;
  gloss?: Gloss;
}

/** The publisher's scope note or definition, and other names. */
export interface Gloss {
  note: string;
  synonyms: string[];
}

/** One of two compared populations. */
export type Side = "A" | "B";

export interface Measures {
  count: number;
  total: number;
  /** The total over the parent's; the largest if there are several. */
  ratio: number;
}

export interface Hierarchy {
  concepts: Concept[];
  root: Concept;
  /** False for a terminology that is browsed without data. */
  counted: boolean;
  compared: boolean;
  /** A number of uses as it may be shown: under a floor, 0 does not mean none. */
  guard(uses: number): number | Guarded;
  /** The uses of the code itself, likewise. */
  own(concept: Concept): number | Guarded;
  find(code: string | undefined): Concept | undefined;
}

/** Splits a list in which each run of numbers follows its length. */
function* runs(list: number[]): Generator<number[]> {
  for (let at = 0; at < list.length; ) {
    const end = at + 1 + (list[at] ?? 0);
    yield list.slice(at + 1, end);
    at = end;
  }
}

function secondTotal(concept: Concept, secondUses: number): number {
  return concept.id === 0 ? secondUses : (concept.contrast?.secondTotal ?? 0);
}

/** The paper's RV for one link; in a comparison, that of the first population. */
export function linkRatio(child: Concept, parent: Concept): number {
  return parent.total > 0 ? child.total / parent.total : 0;
}

function addGlosses(concepts: Concept[], notes: string): void {
  for (const line of notes.split("\n").filter(Boolean)) {
    const [id, note = "", ...synonyms] = line.split("\t");
    const concept = concepts[Number(id)];
    const gloss = { note, synonyms };
    for (const position of concept ? (concept.twins ?? [concept]) : []) position.gloss = gloss;
  }
}

/** A comparison as the result of one of its populations alone, on the same nodes. */
export function sideOf(result: CodesResult, side: Side): CodesResult {
  const { outline, comparison } = result;
  if (side === "A" || !outline || !comparison) return { ...result, comparison: undefined };
  const contrasts = new Map(comparison.differences.map((one) => [one.code, one]));
  const each = outline.codes.split("\n").map((code) => contrasts.get(code));
  return {
    ...result,
    comparison: undefined,
    patients: comparison.secondPatients,
    uses: comparison.secondUses,
    outline: {
      ...outline,
      counts: each.map((one) => one?.secondCount ?? 0),
      totals: each.map((one, id) => (id === 0 ? comparison.secondUses : (one?.secondTotal ?? 0))),
      countWithheld: each.flatMap((one, id) => (one?.secondCountWithheld ? id : [])),
    },
  };
}

export function readHierarchy(result: CodesResult): Hierarchy | undefined {
  const { outline, comparison } = result;
  if (!outline?.codes) return undefined;
  const withheld = new Set(outline.countWithheld);
  const codes = outline.codes.split("\n");
  const labels = outline.labels.split("\n");
  const contrasts = new Map(comparison?.differences.map((one) => [one.code, one]));
  const secondUses = comparison?.secondUses ?? 0;
  const concepts: Concept[] = [];
  const numbered = (ids: number[]): Concept[] => ids.map((id) => concepts[id] as Concept);
  for (const parents of runs(outline.parents)) {
    const id = concepts.length;
    const code = codes[id] ?? "";
    const [count, total] = [outline.counts[id] ?? 0, outline.totals[id] ?? 0];
    const concept: Concept = {
      id,
      code,
      label: labels[id] ?? "",
      parents: numbered(parents),
      count,
      countWithheld: withheld.has(id),
      total,
      measures: { count, total, ratio: id === 0 ? 1 : 0 },
      twins: undefined,
      gloss: undefined,
      category: undefined,
      contrast: comparison && contrasts.get(code),
    };
    const { measures } = concept;
    const second = secondTotal(concept, secondUses);
    measures.count = Math.max(count, concept.contrast?.secondCount ?? 0);
    measures.total = Math.max(total, second);
    for (const parent of concept.parents) {
      concept.category ??= parent.category ?? concept;
      const secondRatio = second > 0 ? second / secondTotal(parent, secondUses) : 0;
      measures.ratio = Math.max(measures.ratio, linkRatio(concept, parent), secondRatio);
    }
    concepts.push(concept);
  }
  for (const ids of runs(outline.headings)) {
    const twins = numbered(ids);
    for (const twin of twins) twin.twins = twins;
  }
  addGlosses(concepts, outline.notes);
  const guard = (uses: number) =>
    uses === 0 && hasFloor(result) ? WITHHELD_OR_NONE : bounded(uses, isLowered(result));
  return {
    concepts,
    root: concepts[0] as Concept,
    counted: outline.totals.length > 0,
    compared: comparison !== undefined,
    guard,
    own: ({ count, countWithheld }) =>
      countWithheld ? under(result.protection?.floor ?? 1) : guard(count),
    find: (code) => (code === undefined ? undefined : concepts[codes.indexOf(code)]),
  };
}

/** From the root down to the concept, by first parents. */
export function lineage(concept: Concept): Concept[] {
  const line = [];
  for (let at: Concept | undefined = concept; at; at = at.parents[0]) line.push(at);
  return line.reverse();
}

export function nameOf({ code, label }: Pick<Concept, "code" | "label">): string {
  return label && label !== code ? `${code} ${label}` : code;
}

const LONGEST_CODE_IN_PICTURES = 6;

/** For a picture, where a range or a tree number would crowd out the words. */
export function shortName(concept: Concept): string {
  const bare = concept.id === 0 || concept.code.length > LONGEST_CODE_IN_PICTURES;
  return concept.label && bare ? concept.label : nameOf(concept);
}

function wordsOf(query: string): string[] {
  return query.trim().toLowerCase().split(/\s+/);
}

function hasAll(text: string, words: string[]): boolean {
  const lower = text.toLowerCase();
  return words.every((word) => lower.includes(word));
}

function isNamed({ code, label }: Concept, words: string[]): boolean {
  return hasAll(`${code} ${code.replace(".", "")} ${label}`, words);
}

/** The synonym by which a search finds a concept whose own code and label it does not fit. */
export function synonymFor(concept: Concept, query: string): string | undefined {
  const words = wordsOf(query);
  return isNamed(concept, words)
    ? undefined
    : concept.gloss?.synonyms.find((one) => hasAll(one, words));
}

/** Concepts whose code and label, or one synonym, has every word: exact matches first, then the most used. */
export function search({ concepts }: Hierarchy, query: string): Concept[] {
  const phrase = query.trim().toLowerCase();
  if (!phrase) return [];
  const words = wordsOf(query);
  const exact = ({ code, label, gloss }: Concept): number =>
    Number([code, label, ...(gloss?.synonyms ?? [])].some((name) => name.toLowerCase() === phrase));
  return concepts
    .filter((one) => isNamed(one, words) || one.gloss?.synonyms.some((name) => hasAll(name, words)))
    .map((concept) => ({ concept, exact: exact(concept) }))
    .sort((a, b) => b.exact - a.exact || b.concept.measures.total - a.concept.measures.total)
    .map(({ concept }) => concept);
}
