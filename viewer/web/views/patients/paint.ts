// Dots and links on a canvas: thousands of them are too many for SVG to pan smoothly.
import { color, group, rgb, type ZoomTransform, zoomIdentity } from "d3";
import { COMPARED, INK } from "../../figure/palette";
import type { Dot, Line, Marks } from "./marks";

export const LINK_COLOUR = "#d5dbe2";
export const MOVE_COLOUR = COMPARED[1];
const FAINT = "#e1e5ea";
/** With more marks than this, links wait until the picture has stopped moving. */
const MOST_WHILE_MOVING = 4000;

export type Painted = Pick<Marks, "dots" | "radius" | "links" | "moves">;

/** By colour, the faint ones first. A dot is darker than a glyph's fill, as it is so small. */
export function dotLayers(dots: Dot[]): [colour: string, dots: Dot[]][] {
  return [...group(dots, ({ faint, fill }) => (faint ? "" : fill))]
    .sort(([a], [b]) => a.length - b.length)
    .map(([fill, own]) => [color(fill)?.darker(0.5).formatHex() ?? FAINT, own]);
}

/** An arrow as strokes: its shaft and the two sides of its head. */
export function arrow(line: Line): Line[] {
  const [x1, y1, x2, y2] = line;
  const back = Math.atan2(y1 - y2, x1 - x2);
  const side = (turn: number): Line => [
    x2,
    y2,
    x2 + 7 * Math.cos(back + turn),
    y2 + 7 * Math.sin(back + turn),
  ];
  return [line, side(0.4), side(-0.4)];
}

/** Square dots straight into the pixels, which is many times faster than a canvas's own shapes. */
function stamp(
  image: ImageData,
  layers: [string, Dot[]][],
  to: ZoomTransform,
  radius: number,
): void {
  const { width, height } = image;
  const pixels = new Uint32Array(image.data.buffer).fill(0);
  const side = Math.round(1.8 * radius);
  for (const [colour, dots] of layers) {
    const { r, g, b } = rgb(colour);
    const [pixel = 0] = new Uint32Array(Uint8Array.of(r, g, b, 255).buffer);
    for (const dot of dots) {
      const x = Math.round(to.applyX(dot.x) - side / 2);
      const y = Math.round(to.applyY(dot.y) - side / 2);
      if (x < 0 || y < 0 || x + side > width || y + side > height) continue;
      for (let at = 0; at < side * side; at++)
        pixels[(y + Math.floor(at / side)) * width + x + (at % side)] = pixel;
    }
  }
}

/** Returns a function that paints the marks, shifted by a gesture that is under way. */
export function painter(
  canvas: HTMLCanvasElement,
  width: number,
  marks: Painted,
  linkColour = LINK_COLOUR,
) {
  const pen = canvas.getContext("2d") as CanvasRenderingContext2D;
  const layers = dotLayers(marks.dots);
  const rings = marks.dots.filter(({ outlier, faint }) => outlier && !faint);
  const arrows = marks.moves.flatMap(arrow);
  const { radius } = marks;
  let image: ImageData | undefined;
  return (shift?: ZoomTransform): void => {
    const { k = 1, x: left = 0, y: top = 0 } = shift ?? {};
    const scale = canvas.width / width;
    if (shift && marks.dots.length + marks.links.length > MOST_WHILE_MOVING) {
      image ??= pen.createImageData(canvas.width, canvas.height);
      stamp(image, layers, zoomIdentity.scale(scale).translate(left, top).scale(k), radius * scale);
      pen.putImageData(image, 0, 0);
      return;
    }
    pen.setTransform(scale, 0, 0, scale, 0, 0);
    pen.clearRect(0, 0, width, canvas.height / scale);
    const stroke = (lines: Line[], colour: string): void => {
      pen.strokeStyle = colour;
      // Strokes of one device pixel take the canvas's fast path.
      pen.lineWidth = 1 / scale;
      pen.beginPath();
      for (const [x1, y1, x2, y2] of lines) {
        pen.moveTo(k * x1 + left, k * y1 + top);
        pen.lineTo(k * x2 + left, k * y2 + top);
      }
      pen.stroke();
    };
    const circle = ({ x, y }: Dot, size: number): void => {
      pen.beginPath();
      pen.arc(k * x + left, k * y + top, size, 0, 2 * Math.PI);
    };
    stroke(marks.links, linkColour);
    for (const [colour, dots] of layers) {
      pen.fillStyle = colour;
      for (const dot of dots) {
        if (radius < 2) {
          pen.fillRect(
            k * dot.x + left - 0.9 * radius,
            k * dot.y + top - 0.9 * radius,
            1.8 * radius,
            1.8 * radius,
          );
        } else {
          circle(dot, radius);
          pen.fill();
        }
      }
    }
    stroke(arrows, MOVE_COLOUR);
    pen.strokeStyle = INK;
    for (const dot of rings) {
      circle(dot, radius + 2);
      pen.stroke();
    }
  };
}
