import type { Measure } from "../text/fit";

/** Fonts that share their metrics, so an exported figure looks the same on any machine. */
export const FONT = "Arial, 'Liberation Sans', Helvetica, sans-serif";

const context = document.createElement("canvas").getContext("2d");

export const measureText: Measure = (text, size) => {
  if (!context) return text.length * size * 0.6;
  context.font = `${size}px ${FONT}`;
  return context.measureText(text).width;
};
