// The order in which selections were made. The charts' selection comes first. A panel that selects
// is filtered by those before it, so that its own picture holds still, and the rest by all.
import { sort } from "d3";
import { type Arrangement, type Panel, panelsOf } from "./arrangement";

type Selects = (panel: Panel) => boolean;

/** The ids of the panels that hold a selection, earliest first. */
export function selectorsOf(arrangement: Arrangement, selects: Selects): string[] {
  const order = (arrangement.selectors ?? "").split(",");
  const ids = panelsOf(arrangement)
    .filter((panel) => selects(panel) && arrangement[`${panel.id}.selected`])
    .map(({ id }) => id);
  return sort(ids, (id) => order.indexOf(id));
}

function keeping(arrangement: Arrangement, kept: string[], selects: Selects): Arrangement {
  const { selectors: _, ...next } = arrangement;
  for (const id of selectorsOf(arrangement, selects))
    if (!kept.includes(id)) delete next[`${id}.selected`];
  return kept.length > 1 ? { ...next, selectors: kept.join(",") } : next;
}

/** `after`, without the selections that were made within one that has changed since `before`. */
export function relinked(before: Arrangement, after: Arrangement, selects: Selects): Arrangement {
  if (before.selected !== after.selected) return keeping(after, [], selects);
  const changed = (id: string) => before[`${id}.selected`] !== after[`${id}.selected`];
  const earlier = selectorsOf(before, selects);
  const first = earlier.findIndex(changed);
  const standing = first < 0 ? earlier : earlier.slice(0, first);
  return keeping(after, [...standing, ...selectorsOf(after, selects).filter(changed)], selects);
}

export function withoutSelection(arrangement: Arrangement, selects: Selects): Arrangement {
  const { selected: _, ...rest } = arrangement;
  return keeping(rest, [], selects);
}
