import type { JSX } from "preact";
import { ABOVE, BELOW, INK, MUTED, RULE } from "../figure/palette";
import type { Bar, Glyph } from "./glyph";

interface Props {
  glyph: Glyph;
  fill: string;
  /** The colour of a heavy outline, for a selected group. */
  outline?: string;
}

function barPath({ x, width, y, cut }: Bar): string {
  const shoulder = cut ? 0.9 * y : y;
  return `M${x},0V${shoulder}L${x + width / 2},${y}L${x + width},${shoulder}V0Z`;
}

export function GlyphMark({ glyph, fill, outline }: Props): JSX.Element {
  const border = { stroke: outline ?? "#8794a1", "stroke-width": outline ? 3 : 1 };
  if (glyph.kind === "radar") {
    const { radius, meanRadius, axes, polygon } = glyph;
    return (
      <g>
        <circle class="frame" r={radius} fill="#fff" {...border} />
        <path d={axes.map((end) => `M0,0L${end}`).join("")} stroke={RULE} stroke-width="0.6" />
        <polygon points={polygon.join(" ")} fill={fill} stroke={INK} stroke-linejoin="round" />
        <circle r={meanRadius} fill="none" stroke={ABOVE} stroke-dasharray="2.5 2" />
      </g>
    );
  }
  const { width, height, bars } = glyph;
  const box = { x: -width / 2, y: -height / 2, width, height, rx: 2 };
  return (
    <g>
      <rect class="frame" {...box} fill={fill} {...border} />
      {bars.map((bar) => (
        <path
          key={bar.x}
          class="bar"
          d={barPath(bar)}
          fill={bar.unordered ? MUTED : bar.y < 0 ? ABOVE : BELOW}
          stroke="#fff"
          stroke-width={bar.width > 4 ? 1 : 0}
          paint-order="stroke"
        />
      ))}
      <path d={`M${box.x},0h${width}`} stroke={MUTED} stroke-width="0.7" />
    </g>
  );
}
