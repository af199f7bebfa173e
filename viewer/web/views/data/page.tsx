import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { filterInWords } from "../../gateway/gateway";
import type { ColumnDescription } from "../../generated/cohortmap/v1/describe_pb";
import { useAnswer } from "../../study/answer";
import { concerns, DESCRIBE } from "../../study/columns";
import { caveatsOf } from "../../study/protection";
import { namesSiteOrPatient } from "../../study/roles";
import { answered, citation } from "../../study/site_reports";
import type { ViewProps } from "../../study/study";
import { counted, labelOf } from "../../text/format";
import { AnswerState } from "../../widgets/answer_state";
import { Downloads } from "../../widgets/downloads";
import { Search, Select } from "../../widgets/fields";
import { Notice } from "../../widgets/notice";
import { Panes, PictureOrTable, showsTable } from "../../widgets/panes";
import { SheetTable } from "../../widgets/sheet_table";
import { SiteStrip } from "../../widgets/site_strip";
import { Details } from "./details";
import { Grid, type GridScene, gridFigure } from "./grid";
import { columnSheet } from "./summary";

const SUBSETS: { word: string; label: string; has(column: ColumnDescription): boolean }[] = [
  { word: "all", label: "All variables", has: () => true },
  { word: "differing", label: "Sites differ", has: (column) => concerns(column).length > 0 },
  {
    word: "incomplete",
    label: "Values missing",
    has: ({ missing, sites }) =>
      missing > 0 || sites.some((at) => at.missing > 0 || at.fewMissing || at.problem !== ""),
  },
];

export function DataPage({ study, settings }: ViewProps): JSX.Element {
  const { cohort } = study;
  const { synthetic } = study.session;
  const [search, setSearch] = useState("");
  const answer = useAnswer(study.ask, {
    ...DESCRIBE,
    request: {},
    cohort,
  });
  const { result } = answer;
  const all = result?.columns ?? [];
  const subset = SUBSETS.find(({ word }) => word === settings.text("only"));
  const columns = all.filter(
    (column) =>
      (subset?.has(column) ?? true) &&
      `${labelOf(column)}\n${column.name}`.toLowerCase().includes(search.trim().toLowerCase()),
  );
  // That a site's own number differs between the sites is no news.
  const measured = columns.filter((column) => !namesSiteOrPatient(column));
  const shown =
    all.find(({ name }) => name === settings.text("variable")) ??
    measured.find(({ sites }) => sites.some(({ warning }) => warning)) ??
    measured[0] ??
    columns[0];
  const scene: GridScene = {
    columns,
    sites: result?.sites.filter(answered).map(({ name }) => name) ?? [],
    selected: shown?.name,
    onSelect: (variable) => settings.change({ variable }),
  };
  const title = result
    ? `${counted(all.length, "variable")} on ${counted(result.patients, synthetic ? "synthetic patient" : "patient")}`
    : "What the sites hold";

  return (
    <Panes
      title={title}
      subtitle="What each site holds, what is missing, and where a site differs."
      busy={answer.waiting}
      controls={
        <>
          <Search label="Search variables" value={search} onInput={setSearch} />
          <Select
            label="Show"
            options={SUBSETS.map(({ word, label, has }) => [
              word,
              `${label} (${all.filter(has).length})`,
            ])}
            value={subset?.word ?? "all"}
            onChange={(only) => settings.change({ only })}
          />
          <p class="hint">
            A site that is far from the others may see other patients. It may also use another unit,
            or write 0 for “not measured”. Ask the site before you rely on that variable.
          </p>
        </>
      }
      tools={
        result && (
          <>
            <PictureOrTable settings={settings} />
            <Downloads
              name="variables"
              synthetic={synthetic}
              caveats={caveatsOf(result)}
              disabled={answer.waiting}
              sheet={() => columnSheet(columns)}
              picture={{
                figure: () => gridFigure(scene),
                caption: { title, lines: citation(result, filterInWords(cohort), synthetic) },
              }}
            />
          </>
        )
      }
      details={shown ? <Details column={shown} /> : null}
      footer={result && <SiteStrip study={study} result={result} />}
    >
      {columns.length > 0 &&
        (showsTable(settings) ? (
          <SheetTable sheet={columnSheet(columns)} />
        ) : (
          <Grid scene={scene} />
        ))}
      {result && columns.length === 0 && (
        <Notice title="No variable to show">
          <p>
            {all.length > 0 ? "Change the search, or show all variables." : "The sites offer none."}
          </p>
        </Notice>
      )}
      <AnswerState answer={answer} study={study} />
    </Panes>
  );
}
