// The path map of a consortium, whose sites release groups of patients and no rows.
import { descending, greatest, groups as groupBy, range, sum } from "d3";
import type { PathGroup, PathStays } from "../../generated/cohortmap/v1/paths_pb";
import { type Cell, type Mapping, type Span, stretches } from "./cells";
import { across, gathering, type PathLayout, type Region, valueOverview } from "./layout";
import { type Axes, type Mark, plainMark, type StatusOrder, stacking, stateOf } from "./paths";
import { columnOrder } from "./sort";

export interface Grouped extends Axes {
  /** The periods whose states make the groups, from 0. */
  sort: number[];
  /** Highest states first, and the folded group last. */
  groups: PathGroup[];
}

/** Neighbouring groups, by their positions. */
interface GroupBand extends Region {
  members: number[];
}

/** The groups that agree in the first `depth` sort columns. The folded group stays by itself. */
function groupBands({ groups }: Grouped, depth: number): GroupBand[] {
  let top = 0;
  return groupBy(range(groups.length), (at) => groups[at]?.states.slice(0, depth).join()).map(
    ([, members]) => {
      const height = sum(members, (at) => groups[at]?.patients);
      top += height;
      return { top: top - height, height, members };
    },
  );
}

/** A group's patients who have, in one period, a mark that passes the test. */
function patientsWith(
  { groups, states }: Grouped,
  at: number,
  period: number,
  test: (mark: Mark) => boolean,
): number {
  const { shares, patients } = groups[at] as PathGroup;
  const marks = 1 + 2 * states.length;
  return patients * sum(range(marks).filter(test), (mark) => shares[period * marks + mark]);
}

function groupStack(
  grouped: Grouped,
  status: StatusOrder,
  band: GroupBand,
  period: number,
): Cell[] {
  const { marks, place } = stacking(grouped, status);
  let top = band.top;
  return marks.flatMap((mark, key): Cell[] => {
    const present = band.members
      .map((at) => ({ at, weight: patientsWith(grouped, at, period, (one) => place[one] === key) }))
      .filter(({ weight }) => weight > 1e-9);
    const weights = present.map(({ weight }) => weight);
    const height = sum(weights);
    if (height === 0) return [];
    top += height;
    const members = Uint32Array.from(present, ({ at }) => at);
    return [
      {
        left: period,
        width: 1,
        top: top - height,
        height,
        mark,
        members,
        weights,
        span: [period, period + 1],
      },
    ];
  });
}

/** A band's slices in the order of a row method. Sites' noise can leave them to be scaled to it. */
function stayCells(grouped: Grouped, band: GroupBand, span: Span, compress: boolean): Cell[] {
  const slices = band.members.flatMap((at) =>
    (grouped.groups[at] as PathGroup).stays
      .filter(({ from }) => from === span[0])
      .map((stays) => ({ at, stays })),
  );
  const time = ({ periods }: PathStays, state: number): number => periods[state + 1] ?? 0;
  const whole = (state: number): number =>
    sum(slices, ({ stays }) => stays.patients * time(stays, state));
  const ranked = range(grouped.states.length - 1, -2, -1).sort((a, b) => whole(b) - whole(a));
  const rows = slices.map(({ at, stays }) => {
    const leader = (compress ? greatest(ranked, (state) => time(stays, state)) : ranked[0]) ?? 0;
    const order = [leader, ...ranked.filter((state) => state !== leader)];
    return {
      at,
      stays,
      order,
      key: [-ranked.indexOf(leader), ...order.map((state) => time(stays, state))],
    };
  });
  rows.sort((a, b) => a.key.map((part, at) => descending(part, b.key[at])).find(Boolean) ?? 0);
  const scale = band.height / sum(slices, ({ stays }) => stays.patients);
  let top = band.top;
  return rows.flatMap(({ at, stays, order }) => {
    const height = stays.patients * scale;
    top += height;
    const widths = order.map((state): [Mark, number] => [plainMark(state), time(stays, state)]);
    return across({ top: top - height, height }, span[0], widths).map((block) => ({
      ...block,
      members: Uint32Array.of(at),
      weights: [height],
      span,
    }));
  });
}

export function layOutGroups(grouped: Grouped, mapping: Mapping, status: StatusOrder): PathLayout {
  const { groups, periods, states, sort } = grouped;
  const [first = 0, ...others] = sort;
  const columns = columnOrder(
    { method: "custom", picked: [first, ...others], direction: "backward" },
    periods.length,
  );
  const stacks = (band: GroupBand, span: Span): Cell[] =>
    range(...span).flatMap((period) => groupStack(grouped, status, band, period));
  const selected = sort.flatMap((period, rank) =>
    groupBands(grouped, rank + 1).flatMap((band) => stacks(band, [period, period + 1])),
  );
  const between = stretches(columns, mapping).flatMap(([span, groupedBy]) =>
    groupBands(grouped, groupedBy.length).flatMap((band) => {
      const byRow = mapping.method === "hierarchy" || mapping.method === "compression";
      const cells = byRow ? stayCells(grouped, band, span, mapping.method === "compression") : [];
      return cells.length > 0 ? cells : stacks(band, span);
    }),
  );
  const total = sum(groups, ({ patients }) => patients);
  const overview = stacks({ top: 0, height: total, members: range(groups.length) }, [
    0,
    periods.length,
  ]);
  const each = groupBands(grouped, sort.length);
  return {
    total,
    columns,
    ordersAll: false,
    map: gathering([...selected, ...between], total, groups.length),
    regions: groupBands(grouped, 1),
    folded: groups.at(-1)?.states.length === 0 ? each.at(-1) : undefined,
    columnOverview: gathering(overview, total, groups.length),
    rowOverview: each.flatMap((band, at) =>
      across(
        band,
        0,
        range(states.length - 1, -2, -1).map((state) => [
          plainMark(state),
          sum(periods, (_, period) =>
            patientsWith(grouped, at, period, (mark) => stateOf(mark) === state),
          ) / band.height,
        ]),
      ),
    ),
    valueOverview: valueOverview(overview, stacking(grouped, status)),
  };
}
