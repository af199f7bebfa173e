// The legend: a key glyph on the left, and beside it the attributes' names, the colours and the sizes.

import { flow } from "../figure/flow";
import { MUTED } from "../figure/palette";
import { type Measure, shorten, shortenApart } from "../text/fit";
import type { Colouring } from "./colouring";
import type { GlyphKind } from "./glyph";

export const LEGEND_SIZE = 11;
export const KEY_WIDTH = 128;
export const RAMP_WIDTH = 84;
const KEY_HEIGHT = 78;
const LINE = 16;
const GAP = 10;
const LONGEST_NAME = 190;

/** A sample of an encoding, which stands before its words. */
export type Sample =
  | { kind: "title" | "plain" | "ramp" | "size" | "edge" }
  | { kind: "number"; number: number }
  | { kind: "swatch"; colour: string };

export interface LegendItem {
  sample: Sample;
  text: string;
  /** Where the sample starts, how far after it the text does, and the baseline. */
  x: number;
  indent: number;
  y: number;
}

export interface LegendLayout {
  height: number;
  items: LegendItem[];
}

export interface LegendContent {
  kind: GlyphKind;
  attributes: string[];
  /** For each of them, whether it is a category with no high and low. */
  unordered?: boolean[];
  colouring: Colouring | undefined;
  sizes: string;
  edges: string;
}

type Entry = [Sample, string];

function indentOf(sample: Sample, measure: Measure): number {
  if (sample.kind === "number") return measure(`${sample.number} `, LEGEND_SIZE) + 1;
  return { title: 0, plain: 0, ramp: RAMP_WIDTH + 6, size: 25, edge: 25, swatch: 15 }[sample.kind];
}

/** Many names share their rows. */
function brief(names: string[], measure: Measure): string[] {
  return names.length > 6 ? shortenApart(names, LONGEST_NAME, LEGEND_SIZE, measure) : names;
}

function colourEntries({ title, ramp, swatches }: Colouring, measure: Measure): Entry[] {
  const labels = brief(
    swatches.map(({ label }) => label),
    measure,
  );
  const ends: Entry[] = ramp
    ? [
        [{ kind: "plain" }, ramp[0]],
        [{ kind: "ramp" }, ramp[1]],
      ]
    : [];
  return [
    [{ kind: "title" }, title],
    ...ends,
    ...swatches.map(({ colour }, at): Entry => [{ kind: "swatch", colour }, labels[at] ?? ""]),
  ];
}

/** Names that need more than `mostRows` rows end in a count of the rest. */
export function layOutLegend(
  content: LegendContent,
  width: number,
  mostRows: number,
  measure: Measure,
): LegendLayout {
  const room = Math.max(width - KEY_WIDTH, 120);
  const paragraph = (entries: Entry[]): (Omit<LegendItem, "y"> & { row: number })[] => {
    const items = entries.map(([sample, full]) => {
      const indent = indentOf(sample, measure);
      const boldness = sample.kind === "title" ? 1.08 : 1;
      const text = shorten(full, (room - indent) / boldness, LEGEND_SIZE, measure);
      return { sample, text, indent, width: indent + boldness * measure(text, LEGEND_SIZE) };
    });
    // A ramp stays in one row with the value of its low end, which stands before it.
    const ramp = items.findIndex(({ sample }) => sample.kind === "ramp");
    const lead = (items[ramp - 1]?.width ?? 0) + GAP;
    const widths = items.flatMap((item, at) =>
      at === ramp - 1 ? [] : [at === ramp ? lead + item.width : item.width],
    );
    const places = flow(widths, room, GAP);
    const shared = places[ramp - 1];
    if (shared) places.splice(ramp, 0, { ...shared, x: shared.x + lead });
    return items.map((item, at) => ({ ...item, x: 0, row: 0, ...places[at] }));
  };

  const title = content.kind === "bars" ? "Bars, from the left" : "Axes, clockwise from the top";
  const attributes = brief(content.attributes, measure);
  const names = (shown: number): Entry[] => [
    [{ kind: "title" }, title],
    ...attributes
      .slice(0, shown)
      .map((name, at): Entry => [{ kind: "number", number: at + 1 }, name]),
    ...(shown < content.attributes.length
      ? [[{ kind: "plain" }, `and ${content.attributes.length - shown} more`] as Entry]
      : []),
  ];
  let shown = content.attributes.length;
  while (shown > 0 && paragraph(names(shown)).some(({ row }) => row >= mostRows)) shown--;

  const encodings: Entry[] = [[{ kind: "size" }, content.sizes]];
  if (content.edges) encodings.push([{ kind: "edge" }, content.edges]);
  if (content.kind === "bars" && content.unordered?.includes(true))
    encodings.push([{ kind: "swatch", colour: MUTED }, "Grey bar: one category stands out"]);
  const paragraphs = [
    names(shown),
    content.colouring ? colourEntries(content.colouring, measure) : [],
    encodings,
  ];
  const items: LegendItem[] = [];
  let top = 4;
  for (const lines of paragraphs.filter(({ length }) => length > 0).map(paragraph)) {
    items.push(...lines.map((i) => ({ ...i, x: KEY_WIDTH + i.x, y: top + (i.row + 1) * LINE })));
    top += ((lines.at(-1)?.row ?? 0) + 1) * LINE + 4;
  }
  return { height: Math.max(KEY_HEIGHT, top + 4), items };
}
