// Asks for a view's marks, and applies the workspace's scroll and selection to them. Every step of
// the scroll comes in one answer, so playing asks nothing.
import { useMemo } from "preact/hooks";
import { BinsRequestSchema, BinsResultSchema } from "../generated/cohortmap/v1/bins_pb";
import type { SiteReport } from "../generated/cohortmap/v1/report_pb";
import { TableRequestSchema, TableResultSchema } from "../generated/cohortmap/v1/table_pb";
import { type Answer, useAnswer } from "../study/answer";
import type { Study } from "../study/study";
import type { Binding } from "./encodings";
import { type Limit, narrowed } from "./limits";
import type { Links } from "./links";
import { type Mark, marksOfBins, marksOfRows, within } from "./marks";
import { binWidth, type Column, hasFewValues } from "./variables";

export interface Wish {
  /** What places a mark. Without any, nothing is asked. */
  by: Binding[];
  /** What else it shows. In a bin, amounts are averaged and categories divide it. */
  shown: Column[];
  /** Wanted of rows only. */
  label?: Column;
  /** Its numbers are codes, so each has a bin of its own. */
  whole?: Column;
  filters: Limit[];
  /** Multiplies the number of bins on each axis. */
  detail: number;
}

export interface Marks {
  answer: Answer<{ sites: SiteReport[] }>;
  /** Of every step of the scroll, for scales that hold still while it plays. */
  all: Mark[];
  now: Mark[];
  /** Patients in no released bin. */
  withheld: number;
}

/** Bins hold this many floors' worth of a site's patients on average, so that most are released. */
const FLOORS_PER_BIN = 2;
const MOST_BINS_PER_AXIS = 24;
const SCROLL_STEPS_ASSUMED = 8;

function binsRequest(wish: Wish, study: Study, scroll: Links["scroll"]) {
  const axes = new Map(wish.by.map((binding) => [binding.column.name, binding]));
  for (const column of wish.shown.filter((one) => one.levels.length > 0))
    if (!axes.has(column.name)) axes.set(column.name, { column, log: false });
  if (scroll) axes.set(scroll.column.name, { column: scroll.column, log: false });

  const sites = study.session.consortium?.sites ?? [];
  const floor = Math.max(5, ...sites.map(({ minCell }) => minCell));
  let room = (study.catalogue.result?.patients ?? 0) / (sites.length || 1) / floor / FLOORS_PER_BIN;
  let continuous = 0;
  for (const { column } of axes.values()) {
    if (hasFewValues(column)) room /= Math.max(2, column.levels.length);
    else if (column === scroll?.column) room /= SCROLL_STEPS_ASSUMED;
    else continuous++;
  }
  const bins = Math.max(2, Math.min(MOST_BINS_PER_AXIS, room ** (1 / (continuous || 1))));
  return {
    by: [...axes.keys()],
    widths: [...axes.values()].map(({ column, log }) =>
      column === wish.whole
        ? 1
        : column === scroll?.column
          ? scroll.width
          : binWidth(column, bins * wish.detail, log),
    ),
    log: [...axes.values()].filter(({ log }) => log).map(({ column }) => column.name),
    means: [...new Set(wish.shown.map(({ name }) => name))].filter((name) => !axes.has(name)),
  };
}

export function useMarks(
  study: Study,
  { columns, byRow, scroll, selection }: Pick<Links, "columns" | "byRow" | "scroll" | "selection">,
  wish: Wish,
): Marks {
  const wanted = wish.by.length > 0;
  const cohort = { ...study.cohort, where: narrowed(study.cohort.where, wish.filters, columns) };
  const names = [...wish.by.map(({ column }) => column), ...wish.shown, wish.label, scroll?.column]
    .flatMap((column) => column?.name ?? [])
    .concat(selection.map(({ column }) => column));
  const rows = useAnswer(
    study.ask,
    wanted && byRow
      ? {
          requestType: TableRequestSchema,
          resultType: TableResultSchema,
          request: { columns: [...new Set(names)] },
          cohort,
        }
      : undefined,
  );
  const request = binsRequest(wish, study, scroll);
  const question = {
    requestType: BinsRequestSchema,
    resultType: BinsResultSchema,
    request,
    cohort,
  };
  const bins = useAnswer(study.ask, wanted && !byRow ? question : undefined);
  // Bins cannot be divided by a variable that they are not made of, so the sites count again.
  const recount = wanted && !byRow && selection.some(({ column }) => !request.by.includes(column));
  const chosenBins = useAnswer(
    study.ask,
    recount
      ? {
          ...question,
          request: { ...request, means: [] },
          cohort: { ...cohort, where: narrowed(cohort.where, selection, columns) },
        }
      : undefined,
  );

  const plain = useMemo(() => {
    if (rows.result) return marksOfRows(rows.result);
    return bins.result ? marksOfBins(bins.result, columns, wish.whole) : [];
  }, [rows.result, bins.result, columns]);
  const all = useMemo(() => {
    if (!recount)
      return plain.map((mark) => (within(mark, selection) ? mark : { ...mark, chosen: 0 }));
    const key = (mark: Mark) => JSON.stringify(request.by.map((name) => mark.values.get(name)));
    const found = chosenBins.result ? marksOfBins(chosenBins.result, columns, wish.whole) : [];
    const counts = new Map(found.map((mark) => [key(mark), mark.count]));
    return plain.map((mark) => ({
      ...mark,
      chosen: Math.min(mark.count, counts.get(key(mark)) ?? 0),
    }));
  }, [plain, selection, recount, chosenBins.result]);

  const step = scroll?.step;
  return {
    answer: byRow ? rows : { ...bins, waiting: bins.waiting || chosenBins.waiting },
    all,
    now: useMemo(() => (step ? all.filter((mark) => within(mark, [step])) : all), [all, step]),
    withheld: bins.result?.withheldPatients ?? 0,
  };
}
