import { type D3ZoomEvent, select, zoom, zoomIdentity } from "d3";
import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useMemo, useRef } from "preact/hooks";
import type { Size } from "./frame";
import { FONT } from "./type";

interface Props {
  label: string;
  size: Size;
  /** The picture returns to its centre when this changes. */
  subject: unknown;
  /** A click on the background, or Escape. */
  onClear(): void;
  children: ComponentChildren;
  /** Drawn over the picture, and not moved with it. */
  fixed?: ComponentChildren;
}

const PAN: Record<string, [number, number]> = {
  ArrowLeft: [40, 0],
  ArrowRight: [-40, 0],
  ArrowUp: [0, 40],
  ArrowDown: [0, -40],
};
const ZOOM_STEP = 1.4;
/** The buttons stand in the bottom right corner of the parent, beside its legend. */
export const ZOOM_BUTTONS_WIDTH = 32;

/** A picture that can be dragged and zoomed, by pointer, buttons or keys. */
export function PanZoom({ label, size, subject, onClear, children, fixed }: Props): JSX.Element {
  const svg = useRef<SVGSVGElement>(null);
  const content = useRef<SVGGElement>(null);
  const behaviour = useMemo(
    () =>
      zoom<SVGSVGElement, unknown>()
        .scaleExtent([0.5, 12])
        .clickDistance(4)
        .on("zoom", ({ transform }: D3ZoomEvent<SVGSVGElement, unknown>) =>
          content.current?.setAttribute("transform", transform.toString()),
        ),
    [],
  );
  const surface = () => select(svg.current as SVGSVGElement);
  const scale = (factor: number): void => behaviour.scaleBy(surface(), factor);
  const centre = (): void => behaviour.transform(surface(), zoomIdentity);

  useLayoutEffect(() => {
    surface().call(behaviour).on("dblclick.zoom", null);
    centre();
  }, [subject]);

  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const pan = PAN[event.key];
    if (pan) behaviour.translateBy(surface(), ...pan);
    else if (event.key === "+" || event.key === "=") scale(ZOOM_STEP);
    else if (event.key === "-") scale(1 / ZOOM_STEP);
    else if (event.key === "0") centre();
    else if (event.key === "Escape") onClear();
    else return;
    event.preventDefault();
  };

  return (
    <>
      {/* biome-ignore lint/a11y/useSemanticElements: SVG has no fieldset. */}
      <svg
        ref={svg}
        class="pan-zoom"
        role="group"
        aria-label={label}
        viewBox={`0 0 ${size.width} ${size.height}`}
        font-family={FONT}
        onKeyDown={onKeyDown}
        onClick={(event) => event.target === svg.current && onClear()}
      >
        <g ref={content}>{children}</g>
        {fixed}
      </svg>
      <div class="zoom-buttons">
        <button type="button" aria-label="Zoom in" onClick={() => scale(ZOOM_STEP)}>
          +
        </button>
        <button type="button" aria-label="Zoom out" onClick={() => scale(1 / ZOOM_STEP)}>
          −
        </button>
        <button type="button" aria-label="Centre the picture" onClick={centre}>
          <svg viewBox="0 0 12 12" aria-hidden="true">
            <path d="M1 4V1h3M8 1h3v3M11 8v3H8M4 11H1V8" fill="none" stroke="currentColor" />
          </svg>
        </button>
      </div>
    </>
  );
}
