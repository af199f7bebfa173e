import type { JSX } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { useLinks } from "../../explorer/links";
import { exchangeViewings } from "../../gateway/http";
import { labelOf } from "../../text/format";
import { Name } from "../../widgets/name";
import { suggest } from "./suggest";
import { draggable, type Hand } from "./variable_list";

/** Variables count as viewed together once they have stood this long. */
const DWELL_MS = 3000;

/** Records each panel's variables, once for each visit, and gives everyone's. */
function useViewings(panels: string[][]): string[][] {
  const [viewings, setViewings] = useState<string[][]>([]);
  const recorded = useRef(new Set<string>());
  // Without the record there are still the suggestions from the data.
  const exchange = (variables?: string[]) =>
    exchangeViewings(variables).then(setViewings, () => {});
  useEffect(() => void exchange(), []);
  useEffect(() => {
    const timer = setTimeout(() => {
      for (const variables of panels.map((names) => [...new Set(names)].sort())) {
        const key = JSON.stringify(variables);
        if (variables.length < 2 || recorded.current.has(key)) continue;
        recorded.current.add(key);
        exchange(variables);
      }
    }, DWELL_MS);
    return () => clearTimeout(timer);
  }, [JSON.stringify(panels)]);
  return viewings;
}

/** `panels` holds the variables that each panel shows. */
export function Suggestions({ panels, hand }: { panels: string[][]; hand: Hand }): JSX.Element {
  const { relations, columns, show } = useLinks();
  const viewings = useViewings(panels);
  const inUse = [...new Set(panels.flat())];
  const labels = (name: string): string | undefined => {
    const column = columns.get(name);
    return column && labelOf(column);
  };
  const suggestions = useMemo(
    () => suggest(inUse, relations.result, viewings, labels),
    [JSON.stringify(inUse), relations.result, viewings, columns],
  );
  return (
    <section class="suggestions" aria-label="Suggestions">
      <h2>Suggestions</h2>
      <ul>
        {suggestions.map(({ variable, partner, reasons }) => (
          <li key={variable}>
            <button
              type="button"
              {...draggable(columns.get(variable), hand)}
              onClick={() => show?.("scatter", { x: partner, y: variable })}
            >
              <b>
                <Name text={labels(variable) ?? variable} />
              </b>
              <small>{reasons.join(" ")}</small>
            </button>
          </li>
        ))}
      </ul>
      {suggestions.length === 0 && (
        <p class="hint">
          {relations.waiting
            ? "Looking for relationships…"
            : "Nothing stands out for the variables in use."}
        </p>
      )}
    </section>
  );
}
