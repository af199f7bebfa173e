// A workspace as flat settings, which live in the address. `panels` lists `ID:VIEW`, and a panel's
// own settings begin with `ID.`.
import { assign } from "../../explorer/encodings";
import type { Changes } from "../../study/address";

export type Arrangement = Record<string, string>;

export interface Panel {
  id: string;
  view: string;
}

export function panelsOf(arrangement: Arrangement): Panel[] {
  const entries = (arrangement.panels ?? "").split(",").map((entry) => /^(\d+):(.+)$/.exec(entry));
  const views = new Map(
    entries.flatMap((found) => (found?.[1] && found[2] ? [[found[1], found[2]] as const] : [])),
  );
  return [...views].map(([id, view]) => ({ id, view }));
}

export function withPanels(arrangement: Arrangement, panels: Panel[]): Arrangement {
  const kept = Object.entries(arrangement).filter(
    ([name]) => !/^\d+\./.test(name) || panels.some(({ id }) => name.startsWith(`${id}.`)),
  );
  return {
    ...Object.fromEntries(kept),
    panels: panels.map(({ id, view }) => `${id}:${view}`).join(","),
  };
}

function withSettings(arrangement: Arrangement, id: string, settings: Changes): Arrangement {
  const next = { ...arrangement };
  for (const [name, value] of Object.entries(settings)) {
    if (value === undefined) delete next[`${id}.${name}`];
    else next[`${id}.${name}`] = String(value);
  }
  return next;
}

export function addPanel(
  arrangement: Arrangement,
  view: string,
  settings: Changes = {},
): Arrangement {
  const panels = panelsOf(arrangement);
  // An address may hold an id that is too long for a number to count on from.
  const last = panels.reduce((most, one) => (BigInt(one.id) > most ? BigInt(one.id) : most), 0n);
  const id = String(last + 1n);
  return withSettings(withPanels(arrangement, [...panels, { id, view }]), id, settings);
}

/** Puts variables on the encodings of the last panel with this view, or of a new one. */
export function showIn(
  arrangement: Arrangement,
  view: string,
  variables: Record<string, string>,
  start: Changes = {},
): Arrangement {
  const panel = panelsOf(arrangement).findLast((one) => one.view === view);
  if (!panel) return addPanel(arrangement, view, { ...start, ...variables });
  const changed = Object.entries(variables).filter(
    ([key, name]) => arrangement[`${panel.id}.${key}`] !== name,
  );
  return withSettings(
    arrangement,
    panel.id,
    Object.assign({}, ...changed.map(([key, name]) => assign(key, name))),
  );
}

export function movePanel(arrangement: Arrangement, id: string, by: -1 | 1): Arrangement {
  const panels = panelsOf(arrangement);
  const at = panels.findIndex((panel) => panel.id === id);
  panels.splice(Math.max(0, at + by), 0, ...panels.splice(at, 1));
  return withPanels(arrangement, panels);
}
