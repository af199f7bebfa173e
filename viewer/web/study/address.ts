// The app's state as the part of the URL after "#", such as
// `view=graph&where=age+>=+65&graph.attributes=age,chol`. A view's settings carry its prefix.
import { csvFormatRow, csvParseRows } from "d3";

export type Address = ReadonlyMap<string, string>;

/** `undefined` returns a setting to its default. */
export type Changes = Record<string, string | string[] | undefined>;

/** Named settings that survive back, reload and sharing. An unset one is `undefined`. */
export interface Settings {
  text(name: string): string | undefined;
  list(name: string): string[] | undefined;
  /** Every setting that is set. */
  all(): Record<string, string>;
  change(changes: Changes): void;
}

export function parseAddress(hash: string): Address {
  return new Map(new URLSearchParams(hash.replace(/^#/, "")));
}

export function formatAddress(address: Address): string {
  return `#${new URLSearchParams([...address]).toString().replaceAll("%2C", ",")}`;
}

export function changed(address: Address, changes: Changes, prefix = ""): Address {
  const next = new Map(address);
  for (const [name, value] of Object.entries(changes)) {
    if (value === undefined) next.delete(prefix + name);
    else next.set(prefix + name, Array.isArray(value) ? csvFormatRow(value) : value);
  }
  return next;
}

export function settingsIn(address: Address, prefix: string, go: (to: Address) => void): Settings {
  return {
    text: (name) => address.get(prefix + name),
    list: (name) => {
      const value = address.get(prefix + name);
      return value === undefined ? undefined : (csvParseRows(value)[0] ?? []);
    },
    all: () =>
      Object.fromEntries(
        [...address]
          .filter(([name]) => name.startsWith(prefix))
          .map(([name, value]) => [name.slice(prefix.length), value]),
      ),
    change: (changes) => go(changed(address, changes, prefix)),
  };
}

/**
 * The address for other patients. A view's `selected` setting points into one result, so it goes;
 * with another table, the filter and all the views' settings name the wrong columns and go too.
 * A filter's `words` go with it.
 */
export function withCohort(address: Address, changes: Changes): Address {
  const otherTable = "table" in changes;
  const kept = [...address].filter(([name]) =>
    otherTable ? !name.includes(".") : !name.endsWith(".selected"),
  );
  const unfiltered = otherTable || "where" in changes ? { where: "", words: undefined } : {};
  const plain = otherTable ? { groups: undefined, derived: undefined } : {};
  return changed(new Map(kept), { ...unfiltered, ...plain, ...changes });
}
