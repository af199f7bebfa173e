// A site-mode result in the form that the picture needs. A patient is a position in `result.nodes`.

import { range } from "d3";
import type { GraphResult, PatientColumn } from "../../generated/cohortmap/v1/graph_pb";
import { VariableType } from "../../generated/cohortmap/v1/variable_pb";
import { groupNumber, zScores } from "../../groups/groups";
import type { CsvCell } from "../../text/csv";
import { formatDay, labelOf, labelWithUnit } from "../../text/format";
import type { Sheet } from "../../text/sheet";
import type { Network } from "./forces";

export interface Column {
  name: string;
  label: string;
  title: string;
  type: VariableType;
  levels: string[];
  /** One for each patient: a number or a position in `levels`, and NaN where it is missing. */
  values: number[];
}

export interface Patients {
  result: GraphResult;
  count: number;
  /** The groups are the consortium's, and are nodes too: group g is node `count + g`. */
  overlay: boolean;
  columns: Column[];
  network: Network;
  members: number[][];
  patientAt: Map<number, number>;
}

function columnOf({ variable, values }: PatientColumn): Column[] {
  if (!variable) return [];
  const { name, type, levels } = variable;
  return [{ name, type, levels, values, label: labelOf(variable), title: labelWithUnit(variable) }];
}

export function readPatients(result: GraphResult): Patients {
  const { nodes, links, groupLinks, groups } = result;
  const count = nodes.length;
  const overlay = groupLinks.length > 0;
  const patientAt = new Map(nodes.map(({ row }, at) => [row, at]));
  const at = (row: number): number => patientAt.get(row) ?? 0;
  const ends: number[] = [];
  for (const { source, target } of links) ends.push(at(source), at(target));
  for (const { source, target } of groupLinks) ends.push(at(source), count + target);

  const vectors = [...nodes.map((n) => n.values), ...(overlay ? groups.map((g) => g.mean) : [])];
  const width = result.attributes.length;
  const scores = new Float32Array(vectors.length * width);
  for (const [node, values] of vectors.entries()) scores.set(zScores(result, values), node * width);
  const members = groups.map((): number[] => []);
  for (const [patient, { group }] of nodes.entries()) members[group]?.push(patient);
  return {
    result,
    count,
    overlay,
    columns: result.columns.flatMap(columnOf),
    network: {
      size: vectors.length,
      groups: vectors.length - count,
      width,
      scores,
      ends: Uint32Array.from(ends),
    },
    members,
    patientAt,
  };
}

/** The patients with only the links of one modality. */
export function treeOf({ result, network, patientAt, count }: Patients, modality: number): Network {
  const ends = result.links
    .filter(({ modalities }) => modalities.includes(modality))
    .flatMap(({ source, target }) => [patientAt.get(source) ?? 0, patientAt.get(target) ?? 0]);
  return { ...network, size: count, ends: Uint32Array.from(ends) };
}

/** The patients linked to this one, nearest first. */
export function neighboursOf(patients: Patients, patient: number): [number, number][] {
  const row = patients.result.nodes[patient]?.row;
  return patients.result.links
    .filter(({ source, target }) => source === row || target === row)
    .map(({ source, target, distance }): [number, number] => [
      patients.patientAt.get(source === row ? target : source) ?? 0,
      distance,
    ])
    .sort((a, b) => a[1] - b[1]);
}

export function cellOf({ type, levels }: Column, value = Number.NaN): CsvCell {
  if (Number.isNaN(value)) return undefined;
  if (levels.length > 0) return levels[value];
  return type === VariableType.DATE ? formatDay(value) : value;
}

export function textOf(column: Column, value?: number): string {
  const cell = cellOf(column, value);
  if (typeof cell !== "number") return cell ?? "missing";
  // A whole number may be an ID, which needs every digit.
  return String(Number.isInteger(cell) ? cell : Number(cell.toPrecision(7)));
}

/** People count rows from 1. */
export function patientName({ result }: Patients, patient: number, id?: Column): string {
  const row = `Row ${(result.nodes[patient]?.row ?? 0) + 1}`;
  return id ? `${row}, ${id.label} ${textOf(id, id.values[patient])}` : row;
}

/** Every row of the patient with this ID, or without a column of IDs, the one in this row. */
export function findPatients({ count, patientAt }: Patients, typed: string, id?: Column): number[] {
  const text = typed.trim().toLowerCase();
  if (!id) {
    const patient = patientAt.get(Number(text.replace(/^row|,/g, "")) - 1);
    return patient === undefined ? [] : [patient];
  }
  return range(count).filter((patient) => {
    const cell = cellOf(id, id.values[patient]);
    return typeof cell === "number" ? cell === Number(text) : cell?.toLowerCase() === text;
  });
}

export function patientSheet({ result, columns, overlay }: Patients, shown: number[]): Sheet {
  const factored = result.nodes[0]?.outlierFactor !== undefined;
  return {
    name: "Patients",
    columns: [
      "Row",
      ...columns.map(({ title }) => title),
      overlay ? "Nearest group" : "Group",
      "From its centre",
      ...(factored ? ["Local outlier factor"] : []),
      overlay ? "Like no group" : "Outlier",
    ],
    rows: shown.map((patient) => {
      const {
        row = 0,
        group = 0,
        fromCentre,
        outlier,
        outlierFactor,
      } = result.nodes[patient] ?? {};
      const cells = columns.map((column) => cellOf(column, column.values[patient]));
      return [
        row + 1,
        ...cells,
        groupNumber(group),
        fromCentre,
        ...(factored ? [outlierFactor] : []),
        outlier ? "yes" : "",
      ];
    }),
  };
}
