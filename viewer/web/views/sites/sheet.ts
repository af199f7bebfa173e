import { type Timestamp, timestampDate } from "@bufbuild/protobuf/wkt";
import type { SiteInfo } from "../../generated/cohortmap/v1/query_pb";
import type { SiteReport } from "../../generated/cohortmap/v1/report_pb";
import { protectionWord } from "../../study/protection";
import { answered, patientsAt } from "../../study/site_reports";
import { formatMoment, formatNumber } from "../../text/format";
import type { Sheet } from "../../text/sheet";

export const STATUS = "Status";
export const ANALYSES = "Analyses";

function moment(time: Timestamp | undefined): string | undefined {
  return time && formatMoment(timestampDate(time));
}

function status({ online, lastSeen }: SiteInfo): string {
  if (online) return "online";
  return lastSeen ? "offline" : "not yet connected";
}

function spentAt({ budget }: SiteInfo): string | undefined {
  if (!budget?.epsilonBudget) return undefined;
  return `${formatNumber(budget.epsilonSpent, 1)} of ${budget.epsilonBudget}`;
}

/** `reports` come from describing the sites' data, and give their numbers of patients. */
export function siteSheet(sites: SiteInfo[], reports: SiteReport[]): Sheet {
  const budgets = sites.some(({ budget }) => budget?.epsilonBudget);
  return {
    name: "Sites",
    columns: [
      "Site",
      STATUS,
      "Patients",
      "Protection",
      ...(budgets ? ["ε spent"] : []),
      "Smallest count",
      "Noise",
      ANALYSES,
      "Last seen",
      "Software",
      "Certificate ends",
    ],
    rows: sites.map((site) => {
      // A site that has never connected has stated no policy.
      const known = site.online || site.protocol > 0;
      const report = reports.find((one) => one.name === site.name && answered(one));
      return [
        site.name,
        status(site),
        report && patientsAt(report),
        known ? protectionWord(site.protection) || "summaries" : undefined,
        ...(budgets ? [spentAt(site)] : []),
        known ? site.minCell : undefined,
        known ? (site.noise ? "on" : "off") : undefined,
        site.analyses.join(", "),
        site.online ? "now" : moment(site.lastSeen),
        site.software,
        moment(site.certificateExpires),
      ];
    }),
  };
}
