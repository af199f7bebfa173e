// The graph's settings: the URL first, then the command line, then the defaults.
import { create } from "@bufbuild/protobuf";
import type { DescribeResult } from "../generated/cohortmap/v1/describe_pb";
import {
  Distance,
  GraphKind,
  type GraphRequest,
  GraphRequestSchema,
  MergeMethod,
  MissingValues,
  Weighting,
} from "../generated/cohortmap/v1/graph_pb";
import type { Settings } from "../study/address";
import { defaultAttributes, defaultColour, defaultGroups } from "./defaults";

/** An enum's values, by their words in the URL and on the screen. The first is the default. */
export type Words<Value> = readonly [Word<Value>, ...Word<Value>[]];
type Word<Value> = { value: Value; word: string; label: string };

export const KINDS: Words<GraphKind> = [
  { value: GraphKind.KNN, word: "knn", label: "Nearest neighbours (kNN)" },
  { value: GraphKind.MST, word: "mst", label: "Spanning tree (MST)" },
];
export const DISTANCES: Words<Distance> = [
  { value: Distance.L1, word: "l1", label: "Sum of differences (L1)" },
  { value: Distance.EUCLIDEAN, word: "euclidean", label: "Euclidean" },
  { value: Distance.COSINE, word: "cosine", label: "Cosine" },
];
export const MISSING: Words<MissingValues> = [
  { value: MissingValues.DROP, word: "drop", label: "Leave the patient out" },
  { value: MissingValues.IMPUTE, word: "impute", label: "Use the mean" },
];
export const WEIGHTINGS: Words<Weighting> = [
  { value: Weighting.GOWER, word: "gower", label: "Each variable alike" },
  { value: Weighting.Z_SCORES, word: "z-scores", label: "Each level by its SD" },
];
export const MERGES: Words<MergeMethod> = [
  { value: MergeMethod.CELLS, word: "cells", label: "Their cells" },
  { value: MergeMethod.PATIENTS, word: "patients", label: "The published chain" },
];

export const MOST_GROUPS = 100;
export const MOST_NEIGHBOURS = 200;
const DEFAULT_NEIGHBOURS = 10;

export function wordFor<Value>(words: Words<Value>, value: Value): Word<Value> {
  return words.find((entry) => entry.value === value) ?? words[0];
}

export function chosenRequest(
  settings: Settings,
  preset: GraphRequest,
  catalogue: DescribeResult,
): GraphRequest {
  const count = (name: string, most: number): number | undefined => {
    const value = Number(settings.text(name));
    return Number.isInteger(value) && value >= 1 ? Math.min(value, most) : undefined;
  };
  const choice = <Value>(name: string, words: Words<Value>, given: Value): Value =>
    (words.find(({ word }) => word === settings.text(name)) ?? wordFor(words, given)).value;
  const merge = choice("merge", MERGES, preset.merge);
  const chained = merge === MergeMethod.PATIENTS;
  const groups = settings.text("groups");
  return create(GraphRequestSchema, {
    attributes:
      settings.list("attributes") ??
      (preset.attributes.length > 0 ? preset.attributes : defaultAttributes(catalogue)),
    colour: settings.text("colour") ?? (preset.colour || defaultColour(catalogue)),
    groups: count("groups", MOST_GROUPS) ?? preset.groups ?? defaultGroups(catalogue),
    k: count("k", MOST_NEIGHBOURS) ?? preset.k ?? DEFAULT_NEIGHBOURS,
    graph: choice("links", KINDS, preset.graph),
    distance: choice("distance", DISTANCES, preset.distance),
    missing: choice("missing", MISSING, preset.missing),
    neighbours: preset.neighbours,
    merge,
    weighting: chained ? Weighting.Z_SCORES : choice("weighting", WEIGHTINGS, preset.weighting),
    autoGroups: !chained && (groups === undefined ? preset.autoGroups : groups === "auto"),
  });
}

export function describeMethod(request: GraphRequest): string {
  const { graph, k, distance, missing, merge, weighting } = request;
  const links = graph === GraphKind.MST ? "minimum spanning tree" : `${k} nearest neighbours`;
  const gaps = wordFor(MISSING, missing).label.toLowerCase();
  const chain = merge === MergeMethod.PATIENTS ? " Merged by the published chain." : "";
  return `Patient graph: ${links}. Distance: ${wordFor(DISTANCES, distance).label}. Weighting: ${wordFor(WEIGHTINGS, weighting).label.toLowerCase()}. Missing values: ${gaps}.${chain}`;
}
