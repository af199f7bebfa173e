import type { JSX } from "preact";
import { useContext, useState } from "preact/hooks";
import { type Cohort, GatewayFailure } from "../../gateway/gateway";
import {
  type CodesRequest,
  CodesRequestSchema,
  CodesResultSchema,
} from "../../generated/cohortmap/v1/codes_pb";
import { useAnswer } from "../../study/answer";
import { filterTo, HostContext, useOffer } from "../../study/host";
import type { Study } from "../../study/study";
import { having } from "../../text/conditions";
import { type Concept, nameOf } from "./hierarchy";

interface Props {
  study: Study;
  request: CodesRequest;
  concept: Concept;
}

/** Asks for the filter that stands for a node, since the page has only the nodes in use. */
export function filterQuestion(request: CodesRequest, concept: Concept, cohort: Cohort) {
  const { terminology, labels, column } = request;
  return {
    requestType: CodesRequestSchema,
    resultType: CodesResultSchema,
    request: { terminology, labels, column, filterFor: concept.code },
    cohort: { ...cohort, where: "", words: undefined },
  };
}

/** Offers the patients with the selected node, or one under it, to a workspace. */
export function useCodeOffer(study: Study, request?: CodesRequest, concept?: Concept): void {
  const wanted = useContext(HostContext) && request?.column.length && concept;
  const { result, failure, waiting } = useAnswer(
    study.ask,
    wanted ? filterQuestion(request, concept, study.cohort) : undefined,
  );
  useOffer(() => {
    if (!wanted || waiting) return undefined;
    const label = `code ${concept.code}`;
    if (failure) return { label: `${label} (not linked: ${failure.message})`, where: "" };
    return result && { label, where: result.filter };
  }, [result, failure, waiting]);
}

/** Makes a node the filter of every view. */
export function FilterButton({ study, request, concept }: Props): JSX.Element {
  const [failure, setFailure] = useState("");
  const { cohort } = study;
  const [firstTable] = study.catalogue.result?.tables ?? [];
  const apply = async (onFirstTable: boolean): Promise<void> => {
    const question = filterQuestion(request, concept, cohort);
    try {
      const { filter } = await study.ask(question, () => {}, new AbortController().signal);
      const { where, words } = filterTo(cohort, {
        where: filter,
        label: `code ${nameOf(concept)}`,
      });
      study.changeCohort(
        onFirstTable ? { table: "", where: having(cohort.table, where), words } : { where, words },
      );
    } catch (error) {
      setFailure(GatewayFailure.from(error).message);
    }
  };
  return (
    <div class="code-actions">
      <button
        type="button"
        data-tip="Every view then shows the patients with this code or one under it."
        onClick={() => apply(false)}
      >
        Use as the filter
      </button>
      {cohort.table !== "" && cohort.table !== firstTable && (
        <button type="button" onClick={() => apply(true)}>
          Show these patients in “{firstTable}”
        </button>
      )}
      {failure && (
        <p class="hint caution" role="alert">
          {failure}
        </p>
      )}
    </div>
  );
}
