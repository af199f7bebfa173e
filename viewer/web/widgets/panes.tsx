import type { ComponentChildren, JSX } from "preact";
import { useContext, useLayoutEffect } from "preact/hooks";
import type { Settings } from "../study/address";
import { HostContext, useRegionName } from "../study/host";
import { Segments } from "./fields";

interface Props {
  title: string;
  subtitle?: string;
  controls?: ComponentChildren;
  tools?: ComponentChildren;
  details?: ComponentChildren;
  footer?: ComponentChildren;
  /** What is shown belongs to the previous question. */
  busy?: boolean;
  children: ComponentChildren;
}

/** A view's frame: controls on the left, the picture in the middle, details on the right. */
export function Panes(props: Props): JSX.Element {
  const host = useContext(HostContext);
  const controls = useRegionName("Controls");
  const details = useRegionName("Details");
  useLayoutEffect(() => host?.report(props.busy ?? false));
  return (
    <div class="panes" aria-busy={props.busy ?? false}>
      {props.controls !== undefined && (
        <section class="controls" aria-label={controls}>
          {props.controls}
        </section>
      )}
      <div class="stage">
        <div class="stage-head">
          <div>
            <h1>{props.title}</h1>
            <p>{props.subtitle}</p>
          </div>
          <div class="tools">{props.tools}</div>
        </div>
        <div class="stage-body">{props.children}</div>
        {props.footer}
      </div>
      {props.details !== undefined && (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it.
        <section class="details" aria-label={details} tabIndex={0}>
          {props.details}
        </section>
      )}
    </div>
  );
}

export function showsTable(settings: Settings): boolean {
  return settings.text("show") === "table";
}

export function PictureOrTable({ settings }: { settings: Settings }): JSX.Element {
  return (
    <Segments
      label="Show as"
      bare
      options={[
        ["picture", "Picture"],
        ["table", "Table"],
      ]}
      value={showsTable(settings) ? "table" : "picture"}
      onChange={(show) => settings.change({ show: show === "table" ? show : undefined })}
    />
  );
}
