// The workspace in which saved relations or bins open.
import { create, fromJson, type JsonObject, type JsonValue } from "@bufbuild/protobuf";
import type { Measure as MeasureKey } from "../explorer/strength";
import { type Column, hasFewValues } from "../explorer/variables";
import { type BinsResult, BinsResultSchema } from "../generated/cohortmap/v1/bins_pb";
import {
  ColumnDescriptionSchema,
  type DescribeResult,
  DescribeResultSchema,
} from "../generated/cohortmap/v1/describe_pb";
import { Measure, RelationsResultSchema } from "../generated/cohortmap/v1/relations_pb";
import { type Variable, VariableSchema, VariableType } from "../generated/cohortmap/v1/variable_pb";
import type { Changes } from "../study/address";
import { MOST_SERIES } from "../views/histogram/layout";
import { placeColumns } from "../views/map/layout";
import { type Arrangement, addPanel } from "../views/workspace/arrangement";
import type { Recorded } from "./recorded";

export interface SavedPanels {
  /** What the result says of its own variables. */
  catalogue: DescribeResult;
  arrangement: Arrangement;
}

const RANKED_BY: Partial<Record<Measure, MeasureKey>> = {
  [Measure.PEARSON]: "pearson",
  [Measure.CR2]: "cr2",
  [Measure.MI3]: "mi3",
  [Measure.MI3_PLUS]: "mi3Plus",
};

function columnOf({ name, type, label, unit, levels }: Variable): Column {
  return create(ColumnDescriptionSchema, {
    ...{ name, type, label, unit },
    levels: levels.map((level) => ({ name: level })),
    discrete: type === VariableType.BINARY,
  });
}

/** A map of places, a histogram of one axis or a density of two. A further axis is the scroll. */
export function arrangeBins({ by, log, means }: BinsResult): Arrangement {
  const axes = by.map(columnOf);
  const amounts = means.map(({ name }) => name);
  const on = (key: string, column?: Column): Changes => ({
    [key]: column?.name,
    [`${key}.log`]: column && log[axes.indexOf(column)] ? "yes" : undefined,
  });
  const panel = (view: string, settings: Changes, scroll?: Column) =>
    addPanel(scroll ? { scroll: scroll.name } : {}, view, settings);
  const [colour, radius, opacity] = amounts;

  const places = placeColumns(axes);
  const rest = axes.filter(({ name }) => !Object.values(places).includes(name));
  if (rest.length < axes.length)
    return panel("map", { ...places, colour, radius, opacity }, rest[0]);
  const [x, y, third] = axes;
  if (y && (amounts.length > 0 || !hasFewValues(y)))
    return panel("scatter", { ...on("x", x), ...on("y", y), colour, opacity: radius }, third);
  const series = amounts.slice(0, MOST_SERIES).map((name, at) => [`series${at + 1}`, name]);
  return panel(
    "histogram",
    { ...on("x", x), split: y?.name, ...Object.fromEntries(series) },
    third,
  );
}

/** The variables that a saved result names, for the researcher to give readable names to. */
export function savedColumns({ provenance, result }: Recorded): Column[] {
  const { by, means, variables, colour, columns } = result;
  const read = (json: JsonValue) => {
    const { name = "", type, label = "", levels = [] } = json as JsonObject;
    const names = (levels as JsonValue[]).map((level) =>
      typeof level === "object" ? (level as JsonObject).name : level,
    );
    return columnOf(
      fromJson(VariableSchema, { name, type: type ?? 0, label, levels: names as JsonValue[] }),
    );
  };
  const described = provenance.analysis === "describe" ? columns : [];
  const all = [by, means, variables, colour, described].flatMap((field) => field ?? []).map(read);
  return all.filter(({ name }, at) => name && all.findIndex((one) => one.name === name) === at);
}

export function savedPanels({ provenance, result }: Recorded): SavedPanels | undefined {
  const lenient = { ignoreUnknownFields: true };
  const describing = (variables: Variable[]) =>
    create(DescribeResultSchema, { columns: variables.map(columnOf) });
  if (provenance.analysis === "bins") {
    const bins = fromJson(BinsResultSchema, result, lenient);
    return { catalogue: describing([...bins.by, ...bins.means]), arrangement: arrangeBins(bins) };
  }
  if (provenance.analysis !== "relations") return undefined;
  const { variables, rankBy } = fromJson(RelationsResultSchema, { ...result, pairs: [] }, lenient);
  return {
    catalogue: describing(variables),
    arrangement: addPanel({}, "gravity", { measure: RANKED_BY[rankBy], glow: "yes" }),
  };
}
