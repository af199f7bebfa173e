// Lets a view that asks anew for each step of the scroll follow it as fast as its answers come.
import { useEffect, useRef, useState } from "preact/hooks";
import type { Limit } from "../../explorer/limits";
import type { Scroll } from "../../explorer/links";

export interface Pace {
  /** The step to ask about. Those that pass while an answer is awaited are skipped. */
  asked?: Limit;
  /** The step of the picture on the screen. */
  shown?: Limit;
  report(busy: boolean): void;
}

export function usePace(scroll: Scroll | undefined): Pace {
  const latest = scroll?.step;
  const [taken, take] = useState(latest);
  const [shown, show] = useState(latest);
  const asked = scroll?.playing ? taken : latest;
  const busy = useRef(true);
  const [rests, setRests] = useState(0);
  // A view reports in a layout effect, so by now `busy` is about `asked`.
  useEffect(() => {
    if (!busy.current) show(asked);
    if (!busy.current || !scroll?.playing) take(latest);
  }, [latest, asked, rests]);
  return {
    asked,
    shown: scroll?.playing ? shown : latest,
    report: (now) => {
      if (busy.current && !now) setRests((count) => count + 1);
      busy.current = now;
    },
  };
}
