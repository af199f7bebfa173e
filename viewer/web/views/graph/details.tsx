import type { JSX } from "preact";
import { COMPARED } from "../../figure/palette";
import type { Group } from "../../generated/cohortmap/v1/graph_pb";
import type { Scene } from "../../groups/canvas";
import { PLAIN_FILL } from "../../groups/colouring";
import { groupName, groupNumber } from "../../groups/groups";
import { isLowered, onTotals } from "../../study/protection";
import { atLeast, atLeastSign, counted, formatCount, formatShare } from "../../text/format";
import { type Option, Select } from "../../widgets/fields";
import { Name } from "../../widgets/name";
import { Swatch } from "../../widgets/share_bar";
import { Profile } from "./profile";

const WITHIN_A_GROUP =
  "Groups that depend on kept groups cannot take their place. Remove the filter first.";

function Overview({ scene, onKeep }: Props): JSX.Element {
  const { result, colouring, outcome, onSelect } = scene;
  return (
    <>
      <h2>All {counted(result.patients, "patient")}</h2>
      <p class="hint">
        Each shape is a group of patients who are alike, and similar groups lie close together.
        Select one to see who is in it. Shift-click a second to compare them.
      </p>
      <div class="asks">
        <button
          type="button"
          class="primary"
          disabled={!onKeep}
          data-tip={onKeep ? undefined : WITHIN_A_GROUP}
          onClick={onKeep}
        >
          Keep these groups
        </button>
        {onKeep && <p class="hint">Then check them, compare them, and save a report.</p>}
      </div>
      {colouring && outcome && result.groups.some(outcome) && (
        <p class="hint">In bold: {colouring.title}, with its 95% interval.</p>
      )}
      <ul class="group-list">
        {result.groups.map((group) => (
          <li key={group.id}>
            <button type="button" onClick={() => onSelect([group.id])}>
              <Swatch colour={colouring?.fill(group) ?? PLAIN_FILL} />
              <b>{groupNumber(group.id)}</b>
              <span>
                <Name text={group.description} />
                {outcome?.(group) && <strong>{outcome(group)}</strong>}
              </span>
              <small>
                {atLeastSign(isLowered(result))}
                {formatCount(group.count)}
              </small>
            </button>
          </li>
        ))}
      </ul>
      <Profile result={result} groups={[]} />
      {result.variables.every(({ label }) => !label) && (
        <p class="hint">“Names”, at the top, gives the variables readable names.</p>
      )}
    </>
  );
}

interface Props {
  scene: Scene;
  groups: Group[];
  onFilter?(): void;
  onKeep?(): void;
}

export function Details(props: Props): JSX.Element {
  const { scene, groups, onFilter } = props;
  const { result, onSelect } = scene;
  const [first, second] = groups;
  if (!first) return <Overview {...props} />;
  const others = result.groups
    .filter((group) => group !== first)
    .map(({ id, description }): Option => [String(id), `${groupName(id)}: ${description}`]);
  return (
    <>
      <button type="button" class="link" onClick={() => onSelect([])}>
        ← All patients
      </button>
      {groups.map(({ id, description, count }, at) => (
        <div key={id} class="group-heading" style={{ borderColor: COMPARED[at] }}>
          <h2 class="sentence">
            <Name text={description || groupName(id)} />
          </h2>
          <p>
            {groupName(id)} · {atLeast(isLowered(result))}
            {counted(count, "patient")} · {formatShare(count / result.patients)} of all
          </p>
        </div>
      ))}
      {groups.length < result.groups.length && (
        <div class="asks">
          <button
            type="button"
            disabled={!onFilter}
            data-tip={
              !onFilter
                ? WITHIN_A_GROUP
                : result.nodes.length > 0 || onTotals(result)
                  ? "Every view then shows these patients."
                  : "Every view then shows the patients nearest to this centre. Their number can differ from the group's."
            }
            onClick={onFilter}
          >
            Use as the filter
          </button>
        </div>
      )}
      <Select
        label="Compare with"
        options={[["", "No other group"], ...others]}
        value={second ? String(second.id) : ""}
        onChange={(id) => onSelect(id === "" ? [first.id] : [first.id, Number(id)])}
      />
      <Profile result={result} groups={groups} />
    </>
  );
}
