// The fields that choose what groups are made from, and how.
import type { JSX } from "preact";
import type { ColumnDescription } from "../generated/cohortmap/v1/describe_pb";
import { GraphKind, type GraphRequest, MergeMethod } from "../generated/cohortmap/v1/graph_pb";
import type { Changes } from "../study/address";
import { concerns, missingShare } from "../study/columns";
import { formatShare, labelOf, labelWithUnit, typeWord } from "../text/format";
import type { ChecklistItem } from "../widgets/checklist";
import { Count, type Option, Select } from "../widgets/fields";
import {
  DISTANCES,
  KINDS,
  MISSING,
  MOST_NEIGHBOURS,
  WEIGHTINGS,
  type Words,
  wordFor,
} from "./choices";

const MISSING_WORTH_SAYING = 0.15;

export function attributeItem(column: ColumnDescription): ChecklistItem {
  const missing = `${formatShare(missingShare(column))} missing`;
  const sparse = missingShare(column) > MISSING_WORTH_SAYING;
  const kind = typeWord(column) === "number" ? "" : typeWord(column);
  const doubts = concerns(column).map(({ site, text }) => `${site}: ${text}`);
  return {
    value: column.name,
    label: labelOf(column),
    aside: sparse ? missing : doubts.length > 0 ? "sites differ" : column.unit || kind,
    warning: sparse || doubts.length > 0,
    tip: [labelWithUnit(column), `${typeWord(column)}, ${missing}`, ...doubts.slice(0, 4)].join(
      "\n",
    ),
  };
}

interface WordProps<Value> {
  label: string;
  words: Words<Value>;
  value: Value;
  onChange(word: string): void;
}

export function WordSelect<Value>({
  label,
  words,
  value,
  onChange,
}: WordProps<Value>): JSX.Element {
  const options = words.map((entry): Option => [entry.word, entry.label]);
  return <Select {...{ label, options, onChange }} value={wordFor(words, value).word} />;
}

/** How patients are linked. */
export function MethodFields(props: { request: GraphRequest; onChange(changes: Changes): void }) {
  const { request, onChange } = props;
  const method = <Value,>(label: string, name: string, words: Words<Value>, value: Value) => (
    <WordSelect {...{ label, words, value }} onChange={(word) => onChange({ [name]: word })} />
  );
  return (
    <>
      {method("Link patients by", "links", KINDS, request.graph)}
      {request.graph === GraphKind.KNN && (
        <Count
          label="Neighbours (k)"
          value={request.k ?? 1}
          least={1}
          most={MOST_NEIGHBOURS}
          onChange={(k) => onChange({ k: String(k) })}
        />
      )}
      {method("Distance", "distance", DISTANCES, request.distance)}
      {request.merge !== MergeMethod.PATIENTS &&
        method("Weighting", "weighting", WEIGHTINGS, request.weighting)}
      {method("When a value is missing", "missing", MISSING, request.missing)}
    </>
  );
}
