// Groups that are kept: as text in the cohort and the address, and as the file of `graph --save`.
import { create, equals, fromJsonString, toJsonString } from "@bufbuild/protobuf";
import type { GraphResult } from "../generated/cohortmap/v1/graph_pb";
import { type SavedGroups, SavedGroupsSchema } from "../generated/cohortmap/v1/stability_pb";
import { type GroupRule, NearestSchema } from "../generated/cohortmap/v1/tally_pb";
import { writeCondition } from "../text/conditions";
import type { Cohort } from "./gateway";

/** The column that they give every table. */
export const GROUP = "group";
const VERSION = 1;

export type Kept = SavedGroups & { rule: GroupRule };

export function namesGroup(text: string): boolean {
  return /\bgroup\b/i.test(text);
}

export function writeGroups(groups: SavedGroups, prettySpaces = 0): string {
  return toJsonString(SavedGroupsSchema, groups, { useProtoFieldName: true, prettySpaces });
}

/** Throws an error that says what is wrong. */
export function readGroups(text: string): Kept {
  let groups: SavedGroups;
  try {
    groups = fromJsonString(SavedGroupsSchema, text);
  } catch {
    throw new Error("It is not a file of saved groups.");
  }
  if (!groups.rule?.nearest) throw new Error("It is not a file of saved groups.");
  if (groups.version !== VERSION)
    throw new Error(`It is of version ${groups.version}, and this cohortmap reads ${VERSION}.`);
  const { features, centres } = groups.rule.nearest;
  if (centres.length === 0 || centres.length !== features.length * groups.rule.names.length)
    throw new Error("It needs one name and one centre for each group.");
  return { ...groups, rule: groups.rule };
}

/** `undefined` also for an address that was cut short. */
export function keptIn({ groups }: Pick<Cohort, "groups">): Kept | undefined {
  try {
    return groups ? readGroups(groups) : undefined;
  } catch {
    return undefined;
  }
}

export function groupsOfRule(rule: GroupRule): string {
  return writeGroups(create(SavedGroupsSchema, { version: VERSION, rule }));
}

export function areGroupsOf({ rule }: GraphResult, kept: Kept | undefined): boolean {
  const [own, other] = [rule?.nearest, kept?.rule.nearest];
  return Boolean(own && other && equals(NearestSchema, own, other));
}

/** A graph's groups. If they are kept already, they keep their names. */
export function groupsOf(result: GraphResult, cohort: Cohort): Kept | undefined {
  const kept = keptIn(cohort);
  if (areGroupsOf(result, kept)) return kept;
  const { rule, methods, provenance } = result;
  const groups = create(SavedGroupsSchema, {
    version: VERSION,
    derived: cohort.derived,
    descriptions: result.groups.map(({ description }) => description),
    methods,
    request: provenance?.request,
    where: cohort.where,
  });
  return rule && { ...groups, rule };
}

export function inGroups({ rule }: Kept, ids: number[]): string {
  const values = ids.flatMap((id) => rule.names[id] ?? []);
  return writeCondition({ column: GROUP, test: "in", values });
}

/**
 * The cohort without its groups, unless the question names them. So keeping groups changes no other
 * answer, and leaves out no site whose agent is too old for them.
 */
export function asNeeded(cohort: Cohort, request: object): Cohort {
  if (!cohort.groups) return cohort;
  let named = namesGroup([cohort.where, ...(cohort.derived ?? [])].join("\n"));
  JSON.stringify(request, (key, value: unknown) => {
    named ||= typeof value === "string" && namesGroup(value);
    return key === "consortium" || key === "content" ? undefined : value;
  });
  return named ? cohort : { ...cohort, groups: undefined };
}
