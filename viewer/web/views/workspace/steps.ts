// The steps of the scroll variable.
import { bisector } from "d3";
import type { Limit } from "../../explorer/limits";
import { edgeAt, type Mark } from "../../explorer/marks";
import { type Column, orderedValues, type Value } from "../../explorer/variables";

/** With more values than this, a number is scrolled through in bins of `width`. */
const MOST_SINGLE_STEPS = 2000;

export interface Steps {
  steps: Limit[];
  /** The position of the step that holds a value; -1 for a missing one. */
  stepOf(value: Value): number;
}

export function stepsOf(marks: Mark[], column: Column, width: number): Steps {
  const values = orderedValues(
    column,
    marks.map((mark) => mark.values.get(column.name)),
  );
  const binned =
    typeof values[0] === "number" &&
    (values.length > MOST_SINGLE_STEPS || marks[0]?.edges?.has(column.name));
  if (!binned) {
    const positions = new Map<Value, number>(values.map((value, at) => [value, at]));
    return {
      steps: values.map((value) => ({ column: column.name, among: [value] })),
      stepOf: (value) => positions.get(value) ?? -1,
    };
  }
  const bins = new Set(values.map((value) => Math.floor(Number(value) / width + 1e-9)));
  const steps = [...bins].map((at) => ({
    column: column.name,
    from: edgeAt(at, width),
    below: edgeAt(at + 1, width),
  }));
  const after = bisector((step: (typeof steps)[number]) => step.from).right;
  return { steps, stepOf: (value) => (typeof value === "number" ? after(steps, value) - 1 : -1) };
}

/** Names a step in the address. */
export function stepKey({ among, from }: Limit): string {
  return String(among?.[0] ?? from);
}
