// A modality's own spanning tree, beside the merged graph and sharing its selection.
import { range } from "d3";
import type { JSX } from "preact";
import { useEffect, useMemo, useRef } from "preact/hooks";
import { Brush } from "../../explorer/brush";
import type { Plot } from "../../explorer/guides";
import { MUTED } from "../../figure/palette";
import type { Line, Scene } from "./marks";
import { painter } from "./paint";
import { treeOf } from "./patients";
import { fitted } from "./places";
import { within } from "./selection";
import { useLayout } from "./use_layout";

interface Props {
  scene: Scene;
  modality: number;
  title: string;
  onPick(patients: number[] | undefined): void;
}

const SIZE = { width: 240, height: 180 };
const CLICK_REACH = 3;

export function Tree({ scene, modality, title, onPick }: Props): JSX.Element {
  const { patients, fills, selected } = scene;
  const canvas = useRef<HTMLCanvasElement>(null);
  const tree = useMemo(() => treeOf(patients, modality), [patients, modality]);
  const { positions, moving } = useLayout(tree);
  const dots = useMemo(() => {
    const { x, y } = positions ? fitted(positions, SIZE, 6) : { x: [], y: [] };
    return x.map((across, patient) => ({
      patient,
      x: across,
      y: y[patient] ?? 0,
      fill: fills.patient(patient),
      faint: selected !== undefined && !selected.has(patient),
      outlier: selected?.size === 1,
    }));
  }, [positions, scene]);
  useEffect(() => {
    const links = range(0, tree.ends.length, 2).flatMap((at): Line[] => {
      const [a, b] = [dots[tree.ends[at] ?? 0], dots[tree.ends[at + 1] ?? 0]];
      return a && b ? [[a.x, a.y, b.x, b.y]] : [];
    });
    const radius = dots.length > 500 ? 0.6 : 2.1;
    if (canvas.current)
      painter(canvas.current, SIZE.width, { dots, links, radius, moves: [] }, MUTED)();
  }, [dots]);
  const pick = ({ left, right, top, bottom }: Plot): void => {
    const reach = right - left < CLICK_REACH ? CLICK_REACH : 0;
    const inside = dots.filter(
      ({ x, y }) =>
        within(x, [left - reach, right + reach]) && within(y, [top - reach, bottom + reach]),
    );
    onPick(inside.length > 0 ? inside.map(({ patient }) => patient) : undefined);
  };
  return (
    <figure class="tree" aria-busy={moving}>
      <figcaption>{title}</figcaption>
      <div class="patient-graph">
        <canvas ref={canvas} width={2 * SIZE.width} height={2 * SIZE.height} />
        {/* biome-ignore lint/a11y/useSemanticElements: SVG has no fieldset. */}
        <svg
          class="lasso"
          viewBox={`0 0 ${SIZE.width} ${SIZE.height}`}
          role="group"
          aria-label={`Tree of ${title}`}
        >
          <Brush plot={{ left: 0, top: 0, right: SIZE.width, bottom: SIZE.height }} onBrush={pick}>
            {null}
          </Brush>
        </svg>
      </div>
    </figure>
  );
}
