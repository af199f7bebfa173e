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

/** Cuts the end, for a phrase whose first words say the most. */
export function clip(text: string, width: number, size: number, measure: Measure): string {
  const whole = measure(text, size);
  if (whole <= width) return text;
  const letters = [...text];
  for (let kept = Math.ceil((letters.length * width) / whole) + 1; kept > 0; kept--) {
    const short = `${letters.slice(0, kept).join("").trimEnd()}…`;
    if (measure(short, size) <= width) return short;
  }
  return "…";
}

function sharedStart(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

/** Shortens each name. Those that would then look alike keep the word at which they part. */
export function shortenApart(
  names: string[],
  width: number,
  size: number,
  measure: Measure,
): string[] {
  const short = names.map((name) => shorten(name, width, size, measure));
  return names.map((name, at) => {
    const twins = names.filter((other, which) => other !== name && short[which] === short[at]);
    if (twins.length === 0) return short[at] ?? name;
    const same = name.slice(0, Math.max(...twins.map((twin) => sharedStart(name, twin))));
    const skipped = same.replace(/[\p{L}\p{N}]{0,6}$/u, "");
    const head = clip(name, width / 3, size, measure);
    if (skipped.length < head.length) return clip(name, width, size, measure);
    return head + clip(name.slice(skipped.length), width - measure(head, size), size, measure);
  });
}

function fill(parts: string[], width: number, size: number, measure: Measure): string[] {
  const lines: string[] = [];
  for (const part of parts.filter(Boolean)) {
    const last = lines.at(-1);
    if (last && measure(`${last} ${part}`, size) <= width) lines.splice(-1, 1, `${last} ${part}`);
    else lines.push(part);
  }
  return lines;
}

/** Breaks at spaces. */
export function wrap(text: string, width: number, size: number, measure: Measure): string[] {
  return fill(text.split(" "), width, size, measure).map((l) => shorten(l, width, size, measure));
}

/**
 * Breaks a list such as "older, longer stay" after its commas, into at most `most` lines. The last
 * ends in "…" if clauses were left over. A clause takes two lines only where there are two to take.
 */
export function wrapClauses(
  text: string,
  width: number,
  size: number,
  measure: Measure,
  most: number,
): string[] {
  const lines: string[] = [];
  for (const line of fill(text.split(/(?<=,) /), width, size, measure)) {
    if (lines.length >= most) break;
    const broken = wrap(line, width, size, measure);
    const whole = broken.join(" ") === line && lines.length + broken.length <= most;
    lines.push(...(whole ? broken : [shorten(line, width, size, measure)]));
  }
  const ended = (line: string): string => line.replace(/,$/, line.includes("…") ? "" : "…");
  return lines.map((line, at) => (at === lines.length - 1 ? ended(line) : line));
}
