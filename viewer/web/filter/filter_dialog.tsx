import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { ColumnDescription } from "../generated/cohortmap/v1/describe_pb";
import {
  type Condition,
  type Filter,
  isComplete,
  readFilter,
  writeFilter,
} from "../text/conditions";
import { Dialog } from "../widgets/dialog";
import { Segments } from "../widgets/fields";
import { ConditionRow, newCondition } from "./condition_row";

interface Props {
  columns: ColumnDescription[];
  where: string;
  onApply(where: string): void;
  onClose(): void;
}

interface BuilderProps {
  columns: ColumnDescription[];
  filter: Filter;
  onChange(filter: Filter): void;
}

function finished(filter: Filter): string {
  return writeFilter({ ...filter, conditions: filter.conditions.filter(isComplete) });
}

function Builder({ columns, filter, onChange }: BuilderProps): JSX.Element {
  // Rows hold what is being typed, so they are made anew when one above them goes.
  const [removals, setRemovals] = useState(0);
  const { conditions } = filter;
  const [first] = columns;
  const splice = (at: number, ...replacement: Condition[]): void =>
    onChange({
      ...filter,
      conditions: [...conditions.slice(0, at), ...replacement, ...conditions.slice(at + 1)],
    });
  return (
    <>
      {conditions.length > 1 && (
        <Segments
          label="Keep the patients who meet"
          options={[
            ["and", "All conditions"],
            ["or", "Any condition"],
          ]}
          value={filter.join}
          onChange={(join) => onChange({ ...filter, join })}
        />
      )}
      <ol class="conditions">
        {conditions.map((condition, at) => (
          <ConditionRow
            key={`${removals} ${at}`}
            columns={columns}
            condition={condition}
            onChange={(changed) => splice(at, changed)}
            onRemove={() => {
              setRemovals(removals + 1);
              splice(at);
            }}
          />
        ))}
      </ol>
      <button
        type="button"
        disabled={!first}
        onClick={() => first && splice(conditions.length, newCondition(first))}
      >
        Add a condition
      </button>
      <p class="hint">
        {conditions.every(isComplete) ? (
          <code>{finished(filter) || "All patients"}</code>
        ) : (
          "Give every condition a value, or remove it."
        )}
      </p>
    </>
  );
}

/** Edits the filter as a list of conditions, or as text where the list cannot express it. */
export function FilterDialog({ columns, where, onApply, onClose }: Props): JSX.Element {
  const [draft, setDraft] = useState<Filter | string>(() =>
    where === "" && columns[0]
      ? { join: "and", conditions: [newCondition(columns[0])] }
      : (readFilter(where) ?? where),
  );
  const asText = typeof draft === "string";
  const text = asText ? draft : finished(draft);
  const readable = readFilter(text);
  return (
    <Dialog
      title="Filter the patients"
      width="wide"
      ready={asText || draft.conditions.every(isComplete)}
      onApply={() => onApply(text.trim())}
      onClose={onClose}
    >
      <p class="hint">
        The filter applies to every view. A site may refuse one that singles out a few patients.
      </p>
      {asText ? (
        <>
          <textarea
            aria-label="Filter as text"
            rows={4}
            spellcheck={false}
            value={draft}
            onInput={(event) => setDraft(event.currentTarget.value)}
          />
          <p class="hint">
            For example <code>age &gt;= 65 and (sex = 'F' or stage in (3, 4))</code>,{" "}
            <code>admitted between '2020-01-01' and '2020-12-31'</code>,{" "}
            <code>starts_with(code, 'I50')</code> or <code>"blood pressure" is not missing</code>.
          </p>
        </>
      ) : (
        <Builder columns={columns} filter={draft} onChange={setDraft} />
      )}
      <button
        type="button"
        class="link"
        disabled={asText && !readable}
        onClick={() => setDraft(asText ? (readable ?? text) : text)}
      >
        {asText ? "Edit as conditions" : "Edit as text"}
      </button>
    </Dialog>
  );
}
