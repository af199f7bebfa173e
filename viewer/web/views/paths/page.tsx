import type { JSX } from "preact";
import { type Size, useFrame } from "../../figure/frame";
import { INK } from "../../figure/palette";
import { filterInWords } from "../../gateway/gateway";
import {
  DescribeRequestSchema,
  DescribeResultSchema,
} from "../../generated/cohortmap/v1/describe_pb";
import {
  PathsRequestSchema,
  type PathsResult,
  PathsResultSchema,
} from "../../generated/cohortmap/v1/paths_pb";
import { useAnswer } from "../../study/answer";
import { useHeld, useOffer } from "../../study/host";
import { caveatsOf, isLowered } from "../../study/protection";
import { citation, remarks } from "../../study/site_reports";
import type { ViewProps } from "../../study/study";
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

export function PathsPage({ study, settings }: ViewProps): JSX.Element {
  const { session, catalogue, cohort } = study;
  const { synthetic } = session;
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
          requestType: DescribeRequestSchema,
          resultType: DescribeResultSchema,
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

  const look = chosenLook(settings, preset, local);
  const both = [usePopulation(answer.result, look), usePopulation(second.result, look)];
  const [main] = both;
  const populations = main ? both.filter((one): one is Population => one !== undefined) : [];
  const [highlight, setHighlight] = useHeld<Highlight>(settings);
  const lit = populations.find(({ result }) => result === highlight?.result);
  const linked = first === cohort ? undefined : table || tables[0];
  useOffer(
    () => lit && highlight && pickPaths(highlight.result, highlight.members, linked),
    [lit?.result, highlight],
  );
  const scene: Scene = {
    populations,
    names: [`A: ${filterInWords(cohort) || "all patients"}`, `B: ${compare}`].map(shortened),
    highlight,
    onHighlight: setHighlight,
    onPick: (period, adding) => {
      const { picked } = look.sort;
      const others = picked.filter((at) => at !== period);
      const sort = !adding
        ? [period]
        : others.length < picked.length
          ? others
          : [...picked, period];
      settings.change({
        sort: sort.map((at) => String(at + 1)),
        ...(adding && { order: "custom" }),
      });
    },
  };

  const result = main?.result;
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
    `${look.flow ? "Each ribbon is patients who went from one state to another." : rowsAre}${folding(result)}${second.result && !local ? ` B:${folding(second.result)}` : ""}`;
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
  const size = { width: 500 + 400 * populations.length, height: 620 };
  const pending = [source, answer, second].find(({ waiting, failure }) => waiting || failure);

  return (
    <Panes
      title={title}
      subtitle={subtitle}
      busy={pending?.waiting}
      controls={
        <>
          {main && (
            <LookControls
              study={study}
              settings={settings}
              look={look}
              periods={main.axes.periods}
              local={local}
            />
          )}
          <div class="asks">
            {request && (
              <SourceControls
                study={study}
                settings={settings}
                request={request}
                table={table}
                columns={columns}
              />
            )}
            {question && <CompareControls study={study} settings={settings} />}
          </div>
        </>
      }
      tools={
        main && (
          <>
            <PictureOrTable settings={settings} />
            <Downloads
              name="paths"
              synthetic={synthetic}
              caveats={[...caveatsOf(result), ...secondCaveats]}
              disabled={pending?.waiting}
              sheet={() => periodSheet(populations)}
              picture={{
                figure: () => ({ ...size, drawing: <Pictures scene={scene} size={size} /> }),
                caption: { title, lines },
              }}
            />
          </>
        )
      }
      details={
        main ? (
          <Details
            study={study}
            population={lit ?? main}
            highlighted={lit && highlight?.members}
            onClear={() => setHighlight(undefined)}
          />
        ) : null
      }
      footer={
        result && (
          <SiteStrip
            study={study}
            result={result}
            notes={[...notes, ...secondCaveats, ...secondSites]}
          />
        )
      }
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
            A path map needs a table with one row for each reading. On the left, choose the columns
            that hold its time and its value.
          </p>
        </Notice>
      )}
      <AnswerState answer={pending ?? answer} study={study} />
    </Panes>
  );
}
