// Puts the sites' reports on a result into words.

import { timestampDate } from "@bufbuild/protobuf/wkt";
import { groups, sum } from "d3";
import { type SiteReport, SiteStatus } from "../generated/cohortmap/v1/report_pb";
import { atLeast, counted, formatCount, formatMoment, listed } from "../text/format";
import { bounded, type Guarded, type Sheet, under, WITHHELD } from "../text/sheet";
import { caveatsOf, describeProtection, type Sourced } from "./protection";

export interface Remark {
  sites: string;
  /** The same, short enough to leave the line to the text. */
  briefly: string;
  text: string;
  /** The site is missing from the result, or its part may be out of date. */
  serious: boolean;
}

const LONGEST_BRIEF = 40;

export function answered(site: SiteReport): boolean {
  return site.status === SiteStatus.ANSWERED || site.status === SiteStatus.CACHED;
}

export function statusWord(site: SiteReport): string {
  if (answered(site)) return site.reason ? "earlier answer" : "answered";
  return site.status === SiteStatus.REFUSED ? "refused" : "offline";
}

export function participation(sites: SiteReport[]): string {
  return `${sites.filter(answered).length} of ${counted(sites.length, "site")} answered`;
}

export function patientsAt(site: SiteReport): number | Guarded {
  if (site.countsWithheld) return WITHHELD;
  return site.fewPatients ? under(site.minCell) : bounded(site.patients, site.lowered);
}

/** The sites that are in the result without a count of their own; empty if there are none. */
export function smallSites(sites: SiteReport[]): string {
  const { length } = sites.filter((site) => answered(site) && site.fewPatients);
  return length > 0 ? `${counted(length, "site")} too small to show a count` : "";
}

/** Empty if no one was. */
export function leftOut(sites: SiteReport[]): string {
  const present = sites.filter(answered);
  const known = sum(present, (site) => site.leftOut);
  const few = present.some((site) => site.fewLeftOut);
  if (known === 0) return few ? "some left out for missing values" : "";
  return `${atLeast(few)}${formatCount(known)} left out for missing values`;
}

/** Each distinct sentence once, with the sites that said it; absences first. */
export function remarks(sites: SiteReport[]): Remark[] {
  const absences = sites
    .filter((site) => !answered(site) || site.reason)
    .map((site) => ({
      name: site.name,
      text: [statusWord(site), site.reason].filter(Boolean).join(": "),
      serious: true,
    }));
  const withheld = sites.flatMap(({ name, withheld }) =>
    withheld.map((text) => ({ name, text, serious: false })),
  );
  return groups([...absences, ...withheld], ({ text }) => text).map(([text, said]) => {
    const names = [...new Set(said.map(({ name }) => name))];
    const everyone = names.length === sites.length && names.length > 1;
    const brief = names.length === 1 || names.join(", ").length <= LONGEST_BRIEF;
    return {
      sites: everyone ? "All sites" : listed(names, 20),
      briefly: everyone ? "All sites" : brief ? names.join(", ") : counted(names.length, "site"),
      text,
      serious: said.some(({ serious }) => serious),
    };
  });
}

export function reportSheet(sites: SiteReport[]): Sheet {
  return {
    name: "Each site's part in this result",
    columns: [
      "Site",
      "Status",
      "Patients",
      "Left out",
      "Smallest count",
      "Noise",
      "Released",
      "Data version",
      "Remarks",
    ],
    rows: sites.map((site) => [
      site.name,
      statusWord(site),
      ...(answered(site)
        ? [
            patientsAt(site),
            site.countsWithheld ? WITHHELD : site.fewLeftOut ? under(site.minCell) : site.leftOut,
            site.minCell,
            site.noise ? "on" : "off",
            site.releasedAt && formatMoment(timestampDate(site.releasedAt)),
            site.dataVersion,
          ]
        : Array<undefined>(6).fill(undefined)),
      [site.reason, ...site.withheld].filter(Boolean).join("\n"),
    ]),
  };
}

/** The lines under an exported figure, which must stand without the page around it. */
export function citation(result: Sourced, where: string, synthetic: boolean): string[] {
  const { sites } = result;
  const names = sites.filter(answered).map(({ name }) => name);
  return [
    synthetic ? "Synthetic patients: these data are generated and describe no real person." : "",
    where && `Filter: ${where}`,
    `${[`${participation(sites)} (${listed(names, 20)})`, leftOut(sites)].filter(Boolean).join("; ")}.`,
    describeProtection(result),
    ...caveatsOf(result),
    ...remarks(sites)
      .filter(({ serious }) => serious)
      .map((remark) => `${remark.sites}: ${remark.text}`),
  ].filter(Boolean);
}
