// Colours that stay apart under the common kinds of colour blindness.
import { interpolateLab, interpolateRgb, piecewise } from "d3";

export const INK = "#1c2733";
export const MUTED = "#56626f";
export const RULE = "#c5cdd6";
export const ABOVE = "#1b5fa8";
export const BELOW = "#c62f33";
export const UNKNOWN = "#e7eaee";

/** The first and the second of two things being compared. */
export const COMPARED = ["#1c2733", "#8a3ffc"] as const;

/** Paul Tol's "light" scheme, paled further so that blue and red marks stay legible on it. */
const LEVELS = [
  "#eedd88",
  "#44bb99",
  "#99ddff",
  "#ee8866",
  "#ffaabb",
  "#bbcc33",
  "#77aadd",
  "#aaaa00",
].map((colour) => interpolateRgb(colour, "#fff")(0.22));

export const LEVEL_COLOURS = LEVELS.length;

/** Levels past the end of the palette share one grey. */
export function levelColour(position: number): string {
  return LEVELS[position] ?? "#b4bac1";
}

/** For 0 to 1: cream to amber, a hue that neither blue nor red marks get lost in. */
export const amount: (fraction: number) => string = piecewise(interpolateLab, [
  "#fffdf2",
  "#f9dd7e",
  "#d8920b",
]);
