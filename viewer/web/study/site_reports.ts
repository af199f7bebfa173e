// Puts the sites' reports on a result into words.
import { timestampDate } from "@bufbuild/protobuf/wkt";
import { groups, min, sum } from "d3";
import { type SiteReport, SiteStatus } from "../generated/cohortmap/v1/report_pb";
import { counted, formatCount, formatMoment, listed } from "../text/format";
import type { Sheet } from "../text/sheet";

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

/** Who was left out, and how the patients are protected. */
export function safeguards(sites: SiteReport[]): string[] {
  const present = sites.filter(answered);
  const phrases: string[] = [];
  const leftOut = sum(present, (site) => site.leftOut);
  const few = present.some((site) => site.fewLeftOut);
  if (leftOut > 0) {
    phrases.push(`${few ? "over " : ""}${formatCount(leftOut)} left out for missing values`);
  } else if (few) {
    phrases.push("a few left out for missing values");
  }
  const floor = min(present, (site) => site.minCell) ?? 0;
  if (floor > 1) phrases.push(`only sets of ${floor} or more patients are described`);
  if (present.some((site) => site.noise)) phrases.push("figures carry a little protective noise");
  return phrases;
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
      "Floor",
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
            site.patients,
            site.fewLeftOut ? `under ${site.minCell}` : site.leftOut,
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
export function citation(sites: SiteReport[], where: string, synthetic: boolean): string[] {
  const names = sites.filter(answered).map(({ name }) => name);
  return [
    synthetic ? "Synthetic patients: these data are generated and describe no real person." : "",
    where && `Filter: ${where}`,
    `${[`${participation(sites)} (${listed(names, 20)})`, ...safeguards(sites)].join("; ")}.`,
    ...remarks(sites)
      .filter(({ serious }) => serious)
      .map((remark) => `${remark.sites}: ${remark.text}`),
  ].filter(Boolean);
}
