// The pairs' scores in order, which shows where the strong relationships end.
import { max } from "d3";
import type { JSX } from "preact";
import { amountAxis } from "../../explorer/axis";
import { NO_VALUE } from "../../explorer/channels";
import { Axes, legendOf, plotIn } from "../../explorer/guides";
import { excessOf, MEASURES, type Measure, ranked } from "../../explorer/strength";
import type { Size } from "../../figure/frame";
import { ABOVE } from "../../figure/palette";
import type { Relation } from "../../generated/cohortmap/v1/relations_pb";
import { pairTip } from "./picture";

interface Props {
  pairs: Relation[];
  /** Those that the graph has. */
  drawn: Relation[];
  measure: Measure;
  size: Size;
  labelOf(name: string): string;
  onPair?(pair: Relation): void;
}

/** An answer of the strongest pairs holds at least so many with none missing between them. */
const MOST_PAIRS = 500;

export function sortedPairs(pairs: Relation[], measure: Measure): Relation[] {
  return ranked(pairs, measure).slice(0, MOST_PAIRS);
}

export function SortedScores({ pairs, drawn, measure, size, labelOf, onPair }: Props): JSX.Element {
  const entries = [
    { label: "in the graph", look: { colour: ABOVE } },
    { label: "not in it", look: { colour: NO_VALUE } },
  ];
  const legend = legendOf([{ title: "A pair of variables", entries }], size.width);
  const plot = plotIn(size, legend.height);
  const highest = max(pairs, (pair) => excessOf(pair, measure)) ?? 1;
  const x = amountAxis("Rank", [0, pairs.length + 1], [plot.left, plot.right]);
  const y = amountAxis(
    `${MEASURES[measure]} above chance`,
    [0, 1.05 * highest],
    [plot.bottom, plot.top],
  );
  const inGraph = new Set(drawn);
  return (
    <g>
      <Axes
        plot={plot}
        x={{ ...x, ticks: x.ticks.filter(({ label }) => /^[1-9]\d*$/.test(label)) }}
        y={y}
      />
      {pairs.map((pair, at) => (
        // biome-ignore lint/a11y/noStaticElementInteractions: the graph's edges do the same by keyboard.
        <circle
          key={`${pair.x}\n${pair.y}`}
          class="score"
          cx={x.at(at + 1)}
          cy={y.at(excessOf(pair, measure))}
          r={pairs.length > 100 ? 2.5 : 4}
          fill={inGraph.has(pair) ? ABOVE : NO_VALUE}
          data-tip={pairTip(pair, measure, labelOf)}
          onClick={() => onPair?.(pair)}
        />
      ))}
      {legend.draw(size.height)}
    </g>
  );
}
