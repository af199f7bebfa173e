import type { JSX } from "preact";
import type { ColumnDescription } from "../../generated/cohortmap/v1/describe_pb";
import {
  type Colour,
  type GraphRequest,
  type GroupNumber,
  MergeMethod,
} from "../../generated/cohortmap/v1/graph_pb";
import { MERGES, MOST_GROUPS } from "../../groups/choices";
import { COMMONEST, type Shading, shareOf } from "../../groups/colouring";
import { isUsable } from "../../groups/defaults";
import type { Lines } from "../../groups/edges";
import { attributeItem, MethodFields, WordSelect } from "../../groups/fields";
import type { GlyphKind } from "../../groups/glyph";
import type { Changes, Settings } from "../../study/address";
import { type Role, rolesOf } from "../../study/roles";
import { labelOf } from "../../text/format";
import { Checklist, type ChecklistItem } from "../../widgets/checklist";
import { Count, type Option, Segments, Select, Tick } from "../../widgets/fields";
import { NumberCurve } from "./number_curve";

interface Props {
  settings: Settings;
  columns: ColumnDescription[];
  request: GraphRequest;
  /** Site mode, which has no sites to merge. */
  local: boolean;
  /** The colour variable of the picture, and what its fill shows. */
  colour: Colour | undefined;
  shading: Shading;
  /** Where the number of groups was suggested. */
  number?: GroupNumber;
  /** The glyph asked for, and the one that can be drawn. */
  glyph: GlyphKind;
  drawn: GlyphKind;
  heat: boolean;
  lines: Lines;
  /** `undefined` where the colour is no scale. */
  higherIsBetter: boolean | undefined;
}

function withRole(item: ChecklistItem, role: Role | undefined): ChecklistItem {
  // A column's place in the table is too weak a sign to warn of.
  return role && role !== "after the outcome" ? { ...item, aside: role, warning: true } : item;
}

function NumberFields(props: Props & { regroup(changes: Changes): void }): JSX.Element {
  const { request, regroup } = props;
  return (
    <>
      <div class="asks">
        <Count
          label="Number of groups"
          value={(request.autoGroups && props.number?.suggested) || (request.groups ?? 1)}
          least={1}
          most={MOST_GROUPS}
          onChange={(groups) => regroup({ groups: String(groups) })}
        />
        {request.merge !== MergeMethod.PATIENTS && (
          <Tick
            label="Suggest a number"
            checked={request.autoGroups}
            onChange={(on) =>
              regroup({ groups: on ? "auto" : String(props.number?.suggested ?? request.groups) })
            }
          />
        )}
      </div>
      {props.number && <NumberCurve number={props.number} />}
    </>
  );
}

function DrawingFields(props: Props): JSX.Element {
  const { settings } = props;
  return (
    <>
      <Segments
        label="Draw groups as"
        options={[
          ["bars", "Bars"],
          ["radar", "Radar"],
          ["heat", "Heat map"],
        ]}
        value={props.heat ? "heat" : props.glyph}
        onChange={(glyph) => settings.change({ glyph })}
      />
      {props.glyph !== props.drawn && <p class="hint">A radar needs three variables or more.</p>}
      {!props.heat && (
        <Segments
          label="Lines between groups"
          options={[
            ["none", "None"],
            ["main", "Main"],
            ["all", "All"],
          ]}
          value={props.lines}
          onChange={(lines) => settings.change({ lines })}
        />
      )}
    </>
  );
}

export function Controls(props: Props): JSX.Element {
  const { settings, request, colour } = props;
  const columns = props.columns.filter(isUsable);
  const roles = rolesOf(props.columns);
  const circular = columns.filter(
    ({ name }) =>
      request.attributes.includes(name) &&
      (name === request.colour || roles.get(name) === "outcome"),
  );
  const regroup = (changes: Changes): void => settings.change({ ...changes, selected: undefined });
  return (
    <>
      <div class="asks">
        <Checklist
          label="What makes patients alike?"
          items={columns.map((one) => withRole(attributeItem(one), roles.get(one.name)))}
          chosen={request.attributes}
          onChange={(attributes) => regroup({ attributes })}
        />
        {circular.length > 0 && (
          <p class="hint caution">
            The groups are made from {circular.map(labelOf).join(", ")}, so a difference in it
            between them is no finding.
          </p>
        )}
        <Select
          label="Which outcome matters?"
          options={[["", "None"], ...columns.map((one): Option => [one.name, labelOf(one)])]}
          value={request.colour}
          onChange={(name) =>
            settings.change({ colour: name, shading: undefined, better: undefined })
          }
        />
      </div>
      {colour && colour.levels.length > 0 && (
        <Select
          label="Colour shows"
          options={[
            [COMMONEST, "The most common value"],
            ...colour.levels.map((level): Option => [shareOf(level), `Share of ${level}`]),
          ]}
          value={props.shading}
          onChange={(shading) => settings.change({ shading, better: undefined })}
        />
      )}
      {props.higherIsBetter !== undefined && (
        <Tick
          label="More of it is better"
          checked={props.higherIsBetter}
          onChange={(on) => settings.change({ better: on ? "higher" : "lower" })}
        />
      )}
      <NumberFields {...props} regroup={regroup} />
      <DrawingFields {...props} />
      <div class="asks">
        <details>
          <summary>Method</summary>
          <MethodFields request={request} onChange={regroup} />
          {!props.local && (
            <WordSelect
              label="Merge the sites by"
              words={MERGES}
              value={request.merge}
              onChange={(merge) => regroup({ merge })}
            />
          )}
        </details>
      </div>
    </>
  );
}
