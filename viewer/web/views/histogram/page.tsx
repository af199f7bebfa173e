import { extent, group, nice, range, sort } from "d3";
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { amountAxis, axisFor } from "../../explorer/axis";
import { Brush } from "../../explorer/brush";
import { binCaveats, census, NO_MARKS } from "../../explorer/captions";
import { SERIES } from "../../explorer/channels";
import { BinChoice, Chart, detailOf, isOn, Toggle } from "../../explorer/chart";
import { bind, filters } from "../../explorer/encodings";
import { Axes, legendOf, type Plot, plotIn } from "../../explorer/guides";
import { useLinks } from "../../explorer/links";
import { limitAround, type Mark } from "../../explorer/marks";
import { useMarks } from "../../explorer/use_marks";
import {
  type Column,
  formatAmount,
  formatValue,
  hasFewValues,
  type Value,
} from "../../explorer/variables";
import type { Size } from "../../figure/frame";
import type { Encoding, View, ViewProps } from "../../study/study";
import { labelOf } from "../../text/format";
import { Select } from "../../widgets/fields";
import {
  amountSeries,
  type Bin,
  barCell,
  binner,
  COUNT,
  fillBins,
  MOST_SERIES,
  splitSeries,
} from "./layout";
import { guardKeys, SeriesMarks, STYLES } from "./picture";

const SERIES_KEYS = range(1, MOST_SERIES + 1).map((number) => `series${number}`);
const COLOURS = [...SERIES, "#882255", "#117733"];
const ENCODINGS: Encoding[] = [
  { key: "x", label: "X", takes: "number or category", canLog: true },
  { key: "split", label: "Split", takes: "few values" },
  ...SERIES_KEYS.map((key, at): Encoding => ({ key, label: `Series ${at + 1}`, takes: "number" })),
];

function binEnds({ middle, edges }: Bin): Value[] {
  return edges ?? (typeof middle === "number" ? [middle - 0.5, middle + 0.5] : [middle, middle]);
}

function binName({ middle, edges }: Bin, column: Column | undefined): string {
  return (edges ?? [middle]).map((value) => formatValue(column, value)).join(" to ");
}

function HistogramPage({ study, settings }: ViewProps): JSX.Element {
  const links = useLinks();
  const bound = bind(ENCODINGS, settings, links.columns);
  const { x, split } = bound;
  const amounts = [...new Set(SERIES_KEYS.flatMap((key) => bound[key]?.column ?? []))];
  const detail = detailOf(settings);
  const marks = useMarks(study, links, {
    by: x ? [x, ...(split ? [split] : [])] : [],
    shown: amounts,
    filters: filters(ENCODINGS, bound),
    detail,
  });
  const style = STYLES.find((one) => one === settings.text("style")) ?? "bars";
  const [stacked, total] = [isOn(settings, "stacked"), isOn(settings, "total")];
  const hidden = settings.list("hidden") ?? [];
  const top = Number(settings.text("top"));
  const { scroll } = links;

  // The axes hold every step of the scroll, so that they stand still while it plays.
  const whole = useMemo(() => {
    const unsplit = amounts.length > 0 ? amounts.map((one) => amountSeries(one, total)) : [COUNT];
    const offered = splitSeries(unsplit, marks.all, split?.column).map((one, at) => ({
      ...one,
      colour: COLOURS[at] ?? "",
    }));
    const series = offered.filter(({ name }) => !hidden.includes(name));
    const toBin = x && binner(marks.all, x, detail);
    const fill = (some: Mark[]) =>
      x && toBin ? fillBins(some.map(toBin), x.column, series, stacked, marks) : [];
    const steps = group(
      marks.all,
      ({ values }) => scroll?.step && scroll.stepOf(values.get(scroll.column.name)),
    );
    const bins = [...steps.values()].flatMap(fill);
    const [low = 0, high = 0] = extent([
      0,
      ...bins.flatMap(({ bars }) => bars.map((bar) => bar?.high ?? 0)),
    ]);
    return {
      offered,
      series,
      fill,
      ends: bins.flatMap(binEnds),
      heights: nice(low, high || (low ? 0 : 1), 5),
    };
  }, [marks.all, JSON.stringify(settings.all()), scroll?.stepOf, !scroll?.step]);
  const { offered, series } = whole;
  const bins = whole.fill(marks.now);
  const counted = links.byRow ? "Rows" : "Patients";
  const what = amounts.length === 1 && amounts[0] ? ` ${labelOf(amounts[0])}` : "";
  const measure = amounts.length === 0 ? counted : `${total ? "Total" : "Mean"}${what}`;

  const draw = (size: Size): JSX.Element => {
    if (!x) return <g />;
    const entries = series.map(({ name, colour }) => ({ label: name, look: { colour } }));
    const title = split ? labelOf(split.column) : "";
    const legend = legendOf(
      [offered.length > 1 ? { title, entries } : undefined, ...guardKeys(bins)],
      size.width,
    );
    const plot = plotIn(size, legend.height, { column: x.column, values: whole.ends });
    const across = axisFor({ ...x, range: undefined }, whole.ends, [plot.left, plot.right]);
    const [floor, highest] = whole.heights;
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
      links.select(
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
        </Brush>
        {legend.draw(size.height)}
      </g>
    );
  };

  const toggle = (name: string): void =>
    settings.change({
      hidden: hidden.includes(name) ? hidden.filter((one) => one !== name) : [...hidden, name],
    });
  return (
    <Chart
      study={study}
      settings={settings}
      name="histogram"
      title={x ? `${measure} by ${labelOf(x.column)}` : "Histogram"}
      subtitle={census(
        bins.flatMap((bin) => bin.marks),
        marks,
        links,
      )}
      answer={marks.answer}
      caveats={binCaveats(marks)}
      empty={
        x
          ? whole.ends.length === 0 && NO_MARKS
          : "Drag a variable onto X. Series then show other variables along it."
      }
      remarks={
        offered.length > 1 && (
          <div class="chart-options">
            {offered.map(({ name }) => (
              <label key={name} class="toggle">
                <input
                  type="checkbox"
                  checked={!hidden.includes(name)}
                  onChange={() => toggle(name)}
                />
                {name}
              </label>
            ))}
            <Toggle settings={settings} name="stacked" label="Stacked" />
          </div>
        )
      }
      options={
        <>
          <Select
            label="Style"
            bare
            options={STYLES.map((one) => [one, `As ${one}`])}
            value={style}
            onChange={(chosen) => settings.change({ style: chosen })}
          />
          {x && !hasFewValues(x.column) && <BinChoice settings={settings} />}
          <label class="field inline">
            <span>Y up to</span>
            <input
              key={top > 0 ? top : ""}
              type="number"
              min="0"
              step="any"
              placeholder="auto"
              defaultValue={top > 0 ? String(top) : ""}
              onChange={(event) => settings.change({ top: event.currentTarget.value || undefined })}
            />
          </label>
          {amounts.length > 0 && <Toggle settings={settings} name="total" label="Totals" />}
        </>
      }
      sheet={() => ({
        name: "Bins",
        columns: [x?.column.name ?? "", ...series.map(({ name }) => name)],
        rows: bins.map((bin) => [binName(bin, x?.column), ...bin.bars.map(barCell)]),
      })}
      draw={draw}
    />
  );
}

export const HISTOGRAM: View = {
  id: "histogram",
  title: "Histogram",
  Page: HistogramPage,
  encodings: ENCODINGS,
  start: (columns) => ({
    x: columns.find((column) => !hasFewValues(column) && column.sd > 0)?.name,
  }),
};
