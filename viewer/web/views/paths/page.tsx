import type { JSX } from "preact";
import { type Size, useFrame } from "../../figure/frame";
import { INK } from "../../figure/palette";
import { filterInWords } from "../../gateway/gateway";
import {
  PathsRequestSchema,
  type PathsResult,
  PathsResultSchema,
} from "../../generated/cohortmap/v1/paths_pb";
import type { Changes } from "../../study/address";
import { useAnswer } from "../../study/answer";
import { DESCRIBE } from "../../study/columns";
import { useHeld, useOffer } from "../../study/host";
import { caveatsOf, isLowered } from "../../study/protection";
import { citation, remarks } from "../../study/site_reports";
import type { Study, ViewProps } from "../../study/study";
import { atLeast, counted, formatShare, labelOf } from "../../text/format";
import { AnswerState } from "../../widgets/answer_state";
import { Downloads } from "../../widgets/downloads";
import { Notice } from "../../widgets/notice";
import { Panes, PictureOrTable, showsTable } from "../../widgets/panes";
import { SheetTable } from "../../widgets/sheet_table";
import { SiteStrip } from "../../widgets/site_strip";
import { chosenLook, chosenRequest, inTable, readingsTable } from "./choices";
import { CompareControls, LookControls, SourceControls } from "./controls";
import { Details } from "./details";
import { FlowPicture } from "./flow_picture";
import { pickPaths } from "./highlight";
import type { Patients } from "./paths";
import { PathPicture } from "./picture";
import { type Population, usePopulation } from "./population";
import { periodSheet } from "./sheets";

/** Members are positions in one result, and mean nothing in another. */
interface Highlight {
  result: PathsResult;
  members: Patients;
}

interface Scene {
  populations: Population[];
  /** Over each picture, where there are two. */
  names: string[];
  highlight: Highlight | undefined;
  onHighlight(highlight: Highlight | undefined): void;
  onPick(period: number, adding: boolean): void;
}

const NAME_HEIGHT = 22;
const BETWEEN = 12;

function Pictures({ scene, size }: { scene: Scene; size: Size }): JSX.Element {
  const { populations, highlight } = scene;
  const top = populations.length > 1 ? NAME_HEIGHT : 0;
  const width = size.width / populations.length - BETWEEN;
  return (
    <>
      {populations.map(({ result, axes, layout, flow }, side) => {
        const props = {
          axes,
          layout,
          anchor: result.anchor,
          size: { width, height: size.height - top },
          highlighted: highlight?.result === result ? highlight.members : undefined,
          onHighlight: (members: Patients | undefined) =>
            scene.onHighlight(members && { result, members }),
          onPick: scene.onPick,
        };
        return (
          <g key={side} transform={`translate(${side * (width + BETWEEN)},${top})`}>
            {top > 0 && (
              <text x="8" y="-8" font-size="12" font-weight="600" fill={INK}>
                {scene.names[side]}
              </text>
            )}
            {flow ? <FlowPicture {...props} flow={flow} /> : <PathPicture {...props} />}
          </g>
        );
      })}
    </>
  );
}

function Canvas({ scene }: { scene: Scene }): JSX.Element {
  const [element, size] = useFrame();
  return (
    <div ref={element} class="canvas paths-canvas">
      {size && (
        // biome-ignore lint/a11y/useSemanticElements: SVG has no fieldset.
        <svg viewBox={`0 0 ${size.width} ${size.height}`} role="group" aria-label="Paths">
          <Pictures scene={scene} size={size} />
        </svg>
      )}
    </div>
  );
}

function folding({ rows, foldedPatients, patients }: PathsResult): string {
  if (rows) return "";
  return foldedPatients > 0
    ? ` ${formatShare(foldedPatients / patients)} of patients were in rare groups, folded into “other”.`
    : " No patient was folded into “other”.";
}

const shortened = (text: string): string => (text.length > 44 ? `${text.slice(0, 43)}…` : text);

/** The columns of the table of readings, and then the paths of one or two populations. */
function usePaths({ study, settings }: ViewProps) {
  const { session, catalogue, cohort } = study;
  const local = session.consortium?.local ?? false;
  const preset = session.preset(PathsRequestSchema);
  const tables = catalogue.result?.tables ?? [];
  const table = readingsTable(settings, cohort, tables);
  const first = inTable(cohort, table, tables);
  const elsewhere = useAnswer(
    study.ask,
    first === cohort
      ? undefined
      : {
          ...DESCRIBE,
          request: {},
          cohort: { ...first, where: "" },
        },
  );
  const source = first === cohort ? catalogue : elsewhere;
  const columns = source.result?.columns ?? [];
  const request =
    source.waiting || source.failure ? undefined : chosenRequest(settings, preset, columns, local);
  const question =
    request?.time && request.value
      ? { requestType: PathsRequestSchema, resultType: PathsResultSchema, request }
      : undefined;
  const compare = settings.text("compare");
  const answer = useAnswer(study.ask, question && { ...question, cohort: first });
  const second = useAnswer(
    study.ask,
    question && compare
      ? { ...question, cohort: inTable({ ...cohort, where: compare }, table, tables) }
      : undefined,
  );

  const linked = first === cohort ? undefined : table || tables[0];
  const pending = [source, answer, second].find(({ waiting, failure }) => waiting || failure);
  return {
    local,
    preset,
    request,
    question,
    table,
    columns,
    compare,
    answer,
    second,
    linked,
    pending,
  };
}

/** The sort after a click on a period. `adding` puts it after the others, or takes it out. */
function sortedBy(picked: number[], period: number, adding: boolean): Changes {
  const others = picked.filter((at) => at !== period);
  const sort = !adding ? [period] : others.length < picked.length ? others : [...picked, period];
  return { sort: sort.map((at) => String(at + 1)), ...(adding && { order: "custom" }) };
}

function wording(
  { cohort, session: { synthetic } }: Study,
  { local, compare, second }: ReturnType<typeof usePaths>,
  populations: Population[],
  flow: boolean,
) {
  const result = populations[0]?.result;
  const noun = synthetic ? "synthetic patient" : "patient";
  const who = populations
    .map((one) => atLeast(isLowered(one.result)) + counted(one.result.patients, noun))
    .join(" (A) and ");
  const title = result?.value
    ? `${labelOf(result.value)} of ${who}${second.result ? " (B)" : ""}`
    : "Paths";
  const rowsAre = local ? "Each row is a patient." : "Each band is a group of patients.";
  const subtitle =
    result &&
    `${flow ? "Each ribbon is patients who went from one state to another." : rowsAre}${folding(result)}${second.result && !local ? ` B:${folding(second.result)}` : ""}`;
  const notes = populations.flatMap((one, side) =>
    one.result.notes.map((note) => (side > 0 ? `B: ${note}` : note)),
  );
  const secondCaveats = caveatsOf(second.result).map((text) => `B: ${text}`);
  const secondSites = remarks(second.result?.sites ?? [])
    .slice(0, 2)
    .map(({ briefly, text }) => `B, ${briefly}: ${text}`);
  const lines = [
    subtitle ?? "",
    ...notes,
    ...citation(result ?? { sites: [] }, filterInWords(cohort), synthetic),
    ...(second.result
      ? citation(second.result, compare ?? "", synthetic).map((line) => `B: ${line}`)
      : []),
  ];
  return {
    title,
    subtitle,
    lines,
    caveats: [...caveatsOf(result), ...secondCaveats],
    notes: [...notes, ...secondCaveats, ...secondSites],
  };
}

interface ToolsProps extends ViewProps {
  scene: Scene;
  told: ReturnType<typeof wording>;
  waiting?: boolean;
}

function Tools({ study, settings, scene, told, waiting }: ToolsProps): JSX.Element {
  const size = { width: 500 + 400 * scene.populations.length, height: 620 };
  return (
    <>
      <PictureOrTable settings={settings} />
      <Downloads
        name="paths"
        synthetic={study.session.synthetic}
        caveats={told.caveats}
        disabled={waiting}
        sheet={() => periodSheet(scene.populations)}
        picture={{
          figure: () => ({ ...size, drawing: <Pictures scene={scene} size={size} /> }),
          caption: told,
        }}
      />
    </>
  );
}

export function PathsPage({ study, settings }: ViewProps): JSX.Element {
  const asked = usePaths({ study, settings });
  const { local, preset, request, question, table, columns, answer, pending } = asked;
  const look = chosenLook(settings, preset, local);
  const both = [usePopulation(answer.result, look), usePopulation(asked.second.result, look)];
  const [main] = both;
  const populations = main ? both.filter((one): one is Population => one !== undefined) : [];
  const [highlight, setHighlight] = useHeld<Highlight>(settings);
  const lit = populations.find(({ result }) => result === highlight?.result);
  useOffer(
    () => lit && highlight && pickPaths(highlight.result, highlight.members, asked.linked),
    [lit?.result, highlight],
  );
  const scene: Scene = {
    populations,
    names: [`A: ${filterInWords(study.cohort) || "all patients"}`, `B: ${asked.compare}`].map(
      shortened,
    ),
    highlight,
    onHighlight: setHighlight,
    onPick: (period, adding) => settings.change(sortedBy(look.sort.picked, period, adding)),
  };

  const told = wording(study, asked, populations, look.flow);

  return (
    <Panes
      title={told.title}
      subtitle={told.subtitle}
      busy={pending?.waiting}
      controls={
        <>
          {main && (
            <LookControls {...{ study, settings, look, local }} periods={main.axes.periods} />
          )}
          <div class="asks">
            {request && <SourceControls {...{ study, settings, request, table, columns }} />}
            {question && <CompareControls study={study} settings={settings} />}
          </div>
        </>
      }
      tools={main && <Tools {...{ study, settings, scene, told }} waiting={pending?.waiting} />}
      details={
        main ? (
          <Details
            study={study}
            population={lit ?? main}
            highlighted={lit && highlight?.members}
            onClear={() => setHighlight(undefined)}
          />
        ) : request && !question ? undefined : null
      }
      footer={main && <SiteStrip study={study} result={main.result} notes={told.notes} />}
    >
      {main &&
        (showsTable(settings) ? (
          <SheetTable sheet={periodSheet(populations)} />
        ) : (
          <Canvas scene={scene} />
        ))}
      {request && !question && (
        <Notice title="Choose the readings">
          <p>
            This view follows a measurement that is repeated over time, such as HbA1c, so it needs a
            table with one row for each reading. On the left, choose the columns that hold its time
            and its value.
          </p>
        </Notice>
      )}
      <AnswerState answer={pending ?? answer} study={study} />
    </Panes>
  );
}
