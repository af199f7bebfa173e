// Fits text into a width.

/** The width of a line of text at a font size, both in the figure's pixels. */
export type Measure = (text: string, size: number) => number;

/** Cuts the middle, since long names tend to differ at their ends. */
export function shorten(text: string, width: number, size: number, measure: Measure): string {
  if (measure(text, size) <= width) return text;
  const letters = [...text];
  for (let kept = Math.min(letters.length - 1, Math.ceil((4 * width) / size)); kept > 0; kept--) {
    const tail = Math.floor(kept / 3);
    const ends = [letters.slice(0, kept - tail), letters.slice(letters.length - tail)];
    const short = ends.map((end) => end.join("").trim()).join("…");
    if (measure(short, size) <= width) return short;
  }
  return "…";
}

/** Breaks at spaces into at most `most` lines; the last ends in "…" if words were left over. */
export function wrap(
  text: string,
  width: number,
  size: number,
  measure: Measure,
  most = Infinity,
): string[] {
  const lines: string[] = [];
  for (const word of text.split(" ").filter(Boolean)) {
    const last = lines.at(-1);
    if (last && measure(`${last} ${word}`, size) <= width) lines.splice(-1, 1, `${last} ${word}`);
    else lines.push(word);
  }
  return lines
    .slice(0, most)
    .map((line, at) => (at === most - 1 && lines.length > most ? line.replace(/,?$/, "…") : line))
    .map((line) => shorten(line, width, size, measure));
}
