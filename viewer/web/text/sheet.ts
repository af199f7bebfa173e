import type { CsvCell } from "./csv";

/** The numbers behind a picture, to show as a table or save as CSV. The first cell names a row. */
export interface Sheet {
  name: string;
  columns: string[];
  rows: CsvCell[][];
}

/** The sheet's rows under its header. Synthetic data says so in every row, where no sort loses it. */
export function csvRows({ columns, rows }: Sheet, synthetic: boolean): CsvCell[][] {
  if (!synthetic) return [columns, ...rows];
  return [[...columns, "Data"], ...rows.map((row) => [...row, "synthetic patients"])];
}
