import assert from "node:assert/strict";
import { test } from "node:test";
import { mean, range } from "d3";
import { VariableType } from "../../../viewer/web/generated/cohortmap/v1/variable_pb";
import { layOut, type Network } from "../../../viewer/web/views/patients/forces";
import type { Column } from "../../../viewer/web/views/patients/patients";
import { onGrid } from "../../../viewer/web/views/patients/places";
import {
  filterFor,
  lassoed,
  movesIn,
  NOTHING,
  type Span,
  selectedIn,
  tellsApart,
} from "../../../viewer/web/views/patients/selection";

function column(name: string, values: number[], levels: string[] = []): Column {
  const type = levels.length > 0 ? VariableType.CATEGORICAL : VariableType.NUMERIC;
  return { name, label: name, title: name, type, levels, values };
}

function network(rows: number[][], ends: number[] = []): Network {
  const scores = Float32Array.from(rows.flat());
  return {
    size: rows.length,
    groups: 0,
    width: rows[0]?.length ?? 0,
    scores,
    ends: Uint32Array.from(ends),
  };
}

for (const size of [60, 1500]) {
  test(`links alone draw ${size} nodes into their three communities, the same on every run`, () => {
    const ends = range(size).flatMap((node) =>
      [1, 2, 7, 17].flatMap((step) => [node, (node + 3 * step * step) % size]),
    );
    const same = network(
      range(size).map(() => [0]),
      ends,
    );
    const at = [...layOut(same)].at(-1) ?? [];
    assert.deepEqual([...layOut(same)].at(-1), at);
    const apart = (a: number, b: number) =>
      Math.hypot((at[2 * a] ?? 0) - (at[2 * b] ?? 0), (at[2 * a + 1] ?? 0) - (at[2 * b + 1] ?? 0));
    const typical = (step: number) =>
      mean(range(size), (node) => apart(node, (node + step) % size)) ?? 0;
    assert.ok(typical(3) < typical(1) / 2, `${typical(3)} against ${typical(1)}`);
  });
}

test("a lone patient has a place", () => {
  assert.ok([...layOut(network([[0]]))].at(-1)?.every(Number.isFinite));
});

test("the grid gives each node a cell of its own, on the side where it was", () => {
  const grid = onGrid({ x: [9, 1, 8, 2], y: [1, 2, 9, 8] }, { width: 100, height: 100 });
  assert.deepEqual(grid, { x: [75, 25, 75, 25], y: [25, 25, 75, 75], cell: 50 });
  for (const count of [1, 7, 101]) {
    const heap = range(count).map(() => 0);
    const { x, y } = onGrid({ x: heap, y: heap }, { width: 300, height: 170 });
    assert.equal(new Set(x.map((across, at) => `${across} ${y[at]}`)).size, count);
  }
});

const age = column("age", [40, 50, 60, Number.NaN]);
const id = column("record no", [0, 1, 0, 0], ["O'Neil", "b"]);

test("a patient must be picked and within every range, and a missing value is in none", () => {
  const spans = new Map<string, Span>([["age", [50, 99]]]);
  assert.equal(selectedIn([age], 4, NOTHING), undefined);
  assert.deepEqual(selectedIn([age], 4, { spans }), [1, 2]);
  assert.deepEqual(selectedIn([age], 4, { spans, picked: [0, 1] }), [1]);
  assert.equal(filterFor([age, id], { spans }, [1, 2], id), "age between 50 and 60");
});

test("picked patients become a filter by their IDs, or else by their ranges", () => {
  const picked = { ...NOTHING, picked: [0, 1] };
  assert.equal(filterFor([age], picked, [0, 1], id), `"record no" in ('O''Neil', 'b')`);
  assert.equal(filterFor([age], picked, [0, 1]), "age between 40 and 50");
});

test("a column that others share does not tell picked patients apart", () => {
  assert.equal(tellsApart(id, [1]), true);
  assert.equal(tellsApart(id, [0, 1]), false);
  assert.equal(tellsApart(id, [0, 2, 3]), true);
});

test("a lasso holds what is inside the loop, and not all of its box", () => {
  const dots = [
    { patient: 0, x: 1, y: 1 },
    { patient: 1, x: 9, y: 9 },
  ];
  assert.deepEqual(
    lassoed(dots, [
      [0, 0],
      [10, 0],
      [0, 10],
    ]),
    [0],
  );
});

test("a move runs from a patient's previous row to the one in the window", () => {
  assert.deepEqual(movesIn(id, column("day", [30, 20, 10, 20]), [15, 25]), [[2, 3]]);
});
