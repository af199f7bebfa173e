import type { Patients } from "./paths";

export interface Part {
  key: number;
  /** Where the part starts in the sorted whole. */
  start: number;
  patients: Patients;
}

/**
 * A stable counting sort by `keys[values[patient]]`, which must lie below `keys.length`. Gives
 * the sorted patients, and the runs that share a key.
 */
export function split(
  patients: Patients,
  values: Uint8Array | Uint16Array,
  keys: ArrayLike<number>,
): { sorted: Patients; parts: Part[] } {
  const counts = new Uint32Array(keys.length);
  for (let at = 0; at < patients.length; at++) {
    (counts[keys[values[patients[at] as number] as number] as number] as number)++;
  }
  const sorted = new Uint32Array(patients.length);
  const next = new Uint32Array(keys.length);
  const parts: Part[] = [];
  let start = 0;
  counts.forEach((count, key) => {
    next[key] = start;
    if (count > 0) parts.push({ key, start, patients: sorted.subarray(start, start + count) });
    start += count;
  });
  for (let at = 0; at < patients.length; at++) {
    const patient = patients[at] as number;
    sorted[(next[keys[values[patient] as number] as number] as number)++] = patient;
  }
  return { sorted, parts };
}

/** Keys that put the values 0 to `highest` in falling order. */
export function falling(highest: number): Uint16Array {
  const keys = new Uint16Array(highest + 1);
  for (let value = 0; value <= highest; value++) keys[value] = highest - value;
  return keys;
}
