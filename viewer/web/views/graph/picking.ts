// Selected groups as a filter for other views. The sites resolve it by the groups' rule.
import type { Cohort } from "../../gateway/gateway";
import { groupsOf, inGroups, namesGroup, writeGroups } from "../../gateway/kept_groups";
import type { GraphResult, Group } from "../../generated/cohortmap/v1/graph_pb";
import { groupName } from "../../groups/groups";
import type { Picked } from "../../study/host";

/** A question has one column `group`, so groups that were found within a group cannot be it. */
export function canKeep({ rule }: GraphResult, { where }: Cohort): boolean {
  const columns = rule?.nearest?.features.map(({ column }) => column);
  return columns !== undefined && !namesGroup([where, ...columns].join("\n"));
}

export function pickGroups(
  result: GraphResult,
  chosen: Group[],
  cohort: Cohort,
): Picked | undefined {
  if (chosen.length === 0 || chosen.length === result.groups.length) return undefined;
  const label = chosen.map(({ id }) => groupName(id)).join(" or ");
  const kept = canKeep(result, cohort) && groupsOf(result, cohort);
  if (!kept) return { label: `${label}, which the other views cannot follow`, where: "" };
  const ids = chosen.map(({ id }) => id);
  return { label, where: inGroups(kept, ids), groups: writeGroups(kept) };
}

/** As the filter, groups go by what they are like, since the next graph numbers its own. */
export function describeGroups(picked: Picked, groups: Group[]): Picked {
  const names = groups.map(({ id, description }) => `“${description || groupName(id)}”`);
  return { ...picked, label: `like ${names.join(" or ")}` };
}
