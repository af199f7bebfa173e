// The picture with its legend, on the screen and for export.

import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { Figure } from "../figure/export";
import { type Size, useFrame } from "../figure/frame";
import { PanZoom, ZOOM_BUTTONS_WIDTH } from "../figure/pan_zoom";
import { FONT, measureText } from "../figure/type";
import type { GraphResult } from "../generated/cohortmap/v1/graph_pb";
import { arrange } from "./arrangement";
import type { Colouring } from "./colouring";
import { edgesToDraw, type Lines } from "./edges";
import { FEWEST_RADAR_AXES, type GlyphKind, type Point } from "./glyph";
import { afterChoosing } from "./groups";
import { layOut } from "./layout";
import { Legend, legendContent } from "./legend";
import { layOutLegend } from "./legend_layout";
import type { Outcome } from "./outcome";
import { Picture } from "./picture";
import { traitsOf } from "./traits";

export interface Scene {
  result: GraphResult;
  points: Point[];
  kind: GlyphKind;
  lines?: Lines;
  colouring: Colouring | undefined;
  outcome?: Outcome;
  selected: number[];
  onSelect(ids: number[]): void;
}

const NAME_ROWS_ON_SCREEN = 3;
const EXPORT_AREA_PER_GROUP = 36_000;

/** The result with only the edges that are drawn. */
function thinned({ result, lines }: Scene): GraphResult {
  return { ...result, edges: edgesToDraw(result.edges, lines) };
}

function Drawing({ size, scene }: { size: Size; scene: Scene }): JSX.Element {
  const { result, points, kind, outcome, selected, onSelect } = scene;
  const layout = useMemo(
    () =>
      layOut(
        thinned(scene),
        points,
        kind,
        { width: size.width, height: size.height },
        measureText,
        outcome,
      ),
    [result, scene.lines, points, kind, outcome, size.width, size.height],
  );
  const choose = (id: number, adding: boolean): void =>
    onSelect(afterChoosing(selected, id, adding));
  return <Picture {...scene} layout={layout} onChoose={choose} />;
}

export function Canvas({ scene }: { scene: Scene }): JSX.Element {
  const [element, size] = useFrame();
  const content = legendContent(thinned(scene), scene.kind, scene.colouring);
  const legend =
    size &&
    layOutLegend(content, size.width - ZOOM_BUTTONS_WIDTH, NAME_ROWS_ON_SCREEN, measureText);
  const frame = legend && { width: size.width, height: Math.max(50, size.height - legend.height) };
  return (
    <div ref={element} class="canvas">
      {frame && (
        <>
          <PanZoom
            label="Groups of similar patients"
            size={frame}
            subject={scene.result}
            onClear={() => scene.onSelect([])}
          >
            <Drawing size={frame} scene={scene} />
          </PanZoom>
          <svg
            class="legend"
            viewBox={`0 0 ${frame.width} ${legend.height}`}
            font-family={FONT}
            aria-label="Legend"
          >
            <Legend content={content} layout={legend} />
          </svg>
        </>
      )}
    </div>
  );
}

/** A preview: groups that may still move, so they have no colour and cannot be selected. */
export function Sketch({ result, kind }: Pick<Scene, "result" | "kind">): JSX.Element {
  const points = useMemo(() => arrange(result), [result]);
  const drawn = traitsOf(result).length < FEWEST_RADAR_AXES ? "bars" : kind;
  return (
    <div class="sketch" inert>
      <Canvas
        scene={{
          result,
          points,
          kind: drawn,
          colouring: undefined,
          selected: [],
          onSelect: () => {},
        }}
      />
    </div>
  );
}

/** As large as its groups need for full labels, whatever the size of the window. */
export function graphFigure(scene: Scene): Figure {
  const area = scene.result.groups.length * EXPORT_AREA_PER_GROUP;
  const width = Math.max(900, Math.round(Math.sqrt(1.5 * area)));
  const frame = { width, height: Math.round(width / 1.5) };
  const content = legendContent(thinned(scene), scene.kind, scene.colouring);
  const legend = layOutLegend(content, width, Infinity, measureText);
  return {
    width,
    height: frame.height + legend.height,
    drawing: (
      <>
        <Drawing size={frame} scene={scene} />
        <g transform={`translate(0,${frame.height})`}>
          <Legend content={content} layout={legend} />
        </g>
      </>
    ),
  };
}
