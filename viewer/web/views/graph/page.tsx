import { greatest, least } from "d3";
import type { JSX } from "preact";
import { useMemo, useRef } from "preact/hooks";
import { filterInWords } from "../../gateway/gateway";
import { areGroupsOf, groupsOf, keptIn, writeGroups } from "../../gateway/kept_groups";
import {
  type GraphRequest,
  GraphRequestSchema,
  type GraphResult,
  GraphResultSchema,
  type Group,
} from "../../generated/cohortmap/v1/graph_pb";
import { arrange } from "../../groups/arrangement";
import { Canvas, graphFigure, type Scene, Sketch } from "../../groups/canvas";
import { chosenRequest, describeMethod } from "../../groups/choices";
import {
  COMMONEST,
  type Colouring,
  colouring,
  defaultShading,
  shareOf,
} from "../../groups/colouring";
import { FEWEST_RADAR_AXES } from "../../groups/glyph";
import { groupName, groupNumber, selectedGroups } from "../../groups/groups";
import { outcomeOf } from "../../groups/outcome";
import { traitsOf } from "../../groups/traits";
import { type Answer, useAnswer } from "../../study/answer";
import { filterTo, useOffer } from "../../study/host";
import { caveatsOf, isLowered, onTotals } from "../../study/protection";
import { answered, citation } from "../../study/site_reports";
import type { ViewProps } from "../../study/study";
import { atLeast, capitalised, counted, formatShare, labelOf, listed } from "../../text/format";
import { AnswerState, Provisional } from "../../widgets/answer_state";
import { Downloads } from "../../widgets/downloads";
import { Notice } from "../../widgets/notice";
import { Panes, PictureOrTable, showsTable } from "../../widgets/panes";
import { SheetTable } from "../../widgets/sheet_table";
import { SiteStrip } from "../../widgets/site_strip";
import { Controls } from "./controls";
import { Details } from "./details";
import { HeatMap, heatFigure } from "./heat_map";
import { canKeep, describeGroups, pickGroups } from "./picking";
import { groupSheet } from "./sheet";
import { Steps, sitesSoFar } from "./steps";

function headline(result: GraphResult, synthetic: boolean): string {
  const patients = counted(result.patients, synthetic ? "synthetic patient" : "patient");
  return capitalised(
    `${atLeast(isLowered(result))}${patients} in ${counted(result.groups.length, "group")}`,
  );
}

/** The rough graph to show while waiting. None when only the colour changes, as the groups stay. */
function usePreview(answer: Answer<GraphResult>, grouping: unknown): GraphResult | undefined {
  const settled = useRef("");
  const key = JSON.stringify(grouping);
  if (!answer.waiting) settled.current = answer.result ? key : "";
  return settled.current === key ? undefined : answer.preview;
}

function fidelity({ varianceExplained }: GraphResult): string {
  return `The groups explain ${formatShare(varianceExplained)} of the variance.`;
}

/** The question, and its answer in one line. */
function story({ variables, groups }: GraphResult, colours: Colouring | undefined): string {
  const alike = `Alike in ${listed(variables.map(labelOf), 5)}.`;
  const value = (group: Group) => colours?.value?.(group);
  const [low, high] = [least(groups, value), greatest(groups, value)];
  if (!colours || !low || !high || low === high) return alike;
  const end = (group: Group) => `${colours.reading(group)} in ${groupName(group.id)}`;
  return `${alike} ${colours.title} runs from ${end(low)} to ${end(high)}.`;
}

function chosenShading(result: GraphResult, chosen: string | undefined): string {
  const offered = [COMMONEST, ...(result.colour?.levels ?? []).map(shareOf)];
  return offered.find((one) => one === chosen) ?? defaultShading(result);
}

/** The graph of all the sites, or during a replay, of the first ones. */
function useGraph({ study, settings }: ViewProps) {
  const { session, catalogue, cohort } = study;
  const request =
    catalogue.result &&
    chosenRequest(settings, session.preset(GraphRequestSchema), catalogue.result);
  const question = request?.attributes.length
    ? { requestType: GraphRequestSchema, resultType: GraphResultSchema, request, cohort }
    : undefined;
  const whole = useAnswer(study.ask, question);
  const chain = {
    sites: whole.result?.sites.filter(answered).map(({ name }) => name) ?? [],
    totals: onTotals(whole.result),
    settings,
  };
  const sites = sitesSoFar(chain);
  const step = useAnswer(
    study.ask,
    question && sites && { ...question, cohort: { ...cohort, sites } },
  );
  const answer = sites ? step : whole;
  const preview = usePreview(answer, [{ ...request, colour: "" }, cohort, sites]);
  const result = preview ? undefined : answer.result;
  return { request, answer, preview, result, chain };
}

/** Offers the selected groups to a workspace, and gives what else can be done with them. */
function useSelected(
  { study, settings }: ViewProps,
  result: GraphResult | undefined,
  groups: Group[],
  waiting: boolean,
) {
  const { cohort } = study;
  useOffer(() => {
    const picked = result && pickGroups(result, groups, cohort);
    // Other panels may show the kept groups, which the same column would have to name.
    const kept = keptIn(cohort);
    return picked?.where && result && kept && !areGroupsOf(result, kept)
      ? {
          label: `${picked.label}, which the other views cannot follow while other groups are kept`,
          where: "",
        }
      : picked;
  }, [result, settings.text("selected"), cohort.groups]);
  const keepable = result && !waiting && canKeep(result, cohort);
  const filterToGroups = (): void => {
    const picked = result && pickGroups(result, groups, cohort);
    if (picked) study.changeCohort(filterTo(cohort, describeGroups(picked, groups)));
  };
  const keep = (): void => {
    const kept = result && groupsOf(result, cohort);
    if (kept) study.changeCohort({ groups: writeGroups(kept) }, "finding");
  };
  return keepable
    ? { onFilter: filterToGroups, onKeep: keep }
    : { onFilter: undefined, onKeep: undefined };
}

interface ToolsProps extends ViewProps {
  request: GraphRequest;
  scene: Scene;
  heat: boolean;
  waiting: boolean;
}

function Tools({ study, settings, request, scene, heat, waiting }: ToolsProps): JSX.Element {
  const { result, colouring: colours } = scene;
  const { cohort } = study;
  const { synthetic } = study.session;
  return (
    <>
      <PictureOrTable settings={settings} />
      <Downloads
        name="patient-groups"
        synthetic={synthetic}
        caveats={caveatsOf(result)}
        disabled={waiting}
        sheet={() => groupSheet(result)}
        picture={{
          figure: () => (heat ? heatFigure : graphFigure)(scene),
          caption: {
            title: headline(result, synthetic),
            lines: [
              `${story(result, colours)} ${fidelity(result)} ${describeMethod(request)}`,
              ...result.notes,
              ...citation(result, filterInWords(cohort), synthetic),
            ],
          },
        }}
      />
    </>
  );
}

function Body({
  scene,
  heat,
  table,
}: {
  scene: Scene;
  heat: boolean;
  table: boolean;
}): JSX.Element {
  if (table) return <SheetTable sheet={groupSheet(scene.result)} />;
  return heat ? <HeatMap scene={scene} /> : <Canvas scene={scene} />;
}

export function GraphPage({ study, settings }: ViewProps): JSX.Element {
  const { session, catalogue } = study;
  const { synthetic } = session;
  const { request, answer, preview, result, chain } = useGraph({ study, settings });
  const points = useMemo(() => (result ? arrange(result) : []), [result]);

  const glyph = settings.text("glyph") === "radar" ? "radar" : "bars";
  const kind = result && traitsOf(result).length < FEWEST_RADAR_AXES ? "bars" : glyph;
  const heat = settings.text("glyph") === "heat";
  const lines = (["none", "all"] as const).find((one) => one === settings.text("lines")) ?? "main";
  // From the last settled result, so that the controls stand still under a sketch.
  const shading = answer.result ? chosenShading(answer.result, settings.text("shading")) : "";
  const better = settings.text("better");
  const colours =
    answer.result &&
    colouring(answer.result, shading, better === undefined ? undefined : better === "higher");
  const groups = result ? selectedGroups(result, settings.list("selected") ?? []) : [];
  const actions = useSelected({ study, settings }, result, groups, answer.waiting);
  const outcome = useMemo(() => result && outcomeOf(result, shading), [result, shading]);
  const scene: Scene | undefined = result && {
    result,
    points,
    kind,
    lines,
    colouring: colours,
    outcome,
    selected: groups.map(({ id }) => id),
    onSelect: (ids) =>
      settings.change({ selected: ids.length > 0 ? ids.map(groupNumber).map(String) : undefined }),
  };

  return (
    <Panes
      title={result ? headline(result, synthetic) : "Groups of similar patients"}
      subtitle={
        preview
          ? "A first sketch, from the sites' own figures."
          : result && `${story(result, colours)} ${fidelity(result)}`
      }
      busy={answer.waiting || catalogue.waiting}
      controls={
        request ? (
          <>
            <Controls
              {...{ settings, request, shading, glyph, heat, lines }}
              local={session.consortium?.local ?? false}
              columns={catalogue.result?.columns ?? []}
              colour={answer.result?.colour}
              number={answer.result?.number}
              drawn={kind}
              higherIsBetter={colours?.higherIsBetter}
            />
            <Steps {...chain} />
          </>
        ) : null
      }
      tools={
        request &&
        scene && <Tools {...{ study, settings, request, scene, heat }} waiting={answer.waiting} />
      }
      details={scene ? <Details scene={scene} groups={groups} {...actions} /> : null}
      footer={
        preview ? (
          <Provisional answer={answer} />
        ) : (
          result && <SiteStrip study={study} result={result} notes={result.notes} />
        )
      }
    >
      {scene && <Body {...{ scene, heat }} table={showsTable(settings)} />}
      {request?.attributes.length === 0 && (
        <Notice title="Choose what to group patients by">
          <p>Tick two or more variables on the left. Patients alike in these form a group.</p>
        </Notice>
      )}
      {preview ? (
        <Sketch result={preview} kind={glyph} />
      ) : (
        <AnswerState answer={request ? answer : catalogue} study={study} />
      )}
    </Panes>
  );
}
