import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { narrowed } from "../../explorer/limits";
import { useLinks } from "../../explorer/links";
import type { View, ViewProps } from "../../study/study";
import { Notice } from "../../widgets/notice";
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
  onEarlier?(): void;
  onClose(): void;
}

/** One view in the workspace, under its encodings. */
export function Panel({
  id,
  view,
  name,
  study,
  settings,
  hand,
  fresh,
  onEarlier,
  onClose,
}: Props): JSX.Element {
  const { scroll, selection, columns } = useLinks();
  const element = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    if (fresh) element.current?.scrollIntoView({ block: "nearest" });
  }, []);
  // A view that asks anew for each step would flood the sites, so it waits for a pause.
  const paused = useRef(scroll?.step);
  if (!scroll?.playing) paused.current = scroll?.step;
  const limits = view?.encodings ? [] : [...selection, ...(paused.current ? [paused.current] : [])];
  const cohort = { ...study.cohort, where: narrowed(study.cohort.where, limits, columns) };
  const wide = !view?.encodings || settings.text("wide") === "yes";
  const title = view?.title ?? name;

  return (
    <section
      ref={element}
      class={wide ? "panel wide" : "panel"}
      aria-label={`Panel ${id}: ${title}`}
    >
      <div class="panel-head">
        <div class="shelf">
          <strong>{title}</strong>
          {view?.encodings?.map((encoding) => (
            <Slot key={encoding.key} encoding={encoding} settings={settings} hand={hand} />
          ))}
          {limits.length > 0 && <small>Only where {narrowed("", limits, columns)}</small>}
        </div>
        {onEarlier && (
          <button
            type="button"
            aria-label="Move earlier"
            data-tip="Move earlier"
            onClick={onEarlier}
          >
            ←
          </button>
        )}
        {view?.encodings && (
          <button
            type="button"
            aria-label="Full width"
            data-tip="Full width"
            aria-pressed={wide}
            onClick={() => settings.change({ wide: wide ? undefined : "yes" })}
          >
            ↔
          </button>
        )}
        <button
          type="button"
          aria-label="Close the panel"
          data-tip="Close the panel"
          onClick={onClose}
        >
          ×
        </button>
      </div>
      <div class="panel-body">
        {view ? (
          <view.Page study={{ ...study, cohort }} settings={settings} />
        ) : (
          <Notice title="Unknown view">
            <p>This version of cohortmap has no view called {name}.</p>
          </Notice>
        )}
      </div>
    </section>
  );
}
