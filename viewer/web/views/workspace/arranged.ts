import { useMemo, useRef, useState } from "preact/hooks";
import { bind } from "../../explorer/encodings";
import { nameLimit, readLimits } from "../../explorer/limits";
import type { Links } from "../../explorer/links";
import type { Column } from "../../explorer/variables";
import type { DescribeResult } from "../../generated/cohortmap/v1/describe_pb";
import { type Settings, settingsIn } from "../../study/address";
import { HELD, type Picked } from "../../study/host";
import type { View, ViewProps } from "../../study/study";
import { type Arrangement, addPanel, panelsOf, showIn, withPanels } from "./arrangement";
import { relinked, selectorsOf } from "./selectors";

const FIRST_PANELS = 2;

export function replaceAll(
  { settings }: Pick<ViewProps, "settings">,
  arrangement: Arrangement,
): void {
  const cleared = Object.keys(settings.all()).map((name) => [name, undefined]);
  settings.change({ ...Object.fromEntries(cleared), ...arrangement });
}

export function useArrangement(
  props: Pick<ViewProps, "settings"> & { views: View[]; catalogue: DescribeResult },
) {
  const { views, catalogue } = props;
  const viewOf = (id: string) => views.find((view) => view.id === id);
  const startOf = (id: string) => viewOf(id)?.start?.(catalogue.columns);
  const given = props.settings.all();
  const arrangement =
    given.panels === undefined
      ? views
          .filter(({ encodings }) => encodings)
          .slice(0, FIRST_PANELS)
          .reduce((some, { id }) => addPanel(some, id, startOf(id)), given)
      : given;
  const selects = ({ view }: { view: string }) => Boolean(viewOf(view)?.selects);
  // One click can make two changes, and the second must build on the first.
  const latest = useRef(arrangement);
  latest.current = arrangement;
  const arrange = (next: Arrangement): void => {
    latest.current = relinked(latest.current, next, selects);
    replaceAll(props, latest.current);
  };
  const settingsOf = (prefix: string): Settings => {
    const current = () =>
      settingsIn(new Map(Object.entries(latest.current)), prefix, (to) =>
        arrange(Object.fromEntries(to)),
      );
    return { ...current(), change: (changes) => current().change(changes) };
  };
  const settings = settingsOf("");
  const panels = panelsOf(arrangement).map((panel) => ({
    ...panel,
    settings: settingsOf(`${panel.id}.`),
  }));
  const close = (id: string): void =>
    arrange(
      withPanels(
        arrangement,
        panels.filter((one) => one.id !== id),
      ),
    );
  const show: Links["show"] = (view, variables, beside) => {
    const open = panels
      .filter((one) => one.view === beside)
      .slice(0, 1)
      .map((one) => one.view);
    arrange(
      [view, ...open].reduce((some, id) => showIn(some, id, variables, startOf(id)), arrangement),
    );
  };
  return { viewOf, startOf, arrangement, selects, arrange, settings, panels, close, show };
}

export type Arranged = ReturnType<typeof useArrangement>;

export function useSelections({ arrangement, selects }: Arranged, columns: Map<string, Column>) {
  const selection = useMemo(
    () => readLimits(arrangement.selected).filter(({ column }) => columns.has(column)),
    [arrangement.selected, columns],
  );
  const [offers, setOffers] = useState<Record<string, Picked | undefined>>({});
  // A held selection does not outlive the page, though the address still marks it.
  const selectors = selectorsOf(arrangement, selects).filter(
    (id) => offers[id] || arrangement[`${id}.selected`] !== HELD,
  );
  const pickedBefore = (id?: string): Picked[] =>
    selectors
      .slice(0, id && selectors.includes(id) ? selectors.indexOf(id) : undefined)
      .flatMap((one) => (offers[one]?.where ? [offers[one]] : []));
  const selected = [
    ...selection.map((limit) => nameLimit(limit, columns)),
    ...selectors.flatMap((id) => offers[id]?.label ?? []),
  ].join("; ");
  const offer = (id: string, picked: Picked | undefined): void =>
    setOffers((all) => (all[id] === picked ? all : { ...all, [id]: picked }));
  return { selection, pickedBefore, selected, offer };
}

/** The variables that each panel shows. */
export function variablesIn(
  { panels, viewOf }: Arranged,
  columns: Map<string, Column>,
): string[][] {
  return panels.map((panel) => {
    const encodings = viewOf(panel.view)?.encodings?.filter(({ takes }) => takes !== "anything");
    return Object.values(bind(encodings ?? [], panel.settings, columns)).flatMap(
      (one) => one?.column.name ?? [],
    );
  });
}
