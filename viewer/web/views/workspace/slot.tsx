// An encoding on the page: a place to drop a variable, which opens to choose one and its range.

import { nice, tickStep } from "d3";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { accepts, assign, bind } from "../../explorer/encodings";
import { describeLimit, type Limit, writeLimits } from "../../explorer/limits";
import { useLinks } from "../../explorer/links";
import {
  type Column,
  daysOf,
  formatAmount,
  formatValue,
  isCategory,
  isDate,
  isNumber,
} from "../../explorer/variables";
import type { Changes, Settings } from "../../study/address";
import { levelName } from "../../study/names";
import type { Encoding } from "../../study/study";
import { labelOf } from "../../text/format";
import { Checklist } from "../../widgets/checklist";
import { Dialog } from "../../widgets/dialog";
import { Select } from "../../widgets/fields";
import { RangeSlider } from "../../widgets/range_slider";
import type { Hand } from "./variable_list";

interface Props {
  encoding: Encoding;
  settings: Pick<Settings, "text" | "change">;
}

/** A track over three SDs each way, in round steps. */
function trackOf({ mean, sd, discrete }: Column): { least: number; most: number; step: number } {
  const [least, most] = nice(mean - 3 * sd, mean + 3 * sd, 10);
  const step = tickStep(least, most, 100);
  return discrete
    ? { least: Math.floor(least), most: Math.ceil(most), step: 1 }
    : { least, most, step };
}

function End(props: {
  label: string;
  column: Column;
  value?: number;
  onChange(value?: number): void;
}): JSX.Element {
  const { column, value } = props;
  const date = isDate(column);
  return (
    <label class="field">
      <span>{props.label}</span>
      <input
        type={date ? "date" : "number"}
        step="any"
        defaultValue={value === undefined ? "" : date ? formatValue(column, value) : String(value)}
        onInput={({ currentTarget }) => {
          const typed = date ? daysOf(currentTarget.value) : currentTarget.valueAsNumber;
          props.onChange(Number.isFinite(typed) ? typed : undefined);
        }}
      />
    </label>
  );
}

function SlotDialog({ encoding, settings, onClose }: Props & { onClose(): void }): JSX.Element {
  const { columns } = useLinks();
  const { key } = encoding;
  const bound = bind([encoding], settings, columns)[key];
  const [name, setName] = useState(bound?.column.name ?? "");
  const [range, setRange] = useState<Omit<Limit, "column">>(bound?.range ?? {});
  // The typed ends are written anew when the handles move them.
  const [slid, setSlid] = useState(0);
  const [log, setLog] = useState(bound?.log ?? false);
  const column = encoding.plain ? undefined : columns.get(name);
  const backwards = (range.from ?? -Infinity) > (range.to ?? Infinity);
  const apply = (): void => {
    const limited =
      range.from !== undefined || range.to !== undefined || Boolean(range.among?.length);
    const changes: Changes = assign(key, name || undefined);
    if (column && limited) changes[`${key}.range`] = writeLimits([{ ...range, column: name }]);
    if (column && log) changes[`${key}.log`] = "yes";
    settings.change(changes);
  };
  const offered = [...columns.values()].filter((one) => accepts(encoding, one));
  return (
    <Dialog
      title={encoding.label}
      width="narrow"
      onApply={apply}
      ready={!backwards}
      onClose={onClose}
    >
      <Select
        label="Variable"
        options={[["", "None"], ...offered.map((one) => [one.name, labelOf(one)] as const)]}
        value={name}
        onChange={(chosen) => {
          setName(chosen);
          setRange({});
        }}
      />
      {column && isNumber(column) && column.sd > 0 && (
        <RangeSlider
          {...trackOf(column)}
          ends={[range.from, range.to]}
          print={(value) => formatValue(column, value)}
          onChange={([from, to]) => {
            setRange({ from, to });
            setSlid(slid + 1);
          }}
        />
      )}
      {column && isNumber(column) && (
        <div key={`${slid} ${name}`} class="row">
          <End
            label="From"
            column={column}
            value={range.from}
            onChange={(from) => setRange({ ...range, from })}
          />
          <End
            label="To"
            column={column}
            value={range.to}
            onChange={(to) => setRange({ ...range, to })}
          />
        </div>
      )}
      {column && isNumber(column) && column.sd > 0 && (
        <p class="hint">
          The mean is {formatValue(column, column.mean)}, with an SD of {formatAmount(column.sd)}
          {isDate(column) && " days"}. Leave an end empty for no limit.
        </p>
      )}
      {backwards && <p class="caution">From is above To.</p>}
      {column && isCategory(column) && (
        <Checklist
          label="Only these (none for all)"
          items={column.levels.map((level) => ({
            value: level.name,
            label: levelName(column, level.name),
          }))}
          chosen={range.among?.map(String) ?? []}
          onChange={(among) => setRange({ among })}
        />
      )}
      {column && encoding.canLog && isNumber(column) && !isDate(column) && (
        <label class="toggle">
          <input type="checkbox" checked={log} onChange={() => setLog(!log)} />
          Log scale
        </label>
      )}
    </Dialog>
  );
}

export function Slot({ encoding, settings, hand }: Props & { hand: Hand }): JSX.Element {
  const [open, setOpen] = useState(false);
  const bound = bind([encoding], settings, useLinks().columns)[encoding.key];
  const offered = hand.held && accepts(encoding, hand.held) ? hand.held : undefined;
  const take = (event: Event): void => {
    event.preventDefault();
    if (offered) settings.change(assign(encoding.key, offered.name));
    hand.hold(undefined);
  };
  const stray = !bound && settings.text(encoding.key);
  const name = bound ? labelOf(bound.column) : stray && `${stray} (not usable)`;
  const notes = [bound?.log && "log", bound?.range && describeLimit(bound.range, bound.column)]
    .filter(Boolean)
    .join(", ");
  return (
    <>
      <button
        type="button"
        class={["slot", name && "filled", offered && "ready"].filter(Boolean).join(" ")}
        data-tip={
          name
            ? `${name}\n${notes || "Click to change it or its range"}`
            : `Drop a variable here, or click to choose one (${encoding.takes})`
        }
        onClick={(event) => (offered ? take(event) : setOpen(true))}
        onDragOver={(event) => offered && event.preventDefault()}
        onDrop={take}
      >
        <b>{encoding.label}</b>{" "}
        <span class={name ? undefined : "unseen"}>{name || "is empty"}</span>{" "}
        {notes && <small>{notes}</small>}
      </button>
      {open && (
        <SlotDialog encoding={encoding} settings={settings} onClose={() => setOpen(false)} />
      )}
    </>
  );
}
