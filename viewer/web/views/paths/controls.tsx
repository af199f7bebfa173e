import { csvFormatRow, csvParseRows, range } from "d3";
import type { JSX } from "preact";
import { useId, useState } from "preact/hooks";
import { FilterDialog } from "../../filter/filter_dialog";
import type { ColumnDescription } from "../../generated/cohortmap/v1/describe_pb";
import { PathDirection, type PathsRequest } from "../../generated/cohortmap/v1/paths_pb";
import type { Changes } from "../../study/address";
import type { ViewProps } from "../../study/study";
import { labelOf } from "../../text/format";
import { Count, type Option, Segments, Select } from "../../widgets/fields";
import { isTime, METHODS, MOST_PERIODS, SORTS } from "./choices";
import type { PathSettings } from "./layout";

interface TextProps {
  label: string;
  value: string;
  hint?: string;
  onChange(value: string): void;
}

function Text({ label, value, hint, onChange }: TextProps): JSX.Element {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input
        id={id}
        key={value}
        type="text"
        class="path-text"
        defaultValue={value}
        placeholder={hint}
        onChange={(event) => onChange(event.currentTarget.value.trim())}
      />
    </div>
  );
}

const cleared = (...names: string[]): Changes =>
  Object.fromEntries(names.map((name) => [name, undefined]));
const SCALE = ["preset", "cuts", "states"];

function listIn(text: string): string[] | undefined {
  return csvParseRows(text)[0]?.map((item) => item.trim());
}

interface SourceProps extends ViewProps {
  request: PathsRequest;
  table: string;
  columns: ColumnDescription[];
}

function PeriodFields({
  settings,
  request,
  times,
}: Pick<SourceProps, "settings" | "request"> & { times: Option[] }): JSX.Element {
  const forward =
    request.direction === PathDirection.FORWARD ||
    (request.direction === PathDirection.UNSPECIFIED && request.align === "first");
  return (
    <details>
      <summary>
        {request.periods} periods of {request.step}
      </summary>
      <Text
        label="Length of a period"
        hint="Such as 6mo"
        value={request.step}
        onChange={(step) => settings.change({ step: step || undefined })}
      />
      <Count
        label="Periods"
        value={request.periods}
        least={1}
        most={MOST_PERIODS}
        onChange={(periods) => settings.change({ periods: String(periods), sort: undefined })}
      />
      <Select
        label="Align on"
        options={[
          ["last", "The last reading"],
          ["first", "The first reading"],
          ...times.filter(([name]) => name !== request.time),
        ]}
        value={request.align}
        onChange={(align) => settings.change({ align, direction: undefined })}
      />
      <Segments
        label="Looking"
        options={[
          ["backward", "Backward"],
          ["forward", "Forward"],
        ]}
        value={forward ? "forward" : "backward"}
        onChange={(direction) => settings.change({ direction })}
      />
    </details>
  );
}

export function SourceControls({
  study,
  settings,
  request,
  table,
  columns,
}: SourceProps): JSX.Element {
  const tables = study.catalogue.result?.tables ?? [];
  const [startedEmpty] = useState(!request.time || !request.value);
  const options = (some: ColumnDescription[]): Option[] =>
    some.map((column) => [column.name, labelOf(column)]);
  const measured = columns.find(({ name }) => name === request.value);
  const times = options(columns.filter(isTime));
  return (
    <>
      <details open={startedEmpty}>
        <summary>
          Readings{request.value && ` of ${measured ? labelOf(measured) : request.value}`}
        </summary>
        {tables.length > 1 && (
          <Select
            label="Table of readings"
            options={tables.map((name): Option => [name, name])}
            value={table || (tables[0] ?? "")}
            onChange={(readings) =>
              settings.change({
                ...cleared("id", "time", "value", "step", "align", ...SCALE),
                readings,
              })
            }
          />
        )}
        <Select
          label="Time"
          options={times}
          value={request.time}
          onChange={(time) => settings.change({ time, step: undefined })}
        />
        <Select
          label="Value"
          options={options(columns)}
          value={request.value}
          onChange={(value) => settings.change({ ...cleared(...SCALE), value })}
        />
        <Text
          label="Patient ID column"
          hint="The table's own"
          value={request.id}
          onChange={(id) => settings.change({ id })}
        />
      </details>
      <details>
        <summary>States</summary>
        <Select
          label="Preset"
          options={[
            ["", "None"],
            ["hba1c", "HbA1c in percent"],
            ["hba1c-mmol", "HbA1c in mmol/mol"],
          ]}
          value={request.preset}
          onChange={(preset) => settings.change({ ...cleared(...SCALE), preset })}
        />
        <Text
          label="Cuts"
          hint="Such as 5.7, 6.5, 7"
          value={request.cuts.join(", ")}
          onChange={(text) => settings.change({ cuts: listIn(text) })}
        />
        <Text
          label="Names, lowest first"
          value={csvFormatRow(request.states)}
          onChange={(text) => settings.change({ states: listIn(text) })}
        />
      </details>
      <PeriodFields {...{ settings, request, times }} />
    </>
  );
}

interface LookProps extends ViewProps {
  look: PathSettings & { flow: boolean };
  periods: string[];
  local: boolean;
}

export function LookControls({ settings, look, periods, local }: LookProps): JSX.Element {
  const { method, picked, direction } = look.sort;
  const names = periods.map((name, at): Option => [String(at + 1), name]);
  const sort = picked.map((at) => String(at + 1));
  const pick = (rank: number, period: string): void =>
    settings.change({
      sort: [...sort.slice(0, rank), period, ...sort.slice(rank + 1)].filter(Boolean),
    });
  const ranks = method === "custom" ? Math.min(sort.length + 1, local ? periods.length : 4) : 1;
  return (
    <>
      <Select
        label="Draw as"
        options={[...METHODS.slice(local ? 0 : 1), ["flow", "Flow between periods"]]}
        value={look.flow ? "flow" : look.method}
        onChange={(map) => settings.change({ map })}
      />
      {local && !look.flow && (
        <Select
          label="Sort method"
          options={SORTS}
          value={method}
          onChange={(order) => settings.change({ order })}
        />
      )}
      <div class={local ? undefined : "asks"}>
        {range(ranks).map((rank) => (
          <Select
            key={rank}
            label={["Sort by", "Second by", "Third by"][rank] ?? `Period ${rank + 1} of the sort`}
            options={rank === 0 ? names : [["", "Nothing more"], ...names]}
            value={sort[rank] ?? ""}
            onChange={(period) => pick(rank, period)}
          />
        ))}
      </div>
      {local && !look.flow && method === "custom" && (
        <Segments
          label="And from there"
          options={[
            ["backward", "Backward"],
            ["forward", "Forward"],
          ]}
          value={direction}
          onChange={(onward) => settings.change({ onward })}
        />
      )}
      {!look.flow && look.method !== "contiguous" && (
        <Segments
          label="Group by sort column"
          options={[
            ["earlier", "Earlier"],
            ["later", "Later"],
          ]}
          value={look.grouping}
          onChange={(grouping) => settings.change({ grouping })}
        />
      )}
      {!look.flow && (
        <Select
          label="Carried values"
          options={[
            ["ignored", "Like measured ones"],
            ["second", "Striped, status second"],
            ["first", "Striped, status first"],
          ]}
          value={look.status}
          onChange={(status) => settings.change({ status })}
        />
      )}
    </>
  );
}

export function CompareControls({ study, settings }: ViewProps): JSX.Element {
  const [editing, setEditing] = useState(false);
  const compare = settings.text("compare") ?? "";
  const [comparing] = useState(compare !== "");
  return (
    <details open={comparing}>
      <summary>Compare two populations</summary>
      <p class="hint">A is the patients chosen at the top. B is those of another filter.</p>
      <div class="field">
        <button type="button" class="second-filter" onClick={() => setEditing(true)}>
          {compare ? `B: ${compare}` : "Choose B by a filter"}
        </button>
      </div>
      {compare && (
        <button type="button" onClick={() => settings.change({ compare: undefined })}>
          Stop comparing
        </button>
      )}
      {editing && (
        <FilterDialog
          columns={study.catalogue.result?.columns ?? []}
          where={compare}
          onApply={(where) => settings.change({ compare: where || undefined })}
          onClose={() => setEditing(false)}
        />
      )}
    </details>
  );
}
