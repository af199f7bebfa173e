// The page of a file that `--out report.html` wrote.

import type { JSX } from "preact";
import { useContext, useMemo, useState } from "preact/hooks";
import { PageHatch } from "../figure/hatch";
import { assetUrl, logoUrl } from "../gateway/assets";
import type { Navigation } from "../shell/location";
import { NamesButton } from "../shell/names_dialog";
import { changed, settingsIn } from "../study/address";
import { NamesContext, withNames } from "../study/names";
import { reportSheet } from "../study/site_reports";
import { formatCount } from "../text/format";
import { VIEWS } from "../views/views";
import { Workspace } from "../views/workspace/page";
import { Dialog } from "../widgets/dialog";
import { Panes } from "../widgets/panes";
import { SheetTable } from "../widgets/sheet_table";
import { SiteStrip } from "../widgets/site_strip";
import { Tooltip } from "../widgets/tooltip";
import { type SavedPanels, savedColumns, savedPanels } from "./panels";
import type { Recorded } from "./recorded";
import { protectionSheet, requestSheet, resultSheets } from "./sheets";

/** For a result that no view draws. */
function Tables({ report }: { report: Recorded }): JSX.Element {
  const { provenance, result, study } = report;
  return (
    <Panes
      title={`Result of cohortmap ${provenance.analysis}`}
      footer={<SiteStrip study={study} result={report} />}
    >
      <div class="report-tables">
        {resultSheets(result).map((sheet) => (
          <section key={sheet.name}>
            <h2>{sheet.name}</h2>
            <SheetTable sheet={sheet} />
          </section>
        ))}
      </div>
    </Panes>
  );
}

/** A report of many relations holds the strongest alone. */
function pairsKept({ result: { pairs, scored_pairs: scored } }: Recorded): string {
  if (!Array.isArray(pairs) || pairs.length >= Number(scored)) return "";
  return ` · the ${formatCount(pairs.length)} strongest of ${formatCount(Number(scored))} pairs`;
}

const NO_SHAPES = new Map<string, string>();

function Panels(props: { report: Recorded; saved: SavedPanels; navigation: Navigation }) {
  const names = useContext(NamesContext);
  const catalogue = useMemo(() => withNames(props.saved.catalogue, names), [props.saved, names]);
  const { arrangement } = props.saved;
  const { address, go } = props.navigation;
  const [shapes, setShapes] = useState(NO_SHAPES);
  const opening = address.value.has("panels")
    ? address.value
    : new Map([...address.value, ...Object.entries(arrangement)]);
  return (
    <Workspace
      study={props.report.study}
      settings={settingsIn(opening, "", go)}
      views={VIEWS}
      catalogue={catalogue}
      shapes={shapes}
      addShapes={(name, text) => setShapes(new Map(shapes).set(name, text))}
    />
  );
}

export function Report({
  report,
  navigation,
}: {
  report: Recorded;
  navigation: Navigation;
}): JSX.Element {
  const { provenance, study } = report;
  const [citing, setCiting] = useState(false);
  const [listing, setListing] = useState(false);
  const saved = useMemo(() => savedPanels(report), [report]);
  const columns = useMemo(() => savedColumns(report), [report]);
  const view = VIEWS.find(({ id, reports = [id] }) => reports.includes(provenance.analysis));
  return (
    <>
      <header class="masthead">
        <span class="brand">
          <img src={logoUrl()} alt="" /> cohortmap
        </span>
        <p class="report-scope">
          Saved report · {study.cohort.where || "all patients"}
          {pairsKept(report)}
        </p>
        {provenance.local && (
          <strong class="callout">
            Made in site mode: this file can hold patient rows. Keep it inside the hospital.
          </strong>
        )}
        {saved && (
          <button type="button" onClick={() => setListing(!listing)}>
            {listing ? "Back to the picture" : "All the numbers"}
          </button>
        )}
        {columns.length > 0 && (
          <NamesButton
            columns={columns}
            onApply={(names) => navigation.go(changed(navigation.address.value, { names }))}
          />
        )}
        <button type="button" onClick={() => setCiting(true)}>
          Cite and repeat
        </button>
      </header>
      <main class="report">
        {saved && !listing ? (
          <Panels {...{ report, saved, navigation }} />
        ) : view ? (
          <view.Page
            study={study}
            settings={settingsIn(navigation.address.value, `${view.id}.`, navigation.go)}
          />
        ) : (
          <Tables report={report} />
        )}
      </main>
      {citing && (
        <Dialog
          title="What is needed to cite and repeat this result"
          width="wide"
          onClose={() => setCiting(false)}
        >
          <SheetTable sheet={requestSheet(provenance)} />
          {report.protection && <SheetTable sheet={protectionSheet(report)} />}
          <SheetTable sheet={reportSheet(report.sites)} />
          <p>
            <a href={assetUrl("notices.txt")} download="third-party-notices.txt">
              Notices of the third-party code and data in this file
            </a>
          </p>
        </Dialog>
      )}
      <Tooltip />
      <PageHatch />
    </>
  );
}
