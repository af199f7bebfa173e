// What passes between a view and the workspace panel that holds it. On its own tab it has no host.
import { createContext } from "preact";
import { useContext, useLayoutEffect, useState } from "preact/hooks";
import { type Cohort, filterInWords } from "../gateway/gateway";
import { allOf } from "../text/conditions";
import type { Settings } from "./address";

/** The patients selected in a view, as the other views can follow them. */
export interface Picked {
  /** Such as "Group 3". */
  label: string;
  /** A filter on the cohort's table. Empty if none can name them, and the label then says so. */
  where: string;
  /** The groups that the filter names, as in `Cohort`. */
  groups?: string;
}

/** The cohort's filter, narrowed to those who are in all these selections. */
export function filterTo(
  cohort: Cohort,
  ...picked: Picked[]
): Pick<Cohort, "groups"> & { where: string; words: string } {
  const groups = picked.find((one) => one.groups)?.groups;
  return {
    ...(groups && { groups }),
    where: allOf([cohort.where, ...picked.map(({ where }) => where)]),
    words: allOf([filterInWords(cohort), ...picked.map(({ label }) => label)]),
  };
}

export interface Host {
  id: string;
  /** The scroll is moving, and sends the next step as soon as the view is not busy. */
  playing: boolean;
  report(busy: boolean): void;
  offer(picked: Picked | undefined): void;
}

export const HostContext = createContext<Host | undefined>(undefined);

/** Tells a view's region from the same one in other panels, for those who hear the page. */
export function useRegionName(name: string): string {
  const host = useContext(HostContext);
  return host ? `${name}, panel ${host.id}` : name;
}

/** Keeps the host told of the view's selection. `pick` runs again when `inputs` change. */
export function useOffer(pick: () => Picked | undefined, inputs: unknown[]): void {
  const host = useContext(HostContext);
  useLayoutEffect(() => {
    host?.offer(pick());
    return () => host?.offer(undefined);
  }, inputs);
}

/** The setting `selected` of a view whose selection is too large for the address. */
export const HELD = "held";

/** State for such a selection, which a host can still clear through the setting. */
export function useHeld<Value>(settings: Settings) {
  const host = useContext(HostContext);
  const [value, setValue] = useState<Value>();
  const hold = (next: Value | undefined): void => {
    setValue(next);
    if (host) settings.change({ selected: next && HELD });
  };
  return [!host || settings.text("selected") ? value : undefined, hold] as const;
}
