// The patient graph on the screen, with panning, zooming, clicking and the lasso.
import {
  type D3ZoomEvent,
  least,
  pointer,
  type Selection,
  select,
  type ZoomBehavior,
  zoom,
  zoomIdentity,
} from "d3";
import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { type Size, useFrame } from "../../figure/frame";
import { INK } from "../../figure/palette";
import { FONT } from "../../figure/type";
import type { Point } from "../../groups/glyph";
import { Glyphs } from "./drawing";
import { type Marks, marksOf, type Scene } from "./marks";
import { painter } from "./paint";
import type { Places } from "./places";
import { lassoed } from "./selection";

interface Props {
  label: string;
  scene: Scene;
  place(size: Size): Places;
  /** A plain drag draws a lasso. With Shift it always does. */
  lasso: boolean;
  tipFor(patient: number): string;
  onPick(patients: number[] | undefined): void;
  onGroup(id: number): void;
}

const ZOOM_STEP = 1.6;
const KEY_STEPS: Record<string, Point> = {
  ArrowLeft: [60, 0],
  ArrowRight: [-60, 0],
  ArrowUp: [0, 60],
  ArrowDown: [0, -60],
};

function useLasso(props: Props, svg: { current: SVGSVGElement | null }, marks: Marks) {
  const [loop, setLoop] = useState<Point[]>();
  const drewLoop = useRef(false);
  const beginLoop = (down: PointerEvent): void => {
    drewLoop.current = false;
    if (down.button !== 0 || !(props.lasso || down.shiftKey)) return;
    const points = [pointer(down, svg.current)];
    const dragging = new AbortController();
    const { signal } = dragging;
    const extend = (event: PointerEvent): void => {
      points.push(pointer(event, svg.current));
      setLoop([...points]);
    };
    const close = (): void => {
      dragging.abort();
      setLoop(undefined);
      drewLoop.current = points.length > 3;
      if (drewLoop.current) props.onPick(lassoed(marks.dots, points));
    };
    addEventListener("pointermove", extend, { signal });
    addEventListener("pointerup", close, { signal });
    addEventListener("pointercancel", close, { signal });
  };
  return { loop, drewLoop, beginLoop };
}

type Zoomer = ZoomBehavior<SVGSVGElement, unknown>;
type Button = [label: string, face: string, key: string, act: () => void];

function zoomButtons(
  zoomer: Zoomer,
  surface: () => Selection<SVGSVGElement, unknown, null, undefined>,
): Button[] {
  return [
    ["Zoom in", "+", "+", () => zoomer.scaleBy(surface(), ZOOM_STEP)],
    ["Zoom out", "−", "-", () => zoomer.scaleBy(surface(), 1 / ZOOM_STEP)],
    ["Centre the picture", "□", "0", () => zoomer.transform(surface(), zoomIdentity)],
  ];
}

/** The glyphs, and a ring around a single selected dot, which would be lost in a crowd. */
function Overlaid({ scene, marks }: { scene: Scene; marks: Marks }): JSX.Element {
  const dot =
    scene.selected?.size === 1 &&
    marks.glyphs.length === 0 &&
    marks.dots.find(({ faint }) => !faint);
  return (
    <>
      <Glyphs scene={scene} marks={marks} />
      {dot && <circle cx={dot.x} cy={dot.y} r="11" fill="none" stroke={INK} stroke-width="2" />}
    </>
  );
}

function Surface(props: Props & { size: Size }): JSX.Element {
  const { scene, place, size, onPick } = props;
  const { width, height } = size;
  const svg = useRef<SVGSVGElement>(null);
  const canvas = useRef<HTMLCanvasElement>(null);
  const content = useRef<SVGGElement>(null);
  // Marks are chosen for the zoom at rest. A gesture only shifts them until it ends.
  const [rest, setRest] = useState(zoomIdentity);
  const places = useMemo(() => place(size), [place, width, height]);
  const marks = useMemo(() => marksOf(scene, places, rest, size), [scene, places, rest]);
  const glyphs = useMemo(() => <Overlaid scene={scene} marks={marks} />, [marks]);
  const zoomer = useMemo(() => zoom<SVGSVGElement, unknown>().scaleExtent([0.5, 400]), []);
  const surface = () => select(svg.current as SVGSVGElement);

  useLayoutEffect(() => {
    const element = canvas.current as HTMLCanvasElement;
    element.width = element.clientWidth * devicePixelRatio;
    element.height = element.clientHeight * devicePixelRatio;
    const paint = painter(element, width, marks);
    paint();
    content.current?.removeAttribute("transform");
    zoomer
      .on("zoom", ({ transform }: D3ZoomEvent<SVGSVGElement, unknown>) => {
        const shift = transform.scale(1 / rest.k).translate(-rest.x, -rest.y);
        content.current?.setAttribute("transform", shift.toString());
        paint(shift);
      })
      .on("end", ({ transform }: D3ZoomEvent<SVGSVGElement, unknown>) => setRest(transform));
  }, [marks]);
  useEffect(() => {
    zoomer.filter(
      (event: MouseEvent) =>
        event.type === "wheel" || !(props.lasso || event.shiftKey || event.button),
    );
    surface().call(zoomer).on("dblclick.zoom", null);
  }, [props.lasso]);

  const patientUnder = (event: MouseEvent): number | undefined => {
    const [x, y] = pointer(event, svg.current);
    const reach = marks.glyphs.length > 0 ? 0.7 * marks.side : 7;
    const near = marks.dots.filter(
      (dot) => Math.abs(dot.x - x) < reach && Math.abs(dot.y - y) < reach,
    );
    return least(near, (dot) => Math.hypot(dot.x - x, dot.y - y))?.patient;
  };
  const { loop, drewLoop, beginLoop } = useLasso(props, svg, marks);
  const onClick = (event: MouseEvent): void => {
    if (drewLoop.current) return;
    const group = (event.target as Element).closest("[data-group]")?.getAttribute("data-group");
    const patient = patientUnder(event);
    if (group) props.onGroup(Number(group));
    else onPick(patient === undefined ? undefined : [patient]);
  };
  const showTip = (event: PointerEvent): void => {
    const patient = event.buttons === 0 ? patientUnder(event) : undefined;
    svg.current?.setAttribute("data-tip", patient === undefined ? "" : props.tipFor(patient));
  };
  const buttons = zoomButtons(zoomer, surface);
  const onKeyDown = ({ key }: KeyboardEvent): void => {
    const step = KEY_STEPS[key];
    if (step) zoomer.translateBy(surface(), step[0] / rest.k, step[1] / rest.k);
    if (key === "Escape") onPick(undefined);
    buttons.find((button) => button[2] === key)?.[3]();
  };

  return (
    <>
      <canvas ref={canvas} />
      <svg
        ref={svg}
        class={props.lasso ? "lasso" : "pan-zoom"}
        role="application"
        aria-label={props.label}
        tabindex={0}
        viewBox={`0 0 ${width} ${height}`}
        font-family={FONT}
        onPointerDown={beginLoop}
        onPointerMove={showTip}
        onClick={onClick}
        onKeyDown={onKeyDown}
      >
        <g ref={content}>{glyphs}</g>
        {loop && <polygon points={loop.join(" ")} fill={INK} fill-opacity="0.07" stroke={INK} />}
      </svg>
      {marks.thinned && <small class="thinned">Zoom in to see every link</small>}
      <div class="zoom-buttons">
        {buttons.map(([label, face, key, act]) => (
          <button key={key} type="button" aria-label={label} onClick={act}>
            {face}
          </button>
        ))}
      </div>
    </>
  );
}

export function Picture(props: Props): JSX.Element {
  const [element, size] = useFrame();
  return (
    <div ref={element} class="canvas patient-graph">
      {size && <Surface {...props} size={size} />}
    </div>
  );
}
