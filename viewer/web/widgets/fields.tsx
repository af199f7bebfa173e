// Labelled form controls.
import type { ComponentChildren, JSX } from "preact";
import { useId } from "preact/hooks";

export type Option<Value extends string = string> = readonly [value: Value, label: string];

interface ChoiceProps<Value extends string> {
  label: string;
  /** The label is for screen readers alone. */
  bare?: boolean;
  options: readonly Option<Value>[];
  value: Value;
  onChange(value: Value): void;
}

export function Select<Value extends string>(props: ChoiceProps<Value>): JSX.Element {
  const id = useId();
  const { options, value } = props;
  const known = options.some(([option]) => option === value);
  return (
    <div class="field">
      <label for={id} class={props.bare ? "unseen" : undefined}>
        {props.label}
      </label>
      <select
        id={id}
        value={value}
        onChange={(event) => props.onChange(event.currentTarget.value as Value)}
      >
        {(known ? options : [[value, value || "Choose one"], ...options]).map(([option, label]) => (
          <option key={option} value={option}>
            {label}
          </option>
        ))}
      </select>
    </div>
  );
}

/** A few options, all in sight. */
export function Segments<Value extends string>(props: ChoiceProps<Value>): JSX.Element {
  const name = useId();
  return (
    <fieldset class="field">
      <legend class={props.bare ? "unseen" : undefined}>{props.label}</legend>
      <div class="segments">
        {props.options.map(([option, label]) => (
          <label key={option}>
            <input
              type="radio"
              name={name}
              checked={option === props.value}
              onChange={() => props.onChange(option)}
            />
            <span>{label}</span>
          </label>
        ))}
      </div>
    </fieldset>
  );
}

interface CountProps {
  label: string;
  value: number;
  least: number;
  most: number;
  onChange(value: number): void;
}

/** A whole number. What is typed outside the range moves to its nearest end. */
export function Count({ label, value, least, most, onChange }: CountProps): JSX.Element {
  const id = useId();
  const commit = (input: HTMLInputElement): void => {
    const typed = Number.isNaN(input.valueAsNumber) ? value : Math.round(input.valueAsNumber);
    const allowed = Math.min(most, Math.max(least, typed));
    input.value = String(allowed);
    if (allowed !== value) onChange(allowed);
  };
  return (
    <div class="field inline">
      <label for={id}>{label}</label>
      <input
        id={id}
        type="number"
        min={least}
        max={most}
        ref={(input) => {
          // Written only when the setting moves, so that a redraw does not undo the typing.
          if (input && input.defaultValue !== String(value)) {
            input.defaultValue = String(value);
            input.value = String(value);
          }
        }}
        onChange={(event) => commit(event.currentTarget)}
      />
    </div>
  );
}

interface SliderProps extends CountProps {
  /** The value as people read it. */
  text: string;
  /** While it moves; `onChange` follows when it is let go. */
  onInput(value: number): void;
  /** Stands between the label and the track. */
  children?: ComponentChildren;
}

export function Slider(props: SliderProps): JSX.Element {
  const id = useId();
  return (
    <div class="field slider">
      <div>
        <label for={id}>{props.label}</label>
        <span>{props.text}</span>
      </div>
      {props.children}
      <input
        id={id}
        type="range"
        min={props.least}
        max={props.most}
        value={props.value}
        aria-valuetext={props.text}
        onInput={(event) => props.onInput(event.currentTarget.valueAsNumber)}
        onChange={(event) => props.onChange(event.currentTarget.valueAsNumber)}
      />
    </div>
  );
}

interface TickProps {
  label: string;
  checked: boolean;
  onChange(checked: boolean): void;
}

export function Tick({ label, checked, onChange }: TickProps): JSX.Element {
  return (
    <label class="tick">
      <input type="checkbox" checked={checked} onChange={() => onChange(!checked)} /> {label}
    </label>
  );
}

interface SearchProps {
  label: string;
  value: string;
  onInput(text: string): void;
}

export function Search({ label, value, onInput }: SearchProps): JSX.Element {
  return (
    <input
      type="search"
      aria-label={label}
      placeholder={label}
      value={value}
      onInput={(event) => onInput(event.currentTarget.value)}
    />
  );
}
