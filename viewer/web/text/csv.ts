import { csvFormatRows } from "d3";

export type CsvCell = string | number | undefined;

/** Text that a spreadsheet would run as a formula gets a leading apostrophe. */
export function inert(cell: CsvCell): string {
  if (typeof cell === "string") return /^\s*[=+\-@]|^[\t\r]/.test(cell) ? `'${cell}` : cell;
  return cell === undefined ? "" : String(cell);
}

export function toCsv(rows: CsvCell[][]): string {
  return `${csvFormatRows(rows.map((row) => row.map(inert)))}\n`;
}
