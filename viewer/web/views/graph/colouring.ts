// From the colour variable to each group's fill, and the legend that explains it.

import { extent, greatestIndex, range } from "d3";
import { HATCHED } from "../../figure/hatch";
import { amount, LEVEL_COLOURS, levelColour } from "../../figure/palette";
import type {
  Colour,
  GraphResult,
  Group,
  GroupColour,
} from "../../generated/cohortmap/v1/graph_pb";
import { VariableType } from "../../generated/cohortmap/v1/variable_pb";
import {
  atLeast,
  formatMean,
  formatShare,
  isShare,
  labelOf,
  labelWithUnit,
} from "../../text/format";

export interface Colouring {
  title: string;
  /** The two ends of a continuous scale. */
  ramp?: [low: string, high: string];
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
  if (new Set(shares.map(commonest)).size > 2) return COMMONEST;
  const spread = (level: number): number => {
    const [low = 0, high = 0] = extent(shares, (row) => row[level]);
    return level === commonest(colour?.shares ?? []) ? -1 : high - low;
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
): Colouring {
  const [low = 0, high = 0] = extent(groups, value);
  const either = (group: Group, known: (value: number) => string, unknown: string): string => {
    const found = value(group);
    return found === undefined ? unknown : known(found);
  };
  return {
    title,
    ramp: [print(low), print(high)],
    swatches: [],
    fill: (group) =>
      either(group, (v) => amount(high > low ? (v - low) / (high - low) : 0), HATCHED),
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
  return {
    title: `Most common ${labelOf(colour)}`,
    swatches: used.map((level) => ({ label: colour.levels[level] ?? "", colour: paint(level) })),
    fill: (group) => (isNamed(group.colour) ? paint(commonest(group.colour.shares)) : HATCHED),
    reading: ({ colour: own }) => {
      if (!isNamed(own)) return WITHHELD;
      const level = commonest(own.shares);
      return `${colour.levels[level]} (${atLeast(own.withheldShare > 0)}${formatShare(own.shares[level] ?? 0)})`;
    },
  };
}

function byVariable(colour: Colour, groups: Group[], shading: Shading): Colouring {
  if (colour.levels.length === 0) {
    const title = isShare(colour)
      ? `Share with ${labelOf(colour)}`
      : `Mean ${labelWithUnit(colour)}`;
    return continuous(
      title,
      groups,
      (group) => group.colour?.mean,
      (mean) => formatMean(colour, mean),
    );
  }
  const level = colour.levels.findIndex((name) => shareOf(name) === shading);
  if (level < 0) return byCommonest(colour, groups);
  const title = `Share with ${labelOf(colour)}: ${colour.levels[level]}`;
  const lowered = groups.some((group) => group.colour?.withheldShare);
  const share = (group: Group) => knownShare(group.colour, level);
  const found = continuous(lowered ? `${title}, at least` : title, groups, share, formatShare);
  return {
    ...found,
    ramp: groups.some((group) => share(group) !== undefined) ? found.ramp : undefined,
  };
}

/** `undefined` without a colour variable. */
export function colouring(result: GraphResult, shading: Shading): Colouring | undefined {
  const { colour, groups } = result;
  if (!colour?.name) return undefined;
  const found = byVariable(colour, groups, shading);
  if (groups.some((group) => found.fill(group) === HATCHED))
    found.swatches.push({ label: WITHHELD, colour: HATCHED });
  if (groups.every((group) => !group.colour)) found.ramp = undefined;
  return found;
}
