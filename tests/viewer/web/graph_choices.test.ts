import assert from "node:assert/strict";
import { test } from "node:test";
import { create } from "@bufbuild/protobuf";
import {
  type ColumnDescription,
  type DescribeResult,
  DescribeResultSchema,
} from "../../../viewer/web/generated/cohortmap/v1/describe_pb";
import {
  Distance,
  GraphKind,
  GraphRequestSchema,
} from "../../../viewer/web/generated/cohortmap/v1/graph_pb";
import { VariableType } from "../../../viewer/web/generated/cohortmap/v1/variable_pb";
import { chosenRequest } from "../../../viewer/web/groups/choices";
import {
  defaultAttributes,
  defaultColour,
  defaultGroups,
} from "../../../viewer/web/groups/defaults";
import { afterChoosing, selectedGroups } from "../../../viewer/web/groups/groups";
import { parseAddress, settingsIn } from "../../../viewer/web/study/address";
import { column, randomGraph } from "./examples";

function catalogue(columns: ColumnDescription[], patients = 920): DescribeResult {
  return create(DescribeResultSchema, { columns, patients });
}

const CLINIC = catalogue([
  column("id", { type: VariableType.IDENTIFIER }),
  column("age"),
  column("sex", { type: VariableType.BINARY }),
  column("pressure", { count: 858, missing: 62 }),
  column("chol", { sites: [{ site: "a", warning: "all 0" }] }),
  column("weight", { sites: [{ site: "a", problem: "absent" }] }),
  column("height", { count: 400, missing: 520 }),
  column("year", { sd: 0 }),
  column("stage", { discrete: true }),
  column("seen", { type: VariableType.DATE }),
]);

test("the first picture uses the complete continuous columns on which the sites agree", () => {
  assert.deepEqual(defaultAttributes(CLINIC), ["age", "pressure"]);
  assert.equal(defaultColour(CLINIC), "stage");
  assert.equal(defaultGroups(CLINIC), 6);
});

test("there are 3 to 6 groups and at most six attributes at first", () => {
  const columns = [..."abcdefgh"].map((name) => column(name));
  assert.equal(defaultGroups(catalogue(columns, 40)), 3);
  assert.equal(defaultGroups(catalogue(columns, 17_018)), 6);
  assert.deepEqual(defaultAttributes(catalogue(columns)), [..."abcdef"]);
});

test("a trial is coloured by death, and not grouped by its site or by what came after", () => {
  const yesNo = { type: VariableType.BINARY, discrete: true };
  const trial = catalogue([
    ...["HOSPNUM", "AGE", "RSBP", "days_to_event"].map((name) => column(name)),
    column("smoking_status", yesNo),
    column("relapse", yesNo),
    column("DIED", yesNo),
    column("TD"),
    column("OCCODE", { discrete: true }),
  ]);
  assert.deepEqual([defaultAttributes(trial), defaultColour(trial)], [["AGE", "RSBP"], "DIED"]);
});

test("an outcome that leads the table does not rule out the columns after it", () => {
  const lung = catalogue([
    column("inst"),
    column("time"),
    column("status", { discrete: true }),
    ...["age", "meal_cal", "wt_loss", "karno"].map((name) => column(name)),
  ]);
  assert.deepEqual(defaultAttributes(lung), ["age", "meal_cal", "wt_loss", "karno"]);
  assert.equal(defaultColour(lung), "status");
});

test("one site in twenty that is far from the others does not rule a column out", () => {
  const sites = Array.from({ length: 20 }, (_, at) => ({
    site: `${at}`,
    warning: at ? "" : "far",
  }));
  assert.deepEqual(
    defaultAttributes(catalogue([..."abc"].map((name, at) => column(name, at ? {} : { sites })))),
    [..."abc"],
  );
});

test("a cohort with no continuous column is grouped by its scores", () => {
  const scores = catalogue([..."abc"].map((name) => column(name, { discrete: true })));
  assert.deepEqual([defaultAttributes(scores), defaultColour(scores)], [["a", "b"], "c"]);
});

test("the URL overrides the command line, which overrides the defaults", () => {
  const preset = create(GraphRequestSchema, {
    groups: 5,
    colour: "sex",
    graph: GraphKind.MST,
    k: 7,
  });
  const address = parseAddress("#graph.groups=12&graph.colour=&graph.distance=cosine&graph.k=x");
  const request = chosenRequest(
    settingsIn(address, "graph.", () => {}),
    preset,
    CLINIC,
  );
  assert.deepEqual(
    [
      request.groups,
      request.colour,
      request.distance,
      request.graph,
      request.k,
      request.attributes,
    ],
    [12, "", Distance.COSINE, GraphKind.MST, 7, ["age", "pressure"]],
  );
});

test("a click selects or clears, and a shift-click sets the second of a pair", () => {
  assert.deepEqual(afterChoosing([1, 2], 3, false), [3]);
  assert.deepEqual(afterChoosing([3], 3, false), []);
  assert.deepEqual(afterChoosing([1, 2], 3, true), [1, 3]);
  assert.deepEqual(afterChoosing([1, 2], 1, true), [2]);
});

test("group numbers in the URL that name no group are ignored", () => {
  const groups = selectedGroups(randomGraph(4, 2), ["9", "2", "2", "x", "1", "3"]);
  assert.deepEqual(
    groups.map(({ id }) => id),
    [1, 0],
  );
});
