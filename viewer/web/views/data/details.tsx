// One variable, site by site.

import { extent, scaleLinear } from "d3";
import type { JSX } from "preact";
import { isCategory, isNumber } from "../../explorer/variables";
import { HATCHED } from "../../figure/hatch";
import { ABOVE, BELOW, LEVEL_COLOURS, levelColour } from "../../figure/palette";
import type { ColumnDescription } from "../../generated/cohortmap/v1/describe_pb";
import { concerns, missingShare } from "../../study/columns";
import { levelName } from "../../study/names";
import {
  atLeast,
  counted,
  formatCount,
  formatShare,
  isShare,
  labelWithUnit,
  typeWord,
} from "../../text/format";
import { Name } from "../../widgets/name";
import { ShareBar, Swatch } from "../../widgets/share_bar";
import {
  type Figures,
  isWithheld,
  levelShare,
  levelShareText,
  summary,
  withheldShare,
} from "./summary";

interface Props {
  column: ColumnDescription;
}

const MOST_CONCERNS = 4;

/** The column's levels, commonest first where they have no order and outnumber the colours. */
function levelNames({ levels }: ColumnDescription): string[] {
  const ordered =
    levels.length > LEVEL_COLOURS ? [...levels].sort((a, b) => b.count - a.count) : levels;
  return ordered.map(({ name }) => name);
}

function describedSites({ sites }: ColumnDescription): ColumnDescription["sites"] {
  return sites.filter((site) => !site.problem && !site.figuresWithheld);
}

function counts(column: ColumnDescription): string {
  if (isWithheld(column)) return "too few recorded to show";
  const missing =
    column.fewMissing && column.missing === 0
      ? "few or none"
      : atLeast(column.fewMissing) + formatShare(missingShare(column));
  return `${formatCount(column.count)} recorded · ${missing} missing`;
}

function Distribution({ column, figures }: Props & { figures: Figures }): JSX.Element {
  if (isCategory(column)) {
    const parts = levelNames(column).map((name, at) => {
      const share = levelShare(figures, name);
      return {
        share,
        colour: levelColour(at),
        tip: `${levelName(column, name)}\n${levelShareText(figures, name)}`,
      };
    });
    const share = withheldShare(figures);
    const withheld = { share, colour: HATCHED, tip: `withheld\n${formatShare(share)}` };
    return <ShareBar parts={share > 0 ? [...parts, withheld] : parts} />;
  }
  if (isShare(column)) return <ShareBar parts={[{ share: figures.mean, colour: ABOVE }]} />;
  const known = [column, ...describedSites(column)];
  const [low = 0, high = 0] = extent(known.flatMap(({ mean, sd }) => [mean - sd, mean + sd]));
  const scale = scaleLinear([low, high], [4, 96]);
  const x = (value: number): string => `${scale(value)}%`;
  const { mean, sd } = figures;
  const colour = "warning" in figures && figures.warning ? BELOW : ABOVE;
  return (
    <svg class="interval" aria-hidden="true">
      <line class="overall" x1={x(column.mean)} x2={x(column.mean)} y2="100%" />
      <line
        x1={x(mean - sd)}
        x2={x(mean + sd)}
        y1="50%"
        y2="50%"
        stroke={colour}
        stroke-width="2"
      />
      <circle cx={x(mean)} cy="50%" r="4" fill={colour} />
    </svg>
  );
}

export function Details({ column }: Props): JSX.Element {
  const small = column.sites.filter(({ figuresWithheld }) => figuresWithheld).length;
  const rows: [string, Figures][] = [
    ["All sites", column],
    ...describedSites(column).map((at): [string, Figures] => [at.site, at]),
  ];
  return (
    <>
      <h2>
        <Name text={labelWithUnit(column)} />
      </h2>
      <p class="hint">
        {column.label && column.label !== column.name && `${column.name} · `}
        {typeWord(column)} · {counts(column)}
      </p>
      {concerns(column)
        .slice(0, MOST_CONCERNS)
        .map(({ site, text }) => (
          <p key={`${site} ${text}`} class="callout">
            <b>{site}:</b> {text}
          </p>
        ))}
      {concerns(column).length > MOST_CONCERNS && (
        <p class="hint">
          The table has {concerns(column).length - MOST_CONCERNS} more such remarks.
        </p>
      )}
      {isCategory(column) && (
        <ul class="levels">
          {levelNames(column).map((name, at) => (
            <li key={name}>
              <Swatch colour={levelColour(at)} />
              <span>{levelName(column, name)}</span>
              <small>{levelShareText(column, name)}</small>
            </li>
          ))}
          {(column.withheld > 0 || column.fewWithheld) && (
            <li>
              <Swatch colour={HATCHED} />
              <span class="withheld">withheld</span>
              <small>{column.withheld > 0 ? formatShare(withheldShare(column)) : "a few"}</small>
            </li>
          )}
        </ul>
      )}
      {column.count > 0 && (isNumber(column) || isCategory(column)) && (
        <table class="profile by-site">
          <thead>
            <tr>
              <th scope="col">Site</th>
              <th scope="col">Distribution</th>
              {isNumber(column) && <th scope="col">{isShare(column) ? "Share" : "Mean ± SD"}</th>}
            </tr>
          </thead>
          <tbody>
            {rows.map(([site, figures]) => (
              <tr key={site}>
                <th scope="row">{site}</th>
                <td>
                  <Distribution column={column} figures={figures} />
                </td>
                {isNumber(column) && <td>{summary({ ...column, unit: "" }, figures)}</td>}
              </tr>
            ))}
          </tbody>
        </table>
      )}
      {small > 0 && (
        <p class="hint">
          “All sites” includes {counted(small, "site")} whose own figures are withheld.
        </p>
      )}
    </>
  );
}
