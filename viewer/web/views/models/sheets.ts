import type {
  ClustersResult,
  PcaResult,
  RegressionResult,
} from "../../generated/cohortmap/v1/models_pb";
import { isLowered } from "../../study/protection";
import { bounded, type Sheet } from "../../text/sheet";

export function regressionSheet({ intercept, coefficients }: RegressionResult): Sheet {
  return {
    name: "Coefficients",
    columns: ["Term", "Estimate", "SE", "95% from", "95% to", "p"],
    rows: [...(intercept ? [intercept] : []), ...coefficients].map((term) => [
      term.name,
      term.estimate,
      term.standardError,
      term.low,
      term.high,
      term.p,
    ]),
  };
}

export function componentSheet({ attributes, components }: PcaResult): Sheet {
  return {
    name: "Components",
    columns: ["Component", "Variance", "Share", ...attributes],
    rows: components.map(({ variance, share, loadings }, at) => [
      at + 1,
      variance,
      share,
      ...loadings,
    ]),
  };
}

export function clusterSheet(result: ClustersResult): Sheet {
  const { attributes, groups, cells, side } = result;
  const name = (id: number) => {
    const { x = 0, y = 0 } = cells.find(({ group }) => group === id) ?? {};
    return side > 0 ? `column ${x + 1}, row ${y + 1}` : id + 1;
  };
  return {
    name: "Clusters",
    columns: [
      side > 0 ? "Unit" : "Cluster",
      "Patients",
      "Description",
      ...attributes.map(({ label }) => label),
    ],
    rows: groups.map(({ id, count, description, mean }) => [
      name(id),
      bounded(count, isLowered(result)),
      description,
      ...mean,
    ]),
  };
}
