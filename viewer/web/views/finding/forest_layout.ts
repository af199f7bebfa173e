// The rows of a forest plot and its scale. A row's dot, line and printed ratio are the same numbers.
import { extent, format } from "d3";
import type {
  ChiSquaredTest,
  Effect,
  OutcomeModelResult,
  Subgroup,
} from "../../generated/cohortmap/v1/outcomes_pb";
import { formatCount } from "../../text/format";
import { formatP, pInWords } from "./exhibit";

export interface Ratio {
  value: number;
  low: number;
  high: number;
}

export interface ForestRow {
  label: string;
  kind: "heading" | "estimate" | "overall";
  /** "Events / patients". */
  counts?: string;
  ratio?: Ratio;
  p?: string;
  /** Stands in the plot's place. */
  remark?: string;
  tip?: string;
}

/** A round number of a column's units, near its SD, so that its ratio can be seen beside others. */
export function unitsOf({ sd }: Effect): number {
  return sd > 0 ? 10 ** Math.floor(Math.log10(sd * 1.5)) : 1;
}

function ratioOf({ estimate, low, high }: Effect, units: number): Ratio {
  return {
    value: Math.exp(estimate * units),
    low: Math.exp(low * units),
    high: Math.exp(high * units),
  };
}

export function termLabel(effect: Effect): string {
  return effect.sd > 0 ? `${effect.label}, per ${format(",~g")(unitsOf(effect))}` : effect.label;
}

export function formatRatio({ value, low, high }: Ratio): string {
  const print = (ratio: number) =>
    ratio >= 100 || ratio < 0.01 ? format(".2~g")(ratio) : ratio.toFixed(high - low < 0.03 ? 3 : 2);
  return `${print(value)} (${print(low)} to ${print(high)})`;
}

function estimateRow(label: string, effect: Effect): ForestRow {
  return { label, kind: "estimate", ratio: ratioOf(effect, unitsOf(effect)), p: formatP(effect.p) };
}

export function termRows({ coefficients }: OutcomeModelResult): ForestRow[] {
  return coefficients.map((effect) => estimateRow(termLabel(effect), effect));
}

function countsOf(
  { events, patients }: Pick<Subgroup, "events" | "patients">,
  floor: number,
): string {
  const print = (count: number) => (count === 0 && floor > 1 ? `<${floor}` : formatCount(count));
  return `${print(events)} / ${print(patients)}`;
}

/** For each of the terms, its ratio in each part and in all. */
export function partRows(
  result: OutcomeModelResult,
  terms: Effect[],
  parts: Subgroup[],
  tests: ChiSquaredTest[],
  sites: boolean,
): ForestRow[] {
  const floor = result.protection?.floor ?? 1;
  return terms.flatMap((term): ForestRow[] => {
    const test = tests.find(({ name }) => name === term.name);
    const between =
      test &&
      (sites
        ? `Heterogeneity: I² = ${format(".0%")(test.iSquared)}, ${pInWords(test.p)}`
        : `Interaction: ${pInWords(test.p)}`);
    const rows = parts.map((part): ForestRow => {
      const own = part.coefficients.find(({ name }) => name === term.name);
      const counts = countsOf(part, floor);
      if (own) return { ...estimateRow(part.name, own), counts };
      const remark = part.events === 0 ? "withheld: too few patients" : "no estimate";
      return { label: part.name, kind: "estimate", counts, remark, tip: part.notes.join("\n") };
    });
    return [
      { label: termLabel(term), kind: "heading" },
      ...rows.filter(({ ratio }) => ratio || !sites),
      { ...estimateRow("All patients", term), kind: "overall", counts: countsOf(result, floor) },
      ...(between ? [{ label: "", kind: "estimate" as const, remark: between }] : []),
    ];
  });
}

const ENDS = [1.25, 1.5, 2, 3, 5, 10, 20, 50, 100];

/** Holds 1 and every dot. An interval that is far wider than the others runs off the end. */
export function ratioScale(rows: ForestRow[]): { domain: [number, number]; ticks: number[] } {
  const ratios = rows.flatMap(({ ratio }) => ratio ?? []);
  const [least = 1, most = 1] = extent([1, ...ratios.map(({ value }) => value)]);
  const [low = 1, high = 1] = extent([1, ...ratios.flatMap((one) => [one.low, one.high])]);
  const end = (far: number) => ENDS.find((one) => one >= far) ?? 10 ** Math.ceil(Math.log10(far));
  const domain: [number, number] = [
    1 / end(1 / Math.max(low, least / 3)),
    end(Math.min(high, most * 3)),
  ];
  const span = domain[1] / domain[0];
  const steps =
    span <= 4
      ? [0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.5, 2, 3]
      : span <= 30
        ? [0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 5, 10, 20]
        : span <= 1000
          ? [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500]
          : [1e-6, 1e-4, 0.01, 0.1, 1, 10, 100, 1e4, 1e6];
  return {
    domain,
    ticks: steps.filter((tick) => tick >= domain[0] - 1e-9 && tick <= domain[1] + 1e-9),
  };
}
