// What is counted, what it is compared with, and how the radial browser draws it.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { FilterDialog } from "../../filter/filter_dialog";
import { type CodesRequest, CodesRequestSchema } from "../../generated/cohortmap/v1/codes_pb";
import { VariableType } from "../../generated/cohortmap/v1/variable_pb";
import type { Settings } from "../../study/address";
import type { ViewProps } from "../../study/study";
import { labelOf, listed } from "../../text/format";
import { Checklist } from "../../widgets/checklist";
import { type Option, Segments, Select, Slider, Tick } from "../../widgets/fields";
import { canHoldCodes, chosenExtent, looksCoded } from "./choices";
import type { CrossLinks } from "./radial_scene";

type Props = ViewProps & { request: CodesRequest };

const BUILT_IN = new Map([
  ["icd9", "ICD-9-CM"],
  ["icd10", "ICD-10"],
  ["icd10cm", "ICD-10-CM"],
]);
const HELD = "terminology/";

export function SourceControls({ study, settings, request }: Props): JSX.Element {
  const { session } = study;
  const columns = study.catalogue.result?.columns ?? [];
  const held = (session.consortium?.resources ?? []).filter((name) => name.startsWith(HELD));
  const names = new Set([
    ...BUILT_IN.keys(),
    ...held.map((name) => name.slice(HELD.length)),
    session.preset(CodesRequestSchema).terminology?.name ?? "icd9",
  ]);
  const offered = columns
    .filter(canHoldCodes)
    .sort((a, b) => Number(looksCoded(b)) - Number(looksCoded(a)));
  const numbers = columns.filter(({ type }) => type === VariableType.NUMERIC);
  const [startedEmpty] = useState(request.column.length === 0);
  const name = request.terminology?.name ?? "";
  const counting = columns.filter((column) => request.column.includes(column.name));
  return (
    <details open={startedEmpty}>
      <summary>
        {listed(counting.map(labelOf), 1) || listed(request.column, 1) || "No data"} in{" "}
        {BUILT_IN.get(name) ?? name}
      </summary>
      <Select
        label="Terminology"
        options={[...names].map((one): Option => [one, BUILT_IN.get(one) ?? one])}
        value={name}
        onChange={(terminology) => settings.change({ terminology, selected: undefined })}
      />
      <Checklist
        label="Count codes in"
        items={offered.map((column) => ({ value: column.name, label: labelOf(column) }))}
        chosen={request.column}
        onChange={(chosen) => settings.change({ columns: chosen })}
      />
      <Select
        label="A row counts"
        options={[
          ["", "Once"],
          ...numbers.map((one): Option => [one.name, `As its ${labelOf(one)}`]),
        ]}
        value={request.countColumn}
        onChange={(weight) => settings.change({ weight })}
      />
    </details>
  );
}

export function CompareControls({ study, settings, request }: Props): JSX.Element {
  const [editing, setEditing] = useState(false);
  const [comparing] = useState(request.compare !== "" || request.compareSites.length > 0);
  const all = study.session.consortium?.sites.map(({ name }) => name) ?? [];
  const sites = study.cohort.sites.length > 0 ? study.cohort.sites : all;
  return (
    <details open={comparing}>
      <summary>Compare two populations</summary>
      <p class="hint">
        A is the patients chosen at the top. B is those of another filter, or of some sites.
      </p>
      <div class="field">
        <button type="button" class="second-filter" onClick={() => setEditing(true)}>
          {request.compare ? `B: ${request.compare}` : "Choose B by a filter"}
        </button>
      </div>
      {sites.length > 1 && (
        <Checklist
          label="Sites of B"
          items={sites.map((name) => ({ value: name, label: name }))}
          chosen={request.compareSites}
          onChange={(chosen) => settings.change({ compare_sites: chosen, compare: "" })}
        />
      )}
      {(request.compare || request.compareSites.length > 0) && (
        <button
          type="button"
          class="stop-comparing"
          onClick={() => settings.change({ compare_sites: [], compare: "" })}
        >
          Stop comparing
        </button>
      )}
      {editing && (
        <FilterDialog
          columns={study.catalogue.result?.columns ?? []}
          where={request.compare}
          onApply={(compare) => settings.change({ compare, compare_sites: [] })}
          onClose={() => setEditing(false)}
        />
      )}
    </details>
  );
}

export interface RadialChoices {
  depth: number;
  sized: boolean;
  animated: boolean;
  crossLinks: CrossLinks;
}

const DEFAULT_DEPTH = 3;
const MOST_DEPTH = 30;

export function radialChoices(settings: Settings): RadialChoices {
  const links = settings.text("links");
  const still = matchMedia("(prefers-reduced-motion: reduce)").matches;
  return {
    depth: Math.min(
      MOST_DEPTH,
      Math.max(1, Math.round(Number(settings.text("depth"))) || DEFAULT_DEPTH),
    ),
    sized: settings.text("size") !== "distance",
    animated: (settings.text("animate") ?? (still ? "0" : "1")) === "1",
    crossLinks: links === "selected" || links === "near" ? links : "none",
  };
}

interface RadialProps {
  settings: Settings;
  counted: boolean;
  /** The ring of the farthest node. */
  reach: number;
}

export function RadialControls({ settings, counted, reach }: RadialProps): JSX.Element {
  const { depth, sized, animated, crossLinks } = radialChoices(settings);
  const setDepth = (rings: number): void => settings.change({ depth: String(rings) });
  return (
    <>
      {counted && (
        <Segments
          label="Browse"
          options={[
            ["reduced", "Reduced"],
            ["used", "In use"],
            ["all", "All"],
          ]}
          value={chosenExtent(settings)}
          onChange={(extent) => settings.change({ extent })}
        />
      )}
      <Slider
        label="Rings"
        text={String(depth)}
        value={depth}
        least={1}
        most={Math.min(MOST_DEPTH, Math.max(2, depth, reach))}
        onInput={setDepth}
        onChange={setDepth}
      />
      {counted && (
        <Segments
          label="Size shows"
          options={[
            ["uses", "Uses"],
            ["distance", "Distance"],
          ]}
          value={sized ? "uses" : "distance"}
          onChange={(size) => settings.change({ size })}
        />
      )}
      <Segments
        label="Cross-links of"
        options={[
          ["none", "None"],
          ["selected", "Centre"],
          ["near", "First ring"],
        ]}
        value={crossLinks}
        onChange={(links) => settings.change({ links })}
      />
      <Tick
        label="Animate"
        checked={animated}
        onChange={(on) => settings.change({ animate: on ? "1" : "0" })}
      />
    </>
  );
}
