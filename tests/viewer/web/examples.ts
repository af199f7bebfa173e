// Synthetic results for the layouts' tests.
import { create, type MessageInitShape } from "@bufbuild/protobuf";
import { randomLcg, randomNormal, range } from "d3";
import {
  type ColumnDescription,
  ColumnDescriptionSchema,
} from "../../../viewer/web/generated/cohortmap/v1/describe_pb";
import {
  type GraphResult,
  GraphResultSchema,
} from "../../../viewer/web/generated/cohortmap/v1/graph_pb";
import { VariableType } from "../../../viewer/web/generated/cohortmap/v1/variable_pb";
import type { Measure } from "../../../viewer/web/text/fit";

/** A font in which every letter is half as wide as it is high. */
export const measure: Measure = (text, size) => ([...text].length * size) / 2;

/** Groups with these means, over attributes with mean 0 and SD 1. */
export function graphOf(means: number[][], edges: [number, number, number][] = []): GraphResult {
  return create(GraphResultSchema, {
    attributes: (means[0] ?? []).map((_, at) => ({ name: `x${at}`, sd: 1 })),
    groups: means.map((mean, id) => ({
      id,
      mean,
      count: Math.ceil(4000 / (id + 1)),
      description:
        "older, much longer stay in hospital, higher estimated_glomerular_filtration_rate",
    })),
    edges: edges.map(([source, target, multiplicity]) => ({ source, target, multiplicity })),
  });
}

export function randomGraph(groups: number, attributes: number): GraphResult {
  const normal = randomNormal.source(randomLcg(groups / 1000))(0, 1.3);
  return graphOf(
    range(groups).map(() => range(attributes).map(() => normal())),
    range(1, groups).map((id) => [id >> 1, id, id]),
  );
}

/** A complete, continuous column, but for `fields`. */
export function column(
  name: string,
  fields: Omit<MessageInitShape<typeof ColumnDescriptionSchema>, "$typeName" | "$unknown"> = {},
): ColumnDescription {
  return create(ColumnDescriptionSchema, {
    name,
    type: VariableType.NUMERIC,
    count: 920,
    sd: 1,
    ...fields,
  });
}
