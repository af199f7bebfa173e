import type { ComponentChildren, JSX } from "preact";
import { Chart } from "../../explorer/chart";
import { isNumber } from "../../explorer/variables";
import {
  type ClustersResult,
  ClustersResultSchema,
  KmeansRequestSchema,
  PcaRequestSchema,
  PcaResultSchema,
  RegressionRequestSchema,
  RegressionResultSchema,
  SomRequestSchema,
} from "../../generated/cohortmap/v1/models_pb";
import { VariableType } from "../../generated/cohortmap/v1/variable_pb";
import { defaultAttributes, defaultColour, isUsable } from "../../groups/defaults";
import { attributeItem } from "../../groups/fields";
import { useAnswer } from "../../study/answer";
import { isLowered } from "../../study/protection";
import type { ViewProps } from "../../study/study";
import { atLeast, capitalised, counted, formatShare, labelOf } from "../../text/format";
import { AnswerState } from "../../widgets/answer_state";
import { Checklist } from "../../widgets/checklist";
import { Count, Select } from "../../widgets/fields";
import { Panes } from "../../widgets/panes";
import { clusterPlot, forestPlot, loadingPlot, unitPlot } from "./pictures";
import { clusterSheet, componentSheet, regressionSheet } from "./sheets";
import { termsOf } from "./terms";

interface ModelProps extends ViewProps {
  attributes: string[];
  /** The shared controls, around the model's own: those that change its question, and its look. */
  controls(asking?: ComponentChildren, look?: ComponentChildren): JSX.Element;
}

const NO_SHEET = { name: "", columns: [], rows: [] };
const TICK_MORE = "Tick some attributes on the left.";

function Regression({ attributes: all, controls, ...view }: ModelProps): JSX.Element {
  const { study, settings } = view;
  const catalogue = study.catalogue.result;
  const outcomes = (catalogue?.columns ?? []).filter(
    (one) => isNumber(one) || one.levels.length === 2,
  );
  const usual = outcomes.find(({ name }) => catalogue && name === defaultColour(catalogue))?.name;
  const outcome =
    settings.text("outcome") ??
    (study.session.preset(RegressionRequestSchema).outcome || (usual ?? all.at(-1) ?? ""));
  const twoValued = outcomes.some(
    (one) => one.name === outcome && one.type !== VariableType.NUMERIC,
  );
  const attributes = all.filter((name) => name !== outcome);
  const answer = useAnswer(
    study.ask,
    attributes.length > 0
      ? {
          requestType: RegressionRequestSchema,
          resultType: RegressionResultSchema,
          request: { attributes, outcome },
          cohort: study.cohort,
        }
      : undefined,
  );
  const { result } = answer;
  const terms = termsOf(catalogue?.columns ?? []);
  return (
    <Chart
      {...view}
      name="regression"
      title={result ? `What goes with ${terms(result.outcome).label}` : "Linear regression"}
      subtitle={
        result &&
        `Each attribute with the others held still. They explain ${formatShare(result.rSquared)} of the variance among ${counted(result.patients, "patient")}. Grey intervals include zero.`
      }
      answer={answer}
      remarks={
        twoValued && (
          <p class="remarks">
            This outcome has two values. For odds ratios or hazard ratios, use the Model step of the
            Finding tab.
          </p>
        )
      }
      empty={(attributes.length === 0 || result?.coefficients.length === 0) && TICK_MORE}
      controls={controls(
        <Select
          label="Outcome"
          options={outcomes.map((one) => [one.name, labelOf(one)])}
          value={outcome}
          onChange={(chosen) => settings.change({ outcome: chosen })}
        />,
      )}
      sheet={() => (result ? regressionSheet(result) : NO_SHEET)}
      draw={(size) => (result ? forestPlot(result, terms, size) : <g />)}
    />
  );
}

function Components({ attributes, controls, ...view }: ModelProps): JSX.Element {
  const { ask, cohort, catalogue } = view.study;
  const terms = termsOf(catalogue.result?.columns ?? []);
  const answer = useAnswer(
    ask,
    attributes.length > 1
      ? {
          requestType: PcaRequestSchema,
          resultType: PcaResultSchema,
          request: { attributes },
          cohort,
        }
      : undefined,
  );
  const { result } = answer;
  return (
    <Chart
      {...view}
      name="principal-components"
      title="Principal components"
      subtitle={
        result &&
        `The directions in which ${counted(result.patients, "patient")} differ most, from the attributes' correlations.`
      }
      answer={answer}
      empty={attributes.length < 2 && TICK_MORE}
      controls={controls()}
      sheet={() => (result ? componentSheet(result) : NO_SHEET)}
      draw={(size) => (result ? loadingPlot(result, terms, size) : <g />)}
    />
  );
}

function dotsAre({ cells, patients }: ClustersResult, local?: boolean): string {
  if (!local) return "Each dot is a cell of similar patients, with an area by their number.";
  return cells.length < patients
    ? "The dots are an even sample of them."
    : "Each dot is a patient.";
}

function Clusters({
  attributes,
  controls,
  map,
  ...view
}: ModelProps & { map: boolean }): JSX.Element {
  const { study, settings } = view;
  const size = map
    ? { setting: "side", label: "Units on a side", usual: 6, least: 2, most: 20 }
    : { setting: "groups", label: "Clusters", usual: 5, least: 1, most: 100 };
  const { preset } = study.session;
  const given = map ? preset(SomRequestSchema).side : preset(KmeansRequestSchema).groups;
  const count = Number.parseInt(settings.text(size.setting) ?? "", 10) || given || size.usual;
  const answer = useAnswer(
    study.ask,
    attributes.length > 0
      ? {
          requestType: map ? SomRequestSchema : KmeansRequestSchema,
          resultType: ClustersResultSchema,
          request: { attributes, [size.setting]: Math.max(size.least, Math.min(size.most, count)) },
          cohort: study.cohort,
        }
      : undefined,
  );
  const { result } = answer;
  const shade = Math.max(
    0,
    result?.attributes.findIndex(({ name }) => name === settings.text("shade")) ?? 0,
  );
  return (
    <Chart
      {...view}
      name={map ? "self-organising-map" : "k-means"}
      title={
        result
          ? capitalised(
              `${atLeast(isLowered(result))}${counted(result.patients, "patient")} in ${counted(result.groups.length, map ? "unit" : "cluster")}`,
            )
          : "Clusters"
      }
      subtitle={
        result &&
        `They explain ${formatShare(result.varianceExplained)} of the variance. ${map ? "Neighbouring units hold similar patients." : dotsAre(result, study.session.consortium?.local)}`
      }
      answer={answer}
      empty={attributes.length === 0 && TICK_MORE}
      controls={controls(
        <Count
          {...size}
          value={count}
          onChange={(chosen) => settings.change({ [size.setting]: String(chosen) })}
        />,
        map && result && (
          <Select
            label="Shade by"
            options={result.attributes.map(({ name, label }) => [name, label])}
            value={result.attributes[shade]?.name ?? ""}
            onChange={(chosen) => settings.change({ shade: chosen })}
          />
        ),
      )}
      sheet={() => (result ? clusterSheet(result) : NO_SHEET)}
      draw={(frame) =>
        !result ? <g /> : map ? unitPlot(result, shade, frame) : clusterPlot(result, frame)
      }
    />
  );
}

const MODELS = [
  {
    id: "regression",
    title: "Linear regression",
    request: RegressionRequestSchema,
    Model: Regression,
  },
  { id: "pca", title: "Principal components", request: PcaRequestSchema, Model: Components },
  {
    id: "kmeans",
    title: "k-means clusters",
    request: KmeansRequestSchema,
    Model: (props: ModelProps) => <Clusters {...props} map={false} />,
  },
  {
    id: "som",
    title: "Self-organising map",
    request: SomRequestSchema,
    Model: (props: ModelProps) => <Clusters {...props} map />,
  },
] as const;

export function ModelsPage({ study, settings }: ViewProps): JSX.Element {
  const catalogue = study.catalogue.result;
  if (!catalogue) {
    return (
      <Panes title="Models" busy={study.catalogue.waiting}>
        <AnswerState answer={study.catalogue} study={study} />
      </Panes>
    );
  }
  const preset = MODELS.find(({ request }) => study.session.preset(request).attributes.length > 0);
  const { id, Model } =
    MODELS.find((model) => model.id === settings.text("model")) ?? preset ?? MODELS[0];
  const given = preset ? study.session.preset(preset.request).attributes : [];
  const attributes =
    settings.list("attributes") ?? (given.length > 0 ? given : defaultAttributes(catalogue));
  const controls = (asking?: ComponentChildren, look?: ComponentChildren) => (
    <>
      <div class="asks">
        <Select
          label="Model"
          options={MODELS.map((model) => [model.id, model.title])}
          value={id}
          onChange={(model) => settings.change({ model })}
        />
        {asking}
      </div>
      {look}
      <div class="asks">
        <Checklist
          label="Attributes"
          items={catalogue.columns.filter(isUsable).map(attributeItem)}
          chosen={attributes}
          onChange={(chosen) => settings.change({ attributes: chosen })}
        />
      </div>
    </>
  );
  return <Model study={study} settings={settings} attributes={attributes} controls={controls} />;
}
