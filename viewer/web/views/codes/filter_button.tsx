import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { GatewayFailure } from "../../gateway/gateway";
import {
  type CodesRequest,
  CodesRequestSchema,
  CodesResultSchema,
} from "../../generated/cohortmap/v1/codes_pb";
import type { Study } from "../../study/study";
import type { Concept } from "./hierarchy";

interface Props {
  study: Study;
  request: CodesRequest;
  concept: Concept;
}

/** Makes a node the filter of every view. The page has only the nodes in use, so it asks for it. */
export function FilterButton({ study, request, concept }: Props): JSX.Element {
  const [failure, setFailure] = useState("");
  const { cohort } = study;
  const [firstTable] = study.catalogue.result?.tables ?? [];
  const apply = async (onFirstTable: boolean): Promise<void> => {
    const { terminology, labels, column } = request;
    const question = {
      requestType: CodesRequestSchema,
      resultType: CodesResultSchema,
      request: { terminology, labels, column, filterFor: concept.code },
      cohort,
    };
    try {
      const { filter } = await study.ask(question, () => {}, new AbortController().signal);
      const parts = [cohort.where, filter].filter(Boolean);
      const bound = (part: string): string =>
        parts.length > 1 && /\bor\b/i.test(part) ? `(${part})` : part;
      const where = parts.map(bound).join(" and ");
      const linked = `has('${cohort.table.replaceAll("'", "''")}', ${where})`;
      study.changeCohort(onFirstTable ? { table: "", where: linked } : { where });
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
