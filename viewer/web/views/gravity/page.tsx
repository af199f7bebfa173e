import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { Chart, isOn, Toggle } from "../../explorer/chart";
import { bind } from "../../explorer/encodings";
import { narrowedCohort } from "../../explorer/limits";
import { hasSelection, type Links, useLinks } from "../../explorer/links";
import { FINDS, MEASURES, type Measure, relationsQuestion, scoreOf } from "../../explorer/strength";
import type { Size } from "../../figure/frame";
import { PanZoom } from "../../figure/pan_zoom";
import type { Relation, UnscoredColumn } from "../../generated/cohortmap/v1/relations_pb";
import { useAnswer } from "../../study/answer";
import type { Encoding, View, ViewProps } from "../../study/study";
import { capitalised, counted, formatCount, labelOf } from "../../text/format";
import type { Sheet } from "../../text/sheet";
import { Count, Select } from "../../widgets/fields";
import { choosePairs } from "./layout";
import { GravityPicture } from "./picture";
import { SortedScores, sortedPairs } from "./scores";

const ENCODINGS: Encoding[] = ["around", "around2", "around3"].map((key, at) => ({
  key,
  label: `Focus ${at + 1}`,
  takes: "number",
  plain: true,
}));
const MOST_EDGES = 500;

function pairSheet(pairs: Relation[], measure: Measure): Sheet {
  const name = MEASURES[measure];
  return {
    name: "Pairs",
    columns: [
      "x",
      "y",
      "n",
      "Pearson",
      "CR2 y by x",
      "CR2 x by y",
      "MI3",
      "MI3+",
      `${name} by chance`,
      `${name} SD of sites`,
    ],
    rows: pairs.map((pair) => [
      pair.x,
      pair.y,
      pair.n,
      pair.pearson,
      pair.cr2Xy,
      pair.cr2Yx,
      pair.mi3,
      pair.mi3Plus,
      pair.chance?.[measure],
      pair.spread?.[measure],
    ]),
  };
}

/** The workspace's own answer, unless a step or a selection narrows the patients. */
function useRelations({ study: given, settings }: ViewProps) {
  const links = useLinks();
  const within = isOn(settings, "within") && hasSelection(links);
  const study = within
    ? {
        ...given,
        cohort: narrowedCohort(given.cohort, links.selection, links.picked, links.columns),
      }
    : given;
  const narrower = within || links.scroll?.step;
  const own = useAnswer(study.ask, narrower ? relationsQuestion(study, study.cohort) : undefined);
  const answer = narrower ? own : links.relations;
  return { study, answer };
}

function plotter({ show }: Links): ((pair: Relation) => void) | undefined {
  return (
    show &&
    (({ x, y, cr2Xy = 0, cr2Yx = 0 }) =>
      show("scatter", cr2Yx > cr2Xy ? { x: y, y: x } : { x, y }, "characteristic"))
  );
}

interface OptionsProps extends Pick<ViewProps, "settings"> {
  measures: [Measure, string][];
  measure: Measure;
  count: number;
  chosen: string[];
  hidden: string[];
}

function Options({
  settings,
  measures,
  measure,
  count,
  chosen,
  hidden,
}: OptionsProps): JSX.Element {
  const links = useLinks();
  return (
    <>
      <Select
        label="Measure"
        bare
        options={measures.map(([key, name]) => [key, `${capitalised(FINDS[key])} (${name})`])}
        value={measure}
        onChange={(key) => settings.change({ measure: key })}
      />
      <Count
        label="Edges"
        value={count}
        least={0}
        most={MOST_EDGES}
        onChange={(edges) => settings.change({ edges: String(edges) })}
      />
      {!isOn(settings, "sorted") && <Toggle settings={settings} name="glow" label="Glow" />}
      <Toggle settings={settings} name="sorted" label="Sorted scores" />
      {hasSelection(links) && <Toggle settings={settings} name="within" label="Selected only" />}
      {chosen.length > 0 && (
        <button type="button" onClick={() => settings.change({ hidden: [...hidden, ...chosen] })}>
          Hide {counted(chosen.length, "variable")}
        </button>
      )}
      {hidden.length > 0 && (
        <button type="button" class="link" onClick={() => settings.change({ hidden: undefined })}>
          Show {formatCount(hidden.length)} hidden
        </button>
      )}
    </>
  );
}

function Skipped({ skipped }: { skipped: UnscoredColumn[] }): JSX.Element | null {
  if (skipped.length === 0) return null;
  return (
    <details class="remarks">
      <summary>Without scores: {counted(skipped.length, "variable")}</summary>
      {skipped.map(({ name, reason }) => (
        <p key={name}>
          <b>{name}:</b> {reason}
        </p>
      ))}
    </details>
  );
}

function GravityPage({ study: given, settings }: ViewProps): JSX.Element {
  const links = useLinks();
  const { study, answer } = useRelations({ study: given, settings });
  const { result } = answer;

  const scored = result?.pairs.find(({ reason }) => !reason);
  const measures = (Object.entries(MEASURES) as [Measure, string][]).filter(
    ([key]) => !scored || scoreOf(scored, key) !== undefined,
  );
  const measure = measures.find(([key]) => key === settings.text("measure"))?.[0] ?? "cr2";
  const hidden = settings.list("hidden") ?? [];
  const usual = Math.min(45, Math.round(1.5 * (result?.variables.length ?? 0)));
  const asked = Number.parseInt(settings.text("edges") ?? "", 10);
  const count = asked >= 0 ? Math.min(MOST_EDGES, asked) : usual;
  const around = Object.values(bind(ENCODINGS, settings, links.columns)).flatMap(
    (one) => one?.column.name ?? [],
  );
  const offered = (result?.pairs ?? []).filter(
    ({ x, y }) => !hidden.includes(x) && !hidden.includes(y),
  );
  const pairs = useMemo(
    () => choosePairs(offered, measure, count, around),
    [result, measure, count, JSON.stringify([around, hidden])],
  );
  // Other patients keep the variables' places, and other settings lay them out afresh.
  const memory = useMemo(() => ({}), [measure, count, JSON.stringify([around, hidden])]);
  const sorted = isOn(settings, "sorted") ? sortedPairs(offered, measure) : undefined;
  const named = (name: string) => labelOf(links.columns.get(name) ?? { name, label: "" });
  const variables = new Set(pairs.flatMap(({ x, y }) => [x, y]));
  const chosen = useMemo(
    () => links.cluster.filter((name) => variables.has(name)),
    [links.cluster, pairs],
  );

  const shared = { measure, labelOf: named, onPair: plotter(links) };
  const clear = () => links.chooseCluster([]);
  const zoomable = (drawing: JSX.Element, size: Size) => (
    <PanZoom label="Gravity graph" size={size} subject={result} onClear={clear}>
      {drawing}
    </PanZoom>
  );
  return (
    <Chart
      {...{ study, settings, answer }}
      name="gravity-graph"
      title={
        result
          ? `${counted(pairs.length, "relationship")} among ${counted(variables.size, "variable")}`
          : "Gravity graph"
      }
      subtitle={`Of ${counted(result?.scoredPairs ?? 0, "pair")}, by ${MEASURES[measure]}, which finds ${FINDS[measure]}. ${sorted ? `The ${formatCount(sorted.length)} strongest that beat chance, in order.` : "A stronger relationship is shorter and thicker."}`}
      empty={
        pairs.length === 0 &&
        (count > 0
          ? "No pair of variables is related by more than chance."
          : "Raise the number of edges, or drag a variable onto Focus.")
      }
      remarks={<Skipped skipped={result?.skipped ?? []} />}
      options={<Options {...{ settings, measures, measure, count, chosen, hidden }} />}
      sheet={() => pairSheet(sorted ?? pairs, measure)}
      draw={(size) =>
        sorted ? (
          <SortedScores {...shared} size={size} pairs={sorted} drawn={pairs} />
        ) : (
          <GravityPicture
            {...shared}
            {...{ size, pairs, memory }}
            glow={isOn(settings, "glow")}
            cluster={chosen}
            onCluster={links.chooseCluster}
          />
        )
      }
      mount={sorted ? undefined : zoomable}
    />
  );
}

export const GRAVITY: View = {
  id: "gravity",
  title: "Gravity graph",
  Page: GravityPage,
  encodings: ENCODINGS,
  asksEachStep: true,
  start: () => ({ glow: "yes" }),
};
