import type { JSX } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { writeLimits } from "../../explorer/limits";
import { type Links, LinksContext } from "../../explorer/links";
import { relationsQuestion } from "../../explorer/strength";
import type { Column } from "../../explorer/variables";
import type { DescribeResult } from "../../generated/cohortmap/v1/describe_pb";
import { useAnswer } from "../../study/answer";
import type { View, ViewProps } from "../../study/study";
import { AnswerState } from "../../widgets/answer_state";
import { DerivedButton } from "../../widgets/derived";
import { saveFile } from "../../widgets/downloads";
import { Notice } from "../../widgets/notice";
import { Panes } from "../../widgets/panes";
import { type Arranged, replaceAll, useArrangement, useSelections, variablesIn } from "./arranged";
import { addPanel, movePanel } from "./arrangement";
import { readWorkspace, type Saved, writeWorkspace } from "./file";
import { Panel } from "./panel";
import { ScrollBar, usePlayer } from "./scroll";
import { withoutSelection } from "./selectors";
import { Suggestions } from "./suggestions";
import { WorkspaceTools } from "./tools";
import { type Hand, VariableList } from "./variable_list";

/** A browser draws no more marks than this smoothly, so a larger table is shown in bins. */
const MOST_ROWS = 20_000;

interface Props extends ViewProps {
  views: View[];
  catalogue: DescribeResult;
  shapes: Links["shapes"];
  addShapes: Links["addShapes"];
  /** Absent in a saved report, whose one answer fixes the panels. */
  onOpen?(saved: Saved): void;
}

function Tools(
  props: Props & { arranged: Arranged; held?: Column; selected: string; onClear(): void },
): JSX.Element {
  const { study, views, shapes, onOpen, held, selected } = props;
  const { arrangement, arrange, startOf } = props.arranged;
  const save = (): void => {
    const text = writeWorkspace({ cohort: study.cohort, arrangement, shapes });
    saveFile("workspace.cohortmap.json", new Blob([text], { type: "application/json" }));
  };
  return (
    <WorkspaceTools
      key={arrangement.panels}
      held={held}
      selected={selected}
      onClear={props.onClear}
      editing={
        onOpen && {
          views,
          onAdd: (id) => arrange(addPanel(arrangement, id, startOf(id))),
          onOpen: (text) => onOpen(readWorkspace(text)),
          onSave: save,
        }
      }
    />
  );
}

export function Workspace(props: Props): JSX.Element {
  const { study, catalogue, shapes, onOpen } = props;
  const columns = useMemo(
    () => new Map(catalogue.columns.map((one) => [one.name, one])),
    [catalogue],
  );
  const arranged = useArrangement(props);
  const { viewOf, arrangement, selects, arrange, settings, panels } = arranged;
  const [firstPanels] = useState(panels.length);

  const [held, hold] = useState<Column>();
  const hand: Hand = { held, hold };
  const byRow =
    Boolean(onOpen && study.session.consortium?.local) && catalogue.patients <= MOST_ROWS;
  const player = usePlayer(study, settings, columns, byRow);
  const { selection, pickedBefore, selected, offer } = useSelections(arranged, columns);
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
    show: onOpen && arranged.show,
    shapes,
    addShapes: props.addShapes,
  };

  return (
    <LinksContext.Provider value={links}>
      <div class="workspace">
        {onOpen && (
          <div class="workspace-side">
            <VariableList hand={hand} />
            <DerivedButton study={study} />
            <Suggestions panels={variablesIn(arranged, columns)} hand={hand} />
          </div>
        )}
        <div class="workspace-main">
          <Tools {...props} {...{ arranged, held, selected }} onClear={() => links.select([])} />
          <div class="panels">
            {panels.map(({ id, view, settings: own }, at) => (
              <Panel
                key={`${id}:${view}`}
                {...{ id, study, hand }}
                view={viewOf(view)}
                name={view}
                settings={own}
                fresh={at >= firstPanels}
                picked={pickedBefore(id)}
                onOffer={(picked) => offer(id, picked)}
                onEarlier={at > 0 ? () => arrange(movePanel(arrangement, id, -1)) : undefined}
                onClose={onOpen && (() => arranged.close(id))}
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
