// The grid of variables by sites, shaded by how much is missing.
import { max } from "d3";
import type { ColumnAtSite, ColumnDescription } from "../../generated/cohortmap/v1/describe_pb";
import { missingShare } from "../../study/columns";
import { clip, type Measure, shortenApart } from "../../text/fit";
import { formatShare, labelOf, typeWord } from "../../text/format";
import { summary } from "./summary";

export const TEXT_SIZE = 12;
export const ROW_HEIGHT = 26;

export interface GridCell {
  site: string;
  x: number;
  /** `undefined` when the site's values are not in the totals. */
  missing: number | undefined;
  warned: boolean;
  /** Empty when the cell is too narrow. */
  text: string;
  atSite: ColumnAtSite | undefined;
}

export interface GridRow {
  column: ColumnDescription;
  y: number;
  name: string;
  type: string;
  summary: string;
  cells: GridCell[];
}

export interface GridLayout {
  width: number;
  headHeight: number;
  bodyHeight: number;
  typeX: number;
  summaryX: number;
  cellsX: number;
  cellWidth: number;
  /** Level if they fit, upright if the cells are narrow, and none if narrower than a line. */
  heads: { site: string; text: string; x: number }[];
  upright: boolean;
  rows: GridRow[];
}

const PAD = 8;
const TYPE_WIDTH = 62;
const WIDEST_CELL = 150;
const NARROWEST_WITH_TEXT = 38;
const NARROWEST_LEVEL_HEAD = 84;
const TALLEST_HEAD = 120;

function cellText(atSite: ColumnAtSite | undefined): string {
  if (!atSite || atSite.problem) return "×";
  if (atSite.figuresWithheld) return "";
  if (atSite.fewMissing) return "few";
  return atSite.missing === 0 ? "" : formatShare(missingShare(atSite));
}

export function layOutGrid(
  columns: ColumnDescription[],
  sites: string[],
  width: number,
  measure: Measure,
): GridLayout {
  const widest = (texts: string[]): number => max(texts, (text) => measure(text, TEXT_SIZE)) ?? 0;
  const apart = (names: string[], room: number) => shortenApart(names, room, TEXT_SIZE, measure);
  const share = sites.length > 8 ? 0.2 : 0.28;
  const summaryWidth = Math.max(
    70,
    Math.min(0.75 * share * width, widest(columns.map((column) => summary(column, column)))),
  );
  const spare = width - summaryWidth - TYPE_WIDTH - 6 * PAD - sites.length * WIDEST_CELL;
  const labels = columns.map(labelOf);
  const nameWidth = Math.max(60, Math.min(Math.max(share * width, spare), widest(labels)));
  const names = apart(labels, nameWidth);
  const typeX = nameWidth + 3 * PAD;
  const summaryX = typeX + TYPE_WIDTH;
  const cellsX = summaryX + summaryWidth + 2 * PAD;
  const cellWidth = Math.max(1, Math.min(WIDEST_CELL, (width - cellsX - 2) / (sites.length || 1)));
  const upright = widest(sites) > cellWidth - 4 && cellWidth < NARROWEST_LEVEL_HEAD;
  const headRoom = upright ? Math.min(TALLEST_HEAD, widest(sites)) : cellWidth - 4;
  const named = cellWidth >= TEXT_SIZE + 1;
  const left = (at: number): number => cellsX + at * cellWidth;
  const heads = named ? apart(sites, headRoom) : [];

  return {
    width,
    headHeight: 24 + (named ? (upright ? headRoom + 6 : 18) : 0),
    bodyHeight: columns.length * ROW_HEIGHT + 2,
    typeX,
    summaryX,
    cellsX,
    cellWidth,
    upright,
    heads: heads.map((text, at) => ({ site: sites[at] ?? "", text, x: left(at) + cellWidth / 2 })),
    rows: columns.map((column, row) => {
      const bySite = new Map(column.sites.map((entry) => [entry.site, entry]));
      return {
        column,
        y: row * ROW_HEIGHT + 1,
        name: names[row] ?? "",
        type: typeWord(column),
        summary: clip(summary(column, column), summaryWidth, TEXT_SIZE, measure),
        cells: sites.map((site, at) => {
          const atSite = bySite.get(site);
          return {
            site,
            atSite,
            x: left(at),
            missing: atSite && !atSite.problem ? missingShare(atSite) : undefined,
            warned: Boolean(atSite?.warning),
            text: cellWidth >= NARROWEST_WITH_TEXT ? cellText(atSite) : "",
          };
        }),
      };
    }),
  };
}
