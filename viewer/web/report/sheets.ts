// Any request and any result as plain tables, from their JSON.

import type { JsonObject, JsonValue } from "@bufbuild/protobuf";
import { file_cohortmap_v1_codes as codes } from "../generated/cohortmap/v1/codes_pb";
import { file_cohortmap_v1_graph as graph } from "../generated/cohortmap/v1/graph_pb";
import { file_cohortmap_v1_paths as paths } from "../generated/cohortmap/v1/paths_pb";
import { file_cohortmap_v1_relations as relations } from "../generated/cohortmap/v1/relations_pb";
import type { Provenance } from "../generated/cohortmap/v1/report_pb";
import { file_cohortmap_v1_report as report } from "../generated/cohortmap/v1/report_pb";
import { file_cohortmap_v1_stability as stability } from "../generated/cohortmap/v1/stability_pb";
import { file_cohortmap_v1_variable as variable } from "../generated/cohortmap/v1/variable_pb";
import { caveatsOf, describeProtection, type Sourced } from "../study/protection";
import type { CsvCell } from "../text/csv";
import type { Sheet } from "../text/sheet";

function isObject(value: JsonValue | undefined): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Other text can look like an enum's value, such as a column called DAYS_TO_DEATH. */
const ENUM_WORDS = new Map(
  [codes, graph, paths, relations, report, stability, variable]
    .flatMap(({ enums }) => enums)
    .flatMap(({ values }) => values.map(({ name, localName }) => [name, localName] as const)),
);

/** An enum's value is shown without the enum's name. */
function spoken(value: JsonValue | undefined): string {
  if (Array.isArray(value)) return value.map(spoken).join(", ");
  if (isObject(value)) {
    return Object.entries(value)
      .map(([name, inner]) => `${name} ${spoken(inner)}`)
      .join("; ");
  }
  if (typeof value === "number" && !Number.isInteger(value))
    return String(Number(value.toPrecision(6)));
  return ENUM_WORDS.get(String(value)) ?? String(value ?? "");
}

function cell(value: JsonValue | undefined): CsvCell {
  return typeof value === "number" ? value : spoken(value);
}

function pairSheet(name: string, heading: string, fields: JsonObject): Sheet {
  const rows = Object.entries(fields).map(([key, value]) => [key, spoken(value)]);
  return { name, columns: [heading, "Value"], rows: rows.filter(([, text]) => text) };
}

export function requestSheet({ analysis, request, selection, seed, software }: Provenance): Sheet {
  const { table = "", where = "", derived = [], groups } = selection ?? {};
  const fields = {
    analysis,
    ...JSON.parse(request),
    table,
    where,
    derived,
    "saved groups": groups?.names ?? [],
    seed,
  };
  return pairSheet("The request", "Setting", { ...fields, software: `cohortmap ${software}` });
}

export function protectionSheet(result: Sourced): Sheet {
  const rows = [
    ["How", describeProtection(result)],
    ...caveatsOf(result).map((text) => ["Caveat", text]),
  ];
  return { name: "The protection", columns: ["Protection", "Of this result"], rows };
}

/** One sheet for each list of messages, after one of the other fields. */
export function resultSheets({
  "@type": _,
  sites: __,
  provenance: ___,
  protection: ____,
  ...fields
}: JsonObject): Sheet[] {
  if (Array.isArray(fields.rows) && Array.isArray(fields.columns)) {
    const columns = fields.columns.filter(isObject).map(({ name }) => String(name));
    const rows = fields.rows as (CsvCell | null)[][];
    return [{ name: "Rows", columns, rows: rows.map((row) => row.map((one) => one ?? undefined)) }];
  }
  const figures: JsonObject = {};
  const lists: Sheet[] = [];
  for (const [name, value] of Object.entries(fields)) {
    const items = Array.isArray(value) ? value.filter(isObject) : [];
    const columns = [...new Set(items.flatMap((item) => Object.keys(item)))];
    if (items.length === 0) figures[name] = value;
    else
      lists.push({
        name,
        columns,
        rows: items.map((item) => columns.map((key) => cell(item[key]))),
      });
  }
  return [pairSheet("Figures", "Figure", figures), ...lists];
}
