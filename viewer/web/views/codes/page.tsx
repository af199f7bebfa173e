import type { JSX } from "preact";
import { useContext, useState } from "preact/hooks";
import { filterInWords } from "../../gateway/gateway";
import type { CodesRequest, CodesResult } from "../../generated/cohortmap/v1/codes_pb";
import { HostContext } from "../../study/host";
import { caveatsOf } from "../../study/protection";
import { citation } from "../../study/site_reports";
import type { ViewProps } from "../../study/study";
import { counted, formatCount } from "../../text/format";
import type { Sheet } from "../../text/sheet";
import { AnswerState } from "../../widgets/answer_state";
import { Downloads } from "../../widgets/downloads";
import type { Option } from "../../widgets/fields";
import { Segments, Tick } from "../../widgets/fields";
import { FileButton } from "../../widgets/file_button";
import { Notice } from "../../widgets/notice";
import { Panes, PictureOrTable, showsTable } from "../../widgets/panes";
import { SheetTable } from "../../widgets/sheet_table";
import { SiteStrip } from "../../widgets/site_strip";
import { describeThresholds } from "./choices";
import { CompareControls, RadialControls, SourceControls } from "./controls";
import { Details } from "./details";
import { FilterButton, useCodeOffer } from "./filter_button";
import type { Hierarchy, Side } from "./hierarchy";
import { Layered, layeredFigure } from "./layered";
import { MOST_BOXES, toDot } from "./layered_layout";
import { readFills } from "./own_fills";
import { Paired, pairedFigure } from "./paired";
import { Radial, radialFigure } from "./radial";
import type { Shown } from "./scenes";
import { codeSheet } from "./sheet";
import { type Codes, type Drawing, useCodes } from "./state";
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

type Props = ViewProps & { codes: Codes };

function subtitleOf({
  shown,
  hasData,
  drawing,
  extent,
  reduced: { A, B },
}: Codes): string | undefined {
  if (!shown) return undefined;
  if (!hasData) return "Without data. Choose columns on the left to count their codes.";
  const nodes = counted(shown.concepts.length, "node");
  if (drawing === "sides") {
    const both = (A.kept?.length ?? 0) + (B.kept?.length ?? 0) - shown.concepts.length;
    return `${nodes}, of which both sides keep ${formatCount(both)}. A: ${describeThresholds(A.applied)} B: ${describeThresholds(B.applied)}`;
  }
  const scope = {
    reduced: describeThresholds(A.applied),
    used: "All codes in use.",
    all: "The whole terminology.",
  };
  return `${nodes}. ${scope[extent]}`;
}

function Controls({
  study,
  settings,
  codes,
  request,
}: Props & { request: CodesRequest }): JSX.Element {
  const { hasData, drawing, rings, shown, setOwnFills } = codes;
  const [side, setSide] = useState<Side>("A");
  const thresholds = codes.reduced[drawing === "sides" ? side : "A"].controls;
  const sides: Option<Drawing>[] = shown?.hierarchy.compared ? [["sides", "Sides"]] : [];
  return (
    <>
      <div class="asks">
        <SourceControls {...{ study, settings, request }} />
        {request.column.length > 0 && <CompareControls {...{ study, settings, request }} />}
      </div>
      {hasData && (
        <Segments<Drawing>
          label="Draw as"
          options={[["layers", "Layers"], ["rings", "Rings"], ...sides]}
          value={drawing}
          onChange={(draw) => settings.change({ draw })}
        />
      )}
      {rings && <RadialControls settings={settings} counted={hasData} reach={rings.rings.reach} />}
      {drawing === "layers" && (
        <Tick
          label="Fit to the window"
          checked={settings.text("fit") === "1"}
          onChange={(on) => settings.change({ fit: on ? "1" : undefined })}
        />
      )}
      {drawing === "sides" && (
        <Segments<Side>
          label="Thresholds of"
          options={[
            ["A", "A"],
            ["B", "B"],
          ]}
          value={side}
          onChange={setSide}
        />
      )}
      {thresholds && codes.extent === "reduced" && <ThresholdControls {...thresholds} />}
      {shown &&
        (codes.ownFills ? (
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
}

function sheetOf({ hierarchy, concepts }: Shown, { drawing, reduced }: Codes): Sheet {
  const sheet = codeSheet(hierarchy, concepts);
  if (drawing !== "sides") return sheet;
  const kept = [reduced.A, reduced.B].map((one) => new Set(one.kept?.map(({ id }) => id)));
  return {
    ...sheet,
    columns: [...sheet.columns, "Kept in A", "Kept in B"],
    rows: concepts.map(({ id }, at) => [
      ...(sheet.rows[at] ?? []),
      ...kept.map((ids) => (ids.has(id) ? "yes" : "no")),
    ]),
  };
}

function Tools({
  study,
  settings,
  codes,
  shown,
  title,
}: Props & { shown: Shown; title: string }): JSX.Element {
  const { result, request, hasData, rings, paired } = codes;
  const { synthetic } = study.session;
  const layers = codes.layered.scene;
  const lines =
    result && request && hasData
      ? [
          `${result.terminology} in ${request.column.join(", ")}. ${subtitleOf(codes)}`,
          ...secondPopulation(request),
          ...result.notes,
          ...citation(result, filterInWords(study.cohort), synthetic),
        ]
      : [];
  const figure =
    (rings && (() => radialFigure(rings))) ??
    (paired && (() => pairedFigure(paired))) ??
    (layers && (() => layeredFigure(layers)));
  return (
    <>
      <PictureOrTable settings={settings} />
      <Downloads
        name="codes"
        synthetic={synthetic && hasData}
        caveats={caveatsOf(result)}
        disabled={codes.answer.waiting}
        sheet={() => sheetOf(shown, codes)}
        picture={figure && { figure, caption: { title, lines } }}
        dot={
          layers && (() => toDot(shown.concepts, shown.hierarchy, layers.fills, [title, ...lines]))
        }
      />
    </>
  );
}

function Body({ settings, codes, shown }: Props & { shown: Shown }): JSX.Element {
  const { rings, paired, layered } = codes;
  if (showsTable(settings)) return <SheetTable sheet={sheetOf(shown, codes)} />;
  if (rings) return <Radial scene={rings} />;
  return (
    <>
      {paired && <Paired scene={paired} />}
      {layered.scene && <Layered scene={layered.scene} whole={settings.text("fit") === "1"} />}
      {!codes.answer.waiting && <Undrawn size={shown.concepts.length} error={layered.error} />}
    </>
  );
}

export function CodesPage({ study, settings }: ViewProps): JSX.Element {
  const codes = useCodes({ study, settings });
  const { request, answer, result, hasData, shown, layered } = codes;
  const props = { study, settings, codes };
  useCodeOffer(study, request, shown?.selected);
  const playing = useContext(HostContext)?.playing;
  const title =
    result && shown ? headline(result, shown.hierarchy, study.session.synthetic) : "Codes";
  const actions = hasData && request && shown?.selected && (
    <div class="asks">
      <FilterButton key={shown.selected.id} {...{ study, request }} concept={shown.selected} />
    </div>
  );
  return (
    <Panes
      title={title}
      subtitle={subtitleOf(codes)}
      busy={
        answer.waiting ||
        study.catalogue.waiting ||
        (layered.waiting && (playing || !layered.scene))
      }
      controls={request ? <Controls {...props} request={request} /> : null}
      tools={shown && <Tools {...props} shown={shown} title={title} />}
      details={
        codes.uncoded ? undefined : shown && result ? (
          <Details {...shown} {...codes.searching} {...{ result, actions }} />
        ) : null
      }
      footer={result && hasData && <SiteStrip study={study} result={result} notes={result.notes} />}
    >
      {shown && <Body {...props} shown={shown} />}
      {codes.uncoded && request && (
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
      <AnswerState answer={request ? answer : study.catalogue} study={study} />
    </Panes>
  );
}
