// The colour of each patient and group: by group, or by one of the listed columns.
import { extent, hcl, interpolateLab, mean, mode, piecewise } from "d3";
import { LEVEL_COLOURS, levelColour, UNKNOWN } from "../../figure/palette";
import { PLAIN_FILL } from "../../groups/colouring";
import { type Column, type Patients, textOf } from "./patients";

export interface Fills {
  title: string;
  key: { label: string; colour: string }[];
  patient(patient: number): string;
  group(id: number): string;
}

/** Few enough that dots can be painted one colour at a time. */
const SHADES = 12;
const ramp = piecewise(interpolateLab, ["#fdf0b8", "#f0b93a", "#b9690a"]);

/** Past the palette, hue and lightness both step; the groups' numbers tell close ones apart. */
export function groupColour(id: number): string {
  if (id < LEVEL_COLOURS - 2) return levelColour(id);
  return hcl(id * 137.5, 38, 68 + 8 * (id % 3)).formatHex();
}

export function fillsOf({ result, members, overlay }: Patients, column?: Column): Fills {
  if (!column) {
    return {
      title: overlay ? "Colour: the nearest of the consortium's groups" : "Colour: the group",
      key: [],
      patient: (patient) => groupColour(result.nodes[patient]?.group ?? 0),
      group: groupColour,
    };
  }
  const { values, levels } = column;
  const [low = 0, high = 0] = extent(values);
  const shades = Array.from({ length: SHADES + 1 }, (_, step) => ramp(step / SHADES));
  const paint = (value = Number.NaN): string => {
    if (Number.isNaN(value)) return UNKNOWN;
    if (levels.length > 0) return levelColour(value);
    return shades[Math.round((SHADES * (value - low)) / (high - low || 1))] ?? UNKNOWN;
  };
  const shown =
    levels.length > 0 ? [...levels.keys()].slice(0, LEVEL_COLOURS) : [low, (low + high) / 2, high];
  const key = [...new Set(shown), ...(values.some(Number.isNaN) ? [Number.NaN] : [])];
  const typical = (id: number): number | undefined =>
    (levels.length > 0 ? mode : mean)((members[id] ?? []).map((patient) => values[patient]));
  return {
    title: `Colour: ${column.title}`,
    key: key.map((value) => ({ label: textOf(column, value), colour: paint(value) })),
    patient: (patient) => paint(values[patient]),
    group: (id) => (overlay ? PLAIN_FILL : paint(typical(id))),
  };
}
