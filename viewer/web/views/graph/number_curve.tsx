// The curve behind a suggested number of groups.
import { line, scaleLinear } from "d3";
import type { JSX } from "preact";
import { ABOVE, MUTED, RULE } from "../../figure/palette";
import type { GroupNumber } from "../../generated/cohortmap/v1/graph_pb";
import { counted, formatShare } from "../../text/format";

export function NumberCurve({ number }: { number: GroupNumber }): JSX.Element {
  const { varianceExplained: shares, suggested, clear } = number;
  const x = scaleLinear([1, Math.max(2, shares.length)], [32, 188]);
  const y = scaleLinear([0, 1], [84, 8]);
  const path = line<number>((_, at) => x(at + 1), y)(shares) ?? "";
  return (
    <div>
      <svg
        viewBox="0 0 196 112"
        role="img"
        aria-label="Variance explained by each number of groups"
      >
        <path d={`M${x(1)},${y(1)}V${y(0)}H${x.range()[1]}`} fill="none" stroke={RULE} />
        <path d={path} fill="none" stroke={MUTED} />
        {shares.map((share, at) => (
          <circle
            key={at}
            cx={x(at + 1)}
            cy={y(share)}
            r={at + 1 === suggested ? 4 : 1.8}
            fill={at + 1 === suggested ? ABOVE : MUTED}
            data-tip={`${counted(at + 1, "group")}\n${formatShare(share)} of the variance`}
          />
        ))}
        <g font-size="10" fill={MUTED} text-anchor="middle">
          {[0, 0.5, 1].map((share) => (
            <text key={share} x="28" y={y(share) + 3} text-anchor="end">
              {formatShare(share)}
            </text>
          ))}
          {x
            .ticks(4)
            .filter(Number.isInteger)
            .map((groups) => (
              <text key={groups} x={x(groups)} y="96">
                {groups}
              </text>
            ))}
          <text x="110" y="109">
            Groups, and the variance explained
          </text>
        </g>
      </svg>
      <p class="hint">
        {clear
          ? `The curve bends at ${suggested}.`
          : `No number stands out; ${suggested} is a convenience.`}
      </p>
    </div>
  );
}
