// What a column's description says about its quality.

import type { ColumnDescription } from "../generated/cohortmap/v1/describe_pb";
import { DescribeRequestSchema, DescribeResultSchema } from "../generated/cohortmap/v1/describe_pb";

/** The types of the question that gives the descriptions. */
export const DESCRIBE = { requestType: DescribeRequestSchema, resultType: DescribeResultSchema };

export function missingShare({ count, missing }: { count: number; missing: number }): number {
  return count + missing > 0 ? missing / (count + missing) : 1;
}

/** The sites that lack the column or lie far from the others, with their reasons. */
export function concerns({ sites }: ColumnDescription): { site: string; text: string }[] {
  return sites.flatMap(({ site, problem, warning }) =>
    [problem, warning].filter(Boolean).map((text) => ({ site, text })),
  );
}
