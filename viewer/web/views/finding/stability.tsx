// How well each group comes back, beside the verdict on it.
import { max, scaleLinear } from "d3";
import type { JSX } from "preact";
import { ABOVE, INK, MUTED, RULE, UNKNOWN } from "../../figure/palette";
import { measureText } from "../../figure/type";
import { GroupVerdict, type StabilityResult } from "../../generated/cohortmap/v1/stability_pb";
import { shorten } from "../../text/fit";
import { formatCount } from "../../text/format";
import { WITHHELD } from "../../text/sheet";
import { type Exhibit, stratumName } from "./exhibit";

const HEAD = 28;
const ROW = 26;
const BAR = 0.75;

const VERDICTS: Record<GroupVerdict, string> = {
  [GroupVerdict.UNSPECIFIED]: "",
  [GroupVerdict.DISTINCT]: "distinct",
  [GroupVerdict.SLICE]: "stable, but a slice",
  [GroupVerdict.UNSTABLE]: "unstable",
  [GroupVerdict.WITHHELD]: "withheld: too few",
};

const resampled = (x: number) => <circle cx={x} r="4.5" fill={ABOVE} />;
const heldOut = (x: number) => <path d={`M${x},-6l6,6l-6,6l-6,-6Z`} fill="none" stroke={INK} />;

function draw({ groups }: StabilityResult, width: number): JSX.Element {
  const names = groups.map(({ name }) => shorten(stratumName("Group", name), 160, 12, measureText));
  const room = (max(names, (name) => measureText(name, 12)) ?? 0) + 70;
  const x = scaleLinear([0, 1], [room + 24, width - 250]);
  const bottom = HEAD + ROW * groups.length;
  return (
    <g font-size="12" fill={INK}>
      <g font-weight="bold" text-anchor="end" transform="translate(0,14)">
        <text x={room}>Patients</text>
        <text x={x(BAR)} text-anchor="middle" font-weight="normal" fill={MUTED}>
          usual bar
        </text>
        <text x={width - 130}>Border density</text>
        <text x={width - 2}>Verdict</text>
      </g>
      <path d={`M0,${HEAD - 6}H${width}M${x(0)},${bottom}H${x(1)}`} stroke={RULE} />
      {[0, 0.25, 0.5, BAR, 1].map((tick) => (
        <g key={tick} transform={`translate(${x(tick)},0)`}>
          <path d={`M0,${HEAD}V${bottom + 4}`} stroke={tick === BAR ? MUTED : UNKNOWN} />
          <text y={bottom + 17} text-anchor="middle" font-size="11" fill={MUTED}>
            {tick}
          </text>
        </g>
      ))}
      <text x={x(0.5)} y={bottom + 36} text-anchor="middle">
        Jaccard similarity to the nearest group that is found again
      </text>
      {groups.map(({ name, count, jaccard, heldOutJaccard, borderDensity, verdict }, at) => (
        <g
          key={name}
          transform={`translate(0,${HEAD + (at + 0.5) * ROW})`}
          data-tip={[
            names[at],
            jaccard !== undefined && `Resampled: ${jaccard.toFixed(2)}`,
            heldOutJaccard !== undefined && `In half the sites: ${heldOutJaccard.toFixed(2)}`,
          ]
            .filter(Boolean)
            .join("\n")}
        >
          <text y="4">{names[at]}</text>
          {jaccard !== undefined && resampled(x(jaccard))}
          {heldOutJaccard !== undefined && heldOut(x(heldOutJaccard))}
          <g text-anchor="end" transform="translate(0,4)">
            <text x={room}>{count > 0 && formatCount(count)}</text>
            <text x={width - 130}>{borderDensity?.toFixed(2)}</text>
            <text x={width - 2}>{VERDICTS[verdict]}</text>
          </g>
        </g>
      ))}
      <g transform={`translate(0,${bottom + 62})`} font-size="11" fill={MUTED}>
        {resampled(6)}
        <text x="16" y="4">
          Mean over resampled patients
        </text>
        {groups.some(({ heldOutJaccard }) => heldOutJaccard !== undefined) && (
          <>
            {heldOut(196)}
            <text x="208" y="4">
              In each half of the sites alone, the lower of the two
            </text>
          </>
        )}
        <text y="22">
          Border density: patients midway to a neighbouring group, as a share of those at the
          centres. Well under 1 is a gap.
        </text>
      </g>
    </g>
  );
}

export function stabilityExhibit(result: StabilityResult): Exhibit {
  return {
    name: "stability",
    title: "Are the groups real?",
    caption: result.verdict,
    height: HEAD + ROW * result.groups.length + 92,
    draw: (width) => draw(result, width),
    sheet: () => ({
      name: "Stability",
      columns: ["Group", "Patients", "Jaccard", "In half the sites", "Border density", "Verdict"],
      rows: result.groups.map((group) => [
        group.name,
        group.count || WITHHELD,
        group.jaccard,
        group.heldOutJaccard,
        group.borderDensity,
        VERDICTS[group.verdict],
      ]),
    }),
  };
}
