// Asks for a view's marks, and applies the workspace's scroll and selection to them. Every step of
// the scroll comes in one answer, so playing asks nothing.

import { useMemo } from "preact/hooks";
import {
  BinsRequestSchema,
  type BinsResult,
  BinsResultSchema,
} from "../generated/cohortmap/v1/bins_pb";
import {
  TableRequestSchema,
  type TableResult,
  TableResultSchema,
} from "../generated/cohortmap/v1/table_pb";
import { type Answer, useAnswer } from "../study/answer";
import { hasFloor, onTotals, type Sourced } from "../study/protection";
import type { Study } from "../study/study";
import type { Binding } from "./encodings";
import { type Limit, narrowedCohort } from "./limits";
import type { Links } from "./links";
import { type Mark, markChosen, marksOfBins, marksOfRows, within } from "./marks";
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
  answer: Answer<Sourced>;
  /** Of every step of the scroll, for scales that hold still while it plays. */
  all: Mark[];
  now: Mark[];
  /** Patients in no released bin. */
  withheld: number;
  /** There are more of them than `withheld`, but too few to count. */
  fewWithheld: boolean;
  /** Where there is no mark, there may be withheld patients. */
  unlisted: boolean;
  /** Bins are cut by more than what places them, so the sum at one place can lack withheld bins. */
  sumsLowered: boolean;
  /** The selected patients were counted anew, and some of their bins are withheld. */
  chosenLowered: boolean;
  /** A mean of too few patients is withheld. */
  floored: boolean;
  /** Why the selection is not shown. */
  uncounted?: string;
}

/** Bins hold this many floors' worth of the patients whom a floor guards, so that most are released. */
const FLOORS_PER_BIN = 2;
const MOST_BINS_PER_AXIS = 24;
/** Finer tiles leave the rim of a density under the floor. */
const MOST_TILES_PER_AXIS = 12;
const SCROLL_STEPS_ASSUMED = 8;

function binsRequest(wish: Wish, study: Study, scroll: Links["scroll"]) {
  const axes = new Map(wish.by.map((binding) => [binding.column.name, binding]));
  for (const column of wish.shown.filter((one) => one.levels.length > 0))
    if (!axes.has(column.name)) axes.set(column.name, { column, log: false });
  if (scroll) axes.set(scroll.column.name, { column: scroll.column, log: false });

  const sites = study.session.consortium?.sites ?? [];
  const floor = Math.max(5, ...sites.map(({ minCell }) => minCell));
  const parts = onTotals(study.catalogue.result) ? 1 : sites.length || 1;
  let room = (study.catalogue.result?.patients ?? 0) / parts / floor / FLOORS_PER_BIN;
  let continuous = 0;
  for (const { column } of axes.values()) {
    if (hasFewValues(column)) room /= Math.max(2, column.levels.length);
    else if (column === scroll?.column) room /= SCROLL_STEPS_ASSUMED;
    else continuous++;
  }
  const most = continuous > 1 ? MOST_TILES_PER_AXIS : MOST_BINS_PER_AXIS;
  const bins = Math.max(2, Math.min(most, room ** (1 / (continuous || 1))));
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
  {
    columns,
    byRow,
    scroll,
    selection,
    picked,
  }: Pick<Links, "columns" | "byRow" | "scroll" | "selection" | "picked">,
  wish: Wish,
): Marks {
  const wanted = wish.by.length > 0;
  const cohort = narrowedCohort(study.cohort, wish.filters, [], columns);
  const names = [...wish.by.map(({ column }) => column), ...wish.shown, wish.label, scroll?.column]
    .flatMap((column) => column?.name ?? [])
    .concat(selection.map(({ column }) => column));
  const ofRows = {
    requestType: TableRequestSchema,
    resultType: TableResultSchema,
    request: { columns: [...new Set(names)] },
    cohort,
  };
  const request = binsRequest(wish, study, scroll);
  const ofBins = { requestType: BinsRequestSchema, resultType: BinsResultSchema, request, cohort };
  const rows = useAnswer(study.ask, wanted && byRow ? ofRows : undefined);
  const bins = useAnswer(study.ask, wanted && !byRow ? ofBins : undefined);

  // Marks cannot be divided by what they are not made of, so the selected are asked for again.
  const held = byRow ? ofRows.request.columns : request.by;
  const recount =
    wanted && (picked.length > 0 || selection.some(({ column }) => !held.includes(column)));
  const chosen = narrowedCohort(cohort, selection, picked, columns);
  const chosenRows = useAnswer(
    study.ask,
    recount && byRow ? { ...ofRows, cohort: chosen } : undefined,
  );
  const chosenBins = useAnswer(
    study.ask,
    recount && !byRow
      ? { ...ofBins, request: { ...request, means: [] }, cohort: chosen }
      : undefined,
  );

  const marksOf = (table?: TableResult, binned?: BinsResult): Mark[] =>
    table ? marksOfRows(table) : binned ? marksOfBins(binned, columns, wish.whole) : [];
  const plain = useMemo(
    () => marksOf(rows.result, bins.result),
    [rows.result, bins.result, columns],
  );
  const all = useMemo(
    () =>
      recount
        ? markChosen(plain, marksOf(chosenRows.result, chosenBins.result), held)
        : plain.map((mark) => (within(mark, selection) ? mark : { ...mark, chosen: 0 })),
    [plain, selection, recount, chosenRows.result, chosenBins.result],
  );
  const [whole, part] = byRow ? [rows, chosenRows] : [bins, chosenBins];

  const step = scroll?.step;
  const unlisted = bins.result?.unlistedWithheld ?? false;
  return {
    // While the scroll plays, a selection in another view changes with each step, and marks go on.
    answer: { ...whole, waiting: whole.waiting || (part.waiting && !scroll?.playing) },
    uncounted: part.failure && `the selection was not counted: ${part.failure.message}`,
    all,
    now: useMemo(() => (step ? all.filter((mark) => within(mark, [step])) : all), [all, step]),
    withheld: bins.result?.withheldPatients ?? 0,
    fewWithheld: bins.result?.fewWithheld ?? false,
    unlisted,
    sumsLowered: unlisted && (bins.result?.by.length ?? 0) > wish.by.length,
    chosenLowered: chosenBins.result?.unlistedWithheld ?? false,
    floored: hasFloor(bins.result),
  };
}
