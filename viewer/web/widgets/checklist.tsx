import { sort } from "d3";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { Search } from "./fields";
import { Name } from "./name";

export interface ChecklistItem {
  value: string;
  label: string;
  aside?: string;
  tip?: string;
  warning?: boolean;
}

interface Props {
  label: string;
  items: ChecklistItem[];
  chosen: string[];
  onChange(chosen: string[]): void;
}

const SEARCH_FROM = 16;

/** Several choices from a list of any length. A chosen value that is not on offer can be unticked. */
export function Checklist({ label, items, chosen, onChange }: Props): JSX.Element {
  const [search, setSearch] = useState("");
  const strays = chosen
    .filter((value) => !items.some((item) => item.value === value))
    .map((value): ChecklistItem => ({ value, label: value, aside: "not listed", warning: true }));
  // In a long list, what was chosen at first comes first. Later ticks do not move their rows.
  const [atFirst] = useState(items.length >= SEARCH_FROM ? chosen : []);
  const ordered = sort(items, ({ value }) => !atFirst.includes(value));
  const shown = [...strays, ...ordered].filter((item) =>
    `${item.label}\n${item.value}`.toLowerCase().includes(search.trim().toLowerCase()),
  );
  const toggle = (value: string): void =>
    onChange(chosen.includes(value) ? chosen.filter((one) => one !== value) : [...chosen, value]);

  return (
    <fieldset class="field checklist">
      <legend>
        {label} <small>{chosen.length} chosen</small>
      </legend>
      {items.length >= SEARCH_FROM && (
        <Search label="Search the list" value={search} onInput={setSearch} />
      )}
      <div class="checklist-items">
        {shown.map((item) => (
          <label key={item.value} data-tip={item.tip}>
            <input
              type="checkbox"
              aria-label={item.label}
              checked={chosen.includes(item.value)}
              onChange={() => toggle(item.value)}
            />
            <span>
              <Name text={item.label} />
            </span>
            <small class={item.warning ? "caution" : undefined}>{item.aside}</small>
          </label>
        ))}
        {shown.length === 0 && <p class="hint">Nothing matches.</p>}
      </div>
    </fieldset>
  );
}
