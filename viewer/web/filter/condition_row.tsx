import type { JSX } from "preact";
import type { ColumnDescription } from "../generated/cohortmap/v1/describe_pb";
import { VariableType } from "../generated/cohortmap/v1/variable_pb";
import { levelName } from "../study/names";
import type { Condition, Test } from "../text/conditions";
import { atLeastSign, formatCount, formatMean, labelWithUnit } from "../text/format";
import { Checklist } from "../widgets/checklist";
import { type Option, Select } from "../widgets/fields";

interface Props {
  columns: ColumnDescription[];
  condition: Condition;
  onChange(condition: Condition): void;
  onRemove(): void;
}

const WORDS: Record<Test, string> = {
  "=": "is",
  "!=": "is not",
  "<": "is below",
  "<=": "is at most",
  ">": "is above",
  ">=": "is at least",
  between: "is between",
  in: "is one of",
  "not in": "is none of",
  starts_with: "starts with",
  "is missing": "is not recorded",
  "is not missing": "is recorded",
};
const DATE_WORDS: Partial<Record<Test, string>> = {
  "<": "is before",
  "<=": "is on or before",
  ">": "is after",
  ">=": "is on or after",
};

function testsFor(type: VariableType | undefined): [Test, ...Test[]] {
  const presence: Test[] = ["is missing", "is not missing"];
  switch (type) {
    case VariableType.NUMERIC:
    case VariableType.DATE:
      return [">=", ">", "<=", "<", "between", "=", "!=", ...presence];
    case VariableType.BINARY:
      return ["=", ...presence];
    case VariableType.CATEGORICAL:
    case VariableType.ORDINAL:
      return ["in", "not in", "=", "!=", "starts_with", ...presence];
    default:
      return ["=", "!=", "starts_with", ...presence];
  }
}

export function newCondition({ name, type }: ColumnDescription): Condition {
  return { column: name, test: testsFor(type)[0], values: type === VariableType.BINARY ? [1] : [] };
}

/** Keeps as many of the values as the new test takes. */
function withTest(condition: Condition, test: Test): Condition {
  const taken = test.endsWith("missing") ? 0 : test === "between" ? 2 : 1;
  const list = test === "in" || test === "not in";
  const values = condition.values.filter((value) => value !== "");
  return { ...condition, test, values: list ? values : values.slice(0, taken) };
}

function Values({ columns, condition, onChange }: Props): JSX.Element | null {
  const { test, values } = condition;
  const column = columns.find(({ name }) => name === condition.column);
  const numeric = column?.type === VariableType.NUMERIC || column?.type === VariableType.BINARY;
  const typed = (text: string): string | number => (numeric && text !== "" ? Number(text) : text);
  const set = (texts: string[]): void => onChange({ ...condition, values: texts.map(typed) });

  if (test.endsWith("missing")) return null;
  if (test === "in" || test === "not in") {
    const items = (column?.levels ?? []).map(({ name, count, atLeast }) => ({
      value: name,
      label: column ? levelName(column, name) : name,
      aside: count > 0 ? atLeastSign(atLeast) + formatCount(count) : "",
    }));
    return (
      <>
        <Checklist label="Values" items={items} chosen={values.map(String)} onChange={set} />
        {column && (column.withheld > 0 || column.fewWithheld) && (
          <p class="hint">Rare values are withheld. “Is none of” all these keeps them.</p>
        )}
      </>
    );
  }
  if (column?.type === VariableType.BINARY && test !== "between") {
    const options: Option[] = [
      ["1", "yes (1)"],
      ["0", "no (0)"],
    ];
    const value = String(values[0] ?? "");
    return <Select label="Value" bare options={options} value={value} onChange={(v) => set([v])} />;
  }
  const labels = test === "between" ? ["From", "To"] : ["Value"];
  const type = column?.type === VariableType.DATE ? "date" : numeric ? "number" : "text";
  return (
    <div class="row">
      {labels.map((label, at) => (
        <input
          key={`${condition.column} ${label}`}
          aria-label={label}
          type={type as "number"}
          step="any"
          placeholder={column && numeric ? `mean ${formatMean(column, column.mean)}` : undefined}
          defaultValue={String(values[at] ?? "")}
          onInput={({ currentTarget }) =>
            set(labels.map((_, i) => (i === at ? currentTarget.value : String(values[i] ?? ""))))
          }
        />
      ))}
    </div>
  );
}

export function ConditionRow(props: Props): JSX.Element {
  const { columns, condition, onChange } = props;
  const type = columns.find(({ name }) => name === condition.column)?.type;
  const tests = [...new Set([...testsFor(type), condition.test])];
  return (
    <li class="condition">
      <Select
        label="Variable"
        bare
        options={columns.map((column) => [column.name, labelWithUnit(column)])}
        value={condition.column}
        onChange={(name) => {
          const column = columns.find((one) => one.name === name);
          if (column) onChange(newCondition(column));
        }}
      />
      <Select
        label="Test"
        bare
        options={tests.map((test) => [
          test,
          (type === VariableType.DATE && DATE_WORDS[test]) || WORDS[test],
        ])}
        value={condition.test}
        onChange={(test) => onChange(withTest(condition, test))}
      />
      <div>
        <Values {...props} />
      </div>
      <button type="button" class="icon" aria-label="Remove condition" onClick={props.onRemove}>
        ×
      </button>
    </li>
  );
}
