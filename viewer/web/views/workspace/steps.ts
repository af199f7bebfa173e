// The steps of the scroll variable.
import { bisector, sort } from "d3";
import type { Limit } from "../../explorer/limits";
import { edgeAt, type Mark, numberOf } from "../../explorer/marks";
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
  const around = (value: number) => {
    const at = Math.floor(value / width + 1e-9);
    return [edgeAt(at, width), edgeAt(at + 1, width)] as const;
  };
  const bins = new Map(
    marks.flatMap((mark) => {
      const value = numberOf(mark, column);
      return value === undefined ? [] : [mark.edges?.get(column.name) ?? around(value)];
    }),
  );
  const steps = sort(bins, ([from]) => from).map(([from, below]) => ({
    column: column.name,
    from,
    below,
  }));
  const after = bisector((step: (typeof steps)[number]) => step.from).right;
  return { steps, stepOf: (value) => (typeof value === "number" ? after(steps, value) - 1 : -1) };
}

/** Names a step in the address. */
export function stepKey({ among, from }: Limit): string {
  return String(among?.[0] ?? from);
}
