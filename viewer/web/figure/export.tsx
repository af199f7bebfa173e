// Turns a figure into a file that stands alone, with its title and where it came from.

import { type JSX, render } from "preact";
import { wrap } from "../text/fit";
import type { Size } from "./frame";
import { Hatch } from "./hatch";
import { INK, MUTED } from "./palette";
import { FONT, measureText } from "./type";

/** Drawn with presentation attributes only, as the style sheet does not travel with it. */
export interface Figure extends Size {
  drawing: JSX.Element;
}

export interface Caption {
  title: string;
  lines: string[];
}

export interface SvgFile extends Size {
  blob: Blob;
}

const MARGIN = 24;
const HEAD = 56;
const LINE = 15;
const PNG_SCALE = 3;
/** Browsers refuse a canvas with a longer side. */
const PNG_LONGEST_SIDE = 16_000;

function makeStill(svg: Element): void {
  for (const mark of svg.querySelectorAll("*")) {
    const tip = mark.getAttribute("data-tip");
    if (tip) {
      const title = document.createElementNS(svg.namespaceURI, "title");
      title.textContent = tip;
      mark.prepend(title);
    }
    for (const name of ["data-tip", "tabindex", "role", "aria-label", "aria-pressed", "class"]) {
      mark.removeAttribute(name);
    }
  }
}

export function toSvg(figure: Figure, caption: Caption): SvgFile {
  const lines = caption.lines.flatMap((line) => wrap(line, figure.width, 11, measureText));
  const width = Math.ceil(figure.width + 2 * MARGIN);
  const height = Math.ceil(HEAD + figure.height + (lines.length + 1) * LINE + MARGIN);
  const holder = document.createElement("div");
  render(
    <svg width={width} height={height} viewBox={`0 0 ${width} ${height}`} font-family={FONT}>
      <title>{caption.title}</title>
      <Hatch />
      <rect width={width} height={height} fill="#fff" />
      <text x={MARGIN} y={MARGIN + 14} font-size="18" font-weight="bold" fill={INK}>
        {caption.title}
      </text>
      <g transform={`translate(${MARGIN},${HEAD})`}>{figure.drawing}</g>
      <g transform={`translate(${MARGIN},${HEAD + figure.height})`} font-size="11" fill={MUTED}>
        {lines.map((line, at) => (
          <text key={line} y={(at + 1.5) * LINE}>
            {line}
          </text>
        ))}
      </g>
    </svg>,
    holder,
  );
  const svg = holder.firstElementChild as Element;
  makeStill(svg);
  const markup = new XMLSerializer().serializeToString(svg);
  render(null, holder);
  return { width, height, blob: new Blob([markup], { type: "image/svg+xml" }) };
}

export async function toPng({ blob, width, height }: SvgFile): Promise<Blob> {
  const image = new Image();
  image.src = URL.createObjectURL(blob);
  await image.decode().finally(() => URL.revokeObjectURL(image.src));
  const scale = Math.min(PNG_SCALE, PNG_LONGEST_SIDE / Math.max(width, height));
  const canvas = new OffscreenCanvas(Math.round(width * scale), Math.round(height * scale));
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.convertToBlob({ type: "image/png" });
}
