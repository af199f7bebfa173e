import { format, sort } from "d3";
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { axisFor } from "../../explorer/axis";
import { Brush } from "../../explorer/brush";
import { binCaveats, census, markTip, NO_MARKS } from "../../explorer/captions";
import {
  type Channel,
  colourChannel,
  densityChannel,
  opacityChannel,
  radiusChannel,
  shapeChannel,
  shapePath,
  UNLISTED_KEY,
} from "../../explorer/channels";
import { BinChoice, Chart, detailOf, isOn, Toggle } from "../../explorer/chart";
import { type Binding, bind, filters } from "../../explorer/encodings";
import { Axes, legendOf, type Plot, plotIn } from "../../explorer/guides";
import { useLinks } from "../../explorer/links";
import { limitAround, type Mark, markSheet } from "../../explorer/marks";
import { useMarks } from "../../explorer/use_marks";
import { type Column, hasFewValues, isNumber } from "../../explorer/variables";
import type { Size } from "../../figure/frame";
import { HATCHED } from "../../figure/hatch";
import { INK } from "../../figure/palette";
import type { Encoding, View, ViewProps } from "../../study/study";
import { labelOf } from "../../text/format";
import { fitLine, overlap, placePoints, pointsIn, tileOf } from "./layout";

const ENCODINGS: Encoding[] = [
  { key: "x", label: "X", takes: "number or category", frames: true, canLog: true },
  { key: "y", label: "Y", takes: "number or category", frames: true, canLog: true },
  { key: "radius", label: "Radius", takes: "number", canLog: true },
  { key: "colour", label: "Colour", takes: "number or category", canLog: true },
  { key: "opacity", label: "Opacity", takes: "number", canLog: true },
  { key: "shape", label: "Shape", takes: "few values" },
  { key: "name", label: "Name", takes: "anything" },
];
const LARGEST_RADIUS = 22;
const ARROW = "M0,0L-9,-4.5L-9,4.5Z";

interface Looks {
  radius: Channel<number>;
  colour: Channel<string>;
  opacity: Channel<number>;
  shape: Channel<number>;
}

function tilePath({ left, right, top, bottom }: Plot, { x, y }: { x: number; y: number }): string {
  return `M${left - x},${top - y}H${right - x}V${bottom - y}H${left - x}Z`;
}

function extents(marks: Mark[], { column }: Binding) {
  return marks.flatMap((mark) => mark.edges?.get(column.name) ?? mark.values.get(column.name));
}

function ScatterPage({ study, settings }: ViewProps): JSX.Element {
  const links = useLinks();
  const bound = bind(ENCODINGS, settings, links.columns);
  const { x, y, shape } = bound;
  const name = links.byRow ? bound.name?.column : undefined;
  const shown = ["radius", "colour", "opacity", "shape"].flatMap((key) => bound[key]?.column ?? []);
  const marks = useMarks(study, links, {
    by: x && y ? [x, y, ...(shape ? [shape] : [])] : [],
    shown,
    label: name,
    filters: filters(ENCODINGS, bound),
    detail: detailOf(settings),
  });
  const columns = [...new Set([...(x && y ? [x.column, y.column] : []), ...shown])];
  const placeable = (mark: Mark) =>
    [x, y].every((axis) => {
      const value = axis && mark.values.get(axis.column.name);
      return value !== undefined && (!axis?.log || Number(value) > 0);
    });
  const choice = JSON.stringify(settings.all());
  const all = useMemo(() => marks.all.filter(placeable), [marks.all, choice]);
  const now = marks.now.filter(placeable);
  // Plain bins of two numbers are a density, which fills its tiles.
  const tiled =
    shown.length === 0 &&
    all.length > 0 &&
    columns.every((column) => all[0]?.edges?.has(column.name));
  const looks = useMemo(
    (): Looks => ({
      radius: tiled ? { of: () => 0 } : radiusChannel(bound.radius, all, LARGEST_RADIUS),
      colour: tiled ? densityChannel(all) : colourChannel(bound.colour, all),
      opacity: opacityChannel(bound.opacity, all),
      shape: shapeChannel(shape, all),
    }),
    [all],
  );

  const draw = (size: Size): JSX.Element => {
    if (!x || !y) return <g />;
    const legend = legendOf(
      [
        ...Object.values<Channel<unknown>>({ ...looks }).map(({ key }) => key),
        marks.unlisted ? UNLISTED_KEY : undefined,
      ],
      size.width,
    );
    const plot = plotIn(size, legend.height, { column: x.column, values: extents(all, x) });
    const across = axisFor(x, extents(all, x), [plot.left, plot.right]);
    const up = axisFor(y, extents(all, y), [plot.bottom, plot.top]);
    const points = sort(
      placePoints(now, [x.column.name, y.column.name], [across, up], plot),
      ({ mark }) => mark.chosen > 0,
      ({ mark }) => -looks.radius.of(mark),
    );
    const fits = isOn(settings, "line") && isNumber(x.column) && isNumber(y.column);
    const line = fits ? fitLine(points, plot) : undefined;
    const tile = (mark: Mark) => tileOf(mark, [x.column.name, y.column.name], [across, up], plot);
    const select = (box: Plot): void => {
      const hit = (
        tiled
          ? points.filter(({ mark, arrow }) => !arrow && overlap(tile(mark), box))
          : pointsIn(points, box, ({ mark }) => looks.radius.of(mark))
      ).map(({ mark }) => mark);

      // Chosen by name, they stay chosen as the scroll moves them.
      const named = name && hit.length <= 200 && hit.every((mark) => mark.values.has(name.name));
      const by = named && !isNumber(name) ? [name] : [x.column, y.column];
      links.select(hit.length > 0 ? by.map((column) => limitAround(hit, column)) : []);
    };
    return (
      <g>
        {marks.unlisted && (
          <path class="unlisted" d={tilePath(plot, { x: 0, y: 0 })} fill={HATCHED} opacity="0.55" />
        )}
        <Axes plot={plot} x={across} y={up} />
        <Brush plot={plot} onBrush={select}>
          {points.map(({ mark, arrow, ...at }) => (
            <path
              key={mark.id}
              class={arrow ? "point beyond" : "point"}
              d={
                arrow
                  ? ARROW
                  : tiled
                    ? tilePath(tile(mark), at)
                    : shapePath(looks.shape.of(mark), looks.radius.of(mark))
              }
              transform={
                arrow
                  ? `translate(${arrow.x},${arrow.y}) rotate(${arrow.angle})`
                  : `translate(${at.x},${at.y})`
              }
              fill={looks.colour.of(mark)}
              stroke="#fff"
              stroke-width="0.6"
              opacity={
                tiled ? 1 : looks.opacity.of(mark) * (0.13 + (0.87 * mark.chosen) / mark.count)
              }
              data-tip={markTip(mark, links.byRow, name, columns)}
            />
          ))}
          {line && (
            <g>
              <path
                d={`M${line.x1},${line.y1}L${line.x2},${line.y2}`}
                stroke={INK}
                stroke-width="1.5"
              />
              <text
                x={line.r > 0 ? plot.left + 6 : plot.right - 6}
                y={plot.top + 12}
                text-anchor={line.r > 0 ? "start" : "end"}
                font-size="12"
                fill={INK}
              >
                {links.byRow ? "Least squares" : "Fitted to the bins"}, r = {format(".2f")(line.r)}
              </text>
            </g>
          )}
        </Brush>
        {legend.draw(size.height)}
      </g>
    );
  };

  return (
    <Chart
      study={study}
      settings={settings}
      name="scatter"
      title={x && y ? `${labelOf(y.column)} by ${labelOf(x.column)}` : "Scatter plot"}
      subtitle={census(now, marks, links)}
      answer={marks.answer}
      caveats={binCaveats(marks)}
      unused={[
        bound.name && !name && "Name is not used: a mark here is a bin of many patients.",
        isOn(settings, "line") &&
          x &&
          y &&
          !(isNumber(x.column) && isNumber(y.column)) &&
          "A fitted line needs a number on both X and Y.",
      ]}
      empty={x && y ? all.length === 0 && NO_MARKS : "Drag variables onto X and Y."}
      options={
        <>
          <Toggle settings={settings} name="line" label="Fitted line" />
          {!links.byRow && [x, y].some((axis) => axis && !hasFewValues(axis.column)) && (
            <BinChoice settings={settings} />
          )}
        </>
      }
      sheet={() => markSheet("Points", now, name ? [name, ...columns] : columns)}
      draw={draw}
    />
  );
}

function start(columns: Column[]): Record<string, string | undefined> {
  const varied = columns.filter((column) => !hasFewValues(column) && column.sd > 0);
  const sound = varied.filter(({ sites }) => sites.every(({ warning }) => !warning));
  // A part of the date belongs across, and two of them together say nothing.
  const calendar = sound.filter(({ name }) => /^(year|quarter|month|week|day)$/i.test(name));
  const fullest = sort(
    sound.filter((one) => !calendar.includes(one)),
    ({ mean, sd }) => mean > 0 && sd > 2 * mean, // A long tail would crowd the rest into a corner.
    ({ count }) => -count,
  );
  const [x, y] = [...calendar.slice(-1), ...fullest];
  const name = columns.find(
    ({ levels, ...column }) =>
      column.sites.length === 1 && !isNumber(column) && (levels.length === 0 || levels.length > 30),
  );
  return { x: x?.name, y: y?.name, name: name?.name };
}

export const SCATTER: View = {
  id: "scatter",
  title: "Scatter",
  Page: ScatterPage,
  encodings: ENCODINGS,
  start,
};
