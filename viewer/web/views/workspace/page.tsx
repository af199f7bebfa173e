import type { JSX } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { bind } from "../../explorer/encodings";
import { nameLimit, readLimits, writeLimits } from "../../explorer/limits";
import { type Links, LinksContext } from "../../explorer/links";
import { relationsQuestion } from "../../explorer/strength";
import type { Column } from "../../explorer/variables";
import type { DescribeResult } from "../../generated/cohortmap/v1/describe_pb";
import { type Settings, settingsIn } from "../../study/address";
import { useAnswer } from "../../study/answer";
import { HELD, type Picked } from "../../study/host";
import type { View, ViewProps } from "../../study/study";
import { AnswerState } from "../../widgets/answer_state";
import { saveFile } from "../../widgets/downloads";
import { Notice } from "../../widgets/notice";
import { Panes } from "../../widgets/panes";
import { type Arrangement, addPanel, movePanel, panelsOf, showIn, withPanels } from "./arrangement";
import { readWorkspace, type Saved, writeWorkspace } from "./file";
import { Panel } from "./panel";
import { ScrollBar, usePlayer } from "./scroll";
import { relinked, selectorsOf, withoutSelection } from "./selectors";
import { Suggestions } from "./suggestions";
import { WorkspaceTools } from "./tools";
import { type Hand, VariableList } from "./variable_list";

/** A browser draws no more marks than this smoothly, so a larger table is shown in bins. */
const MOST_ROWS = 20_000;
const FIRST_PANELS = 2;

interface Props extends ViewProps {
  views: View[];
  catalogue: DescribeResult;
  shapes: Links["shapes"];
  addShapes: Links["addShapes"];
  /** Absent in a saved report, whose one answer fixes the panels. */
  onOpen?(saved: Saved): void;
}

function replaceAll({ settings }: Pick<ViewProps, "settings">, arrangement: Arrangement): void {
  const cleared = Object.keys(settings.all()).map((name) => [name, undefined]);
  settings.change({ ...Object.fromEntries(cleared), ...arrangement });
}

export function Workspace(props: Props): JSX.Element {
  const { study, views, catalogue, shapes, onOpen } = props;
  const columns = useMemo(
    () => new Map(catalogue.columns.map((one) => [one.name, one])),
    [catalogue],
  );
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
  const [firstPanels] = useState(panels.length);

  const [held, hold] = useState<Column>();
  const hand: Hand = { held, hold };
  const byRow =
    Boolean(onOpen && study.session.consortium?.local) && catalogue.patients <= MOST_ROWS;
  const player = usePlayer(study, settings, columns, byRow);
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
  const links: Links = {
    columns,
    byRow,
    scroll: player.scroll,
    selection,
    picked: pickedBefore(),
    select: (limits) =>
      limits.length > 0
        ? settings.change({ selected: writeLimits(limits) })
        : arrange(withoutSelection(arrangement, selects)),
    relations: useAnswer(study.ask, relationsQuestion(study, study.cohort)),
    cluster: useMemo(() => settings.list("cluster") ?? [], [arrangement.cluster]),
    chooseCluster: (names) => settings.change({ cluster: names.length > 0 ? names : undefined }),
    show:
      onOpen && ((view, variables) => arrange(showIn(arrangement, view, variables, startOf(view)))),
    shapes,
    addShapes: props.addShapes,
  };
  const shown = panels.map((panel) => {
    const encodings = viewOf(panel.view)?.encodings?.filter(({ takes }) => takes !== "anything");
    return Object.values(bind(encodings ?? [], panel.settings, columns)).flatMap(
      (one) => one?.column.name ?? [],
    );
  });
  const save = (): void => {
    const text = writeWorkspace({ cohort: study.cohort, arrangement, shapes });
    saveFile("workspace.cohortmap.json", new Blob([text], { type: "application/json" }));
  };

  return (
    <LinksContext.Provider value={links}>
      <div class="workspace">
        {onOpen && (
          <div class="workspace-side">
            <VariableList hand={hand} />
            <Suggestions panels={shown} hand={hand} />
          </div>
        )}
        <div class="workspace-main">
          <WorkspaceTools
            key={arrangement.panels}
            held={held}
            selected={selected}
            onClear={() => links.select([])}
            editing={
              onOpen && {
                views,
                onAdd: (id) => arrange(addPanel(arrangement, id, startOf(id))),
                onOpen: (text) => onOpen(readWorkspace(text)),
                onSave: save,
              }
            }
          />
          <div class="panels">
            {panels.map(({ id, view, settings: own }, at) => (
              <Panel
                key={`${id}:${view}`}
                id={id}
                view={viewOf(view)}
                name={view}
                study={study}
                settings={own}
                hand={hand}
                fresh={at >= firstPanels}
                picked={pickedBefore(id)}
                onOffer={(picked) =>
                  setOffers((all) => (all[id] === picked ? all : { ...all, [id]: picked }))
                }
                onEarlier={at > 0 ? () => arrange(movePanel(arrangement, id, -1)) : undefined}
                onClose={
                  onOpen &&
                  (() =>
                    arrange(
                      withPanels(
                        arrangement,
                        panels.filter((one) => one.id !== id),
                      ),
                    ))
                }
              />
            ))}
            {panels.length === 0 && (
              <Notice title="An empty workspace">
                <p>Add a view, or open a saved workspace.</p>
              </Notice>
            )}
          </div>
          {(onOpen || player.scroll) && (
            <ScrollBar player={player} settings={settings} hand={hand} />
          )}
        </div>
      </div>
    </LinksContext.Provider>
  );
}

/** The workspace, which can hold any of the other views. */
export function workspaceOf(registered: () => View[]): View {
  // Too large for the address, these last as long as the page, and travel in saved workspaces.
  const shapes = new Map<string, string>();

  function Page({ study, settings }: ViewProps): JSX.Element {
    const [opening, setOpening] = useState<Saved>();
    const [, setShapeChanges] = useState(0);
    // Another cohort clears settings, so the file's follow it in a step of their own.
    useEffect(() => {
      if (opening) replaceAll({ settings }, opening.arrangement);
    }, [opening]);
    const addShapes = (name: string, text: string): void => {
      shapes.set(name, text);
      setShapeChanges((count) => count + 1);
    };
    const open = (saved: Saved): void => {
      const { table, ...rest } = saved.cohort;
      study.changeCohort(table === study.cohort.table ? rest : saved.cohort);
      for (const [name, text] of saved.shapes) addShapes(name, text);
      setOpening(saved);
    };
    const catalogue = study.catalogue.result;
    if (!catalogue) {
      return (
        <Panes title="Explore" busy={study.catalogue.waiting}>
          <AnswerState answer={study.catalogue} study={study} />
        </Panes>
      );
    }
    const views = registered().filter(
      (view) => view.Page !== Page && (!view.local || study.session.consortium?.local),
    );
    return (
      <Workspace {...{ study, settings, views, catalogue, shapes, addShapes }} onOpen={open} />
    );
  }
  return { id: "explore", title: "Explore", Page };
}
