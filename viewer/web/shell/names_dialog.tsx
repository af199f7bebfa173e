import type { JSX } from "preact";
import { useContext, useState } from "preact/hooks";
import type { ColumnDescription } from "../generated/cohortmap/v1/describe_pb";
import { NamesContext, type Naming, writeNames } from "../study/names";
import { Dialog } from "../widgets/dialog";
import { Search } from "../widgets/fields";
import { Name } from "../widgets/name";

interface Props {
  columns: ColumnDescription[];
  /** With the names as the address holds them. */
  onApply(names: string | undefined): void;
}

const MOST_LEVELS = 50;
const UNNAMED: Naming = { label: "", levels: new Map() };

function Row(props: { column: ColumnDescription; naming: Naming; onChange(naming: Naming): void }) {
  const { column, naming, onChange } = props;
  const [open, setOpen] = useState(naming.levels.size > 0);
  const levels = column.levels.slice(0, MOST_LEVELS).map(({ name }) => name);
  return (
    <li>
      <b>
        <Name text={column.name} />
      </b>
      <input
        type="text"
        aria-label={`Name for ${column.name}`}
        placeholder={naming.label ? "" : column.label}
        value={naming.label}
        onInput={(event) => onChange({ ...naming, label: event.currentTarget.value })}
      />
      {levels.length > 0 && (
        <button
          type="button"
          class="link"
          aria-label={`Values of ${column.name}`}
          aria-expanded={open}
          onClick={() => setOpen(!open)}
        >
          Values
        </button>
      )}
      {open &&
        levels.map((level) => (
          <label key={level}>
            <span>{level}</span>
            <input
              type="text"
              aria-label={`Name for ${level} of ${column.name}`}
              value={naming.levels.get(level) ?? ""}
              onInput={(event) =>
                onChange({
                  ...naming,
                  levels: new Map(naming.levels).set(level, event.currentTarget.value),
                })
              }
            />
          </label>
        ))}
    </li>
  );
}

function NamesDialog({ columns, onApply, onClose }: Props & { onClose(): void }): JSX.Element {
  const [draft, setDraft] = useState(useContext(NamesContext));
  const [search, setSearch] = useState("");
  const shown = columns.filter(({ name, label }) =>
    `${name}\n${label}`.toLowerCase().includes(search.trim().toLowerCase()),
  );
  return (
    <Dialog
      title="Give variables readable names"
      width="narrow"
      ready
      onApply={() => onApply(writeNames(draft))}
      onClose={onClose}
    >
      <p class="hint">
        They show in the pictures and what you save of them, and are kept in this page's link. The
        sites never see them.
      </p>
      <Search label="Search the variables" value={search} onInput={setSearch} />
      <ul class="names">
        {shown.map((column) => (
          <Row
            key={column.name}
            column={column}
            naming={draft.get(column.name) ?? UNNAMED}
            onChange={(naming) => setDraft(new Map(draft).set(column.name, naming))}
          />
        ))}
      </ul>
    </Dialog>
  );
}

export function NamesButton(props: Props): JSX.Element {
  const [open, setOpen] = useState(false);
  return (
    <>
      <button
        type="button"
        aria-haspopup="dialog"
        data-tip="Give variables and their values readable names"
        disabled={props.columns.length === 0}
        onClick={() => setOpen(true)}
      >
        Names
      </button>
      {open && <NamesDialog {...props} onClose={() => setOpen(false)} />}
    </>
  );
}
