import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { stepName } from "../../explorer/captions";
import { Chart, isOn, Toggle } from "../../explorer/chart";
import { bind, type Encoding } from "../../explorer/encodings";
import { narrowed } from "../../explorer/limits";
import { useLinks } from "../../explorer/links";
import { MEASURES, type Measure, relationsQuestion } from "../../explorer/strength";
import { PanZoom } from "../../figure/pan_zoom";
import type { Relation } from "../../generated/cohortmap/v1/relations_pb";
import { useAnswer } from "../../study/answer";
import type { View, ViewProps } from "../../study/study";
import { counted, formatCount, labelOf } from "../../text/format";
import type { Sheet } from "../../text/sheet";
import { Count, Select } from "../../widgets/fields";
import { choosePairs } from "./layout";
import { GravityPicture } from "./picture";

const ENCODINGS: Encoding[] = ["around", "around2", "around3"].map((key, at) => ({
  key,
  label: ["Edges of", "Also of", "And of"][at] ?? "",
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

function GravityPage({ study, settings }: ViewProps): JSX.Element {
  const links = useLinks();
  const step = links.scroll?.playing ? undefined : links.scroll?.step;
  const where = step && narrowed(study.cohort.where, [step], links.columns);
  const stepped = useAnswer(
    study.ask,
    where ? relationsQuestion(study, { ...study.cohort, where }) : undefined,
  );
  const answer = step ? stepped : links.relations;
  const { result } = answer;

  const measures = Object.entries(MEASURES) as [Measure, string][];
  const measure = measures.find(([key]) => key === settings.text("measure"))?.[0] ?? "cr2";
  const usual = Math.min(60, Math.round(1.5 * (result?.variables.length ?? 0)));
  const asked = Number.parseInt(settings.text("edges") ?? "", 10);
  const count = asked >= 0 ? Math.min(MOST_EDGES, asked) : usual;
  const around = Object.values(bind(ENCODINGS, settings, links.columns)).flatMap(
    (one) => one?.column.name ?? [],
  );
  const pairs = useMemo(
    () => choosePairs(result?.pairs ?? [], measure, count, around),
    [result, measure, count, JSON.stringify(around)],
  );
  const variables = new Set(pairs.flatMap(({ x, y }) => [x, y]));

  const plot = ({ x, y, cr2Xy = 0, cr2Yx = 0 }: Relation): void =>
    links.show("scatter", cr2Yx > cr2Xy ? { x: y, y: x } : { x, y });
  return (
    <Chart
      study={study}
      settings={settings}
      name="gravity-graph"
      title={
        result
          ? `${counted(pairs.length, "relationship")} among ${counted(variables.size, "variable")}`
          : "Gravity graph"
      }
      subtitle={[
        step && stepName(links),
        `Of ${formatCount(result?.scoredPairs ?? 0)} pairs, by ${MEASURES[measure]}. A stronger edge is shorter and thicker.`,
      ]
        .filter(Boolean)
        .join(" · ")}
      answer={answer}
      empty={
        pairs.length === 0 &&
        (count > 0
          ? "No pair of variables is related by more than chance."
          : "Raise the number of edges, or drag a variable onto Edges of.")
      }
      remarks={
        result &&
        result.skipped.length > 0 && (
          <details class="remarks">
            <summary>Without scores: {counted(result.skipped.length, "variable")}</summary>
            {result.skipped.map(({ name, reason }) => (
              <p key={name}>
                <b>{name}:</b> {reason}
              </p>
            ))}
          </details>
        )
      }
      options={
        <>
          <Select
            label="Measure"
            bare
            options={measures}
            value={measure}
            onChange={(chosen) => settings.change({ measure: chosen })}
          />
          <Count
            label="Edges"
            value={count}
            least={0}
            most={MOST_EDGES}
            onChange={(edges) => settings.change({ edges: String(edges) })}
          />
          <Toggle settings={settings} name="glow" label="Glow" />
        </>
      }
      sheet={() => pairSheet(pairs, measure)}
      draw={(size) => (
        <GravityPicture
          pairs={pairs}
          measure={measure}
          size={size}
          glow={isOn(settings, "glow")}
          cluster={links.cluster}
          labelOf={(name) => labelOf(links.columns.get(name) ?? { name, label: "" })}
          onCluster={links.chooseCluster}
          onPair={plot}
        />
      )}
      mount={(drawing, size) => (
        <PanZoom
          label="Gravity graph"
          size={size}
          subject={result}
          onClear={() => links.chooseCluster([])}
        >
          {drawing}
        </PanZoom>
      )}
    />
  );
}

export const GRAVITY: View = {
  id: "gravity",
  title: "Gravity graph",
  Page: GravityPage,
  encodings: ENCODINGS,
  start: () => ({ glow: "yes" }),
};
