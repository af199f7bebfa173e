import type { JSX } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { bind } from "../../explorer/encodings";
import { describeLimit, readLimits, writeLimits } from "../../explorer/limits";
import { type Links, LinksContext } from "../../explorer/links";
import { relationsQuestion } from "../../explorer/strength";
import type { Column } from "../../explorer/variables";
import type { DescribeResult } from "../../generated/cohortmap/v1/describe_pb";
import { settingsIn } from "../../study/address";
import { useAnswer } from "../../study/answer";
import type { View, ViewProps } from "../../study/study";
import { AnswerState } from "../../widgets/answer_state";
import { saveFile } from "../../widgets/downloads";
import { Select } from "../../widgets/fields";
import { FileButton } from "../../widgets/file_button";
import { Notice } from "../../widgets/notice";
import { Panes } from "../../widgets/panes";
import { type Arrangement, addPanel, movePanel, panelsOf, showIn, withPanels } from "./arrangement";
import { readWorkspace, type Saved, writeWorkspace } from "./file";
import { Panel } from "./panel";
import { ScrollBar, usePlayer } from "./scroll";
import { Suggestions } from "./suggestions";
import { type Hand, VariableList } from "./variable_list";

/** A browser draws no more marks than this smoothly, so a larger table is shown in bins. */
const MOST_ROWS = 20_000;
const FIRST_PANELS = 2;

interface Props extends ViewProps {
  views: View[];
  catalogue: DescribeResult;
  shapes: Links["shapes"];
  addShapes: Links["addShapes"];
  onOpen(saved: Saved): void;
}

function replaceAll({ settings }: Pick<ViewProps, "settings">, arrangement: Arrangement): void {
  const cleared = Object.keys(settings.all()).map((name) => [name, undefined]);
  settings.change({ ...Object.fromEntries(cleared), ...arrangement });
}

function Workspace(props: Props): JSX.Element {
  const { study, views, catalogue, shapes } = props;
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
  const arrange = (next: Arrangement): void => replaceAll(props, next);
  const settingsOf = (prefix: string) =>
    settingsIn(new Map(Object.entries(arrangement)), prefix, (to) =>
      arrange(Object.fromEntries(to)),
    );
  const settings = settingsOf("");
  const panels = panelsOf(arrangement).map((panel) => ({
    ...panel,
    settings: settingsOf(`${panel.id}.`),
  }));
  const [firstPanels] = useState(panels.length);

  const [held, hold] = useState<Column>();
  const hand: Hand = { held, hold };
  const byRow = Boolean(study.session.consortium?.local) && catalogue.patients <= MOST_ROWS;
  const player = usePlayer(study, settings, columns, byRow);
  const selection = useMemo(
    () => readLimits(arrangement.selected).filter(({ column }) => columns.has(column)),
    [arrangement.selected, columns],
  );
  const links: Links = {
    columns,
    byRow,
    scroll: player.scroll,
    selection,
    select: (limits) => settings.change({ selected: writeLimits(limits) }),
    relations: useAnswer(study.ask, relationsQuestion(study, study.cohort)),
    cluster: useMemo(() => settings.list("cluster") ?? [], [arrangement.cluster]),
    chooseCluster: (names) => settings.change({ cluster: names.length > 0 ? names : undefined }),
    show: (view, variables) => arrange(showIn(arrangement, view, variables, startOf(view))),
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
        <div class="workspace-side">
          <VariableList hand={hand} />
          <Suggestions panels={shown} />
        </div>
        <div class="workspace-main">
          <div class="workspace-tools">
            <Select
              key={arrangement.panels}
              label="Add a view"
              bare
              options={[
                ["", "Add a view…"],
                ...[...views]
                  .sort((a, b) => Number(!a.encodings) - Number(!b.encodings))
                  .map(({ id, title }) => [id, title] as const),
              ]}
              value=""
              onChange={(id) => arrange(addPanel(arrangement, id, startOf(id)))}
            />
            <p class="hint" role="status">
              {held && `Put ${held.name} on an outlined encoding.`}
              {!held &&
                selection.length === 0 &&
                "Drag variables onto the encodings. Drag over a chart to select in all of them."}
              {!held &&
                selection.length > 0 &&
                `Selected: ${selection.map((limit) => `${limit.column} ${describeLimit(limit, columns.get(limit.column))}`).join("; ")}`}
            </p>
            {selection.length > 0 && (
              <button type="button" onClick={() => links.select([])}>
                Clear the selection
              </button>
            )}
            <FileButton
              label="Open…"
              accept=".json"
              onRead={(_, text) => props.onOpen(readWorkspace(text))}
            />
            <button type="button" onClick={save}>
              Save
            </button>
          </div>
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
                onEarlier={at > 0 ? () => arrange(movePanel(arrangement, id, -1)) : undefined}
                onClose={() =>
                  arrange(
                    withPanels(
                      arrangement,
                      panels.filter((one) => one.id !== id),
                    ),
                  )
                }
              />
            ))}
            {panels.length === 0 && (
              <Notice title="An empty workspace">
                <p>Add a view, or open a saved workspace.</p>
              </Notice>
            )}
          </div>
          <ScrollBar player={player} settings={settings} hand={hand} />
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
