// The whole histogram: axes, series, fits and legend.
import { color, sort } from "d3";
import type { JSX } from "preact";
import { amountAxis, axisFor } from "../../explorer/axis";
import { Brush } from "../../explorer/brush";
import type { Binding } from "../../explorer/encodings";
import { describeFit, FitCurve } from "../../explorer/fit";
import { Axes, legendOf, type Plot, plotIn } from "../../explorer/guides";
import type { Limit } from "../../explorer/limits";
import { limitAround } from "../../explorer/marks";
import { formatAmount, type Value } from "../../explorer/variables";
import type { Size } from "../../figure/frame";
import type { PolynomialFit } from "../../generated/cohortmap/v1/curves_pb";
import { labelOf } from "../../text/format";
import { type Bin, binEnds, binName } from "./layout";
import type { Style } from "./picture";
import { guardKeys, SeriesMarks } from "./picture";

interface Props {
  size: Size;
  x: Binding;
  split?: Binding;
  offered: unknown[];
  series: { name: string; colour: string }[];
  bins: Bin[];
  /** What the axes must hold. */
  ends: Value[];
  heights: [number, number];
  measure: string;
  /** One for each series, or none. */
  fits: PolynomialFit[];
  style: Style;
  stacked: boolean;
  /** Where Y ends, if above 0. */
  top: number;
  onSelect(limits: Limit[]): void;
}

export function HistogramDrawing(props: Props): JSX.Element {
  const { size, x, split, offered, series, bins, ends, heights, measure } = props;
  const { fits, style, stacked, top, onSelect } = props;
  const fitted = (at: number) => (fits[at]?.degree ? fits[at] : undefined);
  const entries = series.map(({ name, colour }, at) => {
    const fit = fitted(at);
    // The R² of a few bars says little of the patients in them, so the legend has none.
    return { label: fit ? `${name} (fit of degree ${fit.degree})` : name, look: { colour } };
  });
  const title = split ? labelOf(split.column) : "";
  const legend = legendOf(
    [offered.length > 1 || fitted(0) ? { title, entries } : undefined, ...guardKeys(bins)],
    size.width,
  );
  const plot = plotIn(size, legend.height, { column: x.column, values: ends });
  const across = axisFor({ ...x, range: undefined }, ends, [plot.left, plot.right]);
  const [floor, highest] = heights;
  const ceiling = top > 0 ? top : highest;
  const named = ceiling < highest ? `${measure}, cut off at ${formatAmount(ceiling)}` : measure;
  const axis = amountAxis(named, [floor, ceiling], [plot.bottom, plot.top]);
  const up = { ...axis, at: (value: Value) => axis.at(Math.min(Number(value), ceiling)) };
  const placed = bins.map((bin) => {
    const [left = plot.left, right = plot.left] = binEnds(bin).map(across.at);
    const name = `${labelOf(x.column)} ${binName(bin, x.column)}`;
    return { ...bin, name, left: left - across.band * 0.42, right: right + across.band * 0.42 };
  });
  const select = (box: Plot): void => {
    const hit = placed.filter(
      ({ left, right, marks: own }) => own.length > 0 && right > box.left && left < box.right,
    );
    const above = hit.every(({ bars }) =>
      bars.every((bar) => box.bottom < (up.at(Math.max(0, bar?.high ?? 0)) ?? 0) - 4),
    );
    onSelect(
      above
        ? []
        : [
            limitAround(
              hit.flatMap((bin) => bin.marks),
              x.column,
            ),
          ],
    );
  };
  return (
    <g>
      <Axes plot={plot} x={across} y={up} />
      <Brush
        plot={plot}
        bars={sort(placed, ({ left }) => left).map(({ left, right }) => [left, right])}
        onBrush={select}
      >
        {series.map(({ name, colour }, at) => (
          <SeriesMarks
            key={name}
            bins={placed}
            y={up}
            style={style}
            name={name}
            colour={colour}
            at={at}
            abreast={stacked ? 1 : series.length}
          />
        ))}
        {series.map(({ name, colour }, at) => {
          const fit = fitted(at);
          return (
            fit && (
              <FitCurve
                key={name}
                {...{ fit, plot }}
                bindings={[x]}
                axes={[across, axis]}
                colour={color(colour)?.darker().formatHex() ?? colour}
                tip={`${name}\nOf the bars, and not of the patients: ${describeFit(fit)}`}
              />
            )
          );
        })}
      </Brush>
      {legend.draw(size.height)}
    </g>
  );
}
