// The numbers behind a path map, and a highlighted set of patients as a table and as a filter.

import type { PathRows } from "../../generated/cohortmap/v1/paths_pb";
import { VariableType } from "../../generated/cohortmap/v1/variable_pb";
import { isLowered } from "../../study/protection";
import { bounded, type Sheet, WITHHELD_OR_NONE } from "../../text/sheet";
import { type Axes, markName, type Patients } from "./paths";
import type { Population } from "./population";

export function periodSheet(populations: Population[]): Sheet {
  const states = populations[0]?.axes.states ?? [];
  const side = (at: number): string => (populations.length > 1 ? `${"AB"[at]}: ` : "");
  return {
    name: "Patients in each state, by period",
    columns: [
      "Period",
      "Starts at",
      ...states,
      "Before the first reading",
      ...states.map((state) => `${state}, carried`),
    ],
    rows: populations.flatMap(({ result }, which) =>
      result.periods.map(({ label, counts, beforeFirst, carried }, at) => [
        `${side(which)}${at + 1}`,
        label.replace("-", "−"),
        ...[...counts, beforeFirst, ...carried].map((count) =>
          count === 0 && isLowered(result) ? WITHHELD_OR_NONE : bounded(count, isLowered(result)),
        ),
      ]),
    ),
  };
}

export function patientSheet(axes: Axes, { id, ids, marks }: PathRows, patients: Patients): Sheet {
  return {
    name: "Highlighted patients",
    columns: [id?.name ?? "Patient", ...axes.periods],
    rows: Array.from(patients, (patient) => [
      ids[patient] ?? patient + 1,
      ...marks.map((column) => markName(axes, column[patient] ?? 0)),
    ]),
  };
}

/** Undefined if the table shows no ID. */
export function patientFilter({ id, ids }: PathRows, patients: Patients): string | undefined {
  if (!id) return undefined;
  const numeric = id.type === VariableType.NUMERIC || id.type === VariableType.BINARY;
  const literal = (text = ""): string => (numeric ? text : `'${text.replaceAll("'", "''")}'`);
  return `"${id.name.replaceAll('"', '""')}" in (${Array.from(patients, (at) => literal(ids[at])).join(",")})`;
}
