// Survival curves with their intervals, above the numbers at risk.
import { area, line, max, type ScaleLinear, scaleLinear, sort } from "d3";
import type { JSX } from "preact";
import { SERIES } from "../../explorer/channels";
import { INK, MUTED, RULE, UNKNOWN } from "../../figure/palette";
import { measureText } from "../../figure/type";
import type { SurvivalPoint, SurvivalResult } from "../../generated/cohortmap/v1/survival_pb";
import { shorten } from "../../text/fit";
import { counted, formatCount, formatShare } from "../../text/format";
import { under } from "../../text/sheet";
import { type Exhibit, pInWords, stratumName } from "./exhibit";

const PLOT = { top: 10, bottom: 350 };
const ROW = 16;
const TABLE = PLOT.bottom + 58;
const MOST_BANDS = 8;
const MOST_TICKS = 8;

/** Label heights near those wanted, a line apart and no lower than `lowest`. */
function apart(wanted: number[], lowest: number): number[] {
  const order = sort([...wanted.keys()], (at) => wanted[at]);
  const placed = [...wanted];
  let edge = -Infinity;
  for (const at of order) edge = placed[at] = Math.max(placed[at] ?? 0, edge + 13);
  edge = lowest + 13;
  for (const at of order.reverse()) edge = placed[at] = Math.min(placed[at] ?? 0, edge - 13);
  return placed;
}

type Scale = ScaleLinear<number, number>;

/** The axes, and the numbers at risk under their ticks. */
function Frame(props: {
  result: SurvivalResult;
  outcome: string;
  x: Scale;
  y: Scale;
}): JSX.Element {
  const { result, outcome, x, y } = props;
  const { curves, step } = result;
  const [left = 0, right = 0] = x.range();
  const steps = max(curves, ({ points }) => points.length - 1) || 1;
  const every =
    [1, 2, 3, 5, 10, 20, 50, 100, 1000].find((one) => steps / one <= MOST_TICKS) ?? steps;
  const ticks = [...Array(steps + 1).keys()].filter((at) => at % every === 0);
  return (
    <>
      {y.ticks(5).map((share) => (
        <g key={share} transform={`translate(${left},${y(share)})`}>
          <path d={`M0,0H${right - left}`} stroke={UNKNOWN} />
          <text x="-6" y="4" text-anchor="end">
            {formatShare(share)}
          </text>
        </g>
      ))}
      <path d={`M${left},${PLOT.top}V${PLOT.bottom}H${right}`} fill="none" stroke={RULE} />
      <g text-anchor="middle">
        {ticks.map((at) => (
          <g key={at} transform={`translate(${x(at * step)},0)`}>
            <path d={`M0,${PLOT.bottom}v4`} stroke={RULE} />
            <text y={PLOT.bottom + 16}>{Number((at * step).toPrecision(12))}</text>
            {curves.map(({ name, points }, row) => (
              <text key={name} y={TABLE + (row + 1) * ROW} fill={INK}>
                {points[at] ? formatCount(points[at].atRisk) : "–"}
              </text>
            ))}
          </g>
        ))}
        <g font-size="12" fill={INK}>
          <text x={(left + right) / 2} y={PLOT.bottom + 34}>
            {result.time}
          </text>
          <text transform={`translate(${left - 46},${y(0.5)}) rotate(-90)`}>
            {shorten(`Patients without ${outcome}`, PLOT.bottom - PLOT.top, 12, measureText)}
          </text>
        </g>
      </g>
      <text y={TABLE} font-weight="bold" fill={INK}>
        Number at risk
      </text>
    </>
  );
}

function draw(result: SurvivalResult, outcome: string, width: number): JSX.Element {
  const { curves, step } = result;
  const names = curves.map(({ name }) =>
    shorten(stratumName(result.by, name), 120, 11, measureText),
  );
  const room = max(names, (name) => measureText(name, 11)) ?? 0;
  const [left, right] = [Math.max(58, room + 48), width - room - 26];
  const steps = max(curves, ({ points }) => points.length - 1) || 1;
  const x = scaleLinear([0, steps * step], [left, right]);
  const y = scaleLinear([0, 1], [PLOT.bottom, PLOT.top]);
  const ends = apart(
    curves.map(({ points }) => y(points.at(-1)?.survival ?? 1)),
    PLOT.bottom,
  );
  const time = (point: SurvivalPoint) => x(point.time);
  const trace = line(time, (point) => y(point.survival));
  const band = area(
    time,
    (point) => y(point.low),
    (point) => y(point.high),
  );
  const look = (at: number) => ({
    stroke: SERIES[at % SERIES.length],
    "stroke-dasharray": at < SERIES.length ? undefined : "5 3",
  });

  return (
    <g font-size="11" fill={MUTED}>
      <Frame {...{ result, outcome, x, y }} />
      {curves.length <= MOST_BANDS &&
        curves.map(({ name, points }, at) => (
          <path key={name} d={band(points) ?? ""} fill={look(at).stroke} opacity="0.16" />
        ))}
      {curves.map(({ name, points }, at) => {
        const last = points.at(-1);
        return (
          <g key={name} fill={INK}>
            <path d={trace(points) ?? ""} fill="none" stroke-width="2" {...look(at)} />
            {last && curves.length > 1 && (
              <>
                <path
                  d={`M${x(last.time)},${y(last.survival)}H${right}L${right + 12},${ends[at]}`}
                  fill="none"
                  stroke={look(at).stroke}
                  stroke-dasharray="1 3"
                />
                <text x={right + 15} y={(ends[at] ?? 0) + 4}>
                  {names[at]}
                </text>
              </>
            )}
            <path d={`M0,${TABLE + (at + 1) * ROW - 4}h14`} stroke-width="3" {...look(at)} />
            <text x="19" y={TABLE + (at + 1) * ROW}>
              {names[at]}
            </text>
            {points.map((point) => (
              <circle
                key={point.time}
                cx={x(point.time)}
                cy={y(point.survival)}
                r="6"
                opacity="0"
                data-tip={`${names[at]}, at ${point.time}\n${formatShare(point.survival)} (${formatShare(point.low)} to ${formatShare(point.high)})\n${formatCount(point.atRisk)} at risk`}
              />
            ))}
          </g>
        );
      })}
      {result.logRankP !== undefined && (
        <text x={left + 10} y={PLOT.bottom - 10} font-size="12" fill={INK}>
          Log-rank {pInWords(result.logRankP)}
        </text>
      )}
    </g>
  );
}

export function survivalExhibit(result: SurvivalResult, outcome: string): Exhibit {
  const { curves, by, patients, step, protection } = result;
  const bands =
    curves.length <= MOST_BANDS
      ? "Bands are 95% confidence intervals."
      : "The intervals are in the table.";
  const floor = protection?.floor ?? 1;
  return {
    name: "survival",
    title: `Time to ${outcome}${by && `, by ${by}`}`,
    caption: `Life tables of ${counted(patients, "patient")}, joined at steps of ${step}. ${bands} A curve ends where too few are at risk.`,
    height: TABLE + ROW * curves.length + 10,
    draw: (width) => draw(result, outcome, width),
    sheet: () => ({
      name: "Survival",
      columns: [
        by || "Patients",
        result.time,
        "At risk",
        "Events",
        "Survival",
        "95% from",
        "95% to",
      ],
      rows: curves.flatMap(({ name, points }) =>
        points.map((point) => [
          name,
          point.time,
          point.atRisk,
          point.fewEvents ? under(floor) : point.events,
          point.survival,
          point.low,
          point.high,
        ]),
      ),
    }),
  };
}
