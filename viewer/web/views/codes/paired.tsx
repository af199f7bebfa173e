// Two populations side by side, each reduced by thresholds of its own.
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { Figure } from "../../figure/export";
import { useFrame } from "../../figure/frame";
import { INK, MUTED, RULE } from "../../figure/palette";
import { FONT, measureText } from "../../figure/type";
import { clip } from "../../text/fit";
import { counted, formatGuarded } from "../../text/format";
import { type Fills, shareFills, tipFor } from "./encodings";
import { type Concept, type Hierarchy, type Side, shortName } from "./hierarchy";
import { keysOf, Picture } from "./layered";
import { type KeyGroup, LegendStrip, legendOf, withLegend } from "./legend";
import { outlineHeight, outlineOf, type Row } from "./paired_layout";
import type { Shown } from "./scenes";

export interface Half {
  side: Side;
  /** Who is in it. */
  name: string;
  hierarchy: Hierarchy;
  kept: Concept[];
}

/** What is selected or found is of the comparison, whose nodes have the halves' numbers. */
export interface PairedScene extends Shown {
  halves: Half[];
  rows: Row[];
}

const HEAD = 22;
const BETWEEN = 18;
const SCROLL_BAR = 18;
const EXPORTED_WIDTH = 980;

function fillsOf({ ownFills }: PairedScene, { hierarchy }: Half): Fills {
  return ownFills ?? shareFills(hierarchy.root.total);
}

function HalfPicture({
  scene,
  half,
  width,
}: {
  scene: PairedScene;
  half: Half;
  width: number;
}): JSX.Element {
  const { hierarchy, kept } = half;
  const outline = useMemo(
    () => outlineOf(scene.rows, hierarchy.concepts, kept, width),
    [scene.rows, hierarchy, kept, width],
  );
  const fills = useMemo(() => fillsOf(scene, half), [scene.ownFills, hierarchy]);
  const own = (concept: Concept | undefined) => concept && hierarchy.concepts[concept.id];
  return (
    <>
      <path
        d={outline.stems.map(([from, to]) => `M${from}L${to}`).join("")}
        stroke={MUTED}
        stroke-width="0.7"
      />
      <g font-size="11" font-style="italic" fill={MUTED}>
        {outline.absent.map(({ concept, x, y, width: room }) => {
          const figure = formatGuarded(hierarchy.guard(concept.total));
          return (
            <g
              key={concept.id}
              class="left-out"
              data-tip={`${tipFor(concept, hierarchy)}\nIt does not meet ${half.side}'s thresholds.`}
            >
              <text x={x - room / 2 + 4} y={y} dy="0.35em">
                {clip(shortName(concept), room - 16 - measureText(figure, 11), 11, measureText)}
              </text>
              <text x={x + room / 2 - 4} y={y} dy="0.35em" font-size="10" text-anchor="end">
                {figure}
              </text>
            </g>
          );
        })}
      </g>
      <Picture
        {...{ hierarchy, fills }}
        layers={outline}
        waiting={false}
        selected={own(scene.selected)}
        matches={new Set([...scene.matches].flatMap((one) => own(one) ?? []))}
        onSelect={scene.onSelect}
      />
    </>
  );
}

/** The two halves of a width, one after the other. */
function beside(
  scene: PairedScene,
  width: number,
  draw: (half: Half, each: number) => JSX.Element,
): JSX.Element[] {
  const each = (width - BETWEEN) / 2;
  return scene.halves.map((half, at) => (
    <g
      key={half.side}
      class={`half-${half.side}`}
      transform={`translate(${at * (each + BETWEEN)},0)`}
    >
      {draw(half, each)}
    </g>
  ));
}

function heads(scene: PairedScene, width: number): JSX.Element[] {
  return beside(scene, width, ({ side, name, kept }, each) => (
    <g font-size="12" data-tip={`${side}: ${name}`}>
      <text x="2" y="14" font-weight="bold" fill={INK}>
        {clip(`${side}: ${name}`, (each - 70) / 1.1, 12, measureText)}
      </text>
      <text x={each - 2} y="14" text-anchor="end" fill={MUTED}>
        {counted(kept.length, "node")}
      </text>
      <path d={`M0,${HEAD - 2}h${each}`} stroke={RULE} />
    </g>
  ));
}

function bodies(scene: PairedScene, width: number): JSX.Element[] {
  return beside(scene, width, (half, each) => (
    <HalfPicture scene={scene} half={half} width={each} />
  ));
}

function keysFor(scene: PairedScene): KeyGroup[] {
  const [first] = scene.halves;
  const [fills, ...rest] = first
    ? keysOf({ hierarchy: first.hierarchy, fills: fillsOf(scene, first) })
    : [];
  const absent = { label: "no box: under that side's thresholds", mark: <g />, width: 0 };
  return fills ? [{ ...fills, keys: [...fills.keys, absent] }, ...rest] : [];
}

export function Paired({ scene }: { scene: PairedScene }): JSX.Element {
  const [element, size] = useFrame();
  const width = (size?.width ?? 0) - SCROLL_BAR;
  const style = { width: `${width / 14}rem` };
  return (
    <div ref={element} class="canvas codes-canvas paired">
      {size && (
        <>
          <svg
            aria-label="Populations"
            viewBox={`0 0 ${width} ${HEAD}`}
            style={style}
            font-family={FONT}
          >
            {heads(scene, width)}
          </svg>
          <div class="layers">
            {/* biome-ignore lint/a11y/useSemanticElements: SVG has no fieldset. */}
            <svg
              role="group"
              aria-label="The codes of A and of B"
              viewBox={`0 0 ${width} ${outlineHeight(scene.rows)}`}
              style={style}
              font-family={FONT}
              onKeyDown={(event) => event.key === "Escape" && scene.onSelect(undefined)}
            >
              {bodies(scene, width)}
            </svg>
          </div>
          <LegendStrip legend={legendOf(keysFor(scene), size.width)} width={size.width} />
        </>
      )}
    </div>
  );
}

export function pairedFigure(scene: PairedScene): Figure {
  const drawing = (
    <>
      {heads(scene, EXPORTED_WIDTH)}
      <g transform={`translate(0,${HEAD})`}>{bodies(scene, EXPORTED_WIDTH)}</g>
    </>
  );
  return withLegend(drawing, EXPORTED_WIDTH, HEAD + outlineHeight(scene.rows), keysFor(scene));
}
