import type { JSX } from "preact";
import { Choosable } from "../figure/choosable";
import { COMPARED, INK, MUTED } from "../figure/palette";
import type { GraphResult, Group } from "../generated/cohortmap/v1/graph_pb";
import { isLowered } from "../study/protection";
import { atLeast, counted, formatMeasure, labelOf } from "../text/format";
import { type Colouring, PLAIN_FILL } from "./colouring";
import { GlyphMark } from "./glyph_mark";
import { groupName, zScores } from "./groups";
import { type GraphLayout, LABEL_LINE, LABEL_SIZE, type PlacedGroup } from "./layout";
import { leadingColumn, traitsOf } from "./traits";

interface Props {
  result: GraphResult;
  layout: GraphLayout;
  colouring: Colouring | undefined;
  selected: number[];
  onChoose(id: number, adding: boolean): void;
}

export const EDGE_COLOUR = "#a9b4c0";
const TIP_ATTRIBUTES = 12;

function heading(result: GraphResult, { id, description, count }: Group): string {
  return [groupName(id), description, atLeast(isLowered(result)) + counted(count, "patient")]
    .filter(Boolean)
    .join(" · ");
}

function tip({ result, colouring }: Props, group: Group): string {
  const scores = zScores(result, group.mean);
  const values = traitsOf(result).flatMap((trait) => {
    const at = leadingColumn(trait, scores);
    const attribute = result.attributes[at];
    if (!attribute) return [];
    return `${labelOf(attribute)}: ${formatMeasure(attribute, group.mean[at] ?? 0, group.sd[at] ?? 0)}`;
  });
  return [
    heading(result, group),
    ...values.slice(0, TIP_ATTRIBUTES),
    values.length > TIP_ATTRIBUTES ? `and ${values.length - TIP_ATTRIBUTES} more` : "",
    colouring ? `${colouring.title} – ${colouring.reading(group)}` : "",
  ]
    .filter(Boolean)
    .join("\n");
}

function Label({ glyph, label }: PlacedGroup): JSX.Element {
  return (
    <g transform={`translate(0,${glyph.bottom + 2})`} font-size={LABEL_SIZE} text-anchor="middle">
      <rect
        class="label"
        x={-label.width / 2 - 2}
        width={label.width + 4}
        height={label.height}
        rx="4"
        fill="#fff"
        fill-opacity="0.82"
      />
      <text y={LABEL_LINE - 1} fill={MUTED}>
        <tspan font-weight="bold" fill={INK}>
          {label.name}
        </tspan>
        {label.count && ` ${label.count}`}
      </text>
      {label.outcome && (
        <text y={2 * LABEL_LINE - 1} font-weight="bold" fill={INK}>
          {label.outcome}
        </text>
      )}
      {label.description.map((line, at) => (
        <text key={at} y={(at + (label.outcome ? 3 : 2)) * LABEL_LINE - 1} fill={INK}>
          {line}
        </text>
      ))}
    </g>
  );
}

export function Picture(props: Props): JSX.Element {
  const { layout, colouring, selected } = props;
  return (
    <g transform={`scale(${layout.scale})`}>
      {layout.edges.map(({ edge, from, via, to, width }) => {
        const lit = selected.includes(edge.source) || selected.includes(edge.target);
        const path = `M${from.x},${from.y}Q${via.x},${via.y} ${to.x},${to.y}`;
        const links = `${counted(edge.multiplicity, "link")} between similar patients`;
        return (
          <g
            key={`${edge.source} ${edge.target}`}
            class="edge"
            fill="none"
            data-tip={`${groupName(edge.source)} and ${groupName(edge.target)}\n${links}`}
          >
            <path
              d={path}
              stroke={lit ? MUTED : EDGE_COLOUR}
              stroke-width={width}
              stroke-opacity={selected.length > 0 && !lit ? 0.3 : 0.7}
            />
            <path d={path} stroke="#fff" stroke-opacity="0" stroke-width="6" />
          </g>
        );
      })}
      {layout.groups.map((placed) => {
        const { group, x, y, glyph } = placed;
        return (
          <Choosable
            key={group.id}
            class="group"
            transform={`translate(${x},${y})`}
            label={heading(props.result, group)}
            tip={tip(props, group)}
            chosen={selected.includes(group.id)}
            onChoose={(adding) => props.onChoose(group.id, adding)}
            shape={
              <GlyphMark
                glyph={glyph}
                fill={colouring?.fill(group) ?? PLAIN_FILL}
                outline={COMPARED[selected.indexOf(group.id)]}
              />
            }
          >
            <Label {...placed} />
          </Choosable>
        );
      })}
    </g>
  );
}
