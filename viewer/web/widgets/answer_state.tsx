import type { JSX } from "preact";
import type { Answer } from "../study/answer";
import type { Study } from "../study/study";
import { counted } from "../text/format";
import { DerivedButton } from "./derived";
import { Notice } from "./notice";
import { PriceCard } from "./price";

interface Props {
  answer: Answer<unknown>;
  study: Study;
}

const FAILURE_TITLES: Record<string, string> = {
  input: "This question cannot be answered",
  denied: "This question is not permitted",
  unavailable: "No answer came",
  cancelled: "Stopped",
};
const SITES_SHOWN = 8;

function Waiting({ answer }: Pick<Props, "answer">): JSX.Element {
  const latest = answer.progress.at(-1);
  const sites = answer.progress.filter(({ site }) => site !== "").slice(-SITES_SHOWN);
  return (
    <div class="waiting">
      <Notice title="Asking the sites">
        {latest && latest.sitesTotal > 0 ? (
          <>
            <progress aria-label="Sites done" value={latest.sitesDone} max={latest.sitesTotal} />
            <p>
              {latest.round > 0 && `Round ${latest.round}: `}
              {latest.sitesDone} of {counted(latest.sitesTotal, "site")} done
              {latest.site === "" && `: ${latest.stage}`}
            </p>
          </>
        ) : (
          <progress aria-label="Waiting" />
        )}
        <ul class="stages">
          {sites
            .sort((a, b) => a.site.localeCompare(b.site))
            .map(({ site, stage }) => (
              <li key={site}>
                <span>{site}</span> <small>{stage}</small>
              </li>
            ))}
        </ul>
        <button type="button" onClick={answer.cancel}>
          Stop
        </button>
      </Notice>
    </div>
  );
}

/** Stands under a preview, in place of the card that would cover it. */
export function Provisional({ answer }: Pick<Props, "answer">): JSX.Element {
  const round = answer.progress.findLast((step) => step.round > 0)?.round;
  return (
    <p class="callout provisional" role="status">
      <span>
        <b>Provisional.</b> The sites are still settling these figures
        {round ? `, in round ${round}` : ""}.
      </span>
      <button type="button" onClick={answer.cancel}>
        Stop
      </button>
    </p>
  );
}

/** Progress by site while an answer is awaited, or why it failed; nothing once it is there. */
export function AnswerState({ answer, study }: Props): JSX.Element | null {
  if (answer.waiting) return <Waiting answer={answer} />;
  if (answer.offer) return <PriceCard offer={answer.offer} />;
  if (!answer.failure) return null;
  const { kind, message } = answer.failure;
  return (
    <Notice title={FAILURE_TITLES[kind] ?? "Something went wrong"} failed={kind !== "cancelled"}>
      <p class="message">{message}</p>
      <div class="row">
        <button type="button" onClick={answer.retry}>
          Try again
        </button>
        {Boolean(study.cohort.derived?.length) && <DerivedButton study={study} />}
        {study.cohort.where && (
          <button type="button" onClick={() => study.changeCohort({ where: "" })}>
            Ask without the filter
          </button>
        )}
      </div>
    </Notice>
  );
}
