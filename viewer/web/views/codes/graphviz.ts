import { useEffect, useRef, useState } from "preact/hooks";
import { assetUrl } from "../../gateway/assets";
import type { GraphvizReply } from "./codes_worker";
import type { Concept } from "./hierarchy";
import { type Layers, layoutQuestion, readLayers } from "./layered_layout";

export interface Layering {
  /** While waiting, those of the previous concepts. */
  layers?: Layers;
  error?: string;
  waiting: boolean;
}

/** Lays the concepts out in a worker. While it is busy, only the latest wish waits its turn. */
export function useLayers(kept: Concept[] | undefined): Layering {
  const [done, setDone] = useState<{ kept: Concept[]; layers?: Layers; error?: string }>();
  const state = useRef<{ worker?: Worker; running?: Concept[]; wanted?: Concept[] }>({}).current;

  const start = (): void => {
    const { wanted } = state;
    if (state.running || !wanted) return;
    const finish = (outcome: { layers?: Layers; error?: string }): void => {
      state.running = undefined;
      if (outcome.error) stop();
      setDone({ kept: wanted, ...outcome });
      if (state.wanted !== wanted) start();
    };
    state.running = wanted;
    state.worker ??= new Worker(assetUrl("codes_worker.js"));
    state.worker.onmessage = ({ data }: MessageEvent<GraphvizReply>) =>
      finish("plain" in data ? { layers: readLayers(data.plain, wanted) } : data);
    state.worker.onerror = () => finish({ error: "Graphviz could not be loaded." });
    state.worker.postMessage(layoutQuestion(wanted));
  };
  const stop = (): void => {
    state.worker?.terminate();
    state.worker = undefined;
  };
  if (state.wanted !== kept) {
    state.wanted = kept;
    start();
  }
  useEffect(() => stop, []);

  if (!kept) return { waiting: false };
  return { layers: done?.layers, error: done?.error, waiting: done?.kept !== kept };
}
