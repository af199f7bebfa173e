import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { create } from "@bufbuild/protobuf";
import { type Mark, markChosen } from "../../../viewer/web/explorer/marks";
import { readGroups } from "../../../viewer/web/gateway/kept_groups";
import { GraphResultSchema } from "../../../viewer/web/generated/cohortmap/v1/graph_pb";
import { PathsResultSchema } from "../../../viewer/web/generated/cohortmap/v1/paths_pb";
import { pickGroups } from "../../../viewer/web/views/graph/picking";
import { pickPaths } from "../../../viewer/web/views/paths/highlight";
import { relinked, selectorsOf } from "../../../viewer/web/views/workspace/selectors";

describe("the order of selections", () => {
  const any = () => true;
  const one = { panels: "1:graph,2:codes", "2.selected": "250" };
  const two = relinked(one, { ...one, "1.selected": "3" }, any);

  it("is that in which they were made", () => {
    assert.deepEqual(selectorsOf(two, any), ["2", "1"]);
    assert.deepEqual(selectorsOf(relinked(two, { ...two, "1.selected": "4" }, any), any), [
      "2",
      "1",
    ]);
  });

  it("drops what was selected within a selection that changes, or whose panel closes", () => {
    assert.deepEqual(relinked(two, { ...two, "2.selected": "428" }, any), {
      ...one,
      "2.selected": "428",
    });
    assert.deepEqual(relinked(two, { panels: "1:graph", "1.selected": "3" }, any), {
      panels: "1:graph",
    });
    assert.deepEqual(selectorsOf(relinked(two, { ...two, selected: "[]" }, any), any), []);
  });
});

describe("a file of groups", () => {
  const read = (names: string[], centres: number[]) => {
    const nearest = { features: [{ column: "age", scale: 10 }], centres };
    return readGroups(JSON.stringify({ version: 1, rule: { names, nearest } }));
  };

  it("needs a name and a centre for each group", () => {
    assert.deepEqual(read(["a", "b"], [4, 6]).rule.names, ["a", "b"]);
    assert.throws(() => read(["a"], [4, 6]), /one name and one centre for each group/);
    assert.throws(() => read([], []), /one name and one centre for each group/);
  });
});

describe("a selection as a filter", () => {
  it("names a group by the graph's rule, unless the filter names a group already", () => {
    const nearest = { features: [{ column: "age", scale: 10 }], centres: [4, 6] };
    const result = create(GraphResultSchema, {
      groups: [{ id: 0 }, { id: 1 }],
      rule: { nearest, names: ["1", "2"] },
    });
    const pick = (where: string) =>
      pickGroups(result, result.groups.slice(1), { table: "", where, sites: [] });
    assert.equal(pick("")?.where, "group in ('2')");
    assert.deepEqual(JSON.parse(pick("")?.groups ?? "").rule.nearest, nearest);
    assert.equal(pick("group = '1'")?.where, "");
  });

  it("reaches the readings of highlighted groups through their own table", () => {
    const result = create(PathsResultSchema, {
      value: { name: "a1c" },
      states: ["low", "middle", "high"],
      groups: [{ states: [2] }, { states: [1] }, { states: [0] }],
      provenance: { request: '{"cuts": [6, 7]}' },
    });
    const where = (...groups: number[]) =>
      pickPaths(result, Uint32Array.from(groups), "labs").where;
    assert.equal(where(1), "has('labs', a1c >= 6 and a1c < 7)");
    assert.equal(where(0, 2), "has('labs', a1c < 6 or a1c >= 7)");
    assert.equal(where(0, 1, 2), "");
  });
});

it("marks as many of several like rows as were selected", () => {
  const rows = (...ages: number[]): Mark[] =>
    ages.map((age, id) => ({ id, count: 1, chosen: 1, values: new Map([["age", age]]) }));
  assert.deepEqual(
    markChosen(rows(50, 60, 50, 50), rows(50, 50), ["age"]).map(({ chosen }) => chosen),
    [1, 0, 1, 0],
  );
});
