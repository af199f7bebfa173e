// The radial browser. Its thousands of dots are painted on a canvas, under labels in SVG.
import { pathRound } from "d3";
import type { JSX } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { Choosable } from "../../figure/choosable";
import type { Figure } from "../../figure/export";
import { type Size, useFrame } from "../../figure/frame";
import { INK } from "../../figure/palette";
import { FONT, measureText } from "../../figure/type";
import { formatCount } from "../../text/format";
import { tipFor } from "./encodings";
import { type Concept, type Hierarchy, nameOf } from "./hierarchy";
import { type KeyGroup, LegendStrip, legendOf, withLegend } from "./legend";
import { ease, type Rings, type Tree } from "./radial_layout";
import {
  chooseDots,
  type Dot,
  dotAt,
  LABEL_SIZE,
  type Label,
  placeLabels,
  radiusForTotal,
} from "./radial_marks";
import {
  MATCH_COLOUR,
  type Marking,
  PATH_COLOUR,
  ROOT_COLOUR,
  type Stratum,
  strata,
  trace,
} from "./radial_scene";

export interface RadialScene extends Marking {
  hierarchy: Hierarchy;
  tree: Tree;
  rings: Rings;
  /** The total of the largest dot, if dots are sized by their totals. */
  mostUses: number | undefined;
  animated: boolean;
  onSelect(concept: Concept | undefined): void;
}

interface Drawing {
  scale: number;
  dots: Dot[];
  strata: Stratum[];
  labels(): Label[];
}

const ANIMATION_MS = 700;
const RIM = 14;
const RING_COLOUR = "#e7eaee";
const DOTTED = [2, 3];
const EXPORT_SIZE = { width: 1200, height: 940 };

function drawingOf(scene: RadialScene, { width, height }: Size): Drawing {
  const { tree, rings, path, matches } = scene;
  const scale = Math.max(10, Math.min(width, height) / 2 - RIM);
  const dots = chooseDots(
    rings,
    scale,
    scene.mostUses,
    (place) => path.has(place) || matches.has(place.concept),
  );
  const onPath = new Set([...path].map(({ concept }) => concept));
  const room = { scale, halfWidth: width / 2, halfHeight: height / 2 };
  return {
    scale,
    dots,
    strata: strata(tree, rings, dots, scene),
    labels: () =>
      placeLabels(
        dots,
        room,
        (concept) => onPath.has(concept) || matches.has(concept),
        measureText,
      ),
  };
}

function paint(
  canvas: HTMLCanvasElement,
  size: Size,
  rings: Rings,
  drawing: Drawing,
  progress: number,
): void {
  const context = canvas.getContext("2d");
  if (!context) return;
  const density = canvas.width / size.width;
  context.setTransform(density, 0, 0, density, canvas.width / 2, canvas.height / 2);
  context.clearRect(-size.width / 2, -size.height / 2, size.width, size.height);
  context.strokeStyle = RING_COLOUR;
  context.lineWidth = 1;
  for (const radius of rings.radii) {
    context.beginPath();
    context.arc(0, 0, radius * drawing.scale, 0, 2 * Math.PI);
    context.stroke();
  }
  for (const stratum of drawing.strata) {
    if (stratum.fine && progress < 1) continue;
    context.beginPath();
    trace(context, stratum, drawing.scale, progress);
    context.setLineDash(stratum.dotted ? DOTTED : []);
    context.fillStyle = stratum.fill ?? "";
    context.strokeStyle = stratum.stroke ?? "";
    context.lineWidth = stratum.width ?? 1;
    if (stratum.fill) context.fill();
    else context.stroke();
  }
}

function Labels({ scene, drawing }: { scene: RadialScene; drawing: Drawing }): JSX.Element {
  const labels = useMemo(drawing.labels, [drawing]);
  return (
    <g font-size={LABEL_SIZE}>
      {labels.map(({ dot: { place, radius }, text, x, y }, at) => (
        <Choosable
          key={`${place.concept.id} ${at}`}
          class="code-label"
          transform=""
          label={nameOf(place.concept)}
          tip={tipFor(place.concept, scene.hierarchy)}
          chosen={place.ring === 0}
          onChoose={() => scene.onSelect(place.concept)}
          shape={
            <circle
              class="frame"
              cx={place.x * drawing.scale}
              cy={place.y * drawing.scale}
              r={radius + 1}
              fill="#fff"
              fill-opacity="0"
            />
          }
        >
          <text
            x={x}
            y={y}
            dy="0.35em"
            fill={INK}
            font-weight={place.ring === 0 ? "bold" : undefined}
            stroke="#fff"
            stroke-width="3"
            stroke-linejoin="round"
            paint-order="stroke"
          >
            {text}
          </text>
        </Choosable>
      ))}
    </g>
  );
}

function keysOf({ fills, mostUses, matches }: RadialScene): KeyGroup[] {
  const dot = (fill: string, stroke?: string, radius = 5): JSX.Element => (
    <circle r={radius} fill={fill} stroke={stroke} stroke-width="1.5" />
  );
  const line = (stroke: string, width: number, dashes?: string): JSX.Element => (
    <path d="M-7,0H7" stroke={stroke} stroke-width={width} stroke-dasharray={dashes} />
  );
  const sizes = [0.002, 0.02, 0.1].map((share) =>
    Math.round(Number(((mostUses ?? 0) * share).toPrecision(1))),
  );
  return [
    {
      title: fills.title,
      keys: fills.classes.map(({ colour, label }) => ({ label, mark: dot(colour) })),
    },
    {
      title: "Marks",
      keys: [
        { label: "root", mark: dot(ROOT_COLOUR) },
        { label: "path to the root", mark: line(PATH_COLOUR, 2.5) },
        { label: "occurs elsewhere", mark: dot("#d9dfe5", INK) },
        { label: "cross-link", mark: line(INK, 1.3, DOTTED.join(" ")) },
        ...(matches.size > 0 ? [{ label: "found", mark: dot("none", MATCH_COLOUR) }] : []),
        ...[...new Set(sizes)].filter(Boolean).map((uses) => ({
          label: `${formatCount(uses)} uses`,
          width: 18,
          mark: dot("#a3abb4", undefined, radiusForTotal(uses, mostUses ?? 0)),
        })),
      ],
    },
  ];
}

function Browser({ scene, size }: { scene: RadialScene; size: Size }): JSX.Element {
  const { tree, rings, fills, matches, crossLinks, mostUses } = scene;
  const { width, height } = size;
  const canvas = useRef<HTMLCanvasElement>(null);
  const drawing = useMemo(
    () => drawingOf(scene, size),
    [rings, fills, matches, crossLinks, mostUses, width, height],
  );
  // The layout whose movement has ended. A new tree has no earlier places to come from.
  const [rested, setRested] = useState({ tree, rings });
  const moving = scene.animated && rested.tree === tree && rested.rings !== rings;

  useLayoutEffect(() => {
    const surface = canvas.current as HTMLCanvasElement;
    const density = (devicePixelRatio * surface.clientWidth) / width;
    [surface.width, surface.height] = [Math.round(width * density), Math.round(height * density)];
    const started = performance.now();
    let request = 0;
    const frame = (): void => {
      const time = moving ? Math.min(1, (performance.now() - started) / ANIMATION_MS) : 1;
      paint(surface, size, rings, drawing, ease(time));
      if (time < 1) request = requestAnimationFrame(frame);
      else if (rested.rings !== rings) setRested({ tree, rings });
    };
    frame();
    return () => cancelAnimationFrame(request);
  }, [drawing]);

  const pointed = ({ currentTarget, clientX, clientY }: MouseEvent): Dot | undefined => {
    const frame = (currentTarget as Element).getBoundingClientRect();
    const [x, y] = [
      (clientX - frame.left) / frame.width - 0.5,
      (clientY - frame.top) / frame.height - 0.5,
    ];
    return moving ? undefined : dotAt(drawing.dots, drawing.scale, x * width, y * height);
  };
  return (
    <div class="rings" data-places={tree.size} data-moving={moving}>
      <canvas ref={canvas} />
      {/* biome-ignore lint/a11y/useSemanticElements: SVG has no fieldset. */}
      <svg
        role="group"
        aria-label="Radial browser of the codes"
        tabindex={-1}
        viewBox={`${-width / 2} ${-height / 2} ${width} ${height}`}
        font-family={FONT}
        onPointerMove={(event) => {
          const dot = pointed(event);
          event.currentTarget.dataset.tip = dot ? tipFor(dot.place.concept, scene.hierarchy) : "";
        }}
        onClick={(event) => {
          const dot = event.target === event.currentTarget && pointed(event);
          if (dot) scene.onSelect(dot.place.concept);
        }}
        onKeyDown={(event) => {
          // The labels are drawn anew for another focus, and the keyboard must not lose its place.
          if (["Enter", " ", "Escape"].includes(event.key)) event.currentTarget.focus();
          if (event.key === "Escape") scene.onSelect(undefined);
        }}
      >
        {!moving && <Labels scene={scene} drawing={drawing} />}
      </svg>
    </div>
  );
}

export function Radial({ scene }: { scene: RadialScene }): JSX.Element {
  const [element, size] = useFrame();
  const legend = size && legendOf(keysOf(scene), size.width);
  return (
    <div ref={element} class="canvas codes-canvas">
      {size && legend && (
        <>
          <Browser
            scene={scene}
            size={{ width: size.width, height: Math.max(50, size.height - legend.height) }}
          />
          <LegendStrip legend={legend} width={size.width} />
        </>
      )}
      <button
        type="button"
        class="to-root"
        disabled={scene.path.size < 2}
        onClick={() => scene.onSelect(undefined)}
      >
        Back to the root
      </button>
    </div>
  );
}

export function radialFigure(scene: RadialScene): Figure {
  const { width, height } = EXPORT_SIZE;
  const drawing = drawingOf(scene, EXPORT_SIZE);
  const picture = (
    <g transform={`translate(${width / 2},${height / 2})`}>
      {scene.rings.radii.map((radius) => (
        <circle key={radius} r={radius * drawing.scale} fill="none" stroke={RING_COLOUR} />
      ))}
      {drawing.strata.map((stratum, at) => {
        const pen = pathRound(1);
        trace(pen, stratum, drawing.scale, 1);
        return (
          <path
            key={at}
            d={pen.toString()}
            fill={stratum.fill ?? "none"}
            stroke={stratum.stroke}
            stroke-width={stratum.width}
            stroke-dasharray={stratum.dotted ? DOTTED.join(" ") : undefined}
          />
        );
      })}
      <Labels scene={scene} drawing={drawing} />
    </g>
  );
  return withLegend(picture, width, height, keysOf(scene));
}
