// The one variable that every view of the workspace steps through.
import type { JSX } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { isOn, Toggle } from "../../explorer/chart";
import { bind, filters } from "../../explorer/encodings";
import { describeLimit, type Limit } from "../../explorer/limits";
import type { Scroll } from "../../explorer/links";
import { useMarks } from "../../explorer/use_marks";
import { binWidth, type Column } from "../../explorer/variables";
import type { Settings } from "../../study/address";
import type { Encoding, Study } from "../../study/study";
import { Count } from "../../widgets/fields";
import { Slot } from "./slot";
import { stepKey, stepsOf } from "./steps";
import type { Hand } from "./variable_list";

const SCROLL: Encoding = { key: "scroll", label: "Scroll", takes: "number or category" };
const NO_SELECTION: Limit[] = [];
const BINS = 8;

export interface Player {
  scroll?: Scroll;
  steps: Limit[];
  at: number;
  speed: number;
  failure?: string;
  play(): void;
  /** Shows a step without entering it in the browser's history. */
  preview(at: number): void;
  stopAt(at: number): void;
}

export function usePlayer(
  study: Study,
  settings: Settings,
  columns: Map<string, Column>,
  byRow: boolean,
): Player {
  const bound = bind([SCROLL], settings, columns);
  const column = bound.scroll?.column;
  const width = column ? binWidth(column, BINS) : 1;
  const { all, answer } = useMarks(
    study,
    {
      columns,
      byRow,
      selection: NO_SELECTION,
      picked: [],
      scroll: column && { column, width, playing: false, stepOf: () => 0 },
    },
    {
      by: bound.scroll ? [bound.scroll] : [],
      shown: [],
      filters: filters([SCROLL], bound),
      detail: 1,
    },
  );
  const found = useMemo(() => column && stepsOf(all, column, width), [all, column, width]);
  const steps = found?.steps ?? [];
  const [moving, setMoving] = useState<number>();
  const [playing, setPlaying] = useState(false);
  const resting = Math.max(
    0,
    steps.findIndex((step) => stepKey(step) === settings.text("at")),
  );
  const at = Math.min(moving ?? resting, steps.length - 1);
  const speed = Math.max(1, Math.min(20, Number(settings.text("speed")) || 4));

  const stopAt = (position: number): void => {
    const step = steps[position];
    setPlaying(false);
    setMoving(undefined);
    if (step) settings.change({ at: stepKey(step) });
  };
  const [first, last, by] = isOn(settings, "backwards")
    ? [steps.length - 1, 0, -1]
    : [0, steps.length - 1, 1];
  const advance = useRef(() => {});
  advance.current = () => (Math.abs(last - at) > 1 ? setMoving(at + by) : stopAt(last));
  useEffect(() => {
    if (!playing) return;
    const timer = setInterval(() => advance.current(), 1000 / speed);
    return () => clearInterval(timer);
  }, [playing, speed]);

  return {
    scroll: column &&
      found && {
        column,
        width,
        step: steps[at],
        stepOf: found.stepOf,
        playing: playing || moving !== undefined,
      },
    steps,
    at,
    speed,
    failure: answer.failure?.message,
    play: () => {
      setMoving(at === last ? first : at);
      setPlaying(true);
    },
    preview: setMoving,
    stopAt,
  };
}

export function ScrollBar({
  player,
  settings,
  hand,
}: {
  player: Player;
  settings: Settings;
  hand: Hand;
}): JSX.Element {
  const { scroll, steps, at, stopAt } = player;
  const name = scroll?.step && describeLimit(scroll.step, scroll.column);
  return (
    <section class="scroll-bar" aria-label="Scroll">
      <Slot encoding={SCROLL} settings={settings} hand={hand} />
      {name ? (
        <>
          <div class="joined">
            <button
              type="button"
              aria-label="Step back"
              disabled={at === 0}
              onClick={() => stopAt(at - 1)}
            >
              ‹
            </button>
            <button
              type="button"
              class="primary play"
              onClick={() => (scroll.playing ? stopAt(at) : player.play())}
            >
              {scroll.playing ? "Pause" : "Play"}
            </button>
            <button
              type="button"
              aria-label="Step forward"
              disabled={at === steps.length - 1}
              onClick={() => stopAt(at + 1)}
            >
              ›
            </button>
          </div>
          <input
            type="range"
            aria-label="Step"
            aria-valuetext={name}
            min={0}
            max={steps.length - 1}
            value={at}
            onInput={(event) => player.preview(event.currentTarget.valueAsNumber)}
            onChange={(event) => stopAt(event.currentTarget.valueAsNumber)}
          />
          <strong class="step-name">{name}</strong>
          <Toggle settings={settings} name="backwards" label="Backwards" />
          <Count
            label="Frames a second"
            value={player.speed}
            least={1}
            most={20}
            onChange={(speed) => settings.change({ speed: String(speed) })}
          />
        </>
      ) : (
        <p class={player.failure ? "caution" : "hint"}>
          {player.failure ??
            "Drop a variable here, such as the year, to play every view through it."}
        </p>
      )}
    </section>
  );
}
