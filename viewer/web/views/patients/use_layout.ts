import { useEffect, useMemo, useState } from "preact/hooks";
import { assetUrl } from "../../gateway/assets";
import type { Network, Positions } from "./forces";

export interface Layout {
  positions?: Positions;
  /** Better positions are still to come. */
  moving: boolean;
  failed?: boolean;
}

/** Positions from a worker. They are kept when only a colour or a listed column changes. */
export function useLayout(network: Network | undefined): Layout {
  const key = useMemo(
    () =>
      network &&
      `${network.size} ${network.ends.reduce((hash, end) => (Math.imul(hash, 31) + end) | 0, 0)}`,
    [network],
  );
  const [layout, setLayout] = useState<Layout & { key?: string }>({ moving: false });
  useEffect(() => {
    if (!network) return;
    const worker = new Worker(assetUrl("patients_worker.js"));
    worker.onmessage = ({ data }: MessageEvent<Positions | null>) =>
      setLayout((last) => ({ key, positions: data ?? last.positions, moving: data !== null }));
    worker.onerror = () => setLayout({ key, moving: false, failed: true });
    worker.postMessage(network);
    return () => worker.terminate();
  }, [key]);
  return layout.key === key ? layout : { moving: true };
}
