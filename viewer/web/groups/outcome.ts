// A group's colour value with its 95% interval, such as "31% (28–34)".
import type { GraphResult, Group } from "../generated/cohortmap/v1/graph_pb";
import { VariableType } from "../generated/cohortmap/v1/variable_pb";
import { formatMean, isShare } from "../text/format";
import { type Shading, shareOf } from "./colouring";

export type Outcome = (group: Group) => string;

/** Empty where the fill stands for no one number. */
export function outcomeOf({ colour }: GraphResult, shading: Shading): Outcome {
  if (!colour?.name || colour.type === VariableType.DATE) return () => "";
  const byLevel = colour.levels.length > 0;
  const level = byLevel ? colour.levels.findIndex((name) => shareOf(name) === shading) : 0;
  return ({ colour: own }) => {
    const interval = own?.intervals[level];
    if (!own || !interval) return "";
    const value = byLevel ? (own.shares[level] ?? 0) : own.mean;
    if (!byLevel && !isShare(colour)) {
      const [mean, low, high] = [value, interval.low, interval.high].map((one) =>
        formatMean(colour, one),
      );
      return `${mean} (${low} to ${high})`;
    }
    const percent = (share: number) => (100 * share).toFixed(interval.high < 0.1 ? 1 : 0);
    return `${percent(value)}% (${percent(interval.low)}–${percent(interval.high)})`;
  };
}
