import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useLinks } from "../../explorer/links";
import type { Column } from "../../explorer/variables";
import { formatCount, labelOf, labelWithUnit, typeWord } from "../../text/format";
import { Search } from "../../widgets/fields";
import { Name } from "../../widgets/name";

/** The variable that is being dragged, or that was picked up with a click or a key. */
export interface Hand {
  held?: Column;
  hold(column: Column | undefined): void;
}

/** The properties of an element from which a variable can be dragged. */
export function draggable(column: Column | undefined, hand: Hand) {
  return {
    draggable: true,
    onDragStart: (event: DragEvent) => {
      event.dataTransfer?.setData("text/plain", column?.name ?? "");
      hand.hold(column);
    },
    onDragEnd: () => hand.hold(undefined),
  };
}

export function VariableList({ hand }: { hand: Hand }): JSX.Element {
  const { columns, cluster, chooseCluster } = useLinks();
  const [search, setSearch] = useState("");
  const words = search.toLowerCase().split(/\s+/);
  const shown = [...columns.values()].filter(
    ({ name, label }) =>
      (cluster.length === 0 || cluster.includes(name)) &&
      words.every((word) => `${name} ${label}`.toLowerCase().includes(word)),
  );
  return (
    <section class="variables" aria-label="Variables">
      <Search label="Search the variables" value={search} onInput={setSearch} />
      {cluster.length > 0 && (
        <p class="hint">
          The chosen cluster.{" "}
          <button type="button" class="link" onClick={() => chooseCluster([])}>
            List all
          </button>
        </p>
      )}
      <ul>
        {shown.map((column) => (
          <li key={column.name}>
            <button
              type="button"
              {...draggable(column, hand)}
              aria-pressed={hand.held === column}
              data-tip={`${labelWithUnit(column)}\n${formatCount(column.count)} known, ${formatCount(column.missing)} missing`}
              onClick={() => hand.hold(hand.held === column ? undefined : column)}
            >
              <span>
                <Name text={labelOf(column)} />
              </span>{" "}
              <small>{typeWord(column)}</small>
            </button>
          </li>
        ))}
      </ul>
      {shown.length === 0 && <p class="hint">Nothing matches.</p>}
    </section>
  );
}
