import { useMemo, useState } from "preact/hooks";
import { filterInWords } from "../../gateway/gateway";
import {
  type CodesRequest,
  CodesRequestSchema,
  CodesResultSchema,
} from "../../generated/cohortmap/v1/codes_pb";
import type { Settings } from "../../study/address";
import { useAnswer } from "../../study/answer";
import type { ViewProps } from "../../study/study";
import { asSettings, chosenExtent, chosenRequest, chosenThresholds } from "./choices";
import { radialChoices } from "./controls";
import type { Fills } from "./encodings";
import { type Hierarchy, readHierarchy, type Side, search, sideOf } from "./hierarchy";
import { MOST_BOXES } from "./layered_layout";
import type { Half, PairedScene } from "./paired";
import { pairRows } from "./paired_layout";
import { rank, reduce, type Thresholds } from "./reduction";
import { type Shown, useLayeredScene, useRadialScene } from "./scenes";

export type Drawing = "layers" | "sides" | "rings";

function useQuestion({ study, settings }: ViewProps) {
  const { session, catalogue, cohort } = study;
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
  return { preset, request, uncoded, answer };
}

/** One hierarchy under one set of thresholds, whose settings start with `prefix`. */
function useReduced(
  hierarchy: Hierarchy | undefined,
  settings: Settings,
  preset: CodesRequest,
  prefix = "",
) {
  const ranking = useMemo(() => hierarchy && rank(hierarchy), [hierarchy]);
  const [draft, setDraft] = useState<Thresholds>();
  const chosen = draft ?? chosenThresholds(settings, preset, prefix);
  const reduction = useMemo(
    () => ranking && reduce(ranking, chosen),
    [ranking, JSON.stringify(chosen)],
  );
  const onChange = (thresholds: Thresholds): void => {
    setDraft(undefined);
    settings.change(asSettings(thresholds, prefix));
  };
  const applied = { ...chosen, total: reduction?.total ?? 0 };
  return {
    hierarchy,
    kept: reduction?.kept,
    applied,
    controls: ranking && { ranking, chosen, applied, onDraft: setDraft, onChange },
  };
}

function populationNames(
  { compare, compareSites }: CodesRequest,
  filter: string,
): Record<Side, string> {
  if (compare) return { A: filter || "all patients", B: compare };
  return { A: "the other sites", B: compareSites.join(", ") };
}

function chosenDrawing(settings: Settings, hierarchy: Hierarchy | undefined): Drawing {
  const draw = settings.text("draw");
  if (!hierarchy?.counted || draw === "rings") return "rings";
  return draw === "sides" && hierarchy.compared ? "sides" : "layers";
}

export function useCodes({ study, settings }: ViewProps) {
  const question = useQuestion({ study, settings });
  const { preset, request } = question;
  const { result } = question.answer;
  const hierarchy = useMemo(() => result && readHierarchy(result), [result]);
  const hasData = hierarchy?.counted ?? false;
  const drawing = chosenDrawing(settings, hierarchy);
  const apart = drawing === "sides";
  const [ofA, ofB] = useMemo(
    () =>
      result && apart
        ? (["A", "B"] as const).map((side) => readHierarchy(sideOf(result, side)))
        : [],
    [result, apart],
  );
  // Side by side, the usual thresholds are A's.
  const reduced = {
    A: useReduced(apart ? ofA : hierarchy, settings, preset),
    B: useReduced(ofB, settings, preset, "b_"),
  };
  const rows = useMemo(
    () => (apart ? pairRows([reduced.A.kept ?? [], reduced.B.kept ?? []]) : []),
    [apart, reduced.A.kept, reduced.B.kept],
  );
  const extent = hasData ? (drawing === "rings" ? chosenExtent(settings) : "reduced") : "all";
  const concepts = useMemo(() => {
    if (apart) return rows.flatMap(({ id }) => hierarchy?.concepts[id] ?? []);
    if (extent === "reduced") return reduced.A.kept;
    return extent === "all"
      ? hierarchy?.concepts
      : hierarchy?.concepts.filter(({ measures }) => measures.total > 0);
  }, [hierarchy, extent, apart && rows, extent === "reduced" && reduced.A.kept]);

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
  const names = request && populationNames(request, filterInWords(study.cohort));
  const halves = (["A", "B"] as const).flatMap((side): Half[] => {
    const { hierarchy: own, kept } = reduced[side];
    return own && kept ? [{ side, name: names?.[side] ?? "", hierarchy: own, kept }] : [];
  });
  const drawable = rows.length > 0 && rows.length <= MOST_BOXES;
  const paired: PairedScene | undefined =
    shown && drawable ? { ...shown, halves, rows } : undefined;
  return {
    ...question,
    ...{ result, hasData, drawing, extent, reduced, shown, paired, ownFills, setOwnFills },
    searching: { query, found, onQuery: setQuery },
    layered: useLayeredScene(drawing === "layers" ? shown : undefined),
    rings: useRadialScene(drawing === "rings" ? shown : undefined, radialChoices(settings)),
  };
}

export type Codes = ReturnType<typeof useCodes>;
