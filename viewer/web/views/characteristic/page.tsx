// How a pair's scores grow with the number of bins, beside what chance gives.
import { range } from "d3";
import type { JSX } from "preact";
import { binCaveats, census, NO_MARKS } from "../../explorer/captions";
import { SERIES } from "../../explorer/channels";
import { Chart } from "../../explorer/chart";
import { useCurves } from "../../explorer/curves";
import { bind, filters } from "../../explorer/encodings";
import { hasSelection, useLinks } from "../../explorer/links";
import { type Mark, numberOf } from "../../explorer/marks";
import { useMarks } from "../../explorer/use_marks";
import { firstPair } from "../../explorer/variables";
import type { CharacteristicCurves } from "../../generated/cohortmap/v1/curves_pb";
import type { Encoding, View, ViewProps } from "../../study/study";
import { labelOf } from "../../text/format";
import type { Sheet } from "../../text/sheet";
import { CurvesPicture, type Named } from "./picture";

const ENCODINGS: Encoding[] = [
  { key: "x", label: "X", takes: "number" },
  { key: "y", label: "Y", takes: "number" },
];

function namedCurves(all: CharacteristicCurves | undefined): Named[] {
  return [
    { name: "Y explained by X", score: "CR2", curve: all?.ratioXy },
    { name: "X explained by Y", score: "CR2", curve: all?.ratioYx },
    { name: "Shared information", score: "MI3", curve: all?.information },
  ].flatMap(({ curve, ...names }, at) =>
    curve ? { ...names, curve, colour: SERIES[at] ?? "" } : [],
  );
}

function curveSheet(curves: Named[]): Sheet {
  return {
    name: "Characteristic curves",
    columns: ["Bins", ...curves.flatMap(({ name }) => [name, `${name}, by chance`])],
    rows: range(curves[0]?.curve.scores.length ?? 0).map((at) => [
      at + 1,
      ...curves.flatMap(({ curve }) => [curve.scores[at], curve.shuffled[at]]),
    ]),
  };
}

function CharacteristicPage({ study, settings }: ViewProps): JSX.Element {
  const links = useLinks();
  const bound = bind(ENCODINGS, settings, links.columns);
  const { x, y } = bound;
  const by = x && y ? [x, y] : [];
  const marks = useMarks(study, links, {
    by,
    shown: [],
    filters: filters(ENCODINGS, bound),
    detail: 1,
  });
  const point = (mark: Mark) => ({
    x: numberOf(mark, x?.column),
    y: numberOf(mark, y?.column),
    weight: mark.chosen,
  });
  const placed = marks.now.filter((mark) =>
    by.every(({ column }) => numberOf(mark, column) !== undefined),
  );
  const curved = useCurves(study, x && y && { x, y, degree: 0, sets: [placed.map(point)] });
  const curves = namedCurves(curved.result?.characteristics[0]);
  const coarse = links.byRow
    ? []
    : [
        "These are scored on the released bins, so the curves level off early, and can differ from the gravity graph's scores.",
      ];
  const obstacle = (): string | false => {
    if (!x || !y) return "Drag two numbers onto X and Y, or click an edge of a gravity graph.";
    if (placed.length === 0) return NO_MARKS;
    return (
      curves.length === 0 &&
      (curved.failure?.message ?? "It takes 8 rows or more, in which both variables vary.")
    );
  };
  return (
    <Chart
      {...{ study, settings }}
      name="characteristic-curves"
      title={
        x && y
          ? `How closely ${labelOf(y.column)} goes with ${labelOf(x.column)}`
          : "Characteristic curves"
      }
      subtitle={`${census(placed, marks, links)}. ${hasSelection(links) ? "The curves are of the selected. " : ""}A curve that climbs steeply above its dashed twin marks a strong relationship, of any shape.`}
      answer={marks.answer}
      working={curved.waiting}
      caveats={[...binCaveats(marks), ...coarse]}
      remarks={coarse.map((text) => (
        <p key={text} class="remarks">
          {text}
        </p>
      ))}
      empty={obstacle()}
      sheet={() => curveSheet(curves)}
      draw={(size) => <CurvesPicture curves={curves} size={size} />}
    />
  );
}

export const CHARACTERISTIC: View = {
  id: "characteristic",
  title: "Characteristic curves",
  Page: CharacteristicPage,
  encodings: ENCODINGS,
  start: firstPair,
};
