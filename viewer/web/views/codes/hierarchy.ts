// A result's nodes, numbered so that parents come before children and the root is 0.

import type { CodeContrast, CodesResult } from "../../generated/cohortmap/v1/codes_pb";
import { hasFloor, isLowered } from "../../study/protection";
import { bounded, type Guarded, WITHHELD_OR_NONE } from "../../text/sheet";

export interface Concept {
  id: number;
  code: string;
  label: string;
  parents: Concept[];
  count: number;
  total: number;
  /** What thresholds test: the values above, or in a comparison the larger of two. */
  measures: Measures;
  /** All positions of its MeSH heading, if there are several. */
  twins?: Concept[];
  /** Its ancestor just under the root, by first parents; the root has none. */
  category?: Concept;
  contrast?: CodeContrast;
}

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

export function readHierarchy(result: CodesResult): Hierarchy | undefined {
  const { outline, comparison } = result;
  if (!outline?.codes) return undefined;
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
      total,
      measures: { count, total, ratio: id === 0 ? 1 : 0 },
      twins: undefined,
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
  return {
    concepts,
    root: concepts[0] as Concept,
    counted: outline.totals.length > 0,
    compared: comparison !== undefined,
    guard: (uses) =>
      uses === 0 && hasFloor(result) ? WITHHELD_OR_NONE : bounded(uses, isLowered(result)),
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

/** Concepts whose code or label has every word: an exact match first, then the most used. */
export function search({ concepts }: Hierarchy, query: string): Concept[] {
  const phrase = query.trim().toLowerCase();
  if (!phrase) return [];
  const words = phrase.split(/\s+/);
  const exact = ({ code, label }: Concept): number =>
    Number(code.toLowerCase() === phrase || label.toLowerCase() === phrase);
  return concepts
    .filter(({ code, label }) => {
      const text = `${code} ${code.replace(".", "")} ${label}`.toLowerCase();
      return words.every((word) => text.includes(word));
    })
    .map((concept) => ({ concept, exact: exact(concept) }))
    .sort((a, b) => b.exact - a.exact || b.concept.measures.total - a.concept.measures.total)
    .map(({ concept }) => concept);
}
