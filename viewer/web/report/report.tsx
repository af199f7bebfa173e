// The page of a file that `--out report.html` wrote.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { logoUrl } from "../gateway/assets";
import type { Navigation } from "../shell/location";
import { settingsIn } from "../study/address";
import { reportSheet } from "../study/site_reports";
import type { CsvCell } from "../text/csv";
import { counted } from "../text/format";
import type { Sheet } from "../text/sheet";
import { VIEWS } from "../views/views";
import { Dialog } from "../widgets/dialog";
import { Panes } from "../widgets/panes";
import { SheetTable } from "../widgets/sheet_table";
import { Tooltip } from "../widgets/tooltip";
import type { Recorded } from "./recorded";

function requestSheet({ provenance }: Recorded): Sheet {
  const spoken = (value: unknown): string =>
    typeof value === "string"
      ? value.replace(/^([A-Z]+_)+(?=[A-Z0-9]+$)/, "")
      : Array.isArray(value)
        ? value.map(spoken).join(", ")
        : JSON.stringify(value);
  const fields: [string, unknown][] = [
    ["analysis", provenance.analysis],
    ...Object.entries(JSON.parse(provenance.request)),
    ["table", provenance.selection?.table ?? ""],
    ["where", provenance.selection?.where ?? ""],
    ["seed", provenance.seed],
    ["software", `cohortmap ${provenance.software}`],
  ];
  const rows = fields.map(([name, value]) => [name, spoken(value)]).filter(([, text]) => text);
  return { name: "The request", columns: ["Setting", "Value"], rows };
}

/** For `cohortmap table`, which has no view of its own. */
function Rows({ result }: Pick<Recorded, "result">): JSX.Element {
  const columns = (result.columns as { name: string }[]).map(({ name }) => name);
  const rows = (result.rows as (CsvCell | null)[][]).map((row) =>
    row.map((cell) => cell ?? undefined),
  );
  return (
    <Panes title={counted(rows.length, "row")}>
      <SheetTable sheet={{ name: "The cohort", columns, rows }} />
    </Panes>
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
  const view = VIEWS.find(({ id, reports = [id] }) => reports.includes(provenance.analysis));
  return (
    <>
      <header class="masthead">
        <span class="brand">
          <img src={logoUrl()} alt="" /> cohortmap
        </span>
        <p class="report-scope">Saved report · {study.cohort.where || "all patients"}</p>
        {provenance.local && (
          <strong class="callout">
            Made in site mode: this file can hold patient rows. Keep it inside the hospital.
          </strong>
        )}
        <button type="button" onClick={() => setCiting(true)}>
          Cite and repeat
        </button>
      </header>
      <main class="report">
        {view ? (
          <view.Page
            study={study}
            settings={settingsIn(navigation.address.value, `${view.id}.`, navigation.go)}
          />
        ) : (
          <Rows result={report.result} />
        )}
      </main>
      {citing && (
        <Dialog
          title="What is needed to cite and repeat this result"
          width="wide"
          onClose={() => setCiting(false)}
        >
          <SheetTable sheet={requestSheet(report)} />
          <SheetTable sheet={reportSheet(report.sites)} />
        </Dialog>
      )}
      <Tooltip />
    </>
  );
}
