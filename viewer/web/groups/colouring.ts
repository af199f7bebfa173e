// From the colour variable to each group's fill, and the legend that explains it.

import { extent, greatestIndex, range } from "d3";
import { HATCHED } from "../figure/hatch";
import { amount, LEVEL_COLOURS, levelColour } from "../figure/palette";
import type { Colour, GraphResult, Group, GroupColour } from "../generated/cohortmap/v1/graph_pb";
import { VariableType } from "../generated/cohortmap/v1/variable_pb";
import { isGood } from "../study/roles";
import { atLeast, formatMean, formatShare, isShare, labelOf, labelWithUnit } from "../text/format";

export interface Colouring {
  title: string;
  /** The two ends of a continuous scale. The worse outcome has the strong colour. */
  ramp?: [pale: string, strong: string];
  higherIsBetter?: boolean;
  /** Where there is a scale, the group's place on it. */
  value?(group: Group): number | undefined;
  /** As `reading`, for all patients. */
  overall: string;
  swatches: { label: string; colour: string }[];
  fill(group: Group): string;
  /** The value that the fill stands for. */
  reading(group: Group): string;
}

/** For a variable with levels: `COMMONEST`, or `shareOf` one level. */
export type Shading = string;
export const COMMONEST: Shading = "commonest";
export function shareOf(level: string): Shading {
  return `share:${level}`;
}

export const PLAIN_FILL = "#f4f6f8";
const WITHHELD = "withheld";

/** `undefined` if the colour is withheld, or if all who have the level may be among the withheld. */
export function knownShare(
  colour: Pick<Colour, "shares" | "withheldShare"> | undefined,
  level: number,
): number | undefined {
  const share = colour?.shares[level];
  return share === 0 && colour?.withheldShare ? undefined : share;
}

function commonest(shares: number[]): number {
  return greatestIndex(shares) ?? 0;
}

/** Where one level leads nearly everywhere, the share of another tells more. */
export function defaultShading({ colour, groups }: GraphResult): Shading {
  const levels = colour?.levels ?? [];
  const shares = groups.flatMap((group) => (group.colour ? [group.colour.shares] : []));
  const worse = colour ? levels.filter((level) => !isGood(colour, level)) : [];
  if (worse.length === 1 && levels.length > 1) return shareOf(worse[0] ?? "");
  if (new Set(shares.map(commonest)).size > 2) return COMMONEST;
  const spread = (level: number): number => {
    const [low = 0, high = 0] = extent(shares, (row) => row[level]);
    const good = worse.length < levels.length && !worse.includes(levels[level] ?? "");
    return good ? -2 : level === commonest(colour?.shares ?? []) ? -1 : high - low;
  };
  return shareOf(levels[commonest(range(levels.length).map(spread))] ?? "");
}

/** Ordered levels run light to dark. */
export function colourOfLevel({ type, levels }: Colour, level: number): string {
  const ordered = type === VariableType.ORDINAL && levels.length > 1;
  return ordered ? amount(0.1 + (0.9 * level) / (levels.length - 1)) : levelColour(level);
}

function continuous(
  title: string,
  groups: Group[],
  value: (group: Group) => number | undefined,
  print: (value: number) => string,
  overall: number | undefined,
  higherIsBetter: boolean,
): Colouring {
  const [low = 0, high = 0] = extent(groups, value);
  const [pale, strong] = higherIsBetter ? [high, low] : [low, high];
  const either = (group: Group, known: (value: number) => string, unknown: string): string => {
    const found = value(group);
    return found === undefined ? unknown : known(found);
  };
  return {
    title,
    ramp: [print(pale), print(strong)],
    higherIsBetter,
    value,
    overall: overall === undefined ? WITHHELD : print(overall),
    swatches: [],
    fill: (group) =>
      either(group, (v) => amount(high > low ? Math.abs(v - pale) / (high - low) : 0), HATCHED),
    reading: (group) => either(group, print, WITHHELD),
  };
}

function isNamed(colour: GroupColour | undefined): colour is GroupColour {
  return colour?.shares.some((share) => share > 0) ?? false;
}

function byCommonest(colour: Colour, groups: Group[]): Colouring {
  const leaders = groups.flatMap((group) =>
    isNamed(group.colour) ? [commonest(group.colour.shares)] : [],
  );
  const used = [...new Set(leaders)].sort((a, b) => a - b);
  // With more levels than colours, the palette goes to those that are on the screen.
  const crowded = colour.type !== VariableType.ORDINAL && colour.levels.length > LEVEL_COLOURS;
  const paint = (level: number): string =>
    crowded ? levelColour(used.indexOf(level)) : colourOfLevel(colour, level);
  const leader = ({ shares, withheldShare }: Colour | GroupColour): string =>
    `${colour.levels[commonest(shares)]} (${atLeast(withheldShare > 0)}${formatShare(shares[commonest(shares)] ?? 0)})`;
  return {
    title: `Most common ${labelOf(colour)}`,
    swatches: used.map((level) => ({ label: colour.levels[level] ?? "", colour: paint(level) })),
    fill: (group) => (isNamed(group.colour) ? paint(commonest(group.colour.shares)) : HATCHED),
    reading: (group) => (isNamed(group.colour) ? leader(group.colour) : WITHHELD),
    overall: leader(colour),
  };
}

function byVariable(
  colour: Colour,
  groups: Group[],
  shading: Shading,
  better?: boolean,
): Colouring {
  if (colour.levels.length === 0) {
    const title = isShare(colour)
      ? `Share with ${labelOf(colour)}`
      : `Mean ${labelWithUnit(colour)}`;
    return continuous(
      title,
      groups,
      (group) => group.colour?.mean,
      (mean) => formatMean(colour, mean),
      colour.mean,
      better ?? isGood(colour),
    );
  }
  const level = colour.levels.findIndex((name) => shareOf(name) === shading);
  if (level < 0) return byCommonest(colour, groups);
  const title = `Share with ${labelOf(colour)}: ${colour.levels[level]}`;
  const lowered = groups.some((group) => group.colour?.withheldShare);
  const share = (group: Group) => knownShare(group.colour, level);
  const found = continuous(
    lowered ? `${title}, at least` : title,
    groups,
    share,
    formatShare,
    knownShare(colour, level),
    better ?? isGood(colour, colour.levels[level]),
  );
  return {
    ...found,
    ramp: groups.some((group) => share(group) !== undefined) ? found.ramp : undefined,
  };
}

/** `undefined` without a colour variable. Whether `higherIsBetter` is otherwise guessed from its name. */
export function colouring(
  result: GraphResult,
  shading: Shading,
  higherIsBetter?: boolean,
): Colouring | undefined {
  const { colour, groups } = result;
  if (!colour?.name) return undefined;
  const found = byVariable(colour, groups, shading, higherIsBetter);
  if (groups.some((group) => found.fill(group) === HATCHED))
    found.swatches.push({ label: WITHHELD, colour: HATCHED });
  if (groups.every((group) => !group.colour)) found.ramp = undefined;
  return found;
}
