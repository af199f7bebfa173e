// CR2, MI3 and MI3+ straight from their definitions: every binning is made anew from the rows.
import { mean, range, rollup, sum } from "d3";

/** A value's bin follows from the middle rank of its ties. */
function binned(values, bins) {
  return values.map((value) => {
    const twiceRank = sum(values, (other) => (other < value ? 2 : other === value ? 1 : 0));
    return Math.floor((twiceRank * bins) / (2 * values.length));
  });
}

function largestRise(curve) {
  return Math.max(0, ...curve.map((value, at) => value - (curve[at - 1] ?? 0)));
}

export function cr2(x, y) {
  const centre = mean(y);
  const ratio = (bins) => {
    const labels = binned(x, bins);
    const parts = rollup(
      range(x.length),
      (rows) => rows.length * (mean(rows, (i) => y[i]) - centre) ** 2,
      (i) => labels[i],
    );
    return Math.sqrt(sum(parts.values()) / sum(y, (value) => (value - centre) ** 2));
  };
  return largestRise(range(2, Math.min(100, x.length >> 1) + 1).map(ratio));
}

function entropy(labels) {
  const shares = rollup(
    labels,
    (some) => some.length / labels.length,
    (label) => label,
  );
  return -sum(shares.values(), (share) => share * Math.log(share));
}

/** Along the grids that have `lead` more bins on x than on y. */
function diagonalRise(x, y, lead) {
  const grids = range(2, 31)
    .map((fewer) => [fewer + Math.max(0, lead), fewer + Math.max(0, -lead)])
    .filter(([a, b]) => Math.max(a, b) <= Math.min(30, x.length / 2))
    .filter(([a, b]) => a === b || a * b <= Math.max(8, x.length / 4));
  return largestRise(
    grids.map(([a, b]) => {
      const [across, up] = [binned(x, a), binned(y, b)];
      const joint = entropy(across.map((bin, i) => bin * 100 + up[i]));
      return (entropy(across) + entropy(up) - joint) / Math.log(Math.min(a, b));
    }),
  );
}

export const mi3 = (x, y) => diagonalRise(x, y, 0);
export const mi3Plus = (x, y) =>
  Math.max(...range(-28, 29).map((lead) => diagonalRise(x, y, lead)));

export function pearson(x, y) {
  const product = (a, b) => {
    const [centreA, centreB] = [mean(a), mean(b)];
    return sum(a, (value, i) => (value - centreA) * (b[i] - centreB));
  };
  return product(x, y) / Math.sqrt(product(x, x) * product(y, y));
}
