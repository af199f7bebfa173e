// Curves through a chart's points, which the program behind the page works out.
import { useEffect, useState } from "preact/hooks";
import { GatewayFailure } from "../gateway/gateway";
import type { CurvesResult } from "../generated/cohortmap/v1/curves_pb";
import type { Study } from "../study/study";
import type { Binding } from "./encodings";
import type { Value } from "./variables";

export interface WeightedPoint {
  x: Value;
  y: Value;
  weight: number;
}

export interface CurvesWish {
  /** The axes, on whose scales the points are taken. Y may be an amount that is no column. */
  x: Binding;
  y?: Binding;
  /** What Y shows, if it is no column. */
  measure?: string;
  sets: WeightedPoint[][];
  /** 0 for characteristic curves. */
  degree: number;
}

export interface Curved {
  waiting: boolean;
  /** While waiting, that of the previous points, if they were on the same axes. */
  result?: CurvesResult;
  failure?: GatewayFailure;
}

function scaled(value: Value, binding?: Binding): number {
  if (typeof value !== "number") return Number.NaN;
  return binding?.log ? Math.log10(value) : value;
}

/** A curve's number as a value of the variable again. */
export function unscaled(value: number, binding?: Binding): number {
  return binding?.log ? 10 ** value : value;
}

function requestOf({ x, y, sets, degree }: CurvesWish) {
  const columnsOf = (points: WeightedPoint[]) => {
    const usable = points
      .map((point) => ({ ...point, x: scaled(point.x, x), y: scaled(point.y, y) }))
      .filter((point) => Number.isFinite(point.x + point.y) && point.weight >= 1);
    return {
      x: usable.map((point) => point.x),
      y: usable.map((point) => point.y),
      weights: usable.map((point) => point.weight),
    };
  };
  return { degree, sets: sets.map(columnsOf) };
}

export function useCurves({ curves }: Study, wish: CurvesWish | undefined): Curved {
  const request = curves && wish && requestOf(wish);
  const key = request && JSON.stringify(request);
  const axes = JSON.stringify([
    [wish?.x, wish?.y].map((one) => [one?.column.name, one?.log]),
    wish?.measure,
  ]);
  const [outcome, setOutcome] = useState<Omit<Curved, "waiting"> & { key: string; axes: string }>();
  useEffect(() => {
    if (!request || !key) return;
    const controller = new AbortController();
    const settle = (ending: Omit<Curved, "waiting">): void => {
      if (!controller.signal.aborted) setOutcome({ key, axes, ...ending });
    };
    curves(request, controller.signal).then(
      (result) => settle({ result }),
      (error: unknown) => settle({ failure: GatewayFailure.from(error) }),
    );
    return () => controller.abort();
  }, [key, axes]);
  const fits = key !== undefined && outcome?.axes === axes;
  return {
    waiting: key !== undefined && !(fits && outcome.key === key),
    result: fits ? outcome.result : undefined,
    failure: fits ? outcome.failure : undefined,
  };
}
