// The figures of the selected groups, in real units, beside those of all patients.

import { sort, sum } from "d3";
import type { JSX } from "preact";
import { ABOVE, BELOW, COMPARED } from "../../figure/palette";
import type { Attribute, Colour, GraphResult, Group } from "../../generated/cohortmap/v1/graph_pb";
import { knownShare } from "../../groups/colouring";
import { FRAME_SD } from "../../groups/glyph";
import { groupName, zScores } from "../../groups/groups";
import { traitScores, traitsOf } from "../../groups/traits";
import { hasFloor, onTotals } from "../../study/protection";
import { answered } from "../../study/site_reports";
import {
  atLeastSign,
  formatCount,
  formatMean,
  formatNumber,
  formatShare,
  formatSpread,
  labelOf,
  labelWithUnit,
  type Quantity,
} from "../../text/format";
import { Name } from "../../widgets/name";

interface Props {
  result: GraphResult;
  groups: Group[];
}

type Moments = { mean: number; sd: number };

function Head({ title, groups }: { title: string; groups: Group[] }): JSX.Element {
  return (
    <thead>
      <tr>
        <th scope="col">{title}</th>
        {groups.map(({ id }, at) => (
          <th key={id} scope="col" style={{ color: COMPARED[at] }}>
            {groupName(id)}
          </th>
        ))}
        <th scope="col">All</th>
      </tr>
    </thead>
  );
}

function Figures({ of, values }: { of: Quantity; values: (Moments | undefined)[] }): JSX.Element {
  return (
    <>
      {values.map((value, at) => (
        <td key={at}>
          {value ? formatMean(of, value.mean) : <small class="withheld">withheld</small>}{" "}
          <small>{value && formatSpread(of, value.sd)}</small>
        </td>
      ))}
    </>
  );
}

function Deviation({ z, colour }: { z: number; colour: string }): JSX.Element {
  const length = (50 * Math.min(Math.abs(z), FRAME_SD)) / FRAME_SD;
  const side = z < 0 ? "below" : "above";
  return (
    <span class="deviation" data-tip={`${formatNumber(Math.abs(z), 0.5)} SD ${side} all patients`}>
      <span
        style={{ left: `${z < 0 ? 50 - length : 50}%`, width: `${length}%`, background: colour }}
      />
    </span>
  );
}

/** The attributes with their variable's number. What sets the first group apart comes first. */
function inOrder({ result, groups: [first] }: Props) {
  const traits = traitsOf(result);
  const apart = first ? traitScores(result, traits, first) : [];
  return sort([...traits.entries()], ([number]) => -Math.abs(apart[number] ?? 0)).flatMap(
    ([number, { columns }]) =>
      sort(columns, (at) => -(first?.mean[at] ?? 0)).map((at) => ({
        at,
        number: number + 1,
        attribute: result.attributes[at] as Attribute,
      })),
  );
}

function Attributes({ result, groups }: Props): JSX.Element {
  const scores = groups.map((group) => zScores(result, group.mean));
  return (
    <table class="profile">
      <Head title="Mean ± SD" groups={groups} />
      <tbody>
        {inOrder({ result, groups }).map(({ attribute, at, number }) => (
          <tr key={attribute.name}>
            <th scope="row">
              <small>{number}</small>&nbsp;
              <Name text={labelWithUnit(attribute)} />
              {attribute.levels.length > 0 && (
                <small class="scale">
                  0 = {attribute.levels[0]}, {attribute.levels.length - 1} ={" "}
                  {attribute.levels.at(-1)}
                </small>
              )}
              {scores.map(({ [at]: z = 0 }, which) => (
                <Deviation
                  key={which}
                  z={z}
                  colour={groups.length > 1 ? (COMPARED[which] ?? "") : z < 0 ? BELOW : ABOVE}
                />
              ))}
            </th>
            <Figures
              of={attribute}
              values={[
                ...groups.map(({ mean, sd }) => ({ mean: mean[at] ?? 0, sd: sd[at] ?? 0 })),
                attribute,
              ]}
            />
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function shareText(share: number | undefined, withheld = 0): JSX.Element | string {
  if (share === undefined) return <small class="withheld">withheld</small>;
  return atLeastSign(withheld > 0) + formatShare(share);
}

function ColourVariable({ colour, groups }: { colour: Colour; groups: Group[] }): JSX.Element {
  const values = [...groups.map((group) => group.colour), colour];
  const numeric = colour.levels.length === 0;
  return (
    <table class="profile">
      <Head title={numeric ? "Outcome" : labelOf(colour)} groups={groups} />
      <tbody>
        {numeric && (
          <tr>
            <th scope="row">
              <Name text={labelWithUnit(colour)} />
            </th>
            <Figures of={colour} values={values} />
          </tr>
        )}
        {colour.levels.map((level, at) => (
          <tr key={level}>
            <th scope="row">{level}</th>
            {values.map((value, which) => (
              <td key={which}>{shareText(knownShare(value, at), value?.withheldShare)}</td>
            ))}
          </tr>
        ))}
        {values.some((value) => value?.withheldShare) && (
          <tr>
            <th scope="row" class="withheld">
              withheld
            </th>
            {values.map((value, which) => (
              <td key={which}>{formatShare(value?.withheldShare ?? 1)}</td>
            ))}
          </tr>
        )}
      </tbody>
    </table>
  );
}

const MOST_SITES = 12;

function SiteMix({ result, groups }: Props): JSX.Element | null {
  const [first] = groups;
  if (!first || result.sites.length <= 1) return null;
  const countIn = (group: Group, site: string): number =>
    group.sites.find(({ name }) => name === site)?.count ?? 0;
  const named = result.sites
    .filter(({ name }) => groups.some((group) => countIn(group, name) > 0))
    .sort((a, b) => countIn(first, b.name) - countIn(first, a.name))
    .slice(0, MOST_SITES);
  const rest = (group: Group) =>
    Math.max(0, group.count - sum(named, ({ name }) => countIn(group, name)));
  const floored = hasFloor(result);
  const shown = (count: number): number => (count < (result.protection?.floor ?? 0) ? 0 : count);
  const cell = (count: number, total: number, key: number): JSX.Element => (
    <td key={key}>
      {count > 0 ? (
        formatShare(count / total)
      ) : floored ? (
        <small class="withheld">few or none</small>
      ) : (
        "–"
      )}{" "}
      {count > 0 && <small>n = {formatCount(count)}</small>}
    </td>
  );
  // Where every site is named for the group, what is left over is noise.
  const unnamed = (group: Group) =>
    result.sites.some(
      (site) => answered(site) && !(named.includes(site) && countIn(group, site.name)),
    );
  return (
    <>
      <table class="profile">
        <Head title="Sites" groups={groups} />
        <tbody>
          {named.map(({ name, patients }) => (
            <tr key={name}>
              <th scope="row">{name}</th>
              {groups.map((group) => cell(countIn(group, name), group.count, group.id))}
              {cell(patients, result.patients, -1)}
            </tr>
          ))}
          {groups.some((group) => unnamed(group) && rest(group) > 0) && (
            <tr>
              <th scope="row">Other or smaller sites</th>
              {groups.map((group) =>
                cell(unnamed(group) ? shown(rest(group)) : 0, group.count, group.id),
              )}
              <td />
            </tr>
          )}
        </tbody>
      </table>
      {floored && (
        <p class="hint">
          A site is named only where it has enough patients in the group.
          {onTotals(result) && " The group counts those of every site."}
        </p>
      )}
    </>
  );
}

export function Profile({ result, groups }: Props): JSX.Element {
  return (
    <>
      <Attributes result={result} groups={groups} />
      {result.colour?.name && <ColourVariable colour={result.colour} groups={groups} />}
      <SiteMix result={result} groups={groups} />
    </>
  );
}
