import { interpolateLab, lab } from "d3";
import type { JSX } from "preact";
import { Choosable } from "../../figure/choosable";
import type { Figure } from "../../figure/export";
import { useFrame } from "../../figure/frame";
import { ABOVE, BELOW, COMPARED, INK, MUTED, RULE } from "../../figure/palette";
import { FONT, measureText } from "../../figure/type";
import type { Scene } from "../../groups/canvas";
import { FRAME_SD } from "../../groups/glyph";
import { afterChoosing, groupName, groupNumber } from "../../groups/groups";
import { isLowered } from "../../study/protection";
import { clip, wrap } from "../../text/fit";
import { atLeastSign, formatCount } from "../../text/format";
import { COLOUR_WIDTH, HEAT_TEXT, type HeatCell, type HeatLayout, layOutHeat } from "./heat_layout";

const LEGEND_HEIGHT = 34;
const LINE = 14;
const NEUTRAL = "#f4f6f8";

function shade({ z, unordered }: Pick<HeatCell, "z" | "unordered">): string {
  const end = unordered ? MUTED : z < 0 ? BELOW : ABOVE;
  return interpolateLab(NEUTRAL, end)(Math.min(1, Math.abs(z) / FRAME_SD));
}

function Lines({ lines, x, y }: { lines: string[]; x: number; y: number }): JSX.Element {
  return (
    <>
      {lines.map((line, at) => (
        <text key={at} x={x} y={y + (at + 1 - lines.length) * LINE}>
          {line}
        </text>
      ))}
    </>
  );
}

function Cells({ cells, layout }: { cells: HeatCell[]; layout: HeatLayout }): JSX.Element {
  const { cellWidth, rowHeight } = layout;
  return (
    <g text-anchor="middle">
      {cells.map((cell) => (
        <g key={cell.x} class="heat-cell" data-tip={cell.tip}>
          <rect x={cell.x} y="2" width={cellWidth - 2} height={rowHeight - 4} fill={shade(cell)} />
          <g fill={lab(shade(cell)).l < 55 ? "#fff" : INK}>
            <Lines
              lines={cell.lines}
              x={cell.x + cellWidth / 2 - 1}
              y={rowHeight / 2 + 4 + ((cell.lines.length - 1) * LINE) / 2}
            />
          </g>
        </g>
      ))}
    </g>
  );
}

function Head({ scene, layout }: { scene: Scene; layout: HeatLayout }): JSX.Element {
  const base = layout.headHeight - 7;
  const outcome = wrap(scene.colouring?.title ?? "", COLOUR_WIDTH - 10, HEAT_TEXT, measureText);
  return (
    <g font-weight="bold" text-anchor="middle">
      <text x="6" y={base} text-anchor="start">
        Group
      </text>
      <text x={layout.countX} y={base} text-anchor="end">
        Patients
      </text>
      {layout.heads.map(({ x, lines, tip }) => (
        <g key={x} data-tip={tip}>
          {layout.upright ? (
            <text
              transform={`translate(${x + 3},${base}) rotate(-90)`}
              text-anchor="start"
              font-size={Math.min(HEAT_TEXT, layout.cellWidth)}
            >
              {lines[0]}
            </text>
          ) : (
            <Lines lines={lines} x={x} y={base} />
          )}
        </g>
      ))}
      <Lines lines={outcome.slice(0, 3)} x={layout.colourX + COLOUR_WIDTH / 2} y={base} />
    </g>
  );
}

function Key({ layout }: { layout: HeatLayout }): JSX.Element {
  const swatch = (z: number, unordered: boolean, x: number) => (
    <rect
      key={x}
      x={x}
      y="-10"
      width="16"
      height="12"
      fill={shade({ z, unordered })}
      stroke={RULE}
      stroke-width="0.5"
    />
  );
  return (
    <g font-size="11">
      <text x="6">{FRAME_SD} SD below all patients</text>
      {[-2, -1, 0, 1, 2].map((z, at) => swatch((z * FRAME_SD) / 2, false, 130 + 16 * at))}
      <text x="216">{FRAME_SD} SD above</text>
      {layout.overall.some(({ unordered }) => unordered) && (
        <>
          {[1, 2].map((z) => swatch(z, true, 284 + 16 * z))}
          <text x="338">the category that stands out most</text>
        </>
      )}
    </g>
  );
}

function heightOf({ headHeight, rowHeight, rows }: HeatLayout): number {
  return headHeight + (rows.length + 1) * rowHeight + LEGEND_HEIGHT;
}

function Drawing({ scene, layout }: { scene: Scene; layout: HeatLayout }): JSX.Element {
  const { result, colouring, selected } = scene;
  const { rowHeight, countX, colourX } = layout;
  const middle = rowHeight / 2 + 4;
  const count = (patients: number) => (
    <text x={countX} y={middle} text-anchor="end" fill={MUTED}>
      {atLeastSign(isLowered(result)) + formatCount(patients)}
    </text>
  );
  return (
    <g font-size={HEAT_TEXT} fill={INK}>
      <Head scene={scene} layout={layout} />
      {layout.rows.map(({ group, y, name, cells }) => (
        <Choosable
          key={group.id}
          class="heat-row"
          transform={`translate(0,${y})`}
          label={`${groupName(group.id)} · ${group.description}`}
          tip={`${groupName(group.id)}\n${group.description}`}
          chosen={selected.includes(group.id)}
          onChoose={(adding) => scene.onSelect(afterChoosing(selected, group.id, adding))}
          shape={
            <rect
              class="frame"
              x="1"
              y="0.75"
              width={layout.width}
              height={rowHeight - 1.5}
              rx="3"
              fill="#fff"
              stroke={COMPARED[selected.indexOf(group.id)] ?? "none"}
              stroke-width="1.5"
            />
          }
        >
          <text x="22" y={middle} text-anchor="end" font-weight="bold">
            {groupNumber(group.id)}
          </text>
          <Lines lines={name} x={28} y={middle + ((name.length - 1) * LINE) / 2} />
          {count(group.count)}
          <Cells cells={cells} layout={layout} />
          {colouring && (
            <>
              <rect
                x={colourX}
                y="2"
                width={COLOUR_WIDTH - 2}
                height={rowHeight - 4}
                fill={colouring.fill(group)}
              />
              <text
                x={colourX + COLOUR_WIDTH / 2}
                y={middle}
                text-anchor="middle"
                font-weight="bold"
              >
                {clip(colouring.reading(group), COLOUR_WIDTH - 12, HEAT_TEXT, measureText)}
              </text>
            </>
          )}
        </Choosable>
      ))}
      <g transform={`translate(0,${layout.headHeight + layout.rows.length * rowHeight})`}>
        <path d={`M0,0.5H${layout.width}`} stroke={RULE} />
        <text x="28" y={middle}>
          All patients
        </text>
        {count(result.patients)}
        <Cells cells={layout.overall} layout={layout} />
        {colouring && (
          <text x={colourX + COLOUR_WIDTH / 2} y={middle} text-anchor="middle" font-weight="bold">
            {clip(colouring.overall, COLOUR_WIDTH - 12, HEAT_TEXT, measureText)}
          </text>
        )}
      </g>
      <g transform={`translate(0,${heightOf(layout) - 10})`}>
        <Key layout={layout} />
      </g>
    </g>
  );
}

export function HeatMap({ scene }: { scene: Scene }): JSX.Element {
  const [element, size] = useFrame();
  const frame = size && { width: size.width - 4, height: size.height - LEGEND_HEIGHT - 4 };
  const layout = frame && layOutHeat(scene.result, scene.colouring, frame, measureText);
  return (
    <div ref={element} class="heat-map">
      {size && layout && (
        // biome-ignore lint/a11y/useSemanticElements: SVG has no fieldset.
        <svg
          role="group"
          aria-label="Groups by variables"
          viewBox={`0 0 ${size.width} ${heightOf(layout)}`}
          font-family={FONT}
          onKeyDown={(event) => event.key === "Escape" && scene.onSelect([])}
        >
          <Drawing scene={scene} layout={layout} />
        </svg>
      )}
    </div>
  );
}

export function heatFigure(scene: Scene): Figure {
  const { result, colouring } = scene;
  const frame = {
    width: Math.max(900, 480 + 100 * result.variables.length),
    height: 34 * (result.groups.length + 3),
  };
  const layout = layOutHeat(result, colouring, frame, measureText);
  return {
    width: Math.max(640, layout.width + 2),
    height: heightOf(layout),
    drawing: <Drawing scene={{ ...scene, selected: [] }} layout={layout} />,
  };
}
