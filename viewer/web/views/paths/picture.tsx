// The path map, with the sort order and the column overview above it, and the other overviews beside.
import { max } from "d3";
import type { JSX } from "preact";
import { useId } from "preact/hooks";
import { Choosable } from "../../figure/choosable";
import { flow } from "../../figure/flow";
import type { Size } from "../../figure/frame";
import { INK, MUTED } from "../../figure/palette";
import { measureText } from "../../figure/type";
import { counted, formatCount, formatShare } from "../../text/format";
import { Blocks, Stripes } from "./blocks";
import type { Block, PathLayout } from "./layout";
import { Panel } from "./panel";
import { type Axes, markName, type Patients } from "./paths";

export interface PictureProps {
  axes: Axes;
  /** What the periods are counted from. */
  anchor: string;
  layout: PathLayout;
  size: Size;
  highlighted: Patients | undefined;
  onHighlight(patients: Patients | undefined): void;
  onPick(period: number, adding: boolean): void;
}

const LEFT = 66;
const SIDE = 70;
const GAP = 8;
const PICKS = 20;
const OVERVIEW = 54;
const AXIS = 32;
const LINE = 18;

/** A button over each period, numbered by its place in the sort. */
function Picks({
  axes,
  layout: { columns, ordersAll },
  onPick,
  step,
}: PictureProps & { step: number }): JSX.Element {
  return (
    <g text-anchor="middle" font-size="10">
      {axes.periods.map((name, period) => {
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
            <text pointer-events="none" x={step / 2} y="12" fill={chosen ? "#fff" : MUTED}>
              {step >= 15 && (chosen || ordersAll) && rank + 1}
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

const at = (x: number, y: number): string => `translate(${x},${y})`;

/** Outlines the sorted periods and their regions, and names the folded rows. */
function Marking({
  layout,
  width,
  height,
  step,
}: Size & { layout: PathLayout; step: number }): JSX.Element {
  const rowHeight = height / (layout.map.rows || 1);
  return (
    <>
      <g fill="none" stroke={INK} pointer-events="none">
        {layout.regions.map(({ top, height: rows }) => (
          <rect
            key={top}
            y={top * rowHeight}
            width={width}
            height={rows * rowHeight}
            stroke-width="0.7"
          />
        ))}
        {layout.columns.periods.slice(0, layout.columns.selected).map((period) => (
          <rect key={period} x={period * step} width={step} height={height} stroke-width="1.5" />
        ))}
      </g>
      {layout.folded && layout.folded.height * rowHeight >= 13 && (
        <text
          x="5"
          y={layout.folded.top * rowHeight + 11}
          fill={INK}
          stroke="#fff"
          stroke-width="6"
          stroke-linejoin="round"
          paint-order="stroke"
          pointer-events="none"
        >
          Other: rare groups, folded
        </text>
      )}
    </>
  );
}

/** The share of each mark in all periods together, as bars. */
function barsOf(values: PathLayout["valueOverview"], tallest: number): Block[] {
  return values.map(({ mark, share }, place) => ({
    left: place + 0.1,
    width: 0.8,
    top: tallest - share,
    height: share,
    mark,
  }));
}

export function PathPicture(props: PictureProps): JSX.Element {
  const { axes, layout, size } = props;
  const stripes = `stripes-${useId()}`;
  const { total } = layout;
  const look = { states: axes.states.length, stripes };
  const width = size.width - LEFT - GAP - SIDE;
  const step = width / axes.periods.length;

  const values = layout.valueOverview.filter(({ share }) => share > 0);
  const names = values.map(({ mark, share }) => `${markName(axes, mark)}: ${formatShare(share)}`);
  const places = flow(
    names.map((name) => 16 + measureText(name, 11)),
    size.width - LEFT,
    14,
  );
  const mapTop = PICKS + OVERVIEW + GAP;
  const height = size.height - mapTop - AXIS - LINE * ((places.at(-1)?.row ?? 0) + 1) - GAP;
  const rowHeight = height / (layout.map.rows || 1);
  const tallest = max(values, ({ share }) => share) ?? 1;
  const bars = barsOf(values, tallest);
  const panel = (label: string, part: PathLayout["map"], tall: number) => (
    <Panel {...props} {...{ label, part, stripes }} size={{ width, height: tall }} />
  );

  return (
    <g transform={at(LEFT, 0)} font-size="11" fill={MUTED}>
      <Stripes id={stripes} />
      <g text-anchor="end" transform={at(-6, 0)}>
        <text y="12">Sort order</text>
        <text y={PICKS + OVERVIEW / 2 + 4}>Everyone</text>
        <text transform={`${at(-2, mapTop + height / 2)} rotate(-90)`} text-anchor="middle">
          {layout.map.rows < total && `${formatCount(layout.map.rows)} rows, evenly from `}
          {counted(total, "patient")}
        </text>
      </g>
      <Picks {...props} step={step} />
      <g transform={at(0, PICKS)}>
        {panel("Everyone in each period", layout.columnOverview, OVERVIEW)}
      </g>
      <g
        transform={at(width + GAP, PICKS)}
        data-tip={["All periods together", ...names].join("\n")}
      >
        <Blocks {...look} blocks={bars} scale={[SIDE / bars.length, OVERVIEW / tallest]} />
      </g>
      <g transform={at(0, mapTop)}>
        {panel("Path map", layout.map, height)}
        <Marking {...{ layout, width, height, step }} />
        <g transform={at(width + GAP, 0)} data-tip="Each row's time in each state">
          <Blocks
            {...look}
            blocks={layout.rowOverview}
            scale={[SIDE / axes.periods.length, rowHeight]}
          />
          <text x={SIDE / 2} y={height + 14} text-anchor="middle">
            Time in state
          </text>
        </g>
      </g>
      <g transform={at(0, mapTop + height)}>
        <Axis periods={axes.periods} step={step} />
        <text x={width / 2} y="30" text-anchor="middle">
          Start of each period, counted from {props.anchor}
        </text>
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
