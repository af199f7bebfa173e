// Everything that the path has found, as one document that can be saved.

import type { JSX } from "preact";
import { useMemo, useRef } from "preact/hooks";
import type { Figure } from "../../figure/export";
import { FONT } from "../../figure/type";
import { filterInWords } from "../../gateway/gateway";
import { areGroupsOf, GROUP, type Kept } from "../../gateway/kept_groups";
import type { GraphResult } from "../../generated/cohortmap/v1/graph_pb";
import { arrange } from "../../groups/arrangement";
import { graphFigure } from "../../groups/canvas";
import { colouring, defaultShading } from "../../groups/colouring";
import { outcomeOf } from "../../groups/outcome";
import type { Study } from "../../study/study";
import { counted } from "../../text/format";
import { AnswerState } from "../../widgets/answer_state";
import { saveFile } from "../../widgets/downloads";
import { Notice } from "../../widgets/notice";
import { Panes } from "../../widgets/panes";
import type { StepProps } from "./controls";
import { survivalExhibit } from "./curves";
import type { Exhibit } from "./exhibit";
import { cautionsOf, methodsOf } from "./methods";
import { useComparison, useGraph, useModel, useStability, useSurvival } from "./questions";
import { stabilityExhibit } from "./stability";
import { modelPlots, outcomeName } from "./steps";
import { TableOne, tableTitle } from "./table_one";

const WIDTH = 860;
const TITLE = "From groups to a finding";

interface Plate {
  title: string;
  caption: string;
  figure: Figure;
}

function plateOf({ title, caption, height, draw }: Exhibit): Plate {
  return { title, caption, figure: { width: WIDTH, height, drawing: draw(WIDTH) } };
}

function groupsPlate(result: GraphResult, { rule }: Kept): Plate {
  const shading = defaultShading(result);
  const fills = colouring(result, shading);
  const outcome = outcomeOf(result, shading);
  const names = rule.names.flatMap((name, at) =>
    name === String(at + 1) ? [] : `Group ${at + 1} is named “${name}”.`,
  );
  const told =
    fills && result.groups.some(outcome)
      ? [`Under each name: ${fills.title}, with its 95% interval.`]
      : [];
  return {
    title: `${counted(result.patients, "patient")} in ${counted(result.groups.length, "group")}`,
    caption: ["Similar groups lie close together.", ...told, ...names].join(" "),
    figure: graphFigure({
      result,
      points: arrange(result),
      kind: "bars",
      colouring: fills,
      outcome,
      selected: [],
      onSelect: () => {},
    }),
  };
}

/** The article with the page's own rules for it, and no script. */
function standalone(article: HTMLElement): Blob {
  const rules = [...document.styleSheets]
    .flatMap((sheet) => [...sheet.cssRules].map(({ cssText }) => cssText))
    .filter((rule) => rule.startsWith(".paper"));
  const still = article.cloneNode(true) as HTMLElement;
  for (const mark of still.querySelectorAll("svg, svg *")) {
    for (const name of ["data-tip", "tabindex", "role", "inert"]) mark.removeAttribute(name);
  }
  still.prepend(Object.assign(document.createElement("h1"), { textContent: TITLE }));
  const head = `<meta charset="utf-8">\n<title>${TITLE}</title>\n<style>\n${rules.join("\n")}\n</style>`;
  return new Blob([`<!doctype html>\n<html lang="en">\n${head}\n${still.outerHTML}\n</html>\n`], {
    type: "text/html",
  });
}

function Warnings({ session }: Pick<Study, "session">): JSX.Element {
  return (
    <>
      {session.synthetic && (
        <p>
          <b>These patients are synthetic and describe no real person.</b>
        </p>
      )}
      {session.consortium?.local && (
        <p>
          <b>Made in site mode: these figures have passed no disclosure gate.</b>
        </p>
      )}
    </>
  );
}

function Plates({ plates, first }: { plates: Plate[]; first: number }): JSX.Element {
  return (
    <>
      {plates.map(({ title, caption, figure }, at) => (
        <figure key={title}>
          <svg inert viewBox={`0 0 ${figure.width} ${figure.height}`} font-family={FONT}>
            <title>{title}</title>
            {figure.drawing}
          </svg>
          <figcaption>
            <b>
              Figure {first + at}. {title.endsWith("?") ? title : `${title}.`}
            </b>{" "}
            {caption}
          </figcaption>
        </figure>
      ))}
    </>
  );
}

function subtitleOf(unmade: string[], unpaid: string | undefined): string {
  if (unpaid) return `The step “${unpaid}” has not been asked with the present choices.`;
  return unmade.length > 0
    ? `Left out, until their choices are made: ${unmade.join(", ")}.`
    : "Every step, as one page that opens without cohortmap.";
}

export function ReportStep({ study, choices, steps }: StepProps): JSX.Element {
  const { cohort, session } = study;
  const { kept } = choices;
  const graph = useGraph(study, choices);
  const stability = useStability(study, choices);
  const comparison = useComparison(study, choices);
  const survival = useSurvival(study, choices);
  const model = useModel(study, choices);
  const article = useRef<HTMLElement>(null);

  const asked = { Check: stability, "Table 1": comparison, Survival: survival, Model: model };
  const waiting = [graph, ...Object.values(asked)].find((one) => one.waiting || one.offer);
  const results = Object.values(asked).flatMap(({ result }) => result ?? []);
  const failures = Object.entries(asked).flatMap(([step, { failure }]) =>
    failure ? `The step “${step}” gave no result. ${failure.message}` : [],
  );
  const picture = useMemo(
    () =>
      kept && graph.result && areGroupsOf(graph.result, kept) && groupsPlate(graph.result, kept),
    [graph.result, cohort.groups],
  );
  const exhibits = [
    ...(stability.result ? [stabilityExhibit(stability.result)] : []),
    ...(survival.result
      ? [survivalExhibit(survival.result, outcomeName(choices, survival.result.event))]
      : []),
    ...(model.result ? modelPlots(model.result, choices).map(({ exhibit }) => exhibit) : []),
  ];
  const opening = picture ? [picture] : [];
  const grouping = kept
    ? `${kept.where ? `Groups were found among patients with: ${kept.where}. ` : ""}${(picture && graph.result?.methods) || kept.methods || `The column “${GROUP}” came from a saved rule.`}`
    : "";
  const methods = methodsOf(results, grouping, filterInWords(cohort), cohort.derived ?? []);
  const unmade = Object.entries(asked).flatMap(([step, { result, failure }]) =>
    result || failure ? [] : step,
  );
  const cautions = [...failures, ...cautionsOf(results)];
  const unpaid = Object.entries(asked).find(([, one]) => one === waiting && one.offer)?.[0];
  const ready = !waiting && results.length > 0;
  const save = (): void => {
    if (article.current)
      saveFile(`${session.synthetic ? "synthetic-" : ""}finding.html`, standalone(article.current));
  };

  return (
    <Panes
      title="The report"
      subtitle={subtitleOf(ready ? unmade : [], unpaid)}
      busy={Boolean(waiting?.waiting)}
      controls={steps}
      tools={
        <button type="button" class="primary" disabled={!ready} onClick={save}>
          Save the report
        </button>
      }
    >
      {ready && (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it.
        <section class="finding-page" aria-label="Report" tabIndex={0}>
          <article ref={article} class="paper">
            <Warnings session={session} />
            <h2>Methods</h2>
            {methods.map((text) => (
              <p key={text} class="methods">
                {text}
              </p>
            ))}
            <h2>Results</h2>
            <Plates plates={opening} first={1} />
            {comparison.result && (
              <figure>
                <figcaption>
                  <b>Table 1. {tableTitle(comparison.result)}.</b>
                </figcaption>
                <TableOne result={comparison.result} />
              </figure>
            )}
            <Plates plates={exhibits.map(plateOf)} first={opening.length + 1} />
            {cautions.length > 0 && <h2>Cautions</h2>}
            {cautions.map((caution) => (
              <p key={caution}>{caution}</p>
            ))}
          </article>
        </section>
      )}
      {waiting && <AnswerState answer={waiting} study={study} />}
      {!waiting && !ready && (
        <Notice title="Nothing to report yet" failed={failures.length > 0}>
          <p>{failures[0] ?? "Go through the steps on the left first."}</p>
        </Notice>
      )}
    </Panes>
  );
}
