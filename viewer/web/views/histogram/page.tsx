import { extent, group, nice, range } from "d3";
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { binCaveats, census, NO_MARKS } from "../../explorer/captions";
import { SERIES } from "../../explorer/channels";
import { BinChoice, Chart, detailOf, isOn, Toggle } from "../../explorer/chart";
import { useCurves } from "../../explorer/curves";
import type { Bindings } from "../../explorer/encodings";
import { bind, filters } from "../../explorer/encodings";
import { degreeOf, FitChoice, whyNoFit } from "../../explorer/fit";
import { useLinks } from "../../explorer/links";
import type { Mark } from "../../explorer/marks";
import type { Marks } from "../../explorer/use_marks";
import { useMarks } from "../../explorer/use_marks";
import { type Column, hasFewValues, isNumber } from "../../explorer/variables";
import type { Settings } from "../../study/address";
import type { Encoding, View, ViewProps } from "../../study/study";
import { labelOf } from "../../text/format";
import { Select } from "../../widgets/fields";
import { HistogramDrawing } from "./drawing";
import {
  amountSeries,
  barCell,
  binEnds,
  binName,
  binner,
  COUNT,
  fillBins,
  MOST_SERIES,
  pointsOf,
  splitSeries,
} from "./layout";
import { STYLES } from "./picture";

const SERIES_KEYS = range(1, MOST_SERIES + 1).map((number) => `series${number}`);
const COLOURS = [...SERIES, "#882255", "#117733"];
const ENCODINGS: Encoding[] = [
  { key: "x", label: "X", takes: "number or category", canLog: true },
  { key: "split", label: "Split", takes: "few values" },
  ...SERIES_KEYS.map((key, at): Encoding => ({ key, label: `Series ${at + 1}`, takes: "number" })),
];

/** The series, and axes that hold every step of the scroll, so that they stand still while it plays. */
function useWhole(settings: Settings, { x, split }: Bindings, amounts: Column[], marks: Marks) {
  const [stacked, total] = [isOn(settings, "stacked"), isOn(settings, "total")];
  const hidden = settings.list("hidden") ?? [];
  const { scroll } = useLinks();
  const detail = detailOf(settings);

  return useMemo(() => {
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
}

function lookOf(settings: Settings) {
  return {
    style: STYLES.find((one) => one === settings.text("style")) ?? "bars",
    stacked: isOn(settings, "stacked"),
    top: Number(settings.text("top")),
  };
}

function SeriesChoice({
  settings,
  offered,
}: {
  settings: Settings;
  offered: { name: string }[];
}): JSX.Element {
  const hidden = settings.list("hidden") ?? [];
  const toggle = (name: string): void =>
    settings.change({
      hidden: hidden.includes(name) ? hidden.filter((one) => one !== name) : [...hidden, name],
    });
  return (
    <div class="chart-options">
      {offered.map(({ name }) => (
        <label key={name} class="toggle">
          <input type="checkbox" checked={!hidden.includes(name)} onChange={() => toggle(name)} />
          {name}
        </label>
      ))}
      <Toggle settings={settings} name="stacked" label="Stacked" />
    </div>
  );
}

function Options({
  study,
  settings,
  x,
  amounts,
}: ViewProps & { x?: Column; amounts: boolean }): JSX.Element {
  const { style, top } = lookOf(settings);
  return (
    <>
      <Select
        label="Style"
        bare
        options={STYLES.map((one) => [one, `As ${one}`])}
        value={style}
        onChange={(chosen) => settings.change({ style: chosen })}
      />
      {x && !hasFewValues(x) && <BinChoice settings={settings} />}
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
      {amounts && <Toggle settings={settings} name="total" label="Totals" />}
      <FitChoice study={study} settings={settings} />
    </>
  );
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
  const whole = useWhole(settings, bound, amounts, marks);
  const { offered, series } = whole;
  const bins = whole.fill(marks.now);
  const counted = links.byRow ? "Rows" : "Patients";
  const what = amounts.length === 1 && amounts[0] ? ` ${labelOf(amounts[0])}` : "";
  const measure =
    amounts.length === 0 ? counted : `${isOn(settings, "total") ? "Total" : "Mean"}${what}`;

  const degree = degreeOf(settings);
  const numeric = x && isNumber(x.column);
  const sets = () => series.map((one, at) => pointsOf(bins, one, at, !isOn(settings, "total")));
  const fitted = useCurves(
    study,
    numeric && degree > 0
      ? { x, degree, sets: sets(), measure: [measure, ...series.map(({ name }) => name)].join() }
      : undefined,
  );
  const scene = {
    ...whole,
    bins,
    measure,
    split,
    fits: fitted.result?.fits ?? [],
    onSelect: links.select,
    ...lookOf(settings),
  };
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
      working={fitted.waiting}
      caveats={binCaveats(marks)}
      empty={
        x
          ? whole.ends.length === 0 && NO_MARKS
          : "Drag a variable onto X. Series then show other variables along it."
      }
      unused={[degree > 0 && x && !numeric && "A fit needs a number on X.", whyNoFit(fitted)]}
      remarks={offered.length > 1 && <SeriesChoice settings={settings} offered={offered} />}
      options={<Options {...{ study, settings }} x={x?.column} amounts={amounts.length > 0} />}
      sheet={() => ({
        name: "Bins",
        columns: [x?.column.name ?? "", ...series.map(({ name }) => name)],
        rows: bins.map((bin) => [binName(bin, x?.column), ...bin.bars.map(barCell)]),
      })}
      draw={(size) => (x ? <HistogramDrawing {...scene} x={x} size={size} /> : <g />)}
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
