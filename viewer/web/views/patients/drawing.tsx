// The marks that are SVG: glyphs and groups on the screen, and everything in an export.

import { zoomIdentity } from "d3";
import type { JSX } from "preact";
import type { Figure } from "../../figure/export";
import type { Size } from "../../figure/frame";
import { INK, MUTED } from "../../figure/palette";
import { glyph } from "../../groups/glyph";
import { GlyphMark } from "../../groups/glyph_mark";
import { groupName, groupNumber, zScores } from "../../groups/groups";
import { counted } from "../../text/format";
import { type Line, type Marks, marksOf, type Scene } from "./marks";
import { arrow, dotLayers, LINK_COLOUR, MOVE_COLOUR } from "./paint";
import type { Places } from "./places";

const EXPORT: Size = { width: 1200, height: 820 };

function pathOf(lines: Line[]): string {
  return lines.map((line) => `M${line.map((at) => at.toFixed(1)).join(" ")}`).join("");
}

export function Glyphs({ scene, marks }: { scene: Scene; marks: Marks }): JSX.Element {
  const { result } = scene.patients;
  const shape = (values: number[] = [], side: number) => {
    const scores = zScores(result, values);
    return glyph(
      scene.kind,
      scene.order.map((at) => scores[at] ?? 0),
      side,
    );
  };
  return (
    <>
      {marks.edges.map(({ line, width, key }) => (
        <path
          key={key}
          class="group-edge"
          d={pathOf([line])}
          stroke={MUTED}
          stroke-opacity="0.4"
          stroke-width={width}
        />
      ))}
      {marks.glyphs.map(({ patient, x, y, fill, faint, outlier }) => (
        <g
          key={patient}
          class="patient"
          transform={`translate(${x},${y})`}
          opacity={faint ? 0.18 : 1}
        >
          <GlyphMark
            glyph={shape(result.nodes[patient]?.values, marks.side)}
            fill={fill}
            outline={outlier ? INK : undefined}
          />
        </g>
      ))}
      {marks.groups.map(({ id, x, y, side }) => {
        const { mean, trimmedMean = [], description, count = 0 } = result.groups[id] ?? {};
        const own = shape(trimmedMean.length > 0 ? trimmedMean : mean, side);
        return (
          <g
            key={`group ${id}`}
            class="group-node"
            data-group={id}
            data-tip={`${groupName(id)}: ${description}\n${counted(count, "patient")}`}
            transform={`translate(${x},${y})`}
          >
            <GlyphMark glyph={own} fill={scene.fills.group(id)} />
            <g transform={`translate(${-own.halfWidth},${own.top})`}>
              <circle r="8.5" fill={INK} />
              <text y="3.6" fill="#fff" font-size="10.5" font-weight="bold" text-anchor="middle">
                {groupNumber(id)}
              </text>
            </g>
          </g>
        );
      })}
    </>
  );
}

/** What the marks mean, in sentences. */
export function legendLines({ patients, order, kind, moves }: Scene): string[] {
  const { result, overlay } = patients;
  const names = order.map((at) => result.attributes[at]?.label).join(", ");
  const ringed = overlay ? "like none of the groups" : "an outlier of their group";
  return [
    `${kind === "bars" ? "Bars, from the left" : "Radar, clockwise from the top"}: ${names}. The frame is 2 SD from ${overlay ? "the consortium's" : "the"} mean.`,
    "A numbered glyph is a group, and its area its patients.",
    result.nodes.some(({ outlier }) => outlier) ? `Black outline: ${ringed}.` : "",
    moves.length > 0 ? "Arrow: from a patient's previous row." : "",
  ].filter(Boolean);
}

export function patientFigure(scene: Scene, place: (size: Size) => Places): Figure {
  const marks = marksOf(scene, place(EXPORT), zoomIdentity, EXPORT);
  const points = (dots: Marks["dots"]): string => pathOf(dots.map(({ x, y }) => [x, y, x, y]));
  const { title, key } = scene.fills;
  return {
    width: EXPORT.width,
    height: EXPORT.height + 40,
    drawing: (
      <g stroke-linecap="round">
        <path d={pathOf(marks.links)} stroke={LINK_COLOUR} stroke-width="0.7" />
        <path
          d={points(marks.dots.filter(({ outlier }) => outlier))}
          stroke={INK}
          stroke-width={2 * marks.radius + 3}
        />
        {dotLayers(marks.dots).map(([colour, dots]) => (
          <path key={colour} d={points(dots)} stroke={colour} stroke-width={2 * marks.radius} />
        ))}
        <path d={pathOf(marks.moves.flatMap(arrow))} stroke={MOVE_COLOUR} />
        <Glyphs scene={scene} marks={marks} />
        <g transform={`translate(0,${EXPORT.height + 14})`} font-size="12" fill={INK}>
          <text>{title}</text>
          {key.map(({ label, colour }, at) => (
            <g key={label} transform={`translate(${130 * at},18)`}>
              <rect y="-10" width="12" height="12" fill={colour} />
              <text x="17">{label.slice(0, 16)}</text>
            </g>
          ))}
        </g>
      </g>
    ),
  };
}
