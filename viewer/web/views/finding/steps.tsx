// The steps that ask one question each.

import type { ComponentChildren, JSX } from "preact";
import { useRef } from "preact/hooks";
import { Chart } from "../../explorer/chart";
import { FONT } from "../../figure/type";
import type { OutcomeModelResult } from "../../generated/cohortmap/v1/outcomes_pb";
import { levelName } from "../../study/names";
import { rolesOf } from "../../study/roles";
import { inert } from "../../text/csv";
import { labelOf } from "../../text/format";
import { AnswerState } from "../../widgets/answer_state";
import { Downloads } from "../../widgets/downloads";
import { Select } from "../../widgets/fields";
import { Notice } from "../../widgets/notice";
import { Panes } from "../../widgets/panes";
import { SiteStrip } from "../../widgets/site_strip";
import { type Choices, canBeTime } from "./choices";
import {
  ByField,
  CharacteristicsField,
  ModelFields,
  OutcomeFields,
  type StepProps,
  UntilField,
} from "./controls";
import { survivalExhibit } from "./curves";
import type { Exhibit } from "./exhibit";
import { siteExhibit, subgroupExhibit, termsExhibit } from "./forest";
import { useComparison, useModel, useStability, useSurvival } from "./questions";
import { stabilityExhibit } from "./stability";
import { TableOne, tableSheet, tableTitle } from "./table_one";

const WIDEST = 980;

/** In the dictionary's words. `named` is the result's own name for it. */
export function outcomeName({ columns, outcome, level }: Choices, named: string): string {
  const column = columns.find(({ name }) => name === outcome);
  if (!column) return `“${named}”`;
  const event = level === undefined ? "yes" : levelName(column, level);
  return `“${labelOf(column)}${/^(y|yes|true)$/i.test(event) ? "" : `: ${event}`}”`;
}

interface ShownProps extends StepProps {
  title: string;
  answer: Parameters<typeof Chart>[0]["answer"];
  exhibit: Exhibit | undefined;
  lacking: string;
  children?: ComponentChildren;
}

function Shown({ exhibit, answer, children, ...props }: ShownProps): JSX.Element {
  const height = exhibit?.height ?? 0;
  return (
    <Chart
      study={props.study}
      settings={props.settings}
      name={exhibit?.name ?? ""}
      title={exhibit?.title ?? props.title}
      subtitle={exhibit?.caption}
      answer={answer}
      empty={!exhibit && props.lacking}
      controls={
        <>
          {props.steps}
          {children}
        </>
      }
      height={height}
      sheet={() => exhibit?.sheet() ?? { name: "", columns: [], rows: [] }}
      draw={({ width }) => exhibit?.draw(Math.min(width, WIDEST)) ?? <g />}
      mount={(drawing, { width }) => (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it.
        <section class="finding-page" aria-label="Figure" tabIndex={0}>
          <svg
            role="img"
            aria-label={exhibit?.title}
            viewBox={`0 0 ${width} ${height}`}
            font-family={FONT}
          >
            {drawing}
          </svg>
        </section>
      )}
    />
  );
}

export function CheckStep(props: StepProps): JSX.Element {
  const answer = useStability(props.study, props.choices);
  return (
    <Shown
      {...props}
      title="Are the groups real?"
      answer={answer}
      exhibit={answer.result && stabilityExhibit(answer.result)}
      lacking="Keep some groups on the Graph tab first."
    />
  );
}

export function CompareStep(props: StepProps): JSX.Element {
  const { study } = props;
  const answer = useComparison(study, props.choices);
  const { result } = answer;
  const table = useRef<HTMLElement>(null);
  const copy = (): void => {
    const html = table.current?.innerHTML ?? "";
    // The headings and the rows' names are the sites' text, which a spreadsheet must not run.
    const rows = (result?.table ?? []).map(({ cells }, row) =>
      cells.map((cell, at) => (row === 0 || at === 0 ? inert(cell) : cell)),
    );
    const text = rows.map((cells) => cells.join("\t")).join("\n");
    const blob = (type: string, content: string) => [type, new Blob([content], { type })];
    void navigator.clipboard.write([
      new ClipboardItem(Object.fromEntries([blob("text/html", html), blob("text/plain", text)])),
    ]);
  };
  return (
    <Panes
      title={result ? tableTitle(result) : "Table 1"}
      busy={answer.waiting}
      controls={
        <>
          {props.steps}
          <div class="asks">
            <ByField {...props} />
            <CharacteristicsField {...props} />
          </div>
        </>
      }
      tools={
        result && (
          <>
            <button
              type="button"
              data-tip="To paste into a word processor"
              disabled={answer.waiting}
              onClick={copy}
            >
              Copy the table
            </button>
            <Downloads
              name="table-1"
              caveats={[]}
              synthetic={study.session.synthetic}
              disabled={answer.waiting}
              sheet={() => tableSheet(result)}
            />
          </>
        )
      }
      footer={result && <SiteStrip study={study} result={result} notes={result.notes} />}
    >
      {result && (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it.
        <section ref={table} class="finding-page" aria-label="Table 1" tabIndex={0}>
          <TableOne result={result} />
          {study.session.synthetic && <p class="hint">Synthetic patients.</p>}
        </section>
      )}
      {!result && !answer.waiting && !answer.failure && (
        <Notice title="Nothing to compare yet">
          <p>Tick some characteristics on the left.</p>
        </Notice>
      )}
      <AnswerState answer={answer} study={study} />
    </Panes>
  );
}

function timeAdvice({ columns, event }: Choices): string {
  const roles = rolesOf(columns);
  // A mean under 1 is more likely a probability.
  const likely = columns.filter(
    (one) =>
      canBeTime(one) &&
      one.mean > 1 &&
      /follow-up|after the outcome/.test(roles.get(one.name) ?? ""),
  );
  return [
    event
      ? "Choose the column on the left that holds"
      : "Choose an outcome on the left, and the column that holds",
    "the time until the outcome, or else until the patient was last seen.",
    likely.length > 0 ? `It may be ${likely.slice(0, 3).map(labelOf).join(" or ")}.` : "",
    "If there is none, go on to the model.",
  ]
    .filter(Boolean)
    .join(" ");
}

export function SurvivalStep(props: StepProps): JSX.Element {
  const answer = useSurvival(props.study, props.choices);
  const { result } = answer;
  return (
    <Shown
      {...props}
      title="Survival"
      answer={answer}
      exhibit={result && survivalExhibit(result, outcomeName(props.choices, result.event))}
      lacking={timeAdvice(props.choices)}
    >
      <div class="asks">
        <OutcomeFields {...props} />
        <UntilField {...props} />
        <ByField {...props} />
      </div>
    </Shown>
  );
}

export function modelPlots(result: OutcomeModelResult, choices: Choices) {
  const outcome = outcomeName(choices, result.outcome);
  return [
    { id: "terms", label: "Every term", exhibit: termsExhibit(result, outcome) },
    result.subgroups.length > 0 && {
      id: "within",
      label: `The effect by ${result.within}`,
      exhibit: subgroupExhibit(result, outcome),
    },
    result.bySite.length > 0 && {
      id: "sites",
      label: "The effect by site",
      exhibit: siteExhibit(result, outcome),
    },
  ].filter((plot) => plot !== false);
}

export function ModelStep(props: StepProps): JSX.Element {
  const { study, settings, choices } = props;
  const answer = useModel(study, choices);
  const plots = answer.result ? modelPlots(answer.result, choices) : [];
  const plot = plots.find(({ id }) => id === settings.text("plot")) ?? plots[1] ?? plots[0];
  return (
    <Shown
      {...props}
      title="A model of the outcome"
      answer={answer}
      exhibit={plot?.exhibit}
      lacking={`Choose ${choices.event ? "" : "an outcome and "}the variable whose effect you want on the left, such as a treatment${choices.kept ? ", or Group" : ""}.`}
    >
      {plot && plots.length > 1 && (
        <Select
          label="Plot"
          options={plots.map(({ id, label }) => [id, label])}
          value={plot.id}
          onChange={(id) => settings.change({ plot: id })}
        />
      )}
      <div class="asks">
        <OutcomeFields {...props} />
        <ModelFields {...props} />
      </div>
    </Shown>
  );
}
