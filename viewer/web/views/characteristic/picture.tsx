import { line, max } from "d3";
import type { JSX } from "preact";
import { amountAxis } from "../../explorer/axis";
import { Axes, legendOf, plotIn } from "../../explorer/guides";
import type { Size } from "../../figure/frame";
import type { CharacteristicCurve } from "../../generated/cohortmap/v1/curves_pb";
import { counted, twoDecimals } from "../../text/format";

export interface Named {
  name: string;
  /** What its largest rise is called. */
  score: string;
  curve: CharacteristicCurve;
  colour: string;
}

export function CurvesPicture({ curves, size }: { curves: Named[]; size: Size }): JSX.Element {
  const entries = curves.map(({ name, score, curve, colour }) => ({
    label: `${name}: ${score} ${twoDecimals(curve.rise)}`,
    look: { colour },
  }));
  const legend = legendOf(
    [
      { title: "", entries },
      { title: "Thick: the largest rise, which is the score. Dashed: chance.", entries: [] },
    ],
    size.width,
  );
  const plot = plotIn(size, legend.height);
  const most = max(curves, ({ curve }) => curve.scores.length) ?? 2;
  const across = amountAxis("Number of bins, log scale", [1, most], [plot.left, plot.right], true);
  const up = amountAxis("Strength", [0, 1], [plot.bottom, plot.top]);
  const place = (score: number, at: number): [number, number] => [
    across.at(at + 1) ?? 0,
    up.at(score) ?? 0,
  ];
  const path = (scores: number[], from = 0, to = scores.length) =>
    line()(scores.map(place).slice(from, to)) ?? "";
  return (
    <g>
      <Axes plot={plot} x={across} y={up} />
      {curves.map(({ name, curve: { scores, shuffled, riseAt }, colour }) => (
        <g key={name} class="characteristic" fill="none" stroke={colour} stroke-linecap="round">
          <path d={path(shuffled)} stroke-dasharray="3 4" />
          <path d={path(scores)} stroke-width="1.6" />
          {riseAt > 0 && <path d={path(scores, riseAt - 2, riseAt)} stroke-width="4" />}
          {scores.map(place).map(([x, y], at) => (
            <circle
              key={x}
              cx={x}
              cy={y}
              r="5"
              fill="#fff"
              opacity="0"
              data-tip={`${name}, with ${counted(at + 1, "bin")}\n${twoDecimals(scores[at] ?? 0)}; chance gives ${twoDecimals(shuffled[at] ?? 0)}`}
            />
          ))}
        </g>
      ))}
      {legend.draw(size.height)}
    </g>
  );
}
