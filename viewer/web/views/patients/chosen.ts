// What is selected among the patients, and the scene that shows it.
import { range } from "d3";
import { useMemo } from "preact/hooks";
import { MissingValues } from "../../generated/cohortmap/v1/graph_pb";
import { FEWEST_RADAR_AXES } from "../../groups/glyph";
import { groupNumber } from "../../groups/groups";
import type { Settings } from "../../study/address";
import { filterTo, useHeld, useOffer } from "../../study/host";
import type { ViewProps } from "../../study/study";
import { formatCount } from "../../text/format";
import { fillsOf } from "./fills";
import { listFilter } from "./list_filter";
import type { Scene } from "./marks";
import type { Patients } from "./patients";
import type { Choices } from "./questions";
import { filterFor, movesIn, NOTHING, type Selection, selectedIn, tellsApart } from "./selection";

/** A selection stands for as long as the result has the same rows. */
function useSelection(
  settings: Settings,
  patients?: Patients,
): [Selection, (selection: Selection) => void] {
  const rows = useMemo(() => patients?.result.nodes.map(({ row }) => row).join(), [patients]);
  const [kept, keep] = useHeld<{ rows?: string; selection: Selection }>(settings);
  const selection = useMemo(() => {
    if (!kept || kept.rows !== rows) return NOTHING;
    const listed = ([name]: [string, unknown]) =>
      patients?.columns.some((one) => one.name === name);
    return { ...kept.selection, spans: new Map([...kept.selection.spans].filter(listed)) };
  }, [kept, patients]);
  return [
    selection,
    (next) => keep(next.picked || next.spans.size > 0 ? { rows, selection: next } : undefined),
  ];
}

export function useChosen({ study, settings }: ViewProps, choices?: Choices, patients?: Patients) {
  const [selection, select] = useSelection(settings, patients);
  const [colour, id, time] = [choices?.colour, choices?.id, choices?.time].map((name) =>
    patients?.columns.find((column) => column.name.toLowerCase() === name?.toLowerCase()),
  );
  const period = time && selection.spans.get(time.name);
  const selected = useMemo(
    () => patients && selectedIn(patients.columns, patients.count, selection),
    [patients, selection],
  );
  // The ID is only a guess until it is chosen, or used to follow patients through time.
  const keptBy = useMemo(
    () =>
      id && selected && (settings.text("id") || time || tellsApart(id, selected)) ? id : undefined,
    [id, time, selected, settings.text("id")],
  );
  useOffer(() => {
    if (!patients || !selected?.length) return undefined;
    const nodes = selected.flatMap((at) => patients.result.nodes[at] ?? []);
    const imputed = choices?.request.missing === MissingValues.IMPUTE;
    const listed =
      selection.picked && !patients.overlay && listFilter(patients.result, nodes, imputed);
    const where = listed || filterFor(patients.columns, selection, selected, keptBy);
    return { label: `${formatCount(selected.length)} from Patients`, where };
  }, [selected]);

  const pick = (picked: number[] | undefined): void => select({ ...selection, picked });
  const keepSelected = (): void => {
    const where = filterFor(patients?.columns ?? [], selection, selected ?? [], keptBy);
    const label =
      selection.picked && keptBy ? `${formatCount(selected?.length ?? 0)} from Patients` : where;
    if (where) study.changeCohort(filterTo(study.cohort, { where, label }));
  };
  const byRanges = Boolean(selection.picked && !keptBy);
  return { colour, id, time, period, selection, selected, byRanges, select, pick, keepSelected };
}

export type Chosen = ReturnType<typeof useChosen>;

export function useScene(settings: Settings, patients: Patients | undefined, chosen: Chosen) {
  const { colour, id, time, period, selected, pick } = chosen;
  const collapsed = settings.text("nodes") === "groups" && !patients?.overlay;
  const opened = settings.list("opened") ?? [];
  const look = ["glyph", "crowded", "opened"].map((name) => settings.text(name));
  const byCorrelation = settings.text("order") === "correlation";
  const order = useMemo(
    () =>
      patients && byCorrelation
        ? patients.result.correlatedOrder
        : range(patients?.network.width ?? 0),
    [patients, byCorrelation],
  );
  const scene = useMemo((): Scene | undefined => {
    if (!patients) return undefined;
    const groups = range(collapsed ? patients.members.length : 0);
    return {
      patients,
      fills: fillsOf(patients, colour),
      kind: look[0] === "radar" && order.length >= FEWEST_RADAR_AXES ? "radar" : "bars",
      order,
      crowded: look[1] === "sample" ? "sample" : "groups",
      closed: new Set(groups.filter((group) => !opened.includes(String(groupNumber(group))))),
      selected: selected && new Set(selected),
      moves: id && time && period ? movesIn(id, time, period) : [],
    };
  }, [patients, colour, id, order, selected, collapsed, ...look]);
  const chooseGroup = (group: number): void => {
    const number = String(groupNumber(group));
    const others = opened.filter((one) => one !== number);
    const opening = others.length === opened.length;
    if (collapsed) settings.change({ opened: opening ? [...others, number] : others });
    pick(collapsed && !opening ? undefined : patients?.members[group]);
  };
  return { scene, chooseGroup };
}
