import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { binCaveats, census, NO_MARKS } from "../../explorer/captions";
import {
  colourChannel,
  densityChannel,
  opacityChannel,
  radiusChannel,
  shapeChannel,
} from "../../explorer/channels";
import { BinChoice, Chart, detailOf } from "../../explorer/chart";
import { useCurves } from "../../explorer/curves";
import { bind, filters } from "../../explorer/encodings";
import { degreeOf, FitChoice, whyNoFit } from "../../explorer/fit";
import { useLinks } from "../../explorer/links";
import { type Mark, markSheet, numberOf } from "../../explorer/marks";
import { useMarks } from "../../explorer/use_marks";
import { type Column, firstPair, hasFewValues, isNumber } from "../../explorer/variables";
import type { Encoding, View, ViewProps } from "../../study/study";
import { labelOf } from "../../text/format";
import { type Looks, ScatterPicture } from "./picture";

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

  const numeric = x && y && isNumber(x.column) && isNumber(y.column);
  const degree = degreeOf(settings);
  const points = (mark: Mark) => ({
    x: numberOf(mark, x?.column),
    y: numberOf(mark, y?.column),
    weight: mark.count,
  });
  const fitted = useCurves(
    study,
    numeric && degree > 0 ? { x, y, degree, sets: [now.map(points)] } : undefined,
  );
  const scene = {
    all,
    now,
    looks,
    tiled,
    name,
    columns,
    links,
    unlisted: marks.unlisted,
    fit: fitted.result?.fits[0],
  };

  return (
    <Chart
      study={study}
      settings={settings}
      name="scatter"
      title={x && y ? `${labelOf(y.column)} by ${labelOf(x.column)}` : "Scatter plot"}
      subtitle={census(now, marks, links)}
      answer={marks.answer}
      working={fitted.waiting}
      caveats={binCaveats(marks)}
      unused={[
        bound.name && !name && "Name is not used: a mark here is a bin of many patients.",
        degree > 0 && x && y && !numeric && "A fitted line needs a number on both X and Y.",
        whyNoFit(fitted),
      ]}
      empty={x && y ? all.length === 0 && NO_MARKS : "Drag variables onto X and Y."}
      options={
        <>
          <FitChoice study={study} settings={settings} />
          {!links.byRow && [x, y].some((axis) => axis && !hasFewValues(axis.column)) && (
            <BinChoice settings={settings} />
          )}
        </>
      }
      sheet={() => markSheet("Points", now, name ? [name, ...columns] : columns)}
      draw={(size) => (x && y ? <ScatterPicture {...scene} {...{ x, y, size }} /> : <g />)}
    />
  );
}

function start(columns: Column[]): Record<string, string | undefined> {
  const name = columns.find(
    ({ levels, ...column }) =>
      column.sites.length === 1 && !isNumber(column) && (levels.length === 0 || levels.length > 30),
  );
  return { ...firstPair(columns), name: name?.name };
}

export const SCATTER: View = {
  id: "scatter",
  title: "Scatter",
  Page: ScatterPage,
  encodings: ENCODINGS,
  start,
};
