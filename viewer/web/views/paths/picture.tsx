// The path map, with the sort order and the column overview above it, and the other overviews beside.
import { max, pointer } from "d3";
import type { JSX } from "preact";
import { useId, useMemo } from "preact/hooks";
import { Choosable } from "../../figure/choosable";
import { flow } from "../../figure/flow";
import type { Size } from "../../figure/frame";
import { INK, MUTED, RULE } from "../../figure/palette";
import { measureText } from "../../figure/type";
import { counted, formatCount, formatShare } from "../../text/format";
import { Blocks, Stripes } from "./blocks";
import type { Cell } from "./cells";
import { type Block, blockOf, cellAt, highlight, type PathLayout } from "./layout";
import { BEFORE_FIRST, isCarried, type Mark, type Paths, type Patients, stateOf } from "./paths";

interface Props {
  paths: Paths;
  layout: PathLayout;
  size: Size;
  /** The map is contiguous, so each row is one patient. */
  inPlace: boolean;
  highlighted: Patients | undefined;
  onHighlight(patients: Patients | undefined): void;
  onPick(period: number, adding: boolean): void;
}

const LEFT = 62;
const SIDE = 70;
const GAP = 8;
const PICKS = 20;
const OVERVIEW = 54;
const AXIS = 20;
const LINE = 18;

function markName({ states }: Paths, mark: Mark): string {
  if (mark === BEFORE_FIRST) return "before the first reading";
  return `${states[stateOf(mark)]}${isCarried(mark) ? ", carried forward" : ""}`;
}

function cellTip(
  paths: Paths,
  { span: [from, to], width, mark, patients }: Cell,
  rows: number,
): string {
  const when =
    to - from === 1
      ? paths.periods[from]
      : `${width} of the ${to - from} periods from ${paths.periods[from]} to ${paths.periods[to - 1]}`;
  const share = formatShare(patients.length / rows);
  const sampled = rows < (paths.marks[0]?.length ?? 0);
  const who = sampled ? `about ${share}` : `${counted(patients.length, "patient")} (${share})`;
  return `${markName(paths, mark)}\n${when}\n${who}`;
}

interface PanelProps extends Props {
  cells: Cell[];
  rows: number;
  stripes: string;
}

/** Cells that can be pointed at, and that fade but for the highlighted patients. */
function Panel({
  paths,
  cells,
  rows,
  size,
  stripes,
  inPlace,
  highlighted,
  onHighlight,
}: PanelProps): JSX.Element {
  const scale: [number, number] = [size.width / paths.periods.length, size.height / (rows || 1)];
  const look = { states: paths.states.length, scale, stripes };
  const faded = highlighted !== undefined;
  const base = useMemo(
    () => <Blocks {...look} blocks={cells.map(blockOf)} faded={faded} />,
    [cells, size.width, size.height, faded],
  );
  const under = (event: MouseEvent): Cell | undefined => {
    const [x, y] = pointer(event, event.currentTarget);
    return cellAt(cells, x / scale[0], y / scale[1]);
  };
  const total = paths.marks[0]?.length ?? 0;
  return (
    <>
      {base}
      {highlighted && <Blocks {...look} blocks={highlight(cells, highlighted, total, inPlace)} />}
      {/* biome-ignore lint/a11y/noStaticElementInteractions: the cells are too many to be buttons. */}
      <rect
        {...size}
        fill="#fff"
        fill-opacity="0"
        stroke={RULE}
        onPointerMove={(event) => {
          const cell = under(event);
          event.currentTarget.setAttribute("data-tip", cell ? cellTip(paths, cell, rows) : "");
        }}
        onClick={(event) => {
          const patients = under(event)?.patients;
          onHighlight(patients === highlighted ? undefined : patients);
        }}
      />
    </>
  );
}

/** A button over each period, numbered by its place in the sort. */
function Picks({
  paths,
  layout: { columns },
  onPick,
  step,
}: Props & { step: number }): JSX.Element {
  return (
    <g text-anchor="middle" font-size="10">
      {paths.periods.map((name, period) => {
        const rank = columns.periods.indexOf(period);
        const chosen = rank < columns.selected;
        const shape = (
          <rect
            class="frame"
            x="1"
            width={step - 2}
            height={PICKS - 4}
            rx="3"
            fill={chosen ? INK : "#edf0f3"}
          />
        );
        return (
          <Choosable
            key={period}
            class="pick"
            transform={`translate(${period * step},0)`}
            label={`Sort by ${name}`}
            tip={`Sort by ${name}`}
            chosen={chosen}
            onChoose={(adding) => onPick(period, adding)}
            shape={shape}
          >
            <text x={step / 2} y="12" fill={chosen ? "#fff" : MUTED}>
              {step >= 15 && rank + 1}
            </text>
          </Choosable>
        );
      })}
    </g>
  );
}

/** Each period's name where there is room, counted back from the last. */
function Axis({ periods, step }: { periods: string[]; step: number }): JSX.Element {
  const every = Math.ceil(((max(periods, (name) => measureText(name, 11)) ?? 0) + 10) / step);
  return (
    <g text-anchor="middle">
      {periods.map(
        (name, at) =>
          (periods.length - 1 - at) % every === 0 && (
            <text key={at} x={(at + 0.5) * step} y="14">
              {name}
            </text>
          ),
      )}
    </g>
  );
}

export function PathPicture(props: Props): JSX.Element {
  const { paths, layout, size } = props;
  const stripes = `stripes-${useId()}`;
  const total = paths.marks[0]?.length ?? 0;
  const look = { states: paths.states.length, stripes };
  const width = size.width - LEFT - GAP - SIDE;
  const step = width / paths.periods.length;

  const values = layout.valueOverview.filter(({ share }) => share > 0);
  const names = values.map(({ mark, share }) => `${markName(paths, mark)} ${formatShare(share)}`);
  const places = flow(
    names.map((name) => 16 + measureText(name, 11)),
    size.width - LEFT,
    14,
  );
  const mapTop = PICKS + OVERVIEW + GAP;
  const height = size.height - mapTop - AXIS - LINE * ((places.at(-1)?.row ?? 0) + 1) - GAP;
  const rowHeight = height / (layout.rows || 1);
  const tallest = max(values, ({ share }) => share) ?? 1;
  const bars = values.map(
    ({ mark, share }, at): Block => ({
      left: at + 0.1,
      width: 0.8,
      top: tallest - share,
      height: share,
      mark,
    }),
  );
  const at = (x: number, y: number): string => `translate(${x},${y})`;

  return (
    <g transform={at(LEFT, 0)} font-size="11" fill={MUTED}>
      <Stripes id={stripes} />
      <g text-anchor="end" transform={at(-6, 0)}>
        <text y="12">Sort order</text>
        <text y={PICKS + OVERVIEW / 2 + 4}>Everyone</text>
        <text transform={`${at(-2, mapTop + height / 2)} rotate(-90)`} text-anchor="middle">
          {layout.rows < total && `${formatCount(layout.rows)} rows, evenly from `}
          {counted(total, "patient")}
        </text>
      </g>
      <Picks {...props} step={step} />
      <g transform={at(0, PICKS)}>
        <Panel
          {...props}
          cells={layout.columnOverview}
          rows={total}
          size={{ width, height: OVERVIEW }}
          inPlace={false}
          stripes={stripes}
        />
      </g>
      <g
        transform={at(width + GAP, PICKS)}
        data-tip={["All periods together", ...names].join("\n")}
      >
        <Blocks {...look} blocks={bars} scale={[SIDE / bars.length, OVERVIEW / tallest]} />
      </g>
      <g transform={at(0, mapTop)}>
        <Panel
          {...props}
          cells={layout.cells}
          rows={layout.rows}
          size={{ width, height }}
          stripes={stripes}
        />
        <g fill="none" stroke={INK} pointer-events="none">
          {layout.regions.map(({ top, patients }) => (
            <rect
              key={top}
              y={top * rowHeight}
              width={width}
              height={patients.length * rowHeight}
              stroke-width="0.7"
            />
          ))}
          {layout.columns.periods.slice(0, layout.columns.selected).map((period) => (
            <rect key={period} x={period * step} width={step} height={height} stroke-width="1.5" />
          ))}
        </g>
        <g transform={at(width + GAP, 0)} data-tip="Each row's time in each state">
          <Blocks
            {...look}
            blocks={layout.rowOverview}
            scale={[SIDE / paths.periods.length, rowHeight]}
          />
          <text x={SIDE / 2} y={height + 14} text-anchor="middle">
            Time in each
          </text>
        </g>
      </g>
      <g transform={at(0, mapTop + height)}>
        <Axis periods={paths.periods} step={step} />
        {values.map(({ mark }, which) => (
          <g
            key={mark}
            transform={at(places[which]?.x ?? 0, AXIS + GAP + LINE * (places[which]?.row ?? 0))}
          >
            <Blocks
              {...look}
              blocks={[{ left: 0, width: 1, top: 0, height: 1, mark }]}
              scale={[12, 12]}
            />
            <text x="16" y="10" fill={INK}>
              {names[which]}
            </text>
          </g>
        ))}
      </g>
    </g>
  );
}
