import { sort } from "d3";
import type { JSX } from "preact";
import { axisFor } from "../../explorer/axis";
import { Brush } from "../../explorer/brush";
import { markTip } from "../../explorer/captions";
import { type Channel, shapePath, UNLISTED_KEY } from "../../explorer/channels";
import type { Binding } from "../../explorer/encodings";
import { describeFit, FitCurve } from "../../explorer/fit";
import { Axes, legendOf, type Plot, plotIn } from "../../explorer/guides";
import type { Links } from "../../explorer/links";
import { limitAround, type Mark } from "../../explorer/marks";
import { type Column, isNumber } from "../../explorer/variables";
import type { Size } from "../../figure/frame";
import { HATCHED } from "../../figure/hatch";
import { INK } from "../../figure/palette";
import type { PolynomialFit } from "../../generated/cohortmap/v1/curves_pb";
import { overlap, placePoints, pointsIn, tileOf } from "./layout";

const ARROW = "M0,0L-9,-4.5L-9,4.5Z";

export interface Looks {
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

interface Props {
  x: Binding;
  y: Binding;
  size: Size;
  /** Of every step of the scroll, and of this one. */
  all: Mark[];
  now: Mark[];
  looks: Looks;
  /** The marks are a density, and fill their bins. */
  tiled: boolean;
  name?: Column;
  columns: Column[];
  links: Links;
  unlisted: boolean;
  fit?: PolynomialFit;
}

export function ScatterPicture(props: Props): JSX.Element {
  const { x, y, size, all, now, looks, tiled, name, columns, links, unlisted, fit } = props;
  const fitName = fit
    ? `${links.byRow ? "Least squares" : "Fitted to the bins"}: ${describeFit(fit)}`
    : "";
  const legend = legendOf(
    [
      ...Object.values<Channel<unknown>>({ ...looks }).map(({ key }) => key),
      unlisted ? UNLISTED_KEY : undefined,
      fit?.degree ? { title: fitName, entries: [] } : undefined,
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
      {unlisted && (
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
        {fit && fit.degree > 0 && (
          <FitCurve
            {...{ fit, plot }}
            bindings={[x, y]}
            axes={[across, up]}
            colour={INK}
            tip={fitName}
          />
        )}
      </Brush>
      {legend.draw(size.height)}
    </g>
  );
}
