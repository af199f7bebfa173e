import type { JSX } from "preact";
import { useContext, useMemo, useState } from "preact/hooks";
import { filterInWords } from "../../gateway/gateway";
import {
  type CodesRequest,
  CodesRequestSchema,
  type CodesResult,
  CodesResultSchema,
} from "../../generated/cohortmap/v1/codes_pb";
import { useAnswer } from "../../study/answer";
import { HostContext } from "../../study/host";
import { caveatsOf } from "../../study/protection";
import { citation } from "../../study/site_reports";
import type { ViewProps } from "../../study/study";
import { counted, formatCount } from "../../text/format";
import { AnswerState } from "../../widgets/answer_state";
import { Downloads } from "../../widgets/downloads";
import { Segments, Tick } from "../../widgets/fields";
import { FileButton } from "../../widgets/file_button";
import { Notice } from "../../widgets/notice";
import { Panes, PictureOrTable, showsTable } from "../../widgets/panes";
import { SheetTable } from "../../widgets/sheet_table";
import { SiteStrip } from "../../widgets/site_strip";
import {
  asSettings,
  chosenExtent,
  chosenRequest,
  chosenThresholds,
  describeThresholds,
} from "./choices";
import { CompareControls, RadialControls, radialChoices, SourceControls } from "./controls";
import { Details } from "./details";
import type { Fills } from "./encodings";
import { FilterButton, useCodeOffer } from "./filter_button";
import { type Hierarchy, readHierarchy, search } from "./hierarchy";
import { Layered, layeredFigure } from "./layered";
import { MOST_BOXES, toDot } from "./layered_layout";
import { readFills } from "./own_fills";
import { Radial, radialFigure } from "./radial";
import { rank, reduce, type Thresholds } from "./reduction";
import { type Shown, useLayeredScene, useRadialScene } from "./scenes";
import { codeSheet } from "./sheet";
import { ThresholdControls } from "./thresholds";

function headline(result: CodesResult, hierarchy: Hierarchy, synthetic: boolean): string {
  if (!hierarchy.counted)
    return `${result.terminology}: ${counted(hierarchy.concepts.length, "node")}`;
  const noun = synthetic ? "synthetic patient record" : "patient record";
  if (!result.comparison)
    return `${counted(result.uses, "code")} in ${counted(result.patients, noun)}`;
  return `${counted(result.patients, noun)} (A) against ${formatCount(result.comparison.secondPatients)} (B)`;
}

function secondPopulation({ compare, compareSites }: CodesRequest): string[] {
  if (compare) return [`B: ${compare}.`];
  return compareSites.length > 0 ? [`B: ${compareSites.join(", ")}. A: the other sites.`] : [];
}

function Undrawn({ size, error }: { size: number; error: string | undefined }): JSX.Element | null {
  if (!error && size > 0 && size <= MOST_BOXES) return null;
  const [title, advice] = error
    ? ["The drawing failed", error]
    : size === 0
      ? [
          "No code passes",
          "Lower a threshold, or check that the terminology is the one that the columns use.",
        ]
      : [
          `${counted(size, "node")} are too many for layers`,
          `Raise a threshold to leave ${formatCount(MOST_BOXES)} or fewer, or draw them as rings.`,
        ];
  return (
    <Notice title={title} failed={error !== undefined}>
      <p>{advice}</p>
    </Notice>
  );
}

export function CodesPage({ study, settings }: ViewProps): JSX.Element {
  const { session, catalogue, cohort } = study;
  const { synthetic } = session;
  const preset = session.preset(CodesRequestSchema);
  // A terminology can be browsed even when no site can describe its columns.
  const request = catalogue.waiting
    ? undefined
    : chosenRequest(settings, preset, catalogue.result?.columns ?? []);
  const uncoded =
    catalogue.result !== undefined &&
    request?.column.length === 0 &&
    !preset.terminology?.name &&
    !settings.text("terminology");
  const answer = useAnswer(
    study.ask,
    request && !uncoded
      ? { requestType: CodesRequestSchema, resultType: CodesResultSchema, request, cohort }
      : undefined,
  );
  const { result } = answer;
  const hierarchy = useMemo(() => result && readHierarchy(result), [result]);
  const ranking = useMemo(() => hierarchy && rank(hierarchy), [hierarchy]);

  const [draft, setDraft] = useState<Thresholds>();
  const chosen = draft ?? chosenThresholds(settings, preset);
  const reduction = useMemo(
    () => ranking && reduce(ranking, chosen),
    [ranking, JSON.stringify(chosen)],
  );
  const applied = { ...chosen, total: reduction?.total ?? 0 };
  const hasData = hierarchy?.counted ?? false;
  const radial = !hasData || settings.text("draw") === "rings";
  const extent = hasData ? (radial ? chosenExtent(settings) : "reduced") : "all";
  const used = useMemo(
    () => hierarchy?.concepts.filter(({ measures }) => measures.total > 0),
    [hierarchy],
  );
  const concepts = { reduced: reduction?.kept, used, all: hierarchy?.concepts }[extent];

  const [ownFills, setOwnFills] = useState<Fills>();
  const [query, setQuery] = useState("");
  const found = useMemo(() => (hierarchy ? search(hierarchy, query) : []), [hierarchy, query]);
  const matches = useMemo(() => new Set(found), [found]);
  const shown: Shown | undefined = hierarchy &&
    concepts && {
      hierarchy,
      concepts,
      matches,
      ownFills,
      selected: hierarchy.find(settings.text("selected")),
      onSelect: (concept) => settings.change({ selected: concept?.code }),
    };
  useCodeOffer(study, request, shown?.selected);
  const layered = useLayeredScene(radial ? undefined : shown);
  const layers = layered.scene;
  const playing = useContext(HostContext)?.playing;
  const rings = useRadialScene(radial ? shown : undefined, radialChoices(settings));

  const title = result && hierarchy ? headline(result, hierarchy, synthetic) : "Codes";
  const scope = {
    reduced: describeThresholds(applied),
    used: "All codes in use.",
    all: "The whole terminology.",
  }[extent];
  const subtitle =
    shown &&
    (hasData
      ? `${counted(shown.concepts.length, "node")}. ${scope}`
      : "Without data. Choose columns on the left to count their codes.");
  const lines =
    result && request && hasData
      ? [
          `${result.terminology} in ${request.column.join(", ")}. ${subtitle}`,
          ...secondPopulation(request),
          ...result.notes,
          ...citation(result, filterInWords(cohort), synthetic),
        ]
      : [];
  const figure = rings ? () => radialFigure(rings) : layers && (() => layeredFigure(layers));
  const whole = settings.text("fit") === "1";

  const controls = request && (
    <>
      <div class="asks">
        <SourceControls study={study} settings={settings} request={request} />
        {request.column.length > 0 && (
          <CompareControls study={study} settings={settings} request={request} />
        )}
      </div>
      {hasData && (
        <Segments
          label="Draw as"
          options={[
            ["layers", "Layers"],
            ["rings", "Rings"],
          ]}
          value={radial ? "rings" : "layers"}
          onChange={(draw) => settings.change({ draw })}
        />
      )}
      {rings && <RadialControls settings={settings} counted={hasData} reach={rings.rings.reach} />}
      {!radial && (
        <Tick
          label="Fit to the window"
          checked={whole}
          onChange={(on) => settings.change({ fit: on ? "1" : undefined })}
        />
      )}
      {ranking && extent === "reduced" && (
        <ThresholdControls
          ranking={ranking}
          chosen={chosen}
          applied={applied}
          onDraft={setDraft}
          onChange={(thresholds) => {
            setDraft(undefined);
            settings.change(asSettings(thresholds));
          }}
        />
      )}
      {shown &&
        (ownFills ? (
          <button type="button" onClick={() => setOwnFills(undefined)}>
            Back to the usual colours
          </button>
        ) : (
          <FileButton
            label="Colours from a file…"
            accept=".csv,.txt"
            onRead={(name, text) => setOwnFills(readFills(name, text))}
          />
        ))}
    </>
  );
  const tools = shown && (
    <>
      <PictureOrTable settings={settings} />
      <Downloads
        name="codes"
        synthetic={synthetic && hasData}
        caveats={caveatsOf(result)}
        disabled={answer.waiting}
        sheet={() => codeSheet(shown.hierarchy, shown.concepts)}
        picture={figure && { figure, caption: { title, lines } }}
        dot={layers && (() => toDot(shown.concepts, layers.fills, [title, ...lines]))}
      />
    </>
  );
  const details = shown && result && request && (
    <Details
      {...shown}
      result={result}
      query={query}
      found={found}
      onQuery={setQuery}
      actions={
        hasData &&
        shown.selected && (
          <div class="asks">
            <FilterButton
              key={shown.selected.id}
              study={study}
              request={request}
              concept={shown.selected}
            />
          </div>
        )
      }
    />
  );
  const table = showsTable(settings);
  return (
    <Panes
      title={title}
      subtitle={subtitle}
      busy={answer.waiting || catalogue.waiting || (layered.waiting && (playing || !layers))}
      controls={controls ?? null}
      tools={tools}
      details={details ?? null}
      footer={result && hasData && <SiteStrip study={study} result={result} notes={result.notes} />}
    >
      {shown && table && <SheetTable sheet={codeSheet(shown.hierarchy, shown.concepts)} />}
      {rings && !table && <Radial scene={rings} />}
      {layers && !table && <Layered scene={layers} whole={whole} />}
      {shown && !radial && !table && !answer.waiting && (
        <Undrawn size={shown.concepts.length} error={layered.error} />
      )}
      {uncoded && (
        <Notice title="No column of diagnosis codes is chosen">
          <p>
            This view counts codes such as ICD-10's. If a column holds them, tick it on the left.
          </p>
          <button
            type="button"
            onClick={() => settings.change({ terminology: request.terminology?.name })}
          >
            Browse the terminology without data
          </button>
        </Notice>
      )}
      <AnswerState answer={request ? answer : catalogue} study={study} />
    </Panes>
  );
}
