import type { JSX } from "preact";

type Ends = [from: number | undefined, to: number | undefined];

interface Props {
  least: number;
  most: number;
  step: number;
  /** A handle at its end of the track is `undefined`, for no limit. */
  ends: Ends;
  print(value: number): string;
  onChange(ends: Ends): void;
}

/** One track with two handles, which cannot pass each other. */
export function RangeSlider({ least, most, step, ends, print, onChange }: Props): JSX.Element {
  const within = (value: number) => Math.max(least, Math.min(most, value));
  const round = (value: number) => Number(value.toPrecision(12));
  const [from, to] = [within(ends[0] ?? least), within(ends[1] ?? most)];
  const percent = (value: number) => `${(100 * (value - least)) / (most - least)}%`;
  const handle = (label: string, side: 0 | 1, value: number): JSX.Element => (
    <input
      type="range"
      aria-label={label}
      aria-valuetext={ends[side] === undefined ? "no limit" : print(value)}
      min={least}
      max={most}
      step={step}
      value={value}
      onInput={({ currentTarget: { valueAsNumber: moved } }) =>
        onChange(
          side === 0
            ? [moved > least ? round(Math.min(moved, to - step)) : undefined, ends[1]]
            : [ends[0], moved < most ? round(Math.max(moved, from + step)) : undefined],
        )
      }
    />
  );
  return (
    <div class="range-slider" style={{ "--from": percent(from), "--to": percent(to) }}>
      {handle("Lower handle", 0, from)}
      {handle("Upper handle", 1, to)}
    </div>
  );
}
