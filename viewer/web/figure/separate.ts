import type { Size } from "./frame";

/** A rectangle about the centre (x, y). */
export interface Box extends Size {
  x: number;
  y: number;
}

const ROUNDS = 300;
/** Pushing a little too far ends the shuffling sooner. */
const OVERSHOOT = 0.75;

function confine(box: Box, room: Size): void {
  box.x = Math.max(box.width / 2, Math.min(room.width - box.width / 2, box.x));
  box.y = Math.max(box.height / 2, Math.min(room.height - box.height / 2, box.y));
}

/** Returns whether the two overlapped. They part along the line between their centres. */
function pushApart(a: Box, b: Box, turn: number): boolean {
  const [wide, high] = [(a.width + b.width) / 2, (a.height + b.height) / 2];
  if (Math.abs(b.x - a.x) >= wide || Math.abs(b.y - a.y) >= high) return false;
  // The nudge frees boxes that share a centre, or are lined up along a wall.
  const dx = b.x - a.x + Math.cos(turn);
  const dy = b.y - a.y + Math.sin(turn);
  const needed = Math.min((wide + OVERSHOOT) / Math.abs(dx), (high + OVERSHOOT) / Math.abs(dy));
  const push = Math.max(needed - 1, OVERSHOOT / Math.hypot(dx, dy)) / 2;
  a.x -= dx * push;
  a.y -= dy * push;
  b.x += dx * push;
  b.y += dy * push;
  return true;
}

/** Moves the boxes until all lie in the room and none overlap. Returns false if they will not. */
export function separate(boxes: Box[], room: Size): boolean {
  if (boxes.some((box) => box.width > room.width || box.height > room.height)) return false;
  for (let round = 0; round < ROUNDS; round++) {
    for (const box of boxes) confine(box, room);
    let moved = false;
    boxes.forEach((a, i) => {
      for (let j = 0; j < i; j++) moved = pushApart(a, boxes[j] as Box, round + i + j) || moved;
    });
    if (!moved) return true;
  }
  return false;
}
