/** Sets items of these widths in rows, like words. Gives each one's left edge and row. */
export function flow(widths: number[], room: number, gap: number): { x: number; row: number }[] {
  let [x, row] = [0, 0];
  return widths.map((width) => {
    if (x > 0 && x + width > room) [x, row] = [0, row + 1];
    const place = { x, row };
    x += width + gap;
    return place;
  });
}
