import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { type Limit, nameLimit, narrowedCohort } from "../../explorer/limits";
import { useLinks } from "../../explorer/links";
import { type Host, HostContext, type Picked } from "../../study/host";
import type { View, ViewProps } from "../../study/study";
import { Notice } from "../../widgets/notice";
import { usePace } from "./pace";
import { Slot } from "./slot";
import type { Hand } from "./variable_list";

interface Props extends ViewProps {
  id: string;
  /** `undefined` for one that this version does not have. */
  view?: View;
  name: string;
  hand: Hand;
  /** It was just added, and comes into sight. */
  fresh: boolean;
  /** What was selected in other panels, before any selection of its own. */
  picked: Picked[];
  onOffer(picked: Picked | undefined): void;
  onEarlier?(): void;
  onClose?(): void;
}

function PanelButtons(
  props: Props & { wide: boolean; full: boolean; setFull(full: boolean): void },
): JSX.Element {
  const { settings, onEarlier, onClose, wide, full, setFull } = props;
  const filtered = !props.view?.encodings;
  return (
    <>
      {onEarlier && (
        <button type="button" aria-label="Move earlier" data-tip="Move earlier" onClick={onEarlier}>
          ←
        </button>
      )}
      {onClose && (
        <button
          type="button"
          aria-label="Full width"
          data-tip={
            filtered ? "Full width, or the picture alone beside another view" : "Full width"
          }
          aria-pressed={wide}
          onClick={() => settings.change({ wide: wide ? "no" : "yes" })}
        >
          ↔
        </button>
      )}
      <button
        type="button"
        aria-label="Fill the window"
        data-tip={full ? "Back to the workspace" : "Fill the window"}
        aria-pressed={full}
        onClick={() => setFull(!full)}
        onKeyDown={(event) => event.key === "Escape" && setFull(false)}
      >
        ⤢
      </button>
      {onClose && (
        <button
          type="button"
          aria-label="Close the panel"
          data-tip="Close the panel"
          onClick={onClose}
        >
          ×
        </button>
      )}
    </>
  );
}

/** One view in the workspace, under its encodings. */
export function Panel(props: Props): JSX.Element {
  const { id, view, name, study, settings, hand, fresh, picked, onOffer } = props;
  const { scroll, selection, columns } = useLinks();
  const element = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    if (fresh) element.current?.scrollIntoView({ block: "nearest" });
  }, []);
  const filtered = !view?.encodings;
  const pace = usePace(filtered || view.asksEachStep ? scroll : undefined);
  const limitsAt = (step?: Limit) => [...(filtered ? selection : []), ...(step ? [step] : [])];
  // These move with the scroll too, and must not interrupt a question either.
  const settled = useRef({ step: pace.asked, picked });
  if (!scroll?.playing || settled.current.step !== pace.asked)
    settled.current = { step: pace.asked, picked };
  const others = filtered ? settled.current.picked : [];
  const cohort = narrowedCohort(study.cohort, limitsAt(pace.asked), others, columns);
  const only = [
    ...limitsAt(pace.shown).map((limit) => nameLimit(limit, columns)),
    ...others.map(({ label }) => label),
  ];
  const playing = Boolean(scroll?.playing && pace.asked);
  const host: Host = { id, playing, report: pace.report, offer: onOffer };
  const wide = settings.text("wide") === undefined ? filtered : settings.text("wide") === "yes";
  const [full, setFull] = useState(false);
  const title = view?.title ?? name;

  return (
    <section
      ref={element}
      class={["panel", wide && "wide", full && "full", playing && "playing"]
        .filter(Boolean)
        .join(" ")}
      aria-label={`Panel ${id}: ${title}`}
    >
      <div class="panel-head">
        <div class="shelf">
          <strong>{title}</strong>
          {view?.encodings?.map((encoding) => (
            <Slot key={encoding.key} encoding={encoding} settings={settings} hand={hand} />
          ))}
          {only.length > 0 && <span class="only">Only {only.join("; ")}</span>}
        </div>
        <PanelButtons {...props} {...{ wide, full, setFull }} />
      </div>
      <div class="panel-body">
        {view ? (
          <HostContext.Provider value={host}>
            <view.Page study={{ ...study, cohort }} settings={settings} />
          </HostContext.Provider>
        ) : (
          <Notice title="Unknown view">
            <p>This version of cohortmap has no view called {name}.</p>
          </Notice>
        )}
      </div>
    </section>
  );
}
