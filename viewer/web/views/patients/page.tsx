// Site mode: single patients as a graph, alone or among the consortium's groups.

import { range } from "d3";
import type { JSX } from "preact";
import { useCallback, useMemo, useState } from "preact/hooks";
import type { Size } from "../../figure/frame";
import { filterInWords } from "../../gateway/gateway";
import type { GraphResult } from "../../generated/cohortmap/v1/graph_pb";
import { MissingValues } from "../../generated/cohortmap/v1/graph_pb";
import { FEWEST_RADAR_AXES } from "../../groups/glyph";
import { groupNumber } from "../../groups/groups";
import type { Settings } from "../../study/address";
import { filterTo, useHeld, useOffer } from "../../study/host";
import { caveatsOf } from "../../study/protection";
import { citation } from "../../study/site_reports";
import type { ViewProps } from "../../study/study";
import { counted, formatCount } from "../../text/format";
import { AnswerState } from "../../widgets/answer_state";
import { Downloads } from "../../widgets/downloads";
import { Tick } from "../../widgets/fields";
import { Notice } from "../../widgets/notice";
import { Panes, PictureOrTable, showsTable } from "../../widgets/panes";
import { Swatch } from "../../widgets/share_bar";
import { SheetTable } from "../../widgets/sheet_table";
import { SiteStrip } from "../../widgets/site_strip";
import { Controls } from "./controls";
import { Details } from "./details";
import { legendLines, patientFigure } from "./drawing";
import { fillsOf } from "./fills";
import { listFilter } from "./list_filter";
import type { Scene } from "./marks";
import {
  type Column,
  orderByCorrelation,
  type Patients,
  patientName,
  patientSheet,
  readPatients,
  textOf,
} from "./patients";
import { Picture } from "./picture";
import { fitted, onGrid } from "./places";
import { useQuestions } from "./questions";
import { filterFor, movesIn, NOTHING, type Selection, selectedIn, tellsApart } from "./selection";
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

/** A selection stands for as long as the result has the same rows. */
function useSelection(
  settings: Settings,
  patients?: Patients,
): [Selection, (selection: Selection) => void] {
  const rows = useMemo(() => patients?.result.nodes.map(({ row }) => row).join(), [patients]);
  const [kept, keep] = useHeld<{ rows?: string; selection: Selection }>(settings);
  const selection = useMemo(() => {
    if (!kept || kept.rows !== rows) return NOTHING;
    const listed = ([name]: [string, unknown]) =>
      patients?.columns.some((one) => one.name === name);
    return { ...kept.selection, spans: new Map([...kept.selection.spans].filter(listed)) };
  }, [kept, patients]);
  return [
    selection,
    (next) => keep(next.picked || next.spans.size > 0 ? { rows, selection: next } : undefined),
  ];
}

export function PatientsPage({ study, settings }: ViewProps): JSX.Element {
  const { choices, result, consortium, pending } = useQuestions({ study, settings });
  const patients = useMemo(() => result && readPatients(result), [result]);
  const { positions, moving, failed } = useLayout(patients?.network);
  const [selection, select] = useSelection(settings, patients);
  const [lasso, setLasso] = useState(false);
  const [colour, id, time] = [choices?.colour, choices?.id, choices?.time].map((name) =>
    patients?.columns.find((column) => column.name.toLowerCase() === name?.toLowerCase()),
  );
  const period = time && selection.spans.get(time.name);
  const selected = useMemo(
    () => patients && selectedIn(patients.columns, patients.count, selection),
    [patients, selection],
  );
  // The ID is only a guess until it is chosen, or used to follow patients through time.
  const keptBy = useMemo(
    () =>
      id && selected && (settings.text("id") || time || tellsApart(id, selected)) ? id : undefined,
    [id, time, selected, settings.text("id")],
  );
  useOffer(() => {
    if (!patients || !selected?.length) return undefined;
    const nodes = selected.flatMap((at) => patients.result.nodes[at] ?? []);
    const imputed = choices?.request.missing === MissingValues.IMPUTE;
    const listed =
      selection.picked && !patients.overlay && listFilter(patients.result, nodes, imputed);
    const where = listed || filterFor(patients.columns, selection, selected, keptBy);
    return { label: `${formatCount(selected.length)} from Patients`, where };
  }, [selected]);

  const collapsed = settings.text("nodes") === "groups" && !patients?.overlay;
  const opened = settings.list("opened") ?? [];
  const look = ["glyph", "crowded", "opened"].map((name) => settings.text(name));
  const byCorrelation = settings.text("order") === "correlation";
  const order = useMemo(
    () =>
      patients && byCorrelation
        ? orderByCorrelation(patients.network)
        : range(result?.attributes.length ?? 0),
    [patients, byCorrelation],
  );
  const scene = useMemo((): Scene | undefined => {
    if (!patients) return undefined;
    const groups = range(collapsed ? patients.members.length : 0);
    return {
      patients,
      fills: fillsOf(patients, colour),
      kind: look[0] === "radar" && order.length >= FEWEST_RADAR_AXES ? "radar" : "bars",
      order,
      crowded: look[1] === "sample" ? "sample" : "groups",
      closed: new Set(groups.filter((group) => !opened.includes(String(groupNumber(group))))),
      selected: selected && new Set(selected),
      moves: id && time && period ? movesIn(id, time, period) : [],
    };
  }, [patients, colour, id, order, selected, collapsed, ...look]);
  const grid = settings.text("layout") === "grid";
  const place = useCallback(
    (size: Size) => {
      const places = fitted(positions ?? new Float32Array(), size, MARGIN);
      return grid ? onGrid(places, size) : places;
    },
    [positions, grid],
  );

  const pick = (picked: number[] | undefined): void => select({ ...selection, picked });
  const chooseGroup = (group: number): void => {
    const number = String(groupNumber(group));
    const others = opened.filter((one) => one !== number);
    const opening = others.length === opened.length;
    if (collapsed) settings.change({ opened: opening ? [...others, number] : others });
    pick(collapsed && !opening ? undefined : patients?.members[group]);
  };
  const keepSelected = (): void => {
    const where = filterFor(patients?.columns ?? [], selection, selected ?? [], keptBy);
    const label =
      selection.picked && keptBy ? `${formatCount(selected?.length ?? 0)} from Patients` : where;
    if (where) study.changeCohort(filterTo(study.cohort, { where, label }));
  };
  const noun = useMemo(
    () => (id && new Set(id.values).size < id.values.length ? "row" : "patient"),
    [id],
  );
  const [title, subtitle] = patients ? headline(patients, noun) : ["Single patients"];
  const sheet = (shown: Patients) => patientSheet(shown, selected ?? range(shown.count));
  const group = patients?.members.indexOf(selection.picked ?? []) ?? -1;
  const sites = [...(consortium?.sites ?? []), ...(result?.sites ?? [])];
  const patientButton = (row: number) => (
    <button
      type="button"
      class="link"
      onClick={() => pick([patients?.patientAt.get(row - 1) ?? 0])}
    >
      {row}
    </button>
  );

  return (
    <Panes
      title={title}
      subtitle={subtitle}
      busy={pending?.waiting || (patients !== undefined && moving && !positions)}
      controls={
        choices ? (
          <Controls study={study} settings={settings} choices={choices}>
            {time && (
              <TimeWindow
                time={time}
                span={period}
                onSpan={(span) =>
                  select({ ...selection, spans: new Map(selection.spans).set(time.name, span) })
                }
              />
            )}
          </Controls>
        ) : null
      }
      tools={
        scene && (
          <>
            <Tick label="Lasso" checked={lasso} onChange={setLasso} />
            <PictureOrTable settings={settings} />
            <Downloads
              name="patients"
              synthetic={study.session.synthetic}
              caveats={caveatsOf(consortium)}
              disabled={pending !== undefined || !positions}
              sheet={() => sheet(scene.patients)}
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
            byRanges={Boolean(selection.picked && !keptBy)}
            onFilter={keepSelected}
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
      {scene && showsTable(settings) && (
        <SheetTable
          sheet={sheet(scene.patients)}
          decorate={(cell, column) =>
            column === "Row" && typeof cell === "number" ? patientButton(cell) : undefined
          }
        />
      )}
      {scene && positions && !showsTable(settings) && (
        <>
          <div class="patient-graphs" data-moving={moving}>
            <Picture
              label="Patient graph"
              {...{ scene, place, lasso }}
              tipFor={(patient) => tipFor(scene.patients, patient, id)}
              onPick={pick}
              onGroup={chooseGroup}
            />
            {choices && choices.sets.length > 0 && (
              <div class="trees">
                {choices.sets.map((set, at) => (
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
      )}
      {failed && (
        <Notice title="The layout could not be started" failed>
          Reload the page.
        </Notice>
      )}
      {choices?.request.attributes.length === 0 && (
        <Notice title="Choose what to link patients by">
          <p>Tick two or more attributes on the left.</p>
        </Notice>
      )}
      {pending && <AnswerState answer={pending} study={study} />}
    </Panes>
  );
}
