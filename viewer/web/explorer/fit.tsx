// A fitted line or polynomial on a chart.

import { line, range } from "d3";
import type { JSX } from "preact";
import type { PolynomialFit } from "../generated/cohortmap/v1/curves_pb";
import type { Settings } from "../study/address";
import type { ViewProps } from "../study/study";
import { twoDecimals } from "../text/format";
import { type Option, Select } from "../widgets/fields";
import type { Axis } from "./axis";
import { type Curved, unscaled } from "./curves";
import type { Binding } from "./encodings";
import type { Plot } from "./guides";

const HIGHEST_DEGREE = 6;

/** 0 for no fit. "yes" is a straight line. */
export function degreeOf(settings: Settings): number {
  const text = settings.text("line");
  const degree = text === "yes" ? 1 : Number(text);
  return Number.isInteger(degree) && degree >= 1 && degree <= HIGHEST_DEGREE ? degree : 0;
}

export function FitChoice({ study, settings }: ViewProps): JSX.Element | null {
  if (!study.curves) return null;
  const curved = range(2, HIGHEST_DEGREE + 1).map(
    (one): Option => [String(one), `Fit degree ${one}`],
  );
  return (
    <Select
      label="Fit"
      bare
      options={[["0", "No fit"], ["1", "Fit a line"], ...curved]}
      value={String(degreeOf(settings))}
      onChange={(degree) => settings.change({ line: degree === "0" ? undefined : degree })}
    />
  );
}

export function describeFit({ degree, r, rSquared }: PolynomialFit): string {
  return degree === 1
    ? `line, r = ${twoDecimals(r)}`
    : `degree ${degree}, R² = ${twoDecimals(rSquared)}`;
}

/** Why a fit that was asked for is not there. */
export function whyNoFit({ result, failure }: Curved): string | undefined {
  if (failure) return `No fit: ${failure.message}`;
  return result?.fits.every(({ degree }) => degree === 0)
    ? "No fit: it needs three points or more, which vary on both axes."
    : undefined;
}

interface Props {
  fit: PolynomialFit;
  bindings: [Binding, Binding?];
  axes: [Axis, Axis];
  plot: Plot;
  colour: string;
  tip: string;
}

/** The parts of the curve that are within the frame. */
export function FitCurve({ fit, bindings, axes, plot, colour, tip }: Props): JSX.Element {
  const points = fit.x.map((x, at): [number, number] => [
    axes[0].at(unscaled(x, bindings[0])) ?? Number.NaN,
    axes[1].at(unscaled(fit.y[at] ?? Number.NaN, bindings[1])) ?? Number.NaN,
  ]);
  const inside = ([x, y]: [number, number]) =>
    x >= plot.left && x <= plot.right && y >= plot.top && y <= plot.bottom;
  const path = line().defined(inside)(points) ?? "";
  return (
    <g class="fit" fill="none" data-tip={tip}>
      <path d={path} stroke="#fff" stroke-width="4" stroke-opacity="0.8" />
      <path d={path} stroke={colour} stroke-width="2" />
    </g>
  );
}
