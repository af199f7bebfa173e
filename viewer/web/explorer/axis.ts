// An axis for numbers, dates or categories: where values go, and its ticks.

import { extent, scaleLinear, scaleLog, scalePoint, scaleUtc } from "d3";
import { levelName } from "../study/names";
import { labelWithUnit, MS_PER_DAY } from "../text/format";
import type { Binding } from "./encodings";
import { formatAmount, isDate, isNumber, orderedValues, type Value } from "./variables";

export interface Axis {
  title: string;
  /** `undefined` for a value that has no place, such as 0 on a log axis. */
  at(value: Value): number | undefined;
  ticks: { at: number; label: string }[];
  /** The room of one category; 0 for numbers. */
  band: number;
}

type Range = [number, number];

const PIXELS_PER_TICK = 70;

function tickCount([start, end]: Range): number {
  return Math.max(2, Math.round(Math.abs(end - start) / PIXELS_PER_TICK));
}

export function amountAxis(title: string, [low, high]: Range, range: Range, log = false): Axis {
  const scale = (log ? scaleLog() : scaleLinear()).domain([low, high]).range(range);
  const count = tickCount(range);
  let ticks = scale.ticks(count);
  // A log scale offers every digit in each decade.
  for (const digits of [/^[125]e/, /^1e/]) {
    if (log && ticks.length > count + 2)
      ticks = ticks.filter((tick) => digits.test(tick.toExponential()));
  }
  const alike = new Set(ticks.map(formatAmount)).size < ticks.length;
  return {
    title,
    at: (value) => (typeof value === "number" && (!log || value > 0) ? scale(value) : undefined),
    ticks: ticks.map((tick) => ({
      at: scale(tick),
      label: alike ? String(tick) : formatAmount(tick),
    })),
    band: 0,
  };
}

/** Holds all the values with a little room, unless the binding's range says where it ends. */
export function axisFor(
  { column, range: frame, log }: Binding,
  values: Value[],
  range: Range,
): Axis {
  const title = labelWithUnit(column) + (log ? ", log scale" : "");
  if (!isNumber(column)) {
    const scale = scalePoint(orderedValues(column, values).map(String), range).padding(0.5);
    return {
      title,
      at: (value) => (value === undefined ? undefined : scale(String(value))),
      ticks: scale
        .domain()
        .map((label) => ({ at: scale(label) ?? 0, label: levelName(column, label) })),
      band: scale.step(),
    };
  }
  const usable = (value: Value): value is number =>
    typeof value === "number" && (!log || value > 0);
  const [least = 1, most = 1] = extent(values.filter(usable));
  const room = (log ? Math.log(most / least) : most - least) * 0.04 || 0.5;
  const [from, to] = [frame?.from, frame?.to];
  const low = usable(from) ? from : log ? least / Math.exp(room) : least - room;
  const high = usable(to) ? to : log ? most * Math.exp(room) : most + room;
  const axis = amountAxis(title, [low, high > low ? high : low + 1], range, log);
  if (!isDate(column)) return axis;
  const dates = scaleUtc([low * MS_PER_DAY, high * MS_PER_DAY], range);
  const ticks = dates.ticks(tickCount(range));
  return {
    ...axis,
    ticks: ticks.map((date) => ({ at: dates(date), label: dates.tickFormat()(date) })),
  };
}
