import { type Timestamp, timestampDate } from "@bufbuild/protobuf/wkt";
import type { SiteInfo } from "../../generated/cohortmap/v1/query_pb";
import type { SiteReport } from "../../generated/cohortmap/v1/report_pb";
import { answered } from "../../study/site_reports";
import { formatMoment } from "../../text/format";
import type { Sheet } from "../../text/sheet";

export const STATUS = "Status";

function moment(time: Timestamp | undefined): string | undefined {
  return time && formatMoment(timestampDate(time));
}

function status({ online, lastSeen }: SiteInfo): string {
  if (online) return "online";
  return lastSeen ? "offline" : "not yet connected";
}

/** `reports` come from describing the sites' data, and give their numbers of patients. */
export function siteSheet(sites: SiteInfo[], reports: SiteReport[]): Sheet {
  return {
    name: "Sites",
    columns: [
      "Site",
      STATUS,
      "Patients",
      "Floor",
      "Noise",
      "Analyses",
      "Last seen",
      "Software",
      "Certificate ends",
    ],
    rows: sites.map((site) => {
      // A site that has never connected has stated no policy.
      const known = site.online || site.protocol > 0;
      return [
        site.name,
        status(site),
        reports.find((report) => report.name === site.name && answered(report))?.patients,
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
