// Cells that can be chosen by pointer or keyboard, and that fade but for the highlighted patients.
import { format, pointer } from "d3";
import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Size } from "../../figure/frame";
import { INK, RULE } from "../../figure/palette";
import { counted, formatShare } from "../../text/format";
import { Blocks } from "./blocks";
import type { Cell } from "./cells";
import { cellAt, type Part, type PathLayout } from "./layout";
import { type Axes, markName, type Patients } from "./paths";

interface Props {
  label: string;
  axes: Axes;
  layout: PathLayout;
  part: Part;
  size: Size;
  stripes: string;
  highlighted: Patients | undefined;
  onHighlight(members: Patients | undefined): void;
}

/** Far less than any cell, and far more than a rounding error. */
const NUDGE = 1e-6;

function cellTip(
  { axes, part, layout }: Props,
  { span: [from, to], width, mark, height }: Cell,
): string {
  const when =
    to - from === 1
      ? axes.periods[from]
      : `${format(".1~f")(width)} of the ${to - from} periods from ${axes.periods[from]} to ${axes.periods[to - 1]}`;
  const share = formatShare(height / part.rows);
  const who =
    part.rows < layout.total
      ? `about ${share}`
      : `${counted(Math.round(height), "patient")} (${share})`;
  return `${markName(axes, mark)}\n${when}\n${who}`;
}

function beside(cells: Cell[], { left, width, top, height }: Cell, key: string): Cell | undefined {
  const [x, y] = [left + NUDGE, top + NUDGE];
  const points: Record<string, [number, number]> = {
    ArrowLeft: [left - NUDGE, y],
    ArrowRight: [x + width, y],
    ArrowUp: [x, top - NUDGE],
    ArrowDown: [x, y + height],
  };
  const point = points[key];
  return point && cellAt(cells, ...point);
}

export function Panel(props: Props): JSX.Element {
  const { axes, part, size, stripes, highlighted, onHighlight } = props;
  const { cells } = part;
  const scale: [number, number] = [
    size.width / axes.periods.length,
    size.height / (part.rows || 1),
  ];
  const look = { states: axes.states.length, scale, stripes };
  const base = useMemo(() => <Blocks {...look} blocks={cells} />, [cells, size.width, size.height]);
  const lit = useMemo(
    () => highlighted && <Blocks {...look} blocks={part.light(highlighted)} />,
    [base, highlighted],
  );
  const [visited, setVisited] = useState<Cell>();
  const [typing, setTyping] = useState(false);
  const cursor =
    visited && cells.includes(visited)
      ? visited
      : cellAt(cells, axes.periods.length - NUDGE, NUDGE);

  const choose = (cell: Cell | undefined): void => {
    const members = cell && part.membersOf(cell);
    const same =
      members?.length === highlighted?.length &&
      members?.every((member, at) => member === highlighted?.[at]);
    setVisited(cell);
    onHighlight(same ? undefined : members);
  };
  const under = (event: MouseEvent): Cell | undefined => {
    const [x, y] = pointer(event, event.currentTarget);
    return cellAt(cells, x / scale[0], y / scale[1]);
  };
  const press = (event: KeyboardEvent): void => {
    if (event.key === "Escape") onHighlight(undefined);
    else if (event.key === "Enter" || event.key === " ") choose(cursor);
    else if (event.key.startsWith("Arrow") && cursor)
      setVisited(beside(cells, cursor, event.key) ?? cursor);
    else return;
    event.preventDefault();
  };
  return (
    <>
      <g opacity={highlighted ? 0.22 : 1}>{base}</g>
      <g class="path-highlight">{lit}</g>
      {/* biome-ignore lint/a11y/useSemanticElements: SVG has no button. */}
      <rect
        {...size}
        class="path-panel"
        role="button"
        tabindex={0}
        aria-label={`${props.label}: ${cursor ? cellTip(props, cursor).replaceAll("\n", ", ") : "empty"}`}
        fill="#fff"
        fill-opacity="0"
        stroke={RULE}
        onPointerMove={(event) => {
          const cell = under(event);
          event.currentTarget.setAttribute("data-tip", cell ? cellTip(props, cell) : "");
        }}
        onClick={(event) => choose(under(event))}
        onKeyDown={press}
        onKeyUp={() => setTyping(true)}
        onBlur={() => setTyping(false)}
      />
      {typing && cursor && (
        <rect
          x={cursor.left * scale[0]}
          y={cursor.top * scale[1]}
          width={cursor.width * scale[0]}
          height={cursor.height * scale[1]}
          fill="none"
          stroke={INK}
          stroke-width="3"
          stroke-dasharray="5 2"
          pointer-events="none"
        />
      )}
    </>
  );
}
