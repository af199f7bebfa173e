// What makes the graph readable: one mark for each variable, few lines, a heat map, and names.
import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { create } from "@bufbuild/protobuf";
import { DescribeResultSchema } from "../../../viewer/web/generated/cohortmap/v1/describe_pb";
import { GraphResultSchema, type Group } from "../../../viewer/web/generated/cohortmap/v1/graph_pb";
import { VariableType } from "../../../viewer/web/generated/cohortmap/v1/variable_pb";
import { arrange } from "../../../viewer/web/groups/arrangement";
import { edgesToDraw } from "../../../viewer/web/groups/edges";
import { layOut } from "../../../viewer/web/groups/layout";
import { traitScores, traitsOf } from "../../../viewer/web/groups/traits";
import { levelName, readNames, withNames, writeNames } from "../../../viewer/web/study/names";
import { layOutHeat } from "../../../viewer/web/views/graph/heat_layout";
import { column, graphOf, measure, randomGraph } from "./examples";

const { CATEGORICAL, NUMERIC } = VariableType;
const level = (name: string, value: string, mean: number) => ({
  name: `${name}=${value}`,
  label: `${name}: ${value}`,
  type: CATEGORICAL,
  mean,
  sd: 0.5,
});
const STROKE = create(GraphResultSchema, {
  variables: [
    { name: "SBP", type: NUMERIC },
    { name: "CONSC", type: CATEGORICAL, levels: ["D", "F", "U"] },
    { name: "SEX", type: CATEGORICAL, levels: ["F", "M"] },
  ],
  attributes: [
    { name: "SBP", label: "SBP", type: NUMERIC, mean: 160, sd: 20 },
    ...[level("CONSC", "D", 0.25), level("CONSC", "F", 0.5), level("CONSC", "U", 0.25)],
    ...[level("SEX", "F", 0.5), level("SEX", "M", 0.5)],
  ],
  colour: { name: "OUT", levels: ["A", "D"] },
  groups: [
    { mean: [180, 0, 0, 1, 0.75, 0.25], description: "CONSC: U, higher SBP, SBP about 180" },
  ],
});

it("gives a variable one mark: a category's is its level that stands out, or the second of two", () => {
  const traits = traitsOf(STROKE);
  assert.deepEqual(
    traits.map(({ label, unordered }) => [label, unordered]),
    [
      ["SBP", false],
      ["CONSC", true],
      ["SEX: M", false],
    ],
  );
  assert.deepEqual(traitScores(STROKE, traits, STROKE.groups[0] as Group), [1, 1.5, -0.5]);
});

it("writes the group's figures into the heat map, over those of all patients", () => {
  const { rows, overall } = layOutHeat(STROKE, undefined, { width: 900, height: 400 }, measure);
  assert.deepEqual(
    rows[0]?.cells.map(({ lines }) => lines),
    [["180.0"], ["U", "100%"], ["25%"]],
  );
  assert.deepEqual(
    overall.map(({ lines }) => lines),
    [["160.0"], ["F", "50%"], ["50%"]],
  );
});

it("draws the lines that join the groups, and a further one only if it is heavy", () => {
  const { edges } = graphOf(
    [],
    [
      [0, 1, 100],
      [1, 2, 80],
      [0, 2, 60],
      [2, 3, 5],
      [0, 3, 4],
    ],
  );
  assert.deepEqual(
    edgesToDraw(edges).map(({ multiplicity }) => multiplicity),
    [100, 80, 60, 5],
  );
  assert.deepEqual([edgesToDraw(edges, "all").length, edgesToDraw(edges, "none").length], [5, 0]);
});

it("keeps words under 36 groups on a laptop", () => {
  const graph = randomGraph(36, 4);
  const { groups, scale } = layOut(
    graph,
    arrange(graph),
    "bars",
    { width: 880, height: 640 },
    measure,
  );
  assert.ok(groups.every(({ label }) => label.description.length > 0));
  assert.ok(scale > 0.8, `${scale}`);
});

describe("readable names", () => {
  const written = JSON.stringify([
    ["SBP", "Blood pressure", []],
    ["CONSC", "", [["U", "unconscious"]]],
    ["OUT", "Outcome", [["D", "dead"]]],
  ]);
  const names = readNames(written);

  it("go to the address and back, and a damaged one gives none", () => {
    assert.equal(writeNames(names), written);
    assert.deepEqual([readNames(written.slice(0, 30)).size, readNames("3").size], [0, 0]);
  });

  it("reach a graph's attributes, colour and descriptions", () => {
    const { attributes, colour, groups, variables } = withNames(STROKE, names);
    assert.deepEqual(
      attributes.slice(0, 4).map(({ label }) => label),
      ["Blood pressure", "CONSC: D", "CONSC: F", "CONSC: unconscious"],
    );
    assert.deepEqual([colour?.label, colour?.levels], ["Outcome", ["A", "dead"]]);
    assert.equal(
      groups[0]?.description,
      "CONSC: unconscious, higher blood pressure, blood pressure about 180",
    );
    assert.deepEqual(variables[1]?.levels, ["D", "F", "U"]);
  });

  it("leave a column's own levels for filters", () => {
    const columns = [column("CONSC", { type: CATEGORICAL, levels: [{ name: "U" }] })];
    const [named] = withNames(create(DescribeResultSchema, { columns }), names).columns;
    assert.deepEqual(
      [named?.levels[0]?.name, named && levelName(named, "U")],
      ["U", "unconscious"],
    );
  });
});
