// Patients' paths: an ordinal state for each patient in each period.

/**
 * A sample is one byte, its mark: 0 before the first reading, and otherwise 1 + 2 * state, plus 1 if
 * the state was carried forward from an earlier period.
 */
export type Mark = number;
export const BEFORE_FIRST: Mark = 0;

export interface Axes {
  /** The states' names, lowest first. */
  states: string[];
  /** The periods' names, oldest first. */
  periods: string[];
}

export interface Paths extends Axes {
  /** For each period, every patient's mark. */
  marks: Uint8Array[];
}

/** Patients, as positions in `Paths.marks`. */
export type Patients = Uint32Array;

export function markOf(state: number, carried: boolean): Mark {
  return 1 + 2 * state + Number(carried);
}

/** -1 before the first reading. */
export function stateOf(mark: Mark): number {
  return (mark - 1) >> 1;
}

export function isCarried(mark: Mark): boolean {
  return mark !== BEFORE_FIRST && mark % 2 === 0;
}

export function everyone({ marks }: Paths): Patients {
  const all = new Uint32Array(marks[0]?.length ?? 0);
  for (let at = 0; at < all.length; at++) all[at] = at;
  return all;
}

/** 1 for each of the `chosen` among `total`. */
export function flagsOf(chosen: Patients, total: number): Uint8Array {
  const flags = new Uint8Array(total);
  for (let at = 0; at < chosen.length; at++) flags[chosen[at] as number] = 1;
  return flags;
}

export function markName({ states }: Axes, mark: Mark): string {
  if (mark === BEFORE_FIRST) return "before the first reading";
  return `${states[stateOf(mark)]}${isCarried(mark) ? ", carried forward" : ""}`;
}

/** The mark of a measured state, or for -1 of the time before the first reading. */
export function plainMark(state: number): Mark {
  return state < 0 ? BEFORE_FIRST : markOf(state, false);
}

/** Whether carried values are told apart, and if so whether they sort before or after the state. */
export type StatusOrder = "ignored" | "first" | "second";

/** The marks that are told apart, from the top of a stack down, and each mark's place among them. */
export interface Stacking {
  marks: Mark[];
  place: Uint8Array;
}

/** High states go on top, measured values above carried ones, and the time before any reading last. */
export function stacking({ states }: Axes, status: StatusOrder): Stacking {
  const measured = states.map((_, at) => markOf(states.length - 1 - at, false));
  const carried = measured.map((mark) => mark + 1);
  const told = {
    ignored: measured,
    first: [...measured, ...carried],
    second: measured.flatMap((mark) => [mark, mark + 1]),
  }[status];
  const marks = [...told, BEFORE_FIRST];
  const place = new Uint8Array(1 + 2 * states.length).map((_, mark) =>
    marks.indexOf(marks.includes(mark) ? mark : mark - 1),
  );
  return { marks, place };
}
