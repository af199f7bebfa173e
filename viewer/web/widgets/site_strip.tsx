import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { SiteReport } from "../generated/cohortmap/v1/report_pb";
import { useRegionName } from "../study/host";
import {
  answered,
  participation,
  remarks,
  reportSheet,
  safeguards,
  statusWord,
} from "../study/site_reports";
import type { Study } from "../study/study";
import { formatCount } from "../text/format";
import { Dialog } from "./dialog";
import { SheetTable } from "./sheet_table";

interface Props {
  sites: SiteReport[];
  notes?: string[];
  study: Study;
  /** The figures passed the sites' gates, although the viewer is in site mode. */
  gated?: boolean;
}

const NAMED_UP_TO = 8;
const REMARKS_SHOWN = 2;

/** Which sites answered and what they withheld; it sits under every result. */
export function SiteStrip({ sites, notes = [], study, gated }: Props): JSX.Element {
  const [open, setOpen] = useState(false);
  const local = study.session.consortium?.local && !gated;
  const all = remarks(sites);
  const named = sites.length <= NAMED_UP_TO;
  const protection = local
    ? ["Site mode: exact figures, which have passed no disclosure gate"]
    : [];
  const summary = [...protection, ...safeguards(sites)].join(" · ");
  return (
    <section class="site-strip" aria-label={useRegionName("Sites in this result")}>
      <div class="site-chips">
        <strong>{participation(sites)}</strong>
        {sites.map((site) => (
          <span
            key={site.name}
            class={answered(site) ? (site.reason ? "site stale" : "site") : "site absent"}
            data-tip={[site.name, statusWord(site), site.reason, ...site.withheld]
              .filter(Boolean)
              .join("\n")}
          >
            {named && <span>{site.name}</span>}
            {named && (
              <small>{answered(site) ? formatCount(site.patients) : statusWord(site)}</small>
            )}
          </span>
        ))}
        <button type="button" class="link" onClick={() => setOpen(true)}>
          {all.length > REMARKS_SHOWN ? `All ${all.length} remarks` : "By site"}
        </button>
      </div>
      {summary && <p class="sentence">{summary}</p>}
      {notes.map((note) => (
        <p key={note} class="caution">
          {note}
        </p>
      ))}
      {all.slice(0, REMARKS_SHOWN).map(({ sites: who, briefly, text, serious }) => (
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
          <SheetTable sheet={reportSheet(sites)} />
        </Dialog>
      )}
    </section>
  );
}
