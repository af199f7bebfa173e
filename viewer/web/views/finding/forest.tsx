// Forest plots of a model: its terms, and one attribute's effect in each subgroup or at each site.

import { max, scaleLog } from "d3";
import type { JSX } from "preact";
import { ABOVE, INK, MUTED, RULE, UNKNOWN } from "../../figure/palette";
import { measureText } from "../../figure/type";
import type {
  Effect,
  OutcomeModelResult,
  Subgroup,
} from "../../generated/cohortmap/v1/outcomes_pb";
import { isPrivate } from "../../study/protection";
import { attributeOf } from "../../study/renamed";
import { shorten } from "../../text/fit";
import { counted } from "../../text/format";
import { type Sheet, under } from "../../text/sheet";
import { type Exhibit, formatP, stratumName } from "./exhibit";
import { type ForestRow, formatRatio, partRows, ratioScale, termRows } from "./forest_layout";

const HEAD = 28;
const FOOT = 46;

function rowHeight(rows: ForestRow[]): number {
  return rows.length > 16 ? 19 : 30;
}

function forest(rows: ForestRow[], measure: string, width: number): JSX.Element {
  const step = rowHeight(rows);
  const plain = rows.filter(({ kind }) => kind !== "heading");
  const names = Math.min(
    width * 0.3,
    24 + (max(plain, ({ label }) => measureText(label, 12)) ?? 0),
  );
  const counts = rows.some((row) => row.counts) ? 104 : 0;
  const [left, right] = [names + counts + 20, width - 210];
  const bottom = HEAD + step * rows.length;
  const { domain, ticks } = ratioScale(rows);
  const x = scaleLog(domain, [left, right]).clamp(true);
  const indent = rows.some(({ kind }) => kind === "heading") ? 10 : 0;

  const mark = ({ ratio, kind }: ForestRow) => {
    if (!ratio) return null;
    const [low, at, high] = [x(ratio.low), x(ratio.value), x(ratio.high)];
    if (kind === "overall") return <path d={`M${low},0L${at},-6L${high},0L${at},6Z`} fill={INK} />;
    const arrows = [
      ratio.low < domain[0] && `M${low + 5},-4l-5,4l5,4`,
      ratio.high > domain[1] && `M${high - 5},-4l5,4l-5,4`,
    ];
    return (
      <>
        <path
          d={`M${low},0H${high}${arrows.filter(Boolean).join("")}`}
          fill="none"
          stroke={ABOVE}
          stroke-width="1.5"
        />
        <rect x={at - 3.5} y="-3.5" width="7" height="7" fill={ABOVE} />
      </>
    );
  };
  return (
    <g font-size="12" fill={INK}>
      <g font-weight="bold" text-anchor="end" transform="translate(0,14)">
        {counts > 0 && <text x={names + counts}>Events / patients</text>}
        <text x={width - 56}>{measure} (95% CI)</text>
        <text x={width - 2}>p</text>
      </g>
      <path d={`M0,${HEAD - 6}H${width}M${left},${bottom}H${right}`} stroke={RULE} />
      {ticks.map((tick) => (
        <g key={tick} transform={`translate(${x(tick)},0)`}>
          <path d={`M0,${HEAD}V${bottom + 4}`} stroke={tick === 1 ? MUTED : UNKNOWN} />
          <text y={bottom + 17} text-anchor="middle" font-size="11" fill={MUTED}>
            {tick}
          </text>
        </g>
      ))}
      <text x={(left + right) / 2} y={bottom + 36} text-anchor="middle">
        {measure}, log scale
      </text>
      {rows.map((row, at) => (
        <g
          key={at}
          transform={`translate(0,${HEAD + (at + 0.5) * step})`}
          font-weight={row.kind === "estimate" ? undefined : "bold"}
          data-tip={
            [row.label, row.ratio && `${measure} ${formatRatio(row.ratio)}`, row.tip]
              .filter(Boolean)
              .join("\n") || undefined
          }
        >
          <text x={row.kind === "heading" ? 0 : indent} y="4">
            {shorten(row.label, row.kind === "heading" ? width : names - indent, 12, measureText)}
          </text>
          {mark(row)}
          <g text-anchor="end" transform="translate(0,4)">
            <text x={names + counts}>{row.counts}</text>
            <text x={width - 56}>{row.ratio && formatRatio(row.ratio)}</text>
            <text x={width - 2} font-style={row.remark && "italic"}>
              {row.remark ?? row.p}
            </text>
          </g>
        </g>
      ))}
    </g>
  );
}

function measureOf({ time }: OutcomeModelResult): string {
  return time ? "Hazard ratio" : "Odds ratio";
}

function sheetOf(result: OutcomeModelResult, parts: Subgroup[]): Sheet {
  const floor = result.protection?.floor ?? 1;
  const shown = (count: number) => (count === 0 && floor > 1 ? under(floor) : count);
  return {
    name: `${measureOf(result)}s, for one unit`,
    columns: ["Among", "Patients", "Events", "Term", measureOf(result), "95% from", "95% to", "p"],
    rows: [...parts, { ...result, name: "All patients" }].flatMap((part) => {
      const start = [part.name, shown(part.patients), shown(part.events)];
      if (part.coefficients.length === 0) return [[...start, part.notes.join(" ")]];
      return part.coefficients.map((one) => [
        ...start,
        one.label,
        one.ratio,
        one.ratioLow,
        one.ratioHigh,
        one.p,
      ]);
    }),
  };
}

function exhibit(result: OutcomeModelResult, rows: ForestRow[], parts: Subgroup[]) {
  return {
    height: HEAD + rowHeight(rows) * rows.length + FOOT,
    draw: (width: number) => forest(rows, measureOf(result), width),
    sheet: () => sheetOf(result, parts),
  };
}

function modelName(result: OutcomeModelResult): string {
  const { time, events, patients } = result;
  const inTime = isPrivate(result) ? "Piecewise exponential model" : "Cox model stratified by site";
  const kind = time ? inTime : "Logistic regression";
  return `${kind}, with ${counted(events, "event")} among ${counted(patients, "patient")}.`;
}

/** The terms of the model's first attribute, and the sentence that names the others. */
function leadingTerms({ coefficients }: OutcomeModelResult): [Effect[], string] {
  const first = coefficients[0] && attributeOf(coefficients[0]);
  const others = coefficients.filter((one) => attributeOf(one) !== first);
  const names = new Set(
    others.map((one) => (one.reference ? one.label.replace(/: .*/, "") : one.label)),
  );
  return [
    coefficients.filter((one) => attributeOf(one) === first),
    names.size > 0 ? `Adjusted for ${[...names].join(", ")}.` : "Not adjusted.",
  ];
}

export function termsExhibit(result: OutcomeModelResult, outcome: string): Exhibit {
  const alone = new Set(result.coefficients.map(attributeOf)).size === 1;
  const checks = result.proportionalHazards.map(({ name, p }) => `${name} ${formatP(p)}`);
  return {
    ...exhibit(result, termRows(result), []),
    name: "model",
    title: `What goes with ${outcome}`,
    caption: `${modelName(result)} ${alone ? "Not adjusted." : "Each term is adjusted for the others."}${checks.length > 0 ? ` P values of the check of proportional hazards: ${checks.join(", ")}.` : ""}`,
  };
}

export function subgroupExhibit(result: OutcomeModelResult, outcome: string): Exhibit {
  const [terms, adjusted] = leadingTerms(result);
  const parts = result.subgroups.map((part) => ({
    ...part,
    name: stratumName(result.within, part.name),
  }));
  return {
    ...exhibit(result, partRows(result, terms, parts, result.interactions, false), parts),
    name: "effect-by-subgroup",
    title: `The effect on ${outcome}, by ${result.within}`,
    caption: `${modelName(result)} ${adjusted} The test of interaction, and not a single row's p value, says whether the effect differs.`,
  };
}

export function siteExhibit(result: OutcomeModelResult, outcome: string): Exhibit {
  const [terms, adjusted] = leadingTerms(result);
  const lacking = result.bySite.filter(
    ({ coefficients }) => !coefficients.some(({ name }) => name === terms[0]?.name),
  );
  const unshown =
    lacking.length > 0
      ? ` Too small for an estimate alone: ${lacking.length} of ${counted(result.bySite.length, "site")}, whose patients count among all.`
      : "";
  return {
    ...exhibit(
      result,
      partRows(result, terms, result.bySite, result.heterogeneity, true),
      result.bySite,
    ),
    name: "effect-by-site",
    title: `The effect on ${outcome}, site by site`,
    caption: `${modelName(result)} ${adjusted}${unshown}`,
  };
}
