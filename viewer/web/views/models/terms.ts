// A model's terms, such as "age" and "smoker=yes", in the words of the other views.

import type { ColumnDescription } from "../../generated/cohortmap/v1/describe_pb";
import { levelName } from "../../study/names";
import { labelOf, labelWithUnit } from "../../text/format";

export interface Term {
  label: string;
  /** With the unit. */
  title: string;
  /** It stands for one level of a category. */
  level: boolean;
}

export type Terms = (name: string) => Term;

/** A term of no known column keeps its name, as in a report, which has no catalogue. */
export function termsOf(columns: ColumnDescription[]): Terms {
  return (name) => {
    const own = columns.find((column) => column.name === name);
    if (own) return { label: labelOf(own), title: labelWithUnit(own), level: false };
    const category = columns.find((column) => name.startsWith(`${column.name}=`));
    const label = category
      ? `${labelOf(category)}: ${levelName(category, name.slice(category.name.length + 1))}`
      : name;
    return { label, title: label, level: category !== undefined };
  };
}
