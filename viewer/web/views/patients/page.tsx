// Site mode: single patients as a graph, alone or among the consortium's groups.

import { range } from "d3";
import type { JSX } from "preact";
import { useCallback, useMemo, useState } from "preact/hooks";
import type { Size } from "../../figure/frame";
import { filterInWords } from "../../gateway/gateway";
import type { GraphResult } from "../../generated/cohortmap/v1/graph_pb";
import type { Settings } from "../../study/address";
import { caveatsOf } from "../../study/protection";
import { citation } from "../../study/site_reports";
import type { ViewProps } from "../../study/study";
import { counted } from "../../text/format";
import { AnswerState } from "../../widgets/answer_state";
import { Downloads } from "../../widgets/downloads";
import { Tick } from "../../widgets/fields";
import { Notice } from "../../widgets/notice";
import { Panes, PictureOrTable, showsTable } from "../../widgets/panes";
import { Swatch } from "../../widgets/share_bar";
import { SheetTable } from "../../widgets/sheet_table";
import { SiteStrip } from "../../widgets/site_strip";
import { type Chosen, useChosen, useScene } from "./chosen";
import { Controls } from "./controls";
import { Details } from "./details";
import { legendLines, patientFigure } from "./drawing";
import type { Scene } from "./marks";
import {
  type Column,
  type Patients,
  patientName,
  patientSheet,
  readPatients,
  textOf,
} from "./patients";
import { Picture } from "./picture";
import type { Places } from "./places";
import { fitted, onGrid } from "./places";
import type { Asked } from "./questions";
import { useQuestions } from "./questions";
import type { Span } from "./selection";
import { TimeWindow } from "./time_window";
import { Tree } from "./trees";
import { useLayout } from "./use_layout";

const MARGIN = 34;

function headline(
  { count, overlay, result }: Patients,
  noun: string,
): [title: string, subtitle: string] {
  const groups = counted(result.groups.length, "group");
  if (!overlay) return [`${counted(count, noun)} in ${groups}`, "Linked patients are alike."];
  const unlike = result.nodes.filter(({ outlier }) => outlier).length;
  return [
    `${counted(count, `local ${noun}`)} among the consortium's ${groups}`,
    `Like none of the groups: ${counted(unlike, noun)}. Your patients stay on this machine.`,
  ];
}

/** Under an overlay the strip is about the consortium, so the local losses become a note. */
function notesOf({ notes, sites }: GraphResult, overlay: boolean): string[] {
  const lost = overlay ? (sites[0]?.leftOut ?? 0) : 0;
  return lost > 0
    ? [...notes, `Left out for missing values: ${counted(lost, "local patient")}.`]
    : notes;
}

function tipFor(patients: Patients, patient: number, id?: Column): string {
  const values = patients.columns
    .filter((column) => column !== id)
    .map((column) => `${column.title}: ${textOf(column, column.values[patient])}`);
  return [patientName(patients, patient, id), ...values.slice(0, 12)].join("\n");
}

function usePlace(settings: Settings, positions: Float32Array | undefined) {
  const grid = settings.text("layout") === "grid";
  return useCallback(
    (size: Size) => {
      const places = fitted(positions ?? new Float32Array(), size, MARGIN);
      return grid ? onGrid(places, size) : places;
    },
    [positions, grid],
  );
}

function Period({
  chosen: { time, period, selection, select },
}: {
  chosen: Chosen;
}): JSX.Element | null {
  if (!time) return null;
  const onSpan = (span: Span) =>
    select({ ...selection, spans: new Map(selection.spans).set(time.name, span) });
  return <TimeWindow time={time} span={period} onSpan={onSpan} />;
}

interface Shown {
  scene: Scene;
  place(size: Size): Places;
}

interface SavingProps extends Shown, Pick<ViewProps, "study">, Pick<Chosen, "selected"> {
  asked: Asked;
  title: string;
  ready: boolean;
}

function Saving({ study, asked, title, scene, place, selected, ready }: SavingProps): JSX.Element {
  const { result, consortium, pending } = asked;
  const sites = [...(consortium?.sites ?? []), ...(result?.sites ?? [])];
  return (
    <Downloads
      name="patients"
      synthetic={study.session.synthetic}
      caveats={caveatsOf(consortium)}
      disabled={pending !== undefined || !ready}
      sheet={() => patientSheet(scene.patients, selected ?? range(scene.patients.count))}
      picture={{
        figure: () => patientFigure(scene, place),
        caption: {
          title,
          lines: [
            ...legendLines(scene),
            ...citation(
              { sites, protection: consortium?.protection },
              filterInWords(study.cohort),
              study.session.synthetic,
            ),
          ],
        },
      }}
    />
  );
}

function PatientTable({
  scene: { patients },
  chosen: { selected, pick },
}: {
  scene: Scene;
  chosen: Chosen;
}): JSX.Element {
  const patientButton = (row: number) => (
    <button type="button" class="link" onClick={() => pick([patients.patientAt.get(row - 1) ?? 0])}>
      {row}
    </button>
  );
  return (
    <SheetTable
      sheet={patientSheet(patients, selected ?? range(patients.count))}
      decorate={(cell, column) =>
        column === "Row" && typeof cell === "number" ? patientButton(cell) : undefined
      }
    />
  );
}

interface DrawnProps extends Shown {
  lasso: boolean;
  moving: boolean;
  chosen: Chosen;
  sets: string[][];
  onGroup(group: number): void;
}

function Drawn({
  scene,
  place,
  lasso,
  moving,
  chosen: { id, pick },
  sets,
  onGroup,
}: DrawnProps): JSX.Element {
  return (
    <>
      <div class="patient-graphs" data-moving={moving}>
        <Picture
          label="Patient graph"
          {...{ scene, place, lasso }}
          tipFor={(patient) => tipFor(scene.patients, patient, id)}
          onPick={pick}
          onGroup={onGroup}
        />
        {sets.length > 0 && (
          <div class="trees">
            {sets.map((set, at) => (
              <Tree key={at} scene={scene} modality={at} title={set.join(", ")} onPick={pick} />
            ))}
          </div>
        )}
      </div>
      <p class="patient-legend">
        <b>{scene.fills.title}</b>
        {scene.fills.key.map(({ label, colour: fill }) => (
          <span key={label}>
            <Swatch colour={fill} /> {label}
          </span>
        ))}
        <small>{legendLines(scene).join(" ")}</small>
      </p>
    </>
  );
}

function Notices({ failed, unchosen }: { failed?: boolean; unchosen: boolean }): JSX.Element {
  return (
    <>
      {failed && (
        <Notice title="The layout could not be started" failed>
          Reload the page.
        </Notice>
      )}
      {unchosen && (
        <Notice title="Choose what to link patients by">
          <p>Tick two or more attributes on the left.</p>
        </Notice>
      )}
    </>
  );
}

export function PatientsPage({ study, settings }: ViewProps): JSX.Element {
  const asked = useQuestions({ study, settings });
  const { choices, result, consortium, pending } = asked;
  const patients = useMemo(() => result && readPatients(result), [result]);
  const { positions, moving, failed } = useLayout(patients?.network);
  const [lasso, setLasso] = useState(false);
  const chosen = useChosen({ study, settings }, choices, patients);
  const { id, selection, selected, select } = chosen;
  const { scene, chooseGroup } = useScene(settings, patients, chosen);
  const place = usePlace(settings, positions);
  const noun = useMemo(
    () => (id && new Set(id.values).size < id.values.length ? "row" : "patient"),
    [id],
  );
  const [title, subtitle] = patients ? headline(patients, noun) : ["Single patients"];
  const group = patients?.members.indexOf(selection.picked ?? []) ?? -1;

  return (
    <Panes
      title={title}
      subtitle={subtitle}
      busy={pending?.waiting || (patients !== undefined && moving && !positions)}
      controls={
        choices ? (
          <Controls study={study} settings={settings} choices={choices}>
            <Period chosen={chosen} />
          </Controls>
        ) : null
      }
      tools={
        scene && (
          <>
            <Tick label="Lasso" checked={lasso} onChange={setLasso} />
            <PictureOrTable settings={settings} />
            <Saving
              {...{ study, asked, title, scene, place, selected }}
              ready={Boolean(positions)}
            />
          </>
        )
      }
      details={
        scene ? (
          <Details
            {...{ scene, id, noun, selection, selected }}
            group={group < 0 ? undefined : group}
            onSelect={select}
            onGroup={chooseGroup}
            byRanges={chosen.byRanges}
            onFilter={chosen.keepSelected}
          />
        ) : null
      }
      footer={
        result && (
          <SiteStrip
            study={study}
            result={consortium ?? result}
            gated={consortium !== undefined}
            notes={notesOf(result, consortium !== undefined)}
          />
        )
      }
    >
      {scene && showsTable(settings) && <PatientTable scene={scene} chosen={chosen} />}
      {scene && positions && !showsTable(settings) && (
        <Drawn
          {...{ scene, place, lasso, moving, chosen }}
          sets={choices?.sets ?? []}
          onGroup={chooseGroup}
        />
      )}
      <Notices failed={failed} unchosen={choices?.request.attributes.length === 0} />
      {pending && <AnswerState answer={pending} study={study} />}
    </Panes>
  );
}
