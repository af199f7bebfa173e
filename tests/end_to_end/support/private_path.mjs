// The path from groups to a finding on the stroke trial, as questions to an open scope.
export const ALIKE = ["AGE", "RSBP", "RDELAY", "EXPD6"];
export const SIX_TERMS = ["AGE", "RSBP", "SEX", "RCONSC", "RXASP"];

/** `epsilons` has one for each step, or none for a scope that is not private. */
export async function walkPath({ ask }, epsilons = []) {
  const step = (at, type, request, selection) =>
    ask(type, request, { epsilon: epsilons[at] ?? 0, ...(selection && { selection }) });
  const graph = await step(0, "GraphRequest", { attributes: ALIKE, groups: 4, colour: "DIED" });
  const { rule } = graph;
  const grouped = { groups: rule };
  const followed = { time: "TD", event: "DIED" };
  const model = { attributes: ["RXASP", "AGE", "RSBP", "SEX", "RCONSC"] };
  return {
    graph,
    stability: await step(1, "StabilityRequest", { rule }),
    table: await step(2, "CompareRequest", { by: "group", columns: ["AGE", "SEX"] }, grouped),
    curves: await step(
      3,
      "SurvivalRequest",
      { ...followed, by: "group", step: "30", until: 180 },
      grouped,
    ),
    odds: await step(4, "LogisticRequest", { ...model, outcome: "DIED" }),
    hazards: await step(5, "CoxRequest", { ...model, ...followed, within: "group" }, grouped),
  };
}

export const PATH_EPSILONS = [2, 2, 1, 1, 3, 3];

/**
 * What a paper would say, in terms that do not depend on the groups' numbers. Effects are judged at
 * the 1% level. Aspirin's pooled p is about 0.1, and noise can carry that past 0.05.
 */
export function conclusionsOf({ graph, stability, table, curves, odds, hazards }) {
  const worst = graph.groups.reduce((a, b) => (a.colour.mean > b.colour.mean ? a : b));
  const best = graph.groups.reduce((a, b) => (a.colour.mean < b.colour.mean ? a : b));
  const atEnd = ({ id }) => curves.curves[id].points.at(-1);
  const age = ({ id }) => table.columns[0].strata[id].mean;
  const verdicts = ({ coefficients }) =>
    Object.fromEntries(
      coefficients
        .filter(({ name }) => /^(AGE|RXASP|RCONSC)/.test(name))
        .map(({ name, estimate, p }) => [
          name,
          p >= 0.01 ? "unclear" : estimate > 0 ? "worse" : "better",
        ]),
    );
  return {
    worstGroupDiesMore: worst.colour.intervals[0].low > best.colour.intervals[0].high,
    worstGroupIsOlder: age(worst) > age(best) + 5,
    worstCurveIsLower: atEnd(worst).high < atEnd(best).low && curves.log_rank_p < 0.001,
    distinctGroups: stability.groups.filter(({ verdict }) => verdict.endsWith("DISTINCT")).length,
    odds: verdicts(odds),
    hazards: verdicts(hazards),
    aspirinDiffersByGroup: hazards.interactions.find(({ name }) => name === "RXASP=Y").p < 0.01,
  };
}
