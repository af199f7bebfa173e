// Variables that the sites work out for every view, and roll-ups of the table.

import type { JSX } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { VariableType } from "../generated/cohortmap/v1/variable_pb";
import { useAnswer } from "../study/answer";
import { DESCRIBE } from "../study/columns";
import type { Study } from "../study/study";
import { writeName } from "../text/conditions";
import { rolledUpBy, SUMMARIES, type Summary, writeSummary } from "../text/definitions";
import { labelOf } from "../text/format";
import { Dialog } from "./dialog";
import { type Option, Select } from "./fields";

const NUMBERS = [VariableType.NUMERIC, VariableType.BINARY];

/** The table's own columns, which a roll-up takes out of the catalogue. */
function useStoredColumns({ ask, cohort, catalogue }: Study) {
  const plain = { table: cohort.table, where: "", sites: cohort.sites };
  const hidden = catalogue.failure || rolledUpBy(cohort.derived ?? []) !== undefined;
  const stored = useAnswer(ask, hidden ? { ...DESCRIBE, request: {}, cohort: plain } : undefined);
  return (hidden ? stored : catalogue).result?.columns ?? [];
}

interface RollUpProps {
  study: Study;
  /** That of the summaries so far, which the next must share. */
  fixedBy: string | undefined;
  /** What the menus say, until it is added. */
  onDraft(definition: string): void;
  onAdd(): void;
}

function RollUp({ study, fixedBy, onDraft, onAdd }: RollUpProps): JSX.Element {
  const columns = useStoredColumns(study);
  const [summary, setSummary] = useState<Summary>("mean");
  const [chosen, setChosen] = useState("");
  const [keys, setKeys] = useState(["", ""]);
  const suited = columns.filter(
    ({ type }) => SUMMARIES[summary].of === "any" || NUMBERS.includes(type),
  );
  const column = suited.find(({ name }) => name === chosen)?.name;
  const options = (some: typeof columns) => some.map((one): Option => [one.name, labelOf(one)]);
  const key = (at: number, label: string, none: string) => (
    <Select
      label={label}
      options={[["", none], ...options(columns)]}
      value={keys[at] ?? ""}
      onChange={(name) => setKeys(at === 0 ? [name, ""] : [keys[0] ?? "", name])}
    />
  );
  const by = fixedBy ?? [...new Set(keys)].filter(Boolean).map(writeName).join(", ");
  const free = fixedBy === undefined && study.session.consortium?.local;
  const draft = column ? writeSummary(summary, column, by) : "";
  useLayoutEffect(() => onDraft(draft), [draft]);
  const add = (): void => {
    onAdd();
    setChosen("");
  };
  return (
    <fieldset class="roll-up">
      <legend>Roll the table up{!free && `, to one row for each ${by || "patient"}`}</legend>
      {free && key(0, "One row for each", "Patient")}
      {free && keys[0] && key(1, "And each", "Nothing more")}
      <Select<Summary>
        label="Summary"
        options={Object.entries(SUMMARIES).map(([word, { label }]) => [word as Summary, label])}
        value={summary}
        onChange={setSummary}
      />
      <Select label="Of" options={options(suited)} value={column ?? ""} onChange={setChosen} />
      <button type="button" disabled={!column} onClick={add}>
        Add
      </button>
    </fieldset>
  );
}

export function DerivedButton({ study }: { study: Study }): JSX.Element {
  const [text, setText] = useState<string>();
  const { derived = [], table } = study.cohort;
  const [draft, setDraft] = useState("");
  const typed = (text ?? "")
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);
  const lines = draft && !typed.includes(draft) ? [...typed, draft] : typed;
  // Other rows are another table, to which the filter and the views' settings do not apply.
  const reshaped = rolledUpBy(lines) !== rolledUpBy(derived);
  return (
    <>
      <button type="button" aria-haspopup="dialog" onClick={() => setText(derived.join("\n"))}>
        Derived variables{derived.length > 0 && ` (${derived.length})`}
      </button>
      {text !== undefined && (
        <Dialog
          title="Derived variables"
          width="wide"
          ready={lines.every((line) => line.includes("="))}
          // Other columns take the page away, so they wait until the form has been sent.
          onApply={() =>
            setTimeout(() => study.changeCohort({ derived: lines, ...(reshaped && { table }) }))
          }
          onClose={() => setText(undefined)}
        >
          <textarea
            aria-label="One variable on each line"
            rows={5}
            placeholder={"bmi = weight / height ^ 2\nages = band(age, 65, 80)"}
            value={text}
            onInput={(event) => setText(event.currentTarget.value)}
          />
          <p class="hint">
            One on each line, as NAME = EXPRESSION. They hold for every view, at the sites that
            permit them.
          </p>
          <RollUp
            study={study}
            fixedBy={rolledUpBy(typed)}
            onDraft={setDraft}
            onAdd={() => setText(lines.join("\n"))}
          />
          <p class="hint">
            A rolled-up table has only its summaries, and what later lines derive from them.
            {reshaped && (
              <b> Applying this clears the filter, the kept groups and the views' settings.</b>
            )}
          </p>
        </Dialog>
      )}
    </>
  );
}
