// The layered drawing, on the screen and for export.
import type { JSX } from "preact";
import { useLayoutEffect, useMemo, useRef } from "preact/hooks";
import { Choosable } from "../../figure/choosable";
import type { Figure } from "../../figure/export";
import { useFrame } from "../../figure/frame";
import { INK, MUTED } from "../../figure/palette";
import { FONT, measureText } from "../../figure/type";
import { clip } from "../../text/fit";
import { formatGuarded } from "../../text/format";
import {
  type Fills,
  formatPercent,
  inOneOnly,
  LINK_STYLES,
  type LinkStyle,
  linkStyle,
  tipFor,
} from "./encodings";
import { type Concept, type Hierarchy, linkRatio, nameOf, shortName } from "./hierarchy";
import { BOX_HEIGHT, type Layers, type Point } from "./layered_layout";
import { type KeyGroup, LegendStrip, legendOf, withLegend } from "./legend";
import { MATCH_COLOUR, PATH_COLOUR } from "./radial_scene";

export interface LayeredScene {
  hierarchy: Hierarchy;
  layers: Layers;
  /** The layers are about to be replaced. */
  waiting: boolean;
  fills: Fills;
  selected: Concept | undefined;
  matches: Set<Concept>;
  onSelect(concept: Concept | undefined): void;
}

const TEXT_SIZE = 11;
const LEAST_LEGIBLE_SCALE = 0.85;
/** Seeing all of it is worth smaller type. */
const LEAST_FITTED_SCALE = 0.65;
const LARGEST_SCALE = 1.25;
const SCROLL_BAR = 18;

/** A double head at the start of a level line, or a single one at its end. */
function head({ back }: LinkStyle, [startX, startY]: Point, [endX, endY]: Point): string {
  return back ? `M${startX},${startY}l5,-3.5v7zm4.5,0l5,-3.5v7z` : `M${endX},${endY}l-5,-2.4v4.8z`;
}

function Arrow({
  style,
  points,
  tip,
}: {
  style: LinkStyle;
  points: Point[];
  tip?: string;
}): JSX.Element {
  const [start = [0, 0], ...rest] = points;
  return (
    <g data-tip={tip}>
      <path
        d={`M${start}C${rest.join(" ")}`}
        fill="none"
        stroke={style.colour}
        stroke-width={style.width}
      />
      <path d={head(style, start, rest.at(-1) ?? start)} fill={style.colour} />
    </g>
  );
}

interface BoxProps {
  scene: LayeredScene;
  concept: Concept;
  width: number;
}

/** Drawn once, and then only moved, as long as its look stays the same. */
function CodeBox({ scene, concept, width }: BoxProps): JSX.Element {
  const latest = useRef(scene);
  latest.current = scene;
  const chosen = concept === scene.selected;
  const accent = chosen ? PATH_COLOUR : scene.matches.has(concept) ? MATCH_COLOUR : undefined;
  return useMemo(() => {
    const untold = concept.id === 0 && scene.hierarchy.compared;
    const figure = untold
      ? ""
      : formatGuarded(scene.hierarchy.guard(concept.total + (concept.contrast?.secondTotal ?? 0)));
    const room = width - 12 - measureText(figure, TEXT_SIZE - 1);
    return (
      <Choosable
        class="code-box"
        transform=""
        label={nameOf(concept)}
        tip={tipFor(concept, scene.hierarchy)}
        chosen={chosen}
        onChoose={() => latest.current.onSelect(chosen ? undefined : concept)}
        shape={
          <rect
            class="frame"
            y={-BOX_HEIGHT / 2}
            width={width}
            height={BOX_HEIGHT}
            rx="3"
            fill={scene.fills.of(concept).colour}
            stroke={accent ?? (inOneOnly(concept) ? INK : "#8894a0")}
            stroke-width={accent ? 2.5 : 0.8}
            stroke-dasharray={inOneOnly(concept) ? "4 2" : undefined}
          />
        }
      >
        <text x="4" dy="0.35em" font-size={TEXT_SIZE} fill={INK}>
          {clip(shortName(concept), room, TEXT_SIZE, measureText)}
        </text>
        <text x={width - 4} dy="0.35em" font-size={TEXT_SIZE - 1} text-anchor="end" fill={INK}>
          {figure}
        </text>
      </Choosable>
    );
  }, [concept, accent, scene.fills, width]);
}

export function Picture(scene: LayeredScene): JSX.Element {
  const { layers } = scene;
  const arrows = useMemo(
    () =>
      layers.links
        .map((link) => ({ ...link, ratio: linkRatio(link.child, link.parent) }))
        .sort((a, b) => a.ratio - b.ratio)
        .map(({ parent, child, points, ratio }) => (
          <Arrow
            key={`${parent.id} ${child.id}`}
            style={linkStyle(ratio)}
            points={points}
            tip={`${nameOf(child)}\n${formatPercent(ratio)} of ${nameOf(parent)}`}
          />
        )),
    [layers],
  );
  return (
    <>
      <g class="code-links">{arrows}</g>
      {layers.boxes.map(({ concept, x, y, width }) => (
        <g key={concept.id} transform={`translate(${x - width / 2},${y})`}>
          <CodeBox scene={scene} concept={concept} width={width} />
        </g>
      ))}
    </>
  );
}

export function keysOf({
  fills,
  hierarchy,
}: Pick<LayeredScene, "fills" | "hierarchy">): KeyGroup[] {
  const swatch = (colour: string, dashes?: string): JSX.Element => (
    <rect
      x="-7"
      y="-5"
      width="14"
      height="10"
      rx="2"
      fill={colour}
      stroke={MUTED}
      stroke-width="0.8"
      stroke-dasharray={dashes}
    />
  );
  const line: Point[] = [
    [-14, 0],
    [0, 0],
    [0, 0],
    [14, 0],
  ];
  return [
    {
      title: fills.title,
      keys: [
        ...fills.classes.map(({ colour, label }) => ({ label, mark: swatch(colour) })),
        ...(hierarchy.compared
          ? [{ label: "in one only; figures are A + B", mark: swatch("none", "3 2") }]
          : []),
      ],
    },
    {
      title: hierarchy.compared ? "Part of its parent in A, from" : "Part of its parent, from",
      keys: LINK_STYLES.map((style) => ({
        label: style.label,
        width: 28,
        mark: <Arrow style={style} points={line} />,
      })),
    },
  ];
}

export function Layered({ scene, whole }: { scene: LayeredScene; whole: boolean }): JSX.Element {
  const [element, size] = useFrame();
  const scroller = useRef<HTMLDivElement>(null);
  const { layers, selected, hierarchy } = scene;
  const legend = size && legendOf(keysOf(scene), size.width);
  const across = size ? Math.min(LARGEST_SCALE, (size.width - SCROLL_BAR) / layers.width) : 1;
  const down = size && legend ? (size.height - legend.height - 4) / layers.height : 1;
  const fitted = Math.min(across, down);
  const scale =
    whole || fitted >= LEAST_FITTED_SCALE ? fitted : Math.max(LEAST_LEGIBLE_SCALE, across);

  // Keeps the selection, or else the root, in sight as the drawing changes.
  useLayoutEffect(() => {
    const view = scroller.current;
    const box = layers.boxes.find(({ concept }) => concept === (selected ?? hierarchy.root));
    if (!view || !box) return;
    const top = (box.y / layers.height) * view.scrollHeight - view.clientHeight / 2;
    if (!selected || Math.abs(top - view.scrollTop) > view.clientHeight / 2) view.scrollTop = top;
  }, [layers, selected, whole, size === undefined]);

  return (
    <div ref={element} class="canvas codes-canvas">
      {size && legend && (
        <>
          <div ref={scroller} class="layers" aria-busy={scene.waiting}>
            {/* biome-ignore lint/a11y/useSemanticElements: SVG has no fieldset. */}
            <svg
              role="group"
              aria-label="Layered drawing of the codes"
              viewBox={`0 0 ${layers.width} ${layers.height}`}
              style={{ width: `${(layers.width * scale) / 14}rem` }}
              font-family={FONT}
              onKeyDown={(event) => event.key === "Escape" && scene.onSelect(undefined)}
            >
              <Picture {...scene} />
            </svg>
          </div>
          <LegendStrip legend={legend} width={size.width} />
        </>
      )}
    </div>
  );
}

export function layeredFigure(scene: LayeredScene): Figure {
  const { width, height } = scene.layers;
  return withLegend(<Picture {...scene} />, Math.max(700, width), height + 10, keysOf(scene));
}
