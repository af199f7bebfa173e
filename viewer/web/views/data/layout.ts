// The grid of variables by sites, shaded by how much is missing.
import { group, max } from "d3";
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

/** Sites in the same state, where there is no room for a cell each. */
export interface GridRun {
  state: RunState;
  sites: string[];
  x: number;
  width: number;
}

/** In the order of a row. `missing` is the share that a state is shaded as. */
export const RUN_STATES = [
  { label: "complete", missing: 0 },
  { label: "under 10% missing", missing: 0.03 },
  { label: "10 to 50%", missing: 0.3 },
  { label: "over 50%", missing: 0.9 },
  { label: "far from the others", missing: 0, warned: true },
  { label: "withheld", missing: 0, withheld: true },
  { label: "not available", missing: undefined },
] as const;
export type RunState = (typeof RUN_STATES)[number];

export interface GridRow {
  column: ColumnDescription;
  y: number;
  name: string;
  type: string;
  summary: string;
  /** One of the two is empty. */
  cells: GridCell[];
  runs: GridRun[];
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
  /** The rows have runs, of this many sites in all. 0 if they have cells. */
  pooled: number;
  rows: GridRow[];
}

const PAD = 8;
const TYPE_WIDTH = 62;
const WIDEST_CELL = 150;
const NARROWEST_WITH_TEXT = 38;
const NARROWEST_LEVEL_HEAD = 84;
const NARROWEST_CELL = 7;
const NARROWEST_RUN = 5;
const TALLEST_HEAD = 120;

function cellText(atSite: ColumnAtSite | undefined): string {
  if (!atSite || atSite.problem) return "×";
  if (atSite.figuresWithheld) return "";
  if (atSite.fewMissing) return "few";
  return atSite.missing === 0 ? "" : formatShare(missingShare(atSite));
}

function stateOf({ missing, warned, atSite }: GridCell): RunState {
  const [complete, few, some, most, far, withheld, absent] = RUN_STATES;
  if (missing === undefined) return absent;
  if (atSite?.figuresWithheld) return withheld;
  if (warned) return far;
  if (missing === 0 && !atSite?.fewMissing) return complete;
  return missing < 0.1 ? few : missing <= 0.5 ? some : most;
}

/** As wide as their share of the sites, over a least width at which one site still shows. */
function runsOf(cells: GridCell[], left: number, width: number): GridRun[] {
  const byState = group(cells, stateOf);
  const each = (width - byState.size * NARROWEST_RUN) / cells.length;
  let end = left;
  return RUN_STATES.flatMap((state) => {
    const sites = byState.get(state)?.map(({ site }) => site);
    if (!sites) return [];
    const x = end;
    end += NARROWEST_RUN + each * sites.length;
    return { state, sites, x, width: end - x };
  });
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
  const cellWidth = Math.min(WIDEST_CELL, Math.max(40, width - cellsX - 2) / (sites.length || 1));
  const pooled = cellWidth < NARROWEST_CELL ? sites.length : 0;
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
    pooled,
    heads: heads.map((text, at) => ({ site: sites[at] ?? "", text, x: left(at) + cellWidth / 2 })),
    rows: columns.map((column, row) => {
      const bySite = new Map(column.sites.map((entry) => [entry.site, entry]));
      const cells = sites.map((site, at): GridCell => {
        const atSite = bySite.get(site);
        return {
          site,
          atSite,
          x: left(at),
          missing: atSite && !atSite.problem ? missingShare(atSite) : undefined,
          warned: Boolean(atSite?.warning),
          text: cellWidth >= NARROWEST_WITH_TEXT ? cellText(atSite) : "",
        };
      });
      return {
        column,
        y: row * ROW_HEIGHT + 1,
        name: names[row] ?? "",
        type: typeWord(column),
        summary: clip(summary(column, column), summaryWidth, TEXT_SIZE, measure),
        cells: pooled ? [] : cells,
        runs: pooled ? runsOf(cells, cellsX, pooled * cellWidth) : [],
      };
    }),
  };
}
