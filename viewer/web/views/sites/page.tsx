import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { GatewayFailure } from "../../gateway/gateway";
import type { ViewProps } from "../../study/study";
import type { CsvCell } from "../../text/csv";
import { counted, listed } from "../../text/format";
import { Downloads } from "../../widgets/downloads";
import { Notice } from "../../widgets/notice";
import { Panes } from "../../widgets/panes";
import { SheetTable } from "../../widgets/sheet_table";
import { ANALYSES, STATUS, siteSheet } from "./sheet";

const REFRESH_MS = 5000;
const MOST_NAMED = 3;

/** A long list of analyses, by what it lacks of the other sites'. */
function shortList(list: string, offered: string[]): string {
  const own = list.split(", ");
  if (own.length <= MOST_NAMED) return list;
  const lacking = offered.filter((name) => !own.includes(name));
  return `${own.length} kinds${lacking.length > 0 ? `, without ${listed(lacking, MOST_NAMED)}` : ""}`;
}

function decorated(cell: CsvCell, column: string, offered: string[]): JSX.Element | undefined {
  if (column === ANALYSES && cell)
    return <span data-tip={cell}>{shortList(String(cell), offered)}</span>;
  if (column !== STATUS) return undefined;
  return <span class={cell === "online" ? "site" : "site absent"}>{cell}</span>;
}

function Glossary({ study }: Pick<ViewProps, "study">): JSX.Element {
  return (
    <>
      <h2>Each site is in charge</h2>
      <p>
        A site keeps its records, answers only with figures about many patients, and logs every
        question and answer.
      </p>
      <dl>
        {study.session.consortium?.sites.some(({ budget }) => budget?.epsilonBudget) && (
          <>
            <dt>Private</dt>
            <dd>
              Totals with differential privacy. The noise depends on the question's ε, and each new
              answer uses up some of the site's budget.
            </dd>
          </>
        )}
        <dt>Totals</dt>
        <dd>
          The site adds its figures to the others' under a mask, so that even a few patients count.
          A question goes this way if it has three sites or more and all accept it.
        </dd>
        <dt>Summaries</dt>
        <dd>The site releases its own figures, and withholds what is rare there.</dd>
        <dt>Smallest count</dt>
        <dd>The site's floor: no figure about fewer patients is shown.</dd>
        <dt>Noise</dt>
        <dd>
          Counts move by a few, and sums by a patient or two. Asking again gives the same answer.
        </dd>
        <dt>Analyses</dt>
        <dd>The kinds of question that the site permits.</dd>
        <dt>Offline</dt>
        <dd>
          The other sites still answer. Where an earlier answer of the site is used, the result says
          so.
        </dd>
      </dl>
    </>
  );
}

export function SitesPage({ study }: ViewProps): JSX.Element {
  const { session, refreshSession } = study;
  const [fault, setFault] = useState("");
  useEffect(() => {
    const refresh = (): void =>
      void refreshSession().then(
        () => setFault(""),
        (error: unknown) => setFault(GatewayFailure.from(error).message),
      );
    refresh();
    const timer = setInterval(refresh, REFRESH_MS);
    return () => clearInterval(timer);
  }, [refreshSession]);

  const sites = session.consortium?.sites ?? [];
  const offered = [...new Set(sites.flatMap(({ analyses }) => analyses))];
  const online = sites.filter((site) => site.online).length;
  const sheet = siteSheet(sites, study.catalogue.result?.sites ?? []);
  return (
    <Panes
      title={`${online} of ${counted(sites.length, "site")} online`}
      subtitle={`The sites that you may ask${session.synthetic ? ", all with synthetic patients" : ""}.`}
      tools={
        <Downloads name="sites" synthetic={session.synthetic} caveats={[]} sheet={() => sheet} />
      }
      details={<Glossary study={study} />}
      footer={
        fault && (
          <p class="callout" role="alert">
            This list may be out of date. {fault}
          </p>
        )
      }
    >
      {sites.length > 0 ? (
        <SheetTable sheet={sheet} decorate={(cell, column) => decorated(cell, column, offered)} />
      ) : (
        <Notice title="There is no site to ask yet">
          <p>The coordinator invites hospitals, and decides which of them you may ask.</p>
        </Notice>
      )}
    </Panes>
  );
}
