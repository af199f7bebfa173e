// One variable, site by site.
import { extent, scaleLinear } from "d3";
import type { JSX } from "preact";
import { ABOVE, BELOW, LEVEL_COLOURS, levelColour } from "../../figure/palette";
import type { ColumnDescription } from "../../generated/cohortmap/v1/describe_pb";
import { concerns, missingShare } from "../../study/columns";
import { formatCount, formatShare, isShare, labelWithUnit, typeWord } from "../../text/format";
import { Name } from "../../widgets/name";
import { ShareBar, Swatch } from "../../widgets/share_bar";
import { type Figures, hasLevels, hasMean, levelShare, summary } from "./summary";

interface Props {
  column: ColumnDescription;
}

/** The column's levels, commonest first where they have no order and outnumber the colours. */
function levelNames({ levels }: ColumnDescription): string[] {
  const ordered =
    levels.length > LEVEL_COLOURS ? [...levels].sort((a, b) => b.count - a.count) : levels;
  return ordered.map(({ name }) => name);
}

function Distribution({ column, figures }: Props & { figures: Figures }): JSX.Element {
  if (hasLevels(column)) {
    const parts = levelNames(column).map((name, at) => {
      const share = levelShare(figures.levels, name);
      return { share, colour: levelColour(at), tip: `${name}\n${formatShare(share)}` };
    });
    return <ShareBar parts={parts} />;
  }
  if (isShare(column)) return <ShareBar parts={[{ share: figures.mean, colour: ABOVE }]} />;
  const known = [column, ...column.sites.filter(({ problem }) => !problem)];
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
  const rows: [string, Figures][] = [
    ["All sites", column],
    ...column.sites.filter(({ problem }) => !problem).map((at): [string, Figures] => [at.site, at]),
  ];
  return (
    <>
      <h2>
        <Name text={labelWithUnit(column)} />
      </h2>
      <p class="hint">
        {column.label && column.label !== column.name && `${column.name} · `}
        {typeWord(column)} · {formatCount(column.count)} recorded ·{" "}
        {formatShare(missingShare(column))} missing
      </p>
      {concerns(column).map(({ site, text }) => (
        <p key={`${site} ${text}`} class="callout">
          <b>{site}:</b> {text}
        </p>
      ))}
      {hasLevels(column) && (
        <ul class="levels">
          {levelNames(column).map((name, at) => (
            <li key={name}>
              <Swatch colour={levelColour(at)} />
              <span>{name}</span>
              <small>{formatShare(levelShare(column.levels, name))}</small>
            </li>
          ))}
        </ul>
      )}
      {column.count > 0 && (hasMean(column) || hasLevels(column)) && (
        <table class="profile by-site">
          <thead>
            <tr>
              <th scope="col">Site</th>
              <th scope="col">Distribution</th>
              {hasMean(column) && <th scope="col">{isShare(column) ? "Share" : "Mean ± SD"}</th>}
            </tr>
          </thead>
          <tbody>
            {rows.map(([site, figures]) => (
              <tr key={site}>
                <th scope="row">{site}</th>
                <td>
                  <Distribution column={column} figures={figures} />
                </td>
                {hasMean(column) && <td>{summary({ ...column, unit: "" }, figures)}</td>}
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </>
  );
}
