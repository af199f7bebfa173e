// What the view asks: of this machine, and for an overlay, of the consortium.

import { create } from "@bufbuild/protobuf";
import { csvParseRows } from "d3";
import type { Ask, Cohort } from "../../gateway/gateway";
import type { ColumnDescription } from "../../generated/cohortmap/v1/describe_pb";
import {
  GraphKind,
  type GraphRequest,
  GraphRequestSchema,
  type GraphResult,
  GraphResultSchema,
  ModalitySchema,
} from "../../generated/cohortmap/v1/graph_pb";
import { VariableType } from "../../generated/cohortmap/v1/variable_pb";
import { chosenRequest, MOST_NEIGHBOURS } from "../../groups/choices";
import { type Answer, useAnswer } from "../../study/answer";
import { DESCRIBE } from "../../study/columns";
import type { ViewProps } from "../../study/study";

export interface Choices {
  overlay: boolean;
  /** The columns that attributes can be chosen from. */
  offered: ColumnDescription[];
  request: GraphRequest;
  /** The attributes of each tree of a multimodal graph. */
  sets: string[][];
  trim: number;
  /** The neighbours of the local outlier factor; 0 without it. */
  lof: number;
  /** Names of local columns, or empty. */
  colour: string;
  id: string;
  time: string;
}

export interface Asked {
  choices?: Choices;
  result?: GraphResult;
  consortium?: GraphResult;
  /** The first answer that is awaited or has failed. */
  pending?: Answer<unknown>;
}

const USUAL_LOF = 20;

function useGraph(ask: Ask, cohort: Cohort, request?: GraphRequest, consortium = false) {
  const types = { requestType: GraphRequestSchema, resultType: GraphResultSchema };
  return useAnswer(
    ask,
    request?.attributes.length ? { ...types, request, cohort, consortium } : undefined,
  );
}

/** Attributes that no set names join the first. */
function setsOf(named: string[][], attributes: string[]): string[][] {
  const loose = attributes.filter((name) => !named.flat().includes(name));
  return named
    .map((set, at) => [...set.filter((name) => attributes.includes(name)), ...(at ? [] : loose)])
    .filter((set) => set.length > 0);
}

function localRequest(
  { request, sets, trim, lof, colour, id, time }: Choices,
  consortium?: GraphResult,
) {
  return create(GraphRequestSchema, {
    ...request,
    graph: sets.length > 0 ? GraphKind.MST : request.graph,
    modality: sets.map((attributes) => create(ModalitySchema, { attributes })),
    trim,
    lof,
    list: [id, ...request.attributes, colour, time].filter(Boolean),
    consortium: consortium && { ...consortium, sites: [], provenance: undefined },
  });
}

export function useQuestions({ study, settings }: ViewProps): Asked {
  const { session, cohort, ask } = study;
  const overlay = session.overlay && settings.text("overlay") !== "off";
  // Nothing that is asked of the consortium, a default included, depends on the local patients.
  const everyone = { table: "", where: "", sites: session.sites };
  const theirs = useAnswer(
    ask,
    overlay ? { ...DESCRIBE, request: {}, cohort: everyone, consortium: true } : undefined,
  );
  const catalogue = overlay ? theirs : study.catalogue;
  const local = study.catalogue.result?.columns;

  const given = session.preset(GraphRequestSchema);
  const givenSets = given.modality.map(({ attributes }) => attributes);
  const preset = { ...given, attributes: [...new Set([...given.attributes, ...givenSets.flat()])] };
  const request = catalogue.result && {
    ...chosenRequest(settings, preset, catalogue.result),
    colour: "",
  };
  const named = settings.list("sets")?.map((set) => csvParseRows(set)[0] ?? []) ?? givenSets;
  const outliers = settings.text("trim") ?? (given.lof > 0 ? "lof" : given.trim);
  const trim = Number(outliers);
  const neighbours = Math.abs(Math.trunc(Number(settings.text("lof")))) || given.lof || USUAL_LOF;
  const choices: Choices | undefined = request &&
    local && {
      overlay,
      offered: catalogue.result?.columns ?? [],
      request,
      sets: overlay ? [] : setsOf(named, request.attributes),
      trim: trim === 2 || trim === 3 ? trim : overlay ? 2 : 0,
      lof: outliers === "lof" && !overlay ? Math.min(neighbours, MOST_NEIGHBOURS) : 0,
      colour: settings.text("colour") ?? given.colour,
      id:
        settings.text("id") ??
        local.find(({ type }) => type === VariableType.IDENTIFIER)?.name ??
        "",
      time: settings.text("time") ?? "",
    };

  const groups = useGraph(ask, everyone, overlay ? request : undefined, true);
  const ready = choices && !(overlay && (groups.waiting || !groups.result));
  const patients = useGraph(ask, cohort, ready ? localRequest(choices, groups.result) : undefined);
  return {
    choices,
    result: patients.result,
    consortium: groups.result,
    pending: [study.catalogue, theirs, groups, patients].find((one) => one.waiting || one.failure),
  };
}
