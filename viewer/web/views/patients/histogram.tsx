// One column's distribution, with the selected patients over all. Dragging across it selects.
import { extent, max, range } from "d3";
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { Brush } from "../../explorer/brush";
import { divided } from "../../explorer/brush_keys";
import { ABOVE, INK, MUTED, RULE } from "../../figure/palette";
import { formatCount } from "../../text/format";
import { type Column, textOf } from "./patients";
import type { Span } from "./selection";

interface Props {
  column: Column;
  selected: number[] | undefined;
  span: Span | undefined;
  onSpan(span: Span | undefined): void;
}

const WIDTH = 280;
const HEIGHT = 38;
const MOST_BARS = 28;

/** Bars of equal width, or one to each value where there are few. Each knows its values' span. */
function barsOf({ values }: Column) {
  const distinct = [...new Set(values)]
    .filter((value) => !Number.isNaN(value))
    .sort((a, b) => a - b);
  const [low = 0, high = 0] = extent(distinct);
  const few = distinct.length <= MOST_BARS;
  const whole = distinct.every(Number.isInteger);
  const step = whole ? Math.ceil((high - low + 1) / MOST_BARS) : (high - low) / (MOST_BARS - 1e-6);
  const barOf = (value: number): number =>
    few ? distinct.indexOf(value) : Math.floor((value - low) / step);
  const spans = range(barOf(high) + 1).map((): Span => [Infinity, -Infinity]);
  for (const value of distinct) {
    const bar = barOf(value);
    spans[bar] = [Math.min(value, spans[bar]?.[0] ?? value), value];
  }
  const bars = values.map(barOf);
  const count = (patients: number[]): number[] => {
    const counts = spans.map(() => 0);
    for (const patient of patients) {
      const bar = bars[patient] ?? -1;
      if (bar >= 0) counts[bar] = (counts[bar] ?? 0) + 1;
    }
    return counts;
  };
  return { low, high, spans, count, all: count(range(values.length)) };
}

export function Histogram({ column, selected, span, onSpan }: Props): JSX.Element {
  const { low, high, spans, count, all } = useMemo(() => barsOf(column), [column]);
  const own = selected ? count(selected) : all;
  const step = WIDTH / Math.max(1, spans.length);
  const tallest = max(all) || 1;
  const text = ([from, to]: Span): string =>
    from === to ? textOf(column, from) : `${textOf(column, from)} to ${textOf(column, to)}`;
  const bar = (at: number, patients = 0, fill: string) => {
    const height = patients > 0 ? Math.max(1, (HEIGHT * patients) / tallest) : 0;
    return <rect x={at * step} y={HEIGHT - height} width={step - 1} height={height} fill={fill} />;
  };
  const brush = (left: number, right: number): void => {
    const touched = spans.slice(Math.max(0, Math.floor(left / step)), Math.floor(right / step) + 1);
    const [from, to] = extent(touched.flat().filter(Number.isFinite));
    onSpan(from === undefined || to === undefined ? undefined : [from, to]);
  };
  return (
    <figure class="distribution">
      <figcaption>
        <span>{column.title}</span>
        {span && (
          <button
            type="button"
            class="link"
            aria-label={`Clear ${column.label}`}
            onClick={() => onSpan(undefined)}
          >
            {text(span)} ×
          </button>
        )}
      </figcaption>
      {/* biome-ignore lint/a11y/useSemanticElements: SVG has no fieldset. */}
      <svg
        viewBox={`0 0 ${WIDTH} ${HEIGHT + 14}`}
        role="group"
        aria-label={`Histogram of ${column.label}`}
      >
        <Brush
          plot={{ left: 0, top: 0, right: WIDTH, bottom: HEIGHT }}
          bars={divided(0, WIDTH, spans.length)}
          onBrush={({ left, right }) => brush(left, right)}
        >
          {spans.map((values, at) => (
            <g
              key={at}
              data-tip={
                all[at]
                  ? `${text(values)}\n${formatCount(own[at] ?? 0)} of ${formatCount(all[at])}`
                  : undefined
              }
            >
              {bar(at, all[at], RULE)}
              {bar(at, own[at], selected ? ABOVE : MUTED)}
            </g>
          ))}
        </Brush>
        <g font-size="10.5" fill={INK}>
          <text y={HEIGHT + 12}>{textOf(column, low).slice(0, 22)}</text>
          <text x={WIDTH} y={HEIGHT + 12} text-anchor="end">
            {textOf(column, high).slice(0, 22)}
          </text>
        </g>
      </svg>
    </figure>
  );
}
