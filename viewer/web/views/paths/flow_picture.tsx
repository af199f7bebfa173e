import { sum } from "d3";
import type { JSX } from "preact";
import { Choosable } from "../../figure/choosable";
import { INK, MUTED } from "../../figure/palette";
import { counted, formatCount, formatShare } from "../../text/format";
import { markColour } from "./blocks";
import { type Bundle, type Flow, FOLDED, type Ribbon, type Station } from "./flow";
import { flagsOf, markName, plainMark } from "./paths";
import type { PictureProps } from "./picture";

const BAR = 16;
const GAP = 14;
const TOP = 24;
const FOOT = 22;

type Props = PictureProps & { flow: Flow };

/** The place, name and colour of each station and ribbon. */
function drawingOf({ flow, axes, layout, size }: Props) {
  const { total } = layout;
  const last = flow.periods.length - 1;
  const levels = [...new Set(flow.stations.map(({ state }) => state))].sort((a, b) => b - a);
  const scale = (size.height - TOP - FOOT - GAP * levels.length) / total;
  const x = ({ column }: Pick<Station, "column">): number =>
    8 + (column * (size.width - 16 - BAR)) / Math.max(1, last);
  const y = ({ top, state }: Station): number => TOP + top * scale + GAP * levels.indexOf(state);
  const name = ({ state }: Station): string =>
    state === FOLDED ? "other" : markName(axes, plainMark(state));
  const colour = ({ state }: Station): string =>
    state === FOLDED ? "#8d97a3" : markColour(plainMark(state), axes.states.length);
  const when = ({ column }: Pick<Station, "column">): string =>
    axes.periods[flow.periods[column] as number] ?? "";

  const outline = ({ from, to, leaves, arrives }: Ribbon, patients: number): string => {
    const [x0, x1, y0, y1] = [
      x(from) + BAR,
      x(to),
      y(from) + leaves * scale,
      y(to) + arrives * scale,
    ];
    const [middle, thick] = [(x0 + x1) / 2, patients * scale];
    return `M${x0},${y0}C${middle},${y0} ${middle},${y1} ${x1},${y1}v${thick}C${middle},${y1 + thick} ${middle},${y0 + thick} ${x0},${y0 + thick}z`;
  };
  return { last, scale, x, y, name, colour, when, outline };
}

function Labels(props: Props): JSX.Element {
  const { flow, anchor, size } = props;
  const { last, scale, x, y, name, when } = drawingOf(props);
  const side = (column: number): "start" | "end" => (column === last ? "end" : "start");
  return (
    <>
      <g
        pointer-events="none"
        stroke="#fff"
        stroke-width="2.5"
        stroke-linejoin="round"
        paint-order="stroke"
      >
        {flow.stations.map((station) => (
          <text
            key={`${station.column} ${station.state}`}
            x={x(station) + (station.column === last ? -5 : BAR + 5)}
            y={y(station) + (station.patients * scale) / 2 + 4}
            text-anchor={side(station.column)}
          >
            {name(station)} {formatCount(station.patients)}
          </text>
        ))}
      </g>
      {flow.periods.map((period, column) => (
        <text
          key={period}
          x={x({ column }) + (column === last ? BAR : 0)}
          y="14"
          text-anchor={side(column)}
          font-weight="600"
        >
          {when({ column })}
        </text>
      ))}
      <text x={size.width / 2} y={size.height - 6} text-anchor="middle" fill={MUTED}>
        Periods by their start, counted from {anchor}
      </text>
    </>
  );
}

export function FlowPicture(props: Props): JSX.Element {
  const { flow, layout, highlighted, onHighlight } = props;
  const { total } = layout;
  const { scale, x, y, name, colour, when, outline } = drawingOf(props);
  const flags = highlighted && flagsOf(highlighted, total);
  const lit = ({ strands }: Bundle): number =>
    sum(
      strands,
      ({ patients, members }) =>
        (patients * sum(members, (member) => flags?.[member])) / members.length,
    );
  const mark = (bundle: Bundle, what: string, shape: JSX.Element): JSX.Element => {
    const label = `${what}: ${counted(bundle.patients, "patient")} (${formatShare(bundle.patients / total)})`;
    const members = () =>
      Uint32Array.from(bundle.strands.flatMap((strand) => Array.from(strand.members)));
    const chosen =
      Math.round(lit(bundle)) === bundle.patients &&
      sum(bundle.strands, (strand) => strand.members.length) === highlighted?.length;
    return (
      <Choosable
        key={what}
        class="flow-mark"
        transform=""
        label={label}
        tip={label}
        chosen={chosen}
        onChoose={() => onHighlight(chosen ? undefined : members())}
        shape={shape}
      />
    );
  };

  return (
    <g font-size="11" fill={INK}>
      {flow.ribbons.map((ribbon) =>
        mark(
          ribbon,
          `From ${name(ribbon.from)} at ${when(ribbon.from)} to ${name(ribbon.to)} at ${when(ribbon.to)}`,
          <>
            <path
              class="frame"
              d={outline(ribbon, ribbon.patients)}
              fill={colour(ribbon.from)}
              fill-opacity={flags ? 0.15 : 0.6}
            />
            {flags && <path d={outline(ribbon, lit(ribbon))} fill={colour(ribbon.from)} />}
          </>,
        ),
      )}
      {flow.stations.map((station) =>
        mark(
          station,
          `${name(station)} at ${when(station)}`,
          <rect
            class="frame"
            x={x(station)}
            y={y(station)}
            width={BAR}
            height={Math.max(1, station.patients * scale)}
            fill={colour(station)}
            stroke={INK}
            stroke-width="0.7"
          />,
        ),
      )}
      <Labels {...props} />
    </g>
  );
}
