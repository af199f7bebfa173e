// A window that slides along a time column.
import { extent } from "d3";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { Slider } from "../../widgets/fields";
import { type Column, textOf } from "./patients";
import type { Span } from "./selection";

interface Props {
  time: Column;
  span: Span | undefined;
  onSpan(span: Span): void;
}

export function TimeWindow({ time, span, onSpan }: Props): JSX.Element {
  // Both in hundredths of the column's range.
  const [[start, length], setWindow] = useState<Span>([0, 20]);
  const [low = 0, high = 0] = extent(time.values);
  const at = (share: number): number => (share >= 100 ? high : low + ((high - low) * share) / 100);
  const move = (from: number, long: number): void => {
    const first = Math.min(from, 100 - long);
    setWindow([first, long]);
    onSpan([at(first), at(first + long)]);
  };
  const slide = (from: number): void => move(from, length);
  const stretch = (long: number): void => move(start, long);
  const text = span
    ? span.map((end) => textOf(time, Number(end.toPrecision(5)))).join(" to ")
    : "all";
  return (
    <>
      <Slider
        label="Window"
        text={text}
        value={start}
        least={0}
        most={100 - length}
        onInput={slide}
        onChange={slide}
      />
      <Slider
        label="Length"
        text={`${length}%`}
        value={length}
        least={1}
        most={100}
        onInput={stretch}
        onChange={stretch}
      />
    </>
  );
}
