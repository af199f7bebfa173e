// The heat map: a row for each group, a column for each variable, and one for the colour.
import { max } from "d3";
import type { Attribute, GraphResult, Group } from "../../generated/cohortmap/v1/graph_pb";
import type { Colouring } from "../../groups/colouring";
import { zScores } from "../../groups/groups";
import { leadingColumn, type Trait, traitsOf } from "../../groups/traits";
import { clip, type Measure, shortenApart, wrap, wrapClauses } from "../../text/fit";
import { formatMean, formatMeasure, labelOf } from "../../text/format";

export const HEAT_TEXT = 12;

export interface HeatCell {
  x: number;
  /** In SDs from all patients. */
  z: number;
  unordered: boolean;
  /** The level that stands out, if there are many, and the mean; as much as there is room for. */
  lines: string[];
  tip: string;
}

export interface HeatLayout {
  width: number;
  headHeight: number;
  rowHeight: number;
  cellWidth: number;
  /** Where the counts end, and where the colour's column starts. */
  countX: number;
  colourX: number;
  upright: boolean;
  heads: { x: number; lines: string[]; tip: string }[];
  rows: { group: Group; y: number; name: string[]; cells: HeatCell[] }[];
  /** The figures of all patients, under the groups'. */
  overall: HeatCell[];
}

const COUNT_WIDTH = 62;
const WIDEST_CELL = 130;
const TALLEST_HEAD = 130;
const GAP = 8;
export const COLOUR_WIDTH = 104;

export function layOutHeat(
  result: GraphResult,
  colouring: Colouring | undefined,
  frame: { width: number; height: number },
  measure: Measure,
): HeatLayout {
  const traits = traitsOf(result);
  const widest = (texts: string[]) => max(texts, (text) => measure(text, HEAT_TEXT)) ?? 0;
  const nameWidth = Math.min(
    (result.groups.length > 12 ? 0.36 : 0.22) * frame.width,
    widest(result.groups.map((one) => one.description)) + 1,
  );
  const countX = 28 + nameWidth + COUNT_WIDTH;
  const room = frame.width - countX - 2 * GAP - (colouring ? COLOUR_WIDTH : 0);
  const cellWidth = Math.max(4, Math.min(WIDEST_CELL, room / traits.length));
  const left = (at: number) => countX + GAP + at * cellWidth;
  const labels = traits.map(({ label }) => label);
  const longestWord = widest(labels.flatMap((label) => label.split(" ")));
  const upright = cellWidth < WIDEST_CELL && cellWidth - 10 < longestWord;
  const short = shortenApart(labels, TALLEST_HEAD, HEAT_TEXT, measure);
  const heads = labels.map((tip, at) => ({
    x: left(at) + cellWidth / 2,
    lines: upright ? [short[at] ?? ""] : wrap(tip, cellWidth - 10, HEAT_TEXT, measure).slice(0, 3),
    tip,
  }));
  const headHeight = Math.max(56, upright ? widest(short) + 16 : 0);
  const rowHeight = Math.max(
    22,
    Math.min(46, (frame.height - headHeight) / (result.groups.length + 1)),
  );

  const cell = (trait: Trait, at: number, column: number, z: number, own?: Group): HeatCell => {
    const attribute = result.attributes[column] as Attribute;
    const [mean = 0, sd = 0] = own
      ? [own.mean[column], own.sd[column]]
      : [attribute.mean, attribute.sd];
    const figure = formatMean(attribute, mean);
    const level = labelOf(attribute).slice(trait.label.length + 2);
    const lines = [
      ...(trait.unordered ? [clip(level, cellWidth - 5, HEAT_TEXT, measure)] : []),
      ...(measure(figure, HEAT_TEXT) <= cellWidth - 4 ? [figure] : []),
    ];
    const usual = own ? `\nAll patients: ${formatMean(attribute, attribute.mean)}` : "";
    return {
      x: left(at),
      z,
      unordered: trait.unordered,
      lines: cellWidth < 2 * HEAT_TEXT ? [] : lines.slice(0, rowHeight >= 32 ? 2 : 1),
      tip: `${labelOf(attribute)}\n${formatMeasure(attribute, mean, sd)}${usual}`,
    };
  };
  const means = result.attributes.map(({ mean }) => mean);
  return {
    ...{ headHeight, rowHeight, cellWidth, countX, upright, heads },
    colourX: left(traits.length) + GAP,
    width: left(traits.length) + GAP + (colouring ? COLOUR_WIDTH : 0),
    rows: result.groups.map((group, row) => {
      const scores = zScores(result, group.mean);
      return {
        group,
        y: headHeight + row * rowHeight,
        name: wrapClauses(
          group.description,
          nameWidth,
          HEAT_TEXT,
          measure,
          Math.floor((rowHeight - 2) / 14),
        ),
        cells: traits.map((trait, at) => {
          const column = leadingColumn(trait, scores);
          return cell(trait, at, column, scores[column] ?? 0, group);
        }),
      };
    }),
    overall: traits.map((trait, at) => cell(trait, at, leadingColumn(trait, means), 0)),
  };
}
