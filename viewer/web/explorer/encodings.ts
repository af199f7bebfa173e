// The places of a view on which variables are dropped. The encoding `x` keeps its variable in the
// setting `x`, its range in `x.range` and its scale in `x.log`.
import type { Changes, Settings } from "../study/address";
import type { Encoding } from "../study/study";
import { type Limit, readLimits } from "./limits";
import { type Column, hasFewValues, isCategory, isNumber } from "./variables";

export interface Binding {
  column: Column;
  range?: Limit;
  log: boolean;
}

export type Bindings = Partial<Record<string, Binding>>;

export function accepts({ takes }: Encoding, column: Column): boolean {
  if (takes === "anything") return true;
  if (takes === "number") return isNumber(column);
  const usable = isNumber(column) || isCategory(column);
  return usable && (takes === "number or category" || hasFewValues(column));
}

/** A variable that the table lacks, or that does not suit its encoding, is not bound. */
export function bind(
  encodings: readonly Encoding[],
  settings: Pick<Settings, "text">,
  columns: Map<string, Column>,
): Bindings {
  const bound: Bindings = {};
  for (const encoding of encodings) {
    const { key } = encoding;
    const column = columns.get(settings.text(key) ?? "");
    if (!column || !accepts(encoding, column)) continue;
    const range = readLimits(settings.text(`${key}.range`)).find(
      (one) => one.column === column.name,
    );
    bound[key] = { column, range, log: isNumber(column) && settings.text(`${key}.log`) === "yes" };
  }
  return bound;
}

/** The ranges that leave rows out. */
export function filters(encodings: readonly Encoding[], bound: Bindings): Limit[] {
  return encodings.flatMap(({ key, frames }) => {
    const { range } = bound[key] ?? {};
    return range && (!frames || range.among) ? [range] : [];
  });
}

/** Puts a variable on an encoding, or with none empties it. The old range and scale go. */
export function assign(key: string, name: string | undefined): Changes {
  return { [key]: name, [`${key}.range`]: undefined, [`${key}.log`]: undefined };
}
