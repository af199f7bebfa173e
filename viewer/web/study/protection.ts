// How a result was protected, in plain words.
import {
  type Protection,
  ProtectionKind,
  type SiteReport,
} from "../generated/cohortmap/v1/report_pb";

/** What every result says of where it came from. Site mode has no `protection`. */
export interface Sourced {
  sites: SiteReport[];
  protection?: Protection;
}

export function isPrivate(result: Sourced | undefined): boolean {
  return result?.protection?.kind === ProtectionKind.PRIVATE;
}

/** With differential privacy or without. */
export function onTotals(result: Sourced | undefined): boolean {
  return result?.protection?.kind === ProtectionKind.TOTALS || isPrivate(result);
}

/** Each of its counts is "at least". */
export function isLowered(result: Sourced | undefined): boolean {
  return result?.protection?.lowered ?? false;
}

/** A count of 0 may stand for a few patients. */
export function hasFloor(result: Sourced | undefined): boolean {
  return (result?.protection?.floor ?? 0) > 1;
}

export function caveatsOf(result: Sourced | undefined): string[] {
  return result?.protection?.caveats ?? [];
}

/** Empty where there is none. */
export function protectionWord(kind: ProtectionKind | undefined): string {
  if (kind === ProtectionKind.PRIVATE) return "private";
  if (kind === ProtectionKind.TOTALS) return "totals";
  return kind === ProtectionKind.SUMMARIES ? "summaries" : "";
}

/** Which protection a result had, what that does to its figures, and why it had that one. */
export function describeProtection(result: Sourced): string {
  const { kind, floor = 0, noiseSd = 0, reason = "" } = result.protection ?? {};
  // A private result's caveats begin with its epsilon and its margin.
  if (!protectionWord(kind) || isPrivate(result)) return "";
  const sentences = onTotals(result)
    ? [
        "Protected as totals over the sites.",
        floor > 1 && `Counts under ${floor} are withheld.`,
        noiseSd > 0 && `Noise moves each count by about ${Number(noiseSd.toPrecision(2))} (SD).`,
      ]
    : [
        "Protected as summaries, site by site.",
        floor > 1 && `Each withholds counts under ${floorsOf(result.sites)}.`,
        result.sites.some(({ noise }) => noise) && "Noise moves its counts by a few.",
      ];
  return [...sentences, reason].filter(Boolean).join(" ");
}

/** Such as "10", or "10 to 20" where the sites differ. */
function floorsOf(sites: SiteReport[]): string {
  const floors = sites.map(({ minCell }) => minCell).filter(Boolean);
  return [...new Set([Math.min(...floors), Math.max(...floors)])].join(" to ");
}
