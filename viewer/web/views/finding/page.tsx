// One path from groups to a finding. Its steps share their choices.
import type { JSX } from "preact";
import { CoxRequestSchema, LogisticRequestSchema } from "../../generated/cohortmap/v1/outcomes_pb";
import { StabilityRequestSchema } from "../../generated/cohortmap/v1/stability_pb";
import { SurvivalRequestSchema } from "../../generated/cohortmap/v1/survival_pb";
import type { Study, View, ViewProps } from "../../study/study";
import { AnswerState } from "../../widgets/answer_state";
import { Panes } from "../../widgets/panes";
import { choicesOf } from "./choices";
import { GroupsStep } from "./groups_step";
import { ReportStep } from "./report_step";
import { CheckStep, CompareStep, ModelStep, SurvivalStep } from "./steps";

const STEPS = [
  { id: "groups", title: "Name the groups", Step: GroupsStep },
  { id: "check", title: "Check them", Step: CheckStep },
  { id: "compare", title: "Table 1", Step: CompareStep },
  { id: "survival", title: "Survival", Step: SurvivalStep },
  { id: "model", title: "Model", Step: ModelStep },
  { id: "report", title: "Report", Step: ReportStep },
] as const;

/** A report that the command line saved has no catalogue, and opens on the step of its request. */
function firstStep({ catalogue, session: { preset } }: Study): string {
  if (catalogue.result?.columns.length) return "groups";
  if (preset(StabilityRequestSchema).rule) return "check";
  if (preset(SurvivalRequestSchema).time) return "survival";
  return preset(CoxRequestSchema).time || preset(LogisticRequestSchema).outcome
    ? "model"
    : "compare";
}

function FindingPage(view: ViewProps): JSX.Element {
  const { study, settings } = view;
  if (!study.catalogue.result) {
    return (
      <Panes title="From groups to a finding" busy={study.catalogue.waiting}>
        <AnswerState answer={study.catalogue} study={study} />
      </Panes>
    );
  }
  const wanted = settings.text("step") ?? firstStep(study);
  const { id, Step } = STEPS.find((step) => step.id === wanted) ?? STEPS[0];
  const next = STEPS[STEPS.findIndex((step) => step.id === id) + 1];
  const goTo = (step: string): void => settings.change({ step, show: undefined });
  const steps = (
    <div class="asks finding-path">
      <ol class="finding-steps" aria-label="Steps">
        {STEPS.map((step) => (
          <li key={step.id}>
            <button
              type="button"
              aria-current={step.id === id ? "step" : undefined}
              onClick={() => goTo(step.id)}
            >
              {step.title}
            </button>
          </li>
        ))}
      </ol>
      {next && (
        <button type="button" class="next-step" onClick={() => goTo(next.id)}>
          Next: {next.title} →
        </button>
      )}
    </div>
  );
  return <Step {...view} choices={choicesOf(view)} steps={steps} />;
}

export const FINDING: View = {
  id: "finding",
  title: "Finding",
  reports: ["stability", "compare", "survival", "logistic", "cox"],
  Page: FindingPage,
};
