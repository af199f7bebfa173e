import type { JSX } from "preact";
import { useContext, useState } from "preact/hooks";
import type { SiteReport } from "../generated/cohortmap/v1/report_pb";
import { HostContext, useRegionName } from "../study/host";
import { caveatsOf, describeProtection, protectionWord, type Sourced } from "../study/protection";
import {
  answered,
  leftOut,
  participation,
  patientsAt,
  remarks,
  reportSheet,
  smallSites,
  statusWord,
} from "../study/site_reports";
import type { Study } from "../study/study";
import { formatGuarded } from "../text/format";
import { Dialog } from "./dialog";
import { SharpenButton } from "./price";
import { SheetTable } from "./sheet_table";

interface Props {
  result: Sourced;
  notes?: string[];
  study: Study;
  /** The figures passed the sites' gates, although the viewer is in site mode. */
  gated?: boolean;
}

const NAMED_UP_TO = 8;
const MARKED_UP_TO = 40;
const REMARKS_SHOWN = 2;
const SITE_MODE = "Site mode: exact figures, which have passed no disclosure gate.";

function Chip({ site, named }: { site: SiteReport; named: boolean }): JSX.Element {
  const numbered = answered(site) && !site.countsWithheld;
  const state = numbered ? formatGuarded(patientsAt(site)) : statusWord(site);
  const heading = numbered ? `${statusWord(site)}, ${state} patients` : state;
  return (
    <span
      class={answered(site) ? (site.reason ? "site stale" : "site") : "site absent"}
      data-tip={[site.name, heading, site.reason, ...site.withheld].filter(Boolean).join("\n")}
    >
      {named && <span>{site.name}</span>}
      {named && <small>{state}</small>}
    </span>
  );
}

/**
 * Which sites answered, how the result is protected and what was withheld; it sits under every
 * result. In a workspace's panel it keeps to one line and the warnings.
 */
export function SiteStrip({ result, notes = [], study, gated }: Props): JSX.Element {
  const [open, setOpen] = useState(false);
  const brief = useContext(HostContext) !== undefined;
  const { sites } = result;
  const local = study.session.consortium?.local && !gated;
  const protection = local ? SITE_MODE : describeProtection(result);
  const kind = local ? "site mode" : protectionWord(result.protection?.kind);
  const all = remarks(sites);
  const shown = all.filter(({ serious }) => serious || !brief).slice(0, REMARKS_SHOWN);
  const warnings = [...new Set([...caveatsOf(result), ...notes])];
  const facts = [!brief && sites.length > NAMED_UP_TO && smallSites(sites), leftOut(sites)];
  return (
    <section class="site-strip" aria-label={useRegionName("Sites in this result")}>
      <button type="button" class="link" onClick={() => setOpen(true)}>
        {all.length > shown.length && !brief ? `All ${all.length} remarks` : "By site"}
      </button>
      <SharpenButton protection={result.protection} study={study} />
      <div class="site-chips">
        <strong>{participation(sites)}</strong>
        {!brief &&
          sites.length <= MARKED_UP_TO &&
          sites.map((site) => (
            <Chip key={site.name} site={site} named={sites.length <= NAMED_UP_TO} />
          ))}
        <span class="site-facts" data-tip={brief ? protection : undefined}>
          {[brief && kind, ...facts].filter(Boolean).join(" · ")}
        </span>
      </div>
      {!brief && protection && <p>{protection}</p>}
      {warnings.map((warning) => (
        <p key={warning} class="caution">
          {warning}
        </p>
      ))}
      {shown.map(({ sites: who, briefly, text, serious }) => (
        <p key={text} class={serious ? "remark caution" : "remark"} data-tip={`${text}\n${who}`}>
          <b>{briefly}:</b> {text}
        </p>
      ))}
      {open && (
        <Dialog
          title="Who answered, and what was withheld"
          width="wide"
          onClose={() => setOpen(false)}
        >
          {protection && <p>{protection}</p>}
          <SheetTable sheet={reportSheet(sites)} />
        </Dialog>
      )}
    </section>
  );
}
