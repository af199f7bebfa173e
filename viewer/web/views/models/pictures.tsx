// One picture for each model.

import { extent, format, group, max, nice, sum } from "d3";
import type { JSX } from "preact";
import { type Axis, amountAxis } from "../../explorer/axis";
import { NO_VALUE, SERIES } from "../../explorer/channels";
import { Axes, legendOf, plotIn } from "../../explorer/guides";
import type { Size } from "../../figure/frame";
import { ABOVE, amount, BELOW, INK, MUTED, RULE, UNKNOWN } from "../../figure/palette";
import { measureText } from "../../figure/type";
import type { Group } from "../../generated/cohortmap/v1/graph_pb";
import type {
  ClustersResult,
  PcaResult,
  RegressionResult,
} from "../../generated/cohortmap/v1/models_pb";
import { shortenApart, wrap } from "../../text/fit";
import {
  counted,
  formatCount,
  formatMean,
  formatNumber,
  formatShare,
  twoDecimals,
} from "../../text/format";
import type { Terms } from "./terms";

/** The names beside a picture's rows, in at most a third of its width. */
function rowNames(names: string[], { width }: Size) {
  const room = Math.min(width / 3, max(names, (name) => measureText(name, 12)) ?? 0);
  const texts = shortenApart(names, room, 12, measureText);
  const draw = (at: number, y: number): JSX.Element => (
    <text key={at} x={room + 4} y={y + 4} text-anchor="end" fill={INK} data-tip={names[at]}>
      {texts[at]}
    </text>
  );
  return { width: room + 14, draw };
}

/** A forest plot. The dots and the numbers beside them are in SDs, and the tips in real units. */
export function forestPlot(result: RegressionResult, terms: Terms, size: Size): JSX.Element {
  const { coefficients } = result;
  const outcome = terms(result.outcome).title;
  const names = rowNames(
    coefficients.map(({ name }) => terms(name).title),
    size,
  );
  const row = Math.min(70, (size.height - 60) / coefficients.length);
  const plot = {
    left: names.width,
    right: size.width - 150,
    top: 10,
    bottom: 10 + row * coefficients.length,
  };
  const ends = coefficients.map(({ estimate, standardised, low, high }) =>
    [low, high].map((end) => (estimate === 0 ? 0 : (end * standardised) / estimate)),
  );
  const [low = 0, high = 0] = extent([0, ...ends.flat()]);
  const x = amountAxis(
    "Change in the outcome, in SDs for one SD, with 95% interval",
    nice(low, high, 6),
    [plot.left, plot.right],
  );
  const none: Axis = { title: "", at: () => 0, ticks: [], band: 0 };
  return (
    <g font-size="12">
      <Axes plot={plot} x={x} y={none} />
      <path d={`M${x.at(0)},${plot.top}V${plot.bottom}`} stroke={MUTED} />
      {coefficients.map((term, at) => {
        const y = plot.top + (at + 0.5) * row;
        const colour = term.p >= 0.05 ? MUTED : term.estimate > 0 ? ABOVE : BELOW;
        const text = (value: number) => formatNumber(value, term.high - term.low);
        const { title, level } = terms(term.name);
        const real = `${text(term.estimate)} (${text(term.low)} to ${text(term.high)})${level ? "" : " per unit"}`;
        return (
          <g
            key={term.name}
            data-tip={`${title}\nChange in ${outcome}: ${real}\np = ${format(".2~g")(term.p)}`}
          >
            {names.draw(at, y)}
            <path
              d={`M${ends[at]?.map((end) => `${x.at(end)},${y}`).join("L")}`}
              stroke={colour}
              stroke-width="2"
            />
            <circle cx={x.at(term.standardised)} cy={y} r="4.5" fill={colour} />
            <text x={plot.right + 10} y={y + 4} fill={MUTED} font-size="11">
              {twoDecimals(term.standardised)} ({ends[at]?.map(twoDecimals).join(" to ")})
            </text>
          </g>
        );
      })}
    </g>
  );
}

/** Each component's share of the variance, above its loadings. */
export function loadingPlot(result: PcaResult, terms: Terms, size: Size): JSX.Element {
  const attributes = result.attributes.map((name) => terms(name).label);
  const names = rowNames(["Share of the variance", ...attributes], size);
  const shown = result.components.slice(0, 8);
  const column = Math.min(240, (size.width - names.width) / shown.length);
  const head = 130;
  const row = Math.min(52, (size.height - head - 34) / attributes.length);
  const entries = [
    { label: "rises with the component", look: { colour: ABOVE } },
    { label: "falls", look: { colour: BELOW } },
  ];
  return (
    <g font-size="12">
      {names.draw(0, head - 45)}
      {attributes.map((_, at) => names.draw(at + 1, head + (at + 0.5) * row))}
      {shown.map(({ share, loadings }, number) => {
        const height = (80 * share) / (shown[0]?.share ?? 1);
        return (
          <g
            key={number}
            transform={`translate(${names.width + (number + 0.5) * column},0)`}
            text-anchor="middle"
          >
            <rect x="-16" y={head - 26 - height} width="32" height={height} fill={RULE} />
            <text y={head - 31 - height} fill={INK}>
              {formatShare(share)}
            </text>
            <text y={head - 9} fill={INK} font-weight="bold">
              PC {number + 1}
            </text>
            <path d={`M0,${head}v${row * attributes.length}`} stroke={RULE} />
            {loadings.map((loading, at) => (
              <g
                key={at}
                transform={`translate(0,${head + (at + 0.5) * row})`}
                data-tip={`${attributes[at]}\nLoading ${twoDecimals(loading)} on component ${number + 1}`}
              >
                <path
                  d={`M0,0h${loading * column * 0.48}`}
                  stroke={loading > 0 ? ABOVE : BELOW}
                  stroke-width={row * 0.55}
                />
                {row > 12 && (
                  <text
                    x={loading > 0 ? -4 : 4}
                    y="4"
                    text-anchor={loading > 0 ? "end" : "start"}
                    font-size="11"
                    fill={MUTED}
                  >
                    {twoDecimals(loading)}
                  </text>
                )}
              </g>
            ))}
          </g>
        );
      })}
      {legendOf([{ title: "Loading", entries }], size.width).draw(
        head + row * attributes.length + 34,
      )}
    </g>
  );
}

function groupTip({ attributes }: ClustersResult, { description, count, mean }: Group): string {
  const means = attributes
    .slice(0, 12)
    .map((attribute, at) => `${attribute.label}: ${formatMean(attribute, mean[at] ?? 0)}`);
  return [description, counted(count, "patient"), ...means].join("\n");
}

/** The cells on their principal plane, coloured by cluster. */
export function clusterPlot(result: ClustersResult, size: Size): JSX.Element {
  const { cells, groups } = result;
  const colour = (id: number) => SERIES[id] ?? NO_VALUE;
  const entries = groups.slice(0, SERIES.length).map(({ id, description, count }) => ({
    label: `${id + 1}: ${description} (${formatCount(count)})`,
    look: { colour: colour(id) },
  }));
  const legend = legendOf([{ title: "Clusters", entries }], size.width);
  const plot = plotIn(size, legend.height);
  const axis = (title: string, values: number[], range: [number, number]) => {
    const [low = 0, high = 0] = extent(values);
    return amountAxis(`${title} principal component, in z-scores`, [low - 0.3, high + 0.3], range);
  };
  const x = axis(
    "First",
    cells.map((cell) => cell.x),
    [plot.left, plot.right],
  );
  const y = axis(
    "Second",
    cells.map((cell) => cell.y),
    [plot.bottom, plot.top],
  );
  const largest = max(cells, ({ count }) => count) ?? 1;
  // Rows, or an even sample of them, are many and of one weight.
  const widest = cells.filter(({ count }) => count === largest).length > cells.length / 2 ? 3 : 8;
  const members = group(cells, (cell) => cell.group);
  return (
    <g>
      <Axes plot={plot} x={x} y={y} />
      {groups.map((one) => (
        <g key={one.id} fill={colour(one.id)} opacity="0.75" data-tip={groupTip(result, one)}>
          {members.get(one.id)?.map((cell, at) => (
            <circle
              key={at}
              cx={x.at(cell.x)}
              cy={y.at(cell.y)}
              r={Math.max(2, widest * Math.sqrt(cell.count / largest))}
            />
          ))}
        </g>
      ))}
      {groups.map(({ id, count }) => {
        const centre = (of: "x" | "y") =>
          sum(members.get(id) ?? [], (cell) => cell[of] * cell.count) / count;
        return (
          <text
            key={id}
            x={x.at(centre("x"))}
            y={y.at(centre("y"))}
            dy="5"
            text-anchor="middle"
            font-size="15"
            font-weight="bold"
            fill={INK}
            stroke="#fff"
            stroke-width="4"
            paint-order="stroke"
          >
            {id + 1}
          </text>
        );
      })}
      {legend.draw(size.height)}
    </g>
  );
}

/** The map's units, shaded by their mean of one attribute. */
export function unitPlot(result: ClustersResult, shade: number, size: Size): JSX.Element {
  const { side, groups, cells } = result;
  const attribute = result.attributes[shade];
  const [low = 0, high = 0] = extent(groups, ({ mean }) => mean[shade]);
  const fill = (value = low) => amount((value - low) / (high - low || 1));
  const entries = [low, (low + high) / 2, high].map((value) => ({
    label: attribute ? formatMean(attribute, value) : "",
    look: { colour: fill(value) },
  }));
  const legend = legendOf(
    [
      {
        title: `Mean ${attribute?.label}`,
        entries: [...entries, { label: "no patients", look: { colour: UNKNOWN } }],
      },
    ],
    size.width,
  );
  const [width, height] = [size.width / side, (size.height - legend.height) / side];
  return (
    <g font-size="11" text-anchor="middle">
      <rect width={size.width} height={height * side} fill={UNKNOWN} />
      {groups.map((one) => {
        const { x = 0, y = 0 } = cells.find((cell) => cell.group === one.id) ?? {};
        const lines =
          width > 70
            ? wrap(one.description, width - 10, 11, measureText).slice(
                0,
                Math.max(0, (height - 28) / 13),
              )
            : [];
        return (
          <g
            key={one.id}
            transform={`translate(${x * width},${y * height})`}
            data-tip={groupTip(result, one)}
          >
            <rect
              width={width}
              height={height}
              fill={fill(one.mean[shade])}
              stroke="#fff"
              stroke-width="2"
            />
            {[formatCount(one.count), ...lines].map((line, at) => (
              <text
                key={at}
                x={width / 2}
                y={height / 2 + 4 + 13 * (at - lines.length / 2)}
                fill={INK}
                font-weight={at === 0 ? "bold" : undefined}
              >
                {line}
              </text>
            ))}
          </g>
        );
      })}
      <g text-anchor="start">{legend.draw(size.height)}</g>
    </g>
  );
}
