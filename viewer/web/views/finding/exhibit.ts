import type { JSX } from "preact";
import type { Sheet } from "../../text/sheet";

/** A figure of the path, as its step shows it and as the report holds it. */
export interface Exhibit {
  /** Of the exported files. */
  name: string;
  title: string;
  caption: string;
  height: number;
  draw(width: number): JSX.Element;
  sheet(): Sheet;
}

/** As a journal prints it, without the "p". */
export function formatP(p: number): string {
  return p < 0.001 ? "<0.001" : p.toFixed(p < 0.1 ? 3 : 2);
}

export function pInWords(p: number): string {
  return p < 0.001 ? "p < 0.001" : `p = ${formatP(p)}`;
}

/** "Group 3" and "Sex F", but a name that says enough stands alone. */
export function stratumName(by: string, level: string): string {
  return by && level.length <= 3 ? `${by} ${level}` : level;
}
