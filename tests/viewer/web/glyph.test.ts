import assert from "node:assert/strict";
import { test } from "node:test";
import { glyph } from "../../../viewer/web/groups/glyph";

test("the box spans two SDs each way, and bars may pass it", () => {
  const shape = glyph("bars", [2, -1, 0, 3, -9], 100);
  assert.ok(shape.kind === "bars");
  const inHalfBoxes = shape.bars.map(({ y }) => Number((-y / (shape.height / 2)).toFixed(9)) + 0);
  assert.deepEqual(inHalfBoxes, [1, -0.5, 0, 1.5, -2]);
  assert.deepEqual(
    shape.bars.map(({ cut }) => cut),
    [false, false, false, false, true],
  );
  assert.deepEqual([shape.top, shape.bottom], [shape.bars[3]?.y, shape.bars[4]?.y]);
});

test("thirty bars fit in the box without touching", () => {
  const shape = glyph("bars", Array(30).fill(1), 100);
  assert.ok(shape.kind === "bars");
  let edge = -shape.width / 2;
  for (const { x, width } of shape.bars) {
    assert.ok(x > edge);
    edge = x + width;
  }
  assert.ok(edge < shape.width / 2);
});

test("radar axes run clockwise from the top, with the mean on the circle and +2 SD on the rim", () => {
  const shape = glyph("radar", [0, 2, -5, 0], 100 * Math.sqrt(Math.PI));
  assert.ok(shape.kind === "radar");
  assert.equal(Math.round(shape.meanRadius), 60);
  const corners = shape.polygon.map((point) => point.map((value) => Math.round(value) + 0));
  assert.deepEqual(corners, [
    [0, -60],
    [100, 0],
    [0, 0],
    [-60, 0],
  ]);
});
