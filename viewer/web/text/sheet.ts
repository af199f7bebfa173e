import type { CsvCell } from "./csv";
import { capitalised } from "./format";

/** A figure that protection has hidden, or can have lowered. */
export type Guarded =
  | { atLeast: number }
  /** `withheld` is what can be said in its place, such as "<10". */
  | { withheld: string };

export type Cell = CsvCell | Guarded;

/** The numbers behind a picture, to show as a table or save as CSV. The first cell names a row. */
export interface Sheet {
  name: string;
  columns: string[];
  rows: Cell[][];
}

export const WITHHELD = { withheld: "withheld" } as const;
export const WITHHELD_OR_NONE = { withheld: "withheld or none" } as const;

export function under(floor: number): { withheld: string } {
  return { withheld: `<${floor}` };
}

export function bounded(value: number, lowered: boolean | undefined): number | Guarded {
  return lowered ? { atLeast: value } : value;
}

/** The number alone, and nothing for one that is withheld. */
export function bare(cell: Cell): CsvCell {
  if (typeof cell !== "object") return cell;
  return "atLeast" in cell ? cell.atLeast : undefined;
}

function caveatsOf(row: Cell[], columns: string[]): string[] {
  const named = new Map<string, string[]>();
  row.forEach((cell, at) => {
    if (typeof cell !== "object") return;
    const what = "atLeast" in cell ? "At least this" : cell.withheld.replace(/^</, "Under ");
    named.set(what, [...(named.get(what) ?? []), columns[at] ?? ""]);
  });
  return [...named].map(([what, names]) => `${capitalised(what)}: ${names.join(", ")}.`);
}

/**
 * The sheet's rows under its header. Synthetic data says so in every row, where no sort loses it.
 * A last column holds each row's caveats, if there are any, and the first row adds the `general`.
 */
export function csvRows(
  { columns, rows }: Sheet,
  synthetic: boolean,
  general: string[] = [],
): CsvCell[][] {
  const caveats = rows.map((row, at) =>
    [...caveatsOf(row, columns), ...(at === 0 ? general : [])].join(" "),
  );
  const any = caveats.some(Boolean);
  const line = (cells: CsvCell[], data: string, caveat: string | undefined): CsvCell[] => [
    ...cells,
    ...(synthetic ? [data] : []),
    ...(any ? [caveat] : []),
  ];
  return [
    line(columns, "Data", "caveat"),
    ...rows.map((row, at) => line(row.map(bare), "synthetic patients", caveats[at])),
  ];
}
