// The frame of an explorer view: its picture or table, exports, waiting and failure.

import type { ComponentChildren, JSX } from "preact";
import { useContext } from "preact/hooks";
import { type Size, useFrame } from "../figure/frame";
import { FONT } from "../figure/type";
import { filterInWords } from "../gateway/gateway";
import type { Settings } from "../study/address";
import type { Answer } from "../study/answer";
import { HostContext } from "../study/host";
import { caveatsOf, type Sourced } from "../study/protection";
import { citation } from "../study/site_reports";
import type { ViewProps } from "../study/study";
import type { Sheet } from "../text/sheet";
import { AnswerState } from "../widgets/answer_state";
import { Downloads } from "../widgets/downloads";
import { Select } from "../widgets/fields";
import { Notice } from "../widgets/notice";
import { Panes, PictureOrTable, showsTable } from "../widgets/panes";
import { SheetTable } from "../widgets/sheet_table";
import { SiteStrip } from "../widgets/site_strip";

interface Props extends ViewProps {
  /** Of the exported files. */
  name: string;
  title: string;
  subtitle?: string;
  answer: Answer<Sourced & { notes?: string[] }>;
  /** A part of the picture is still being worked out. */
  working?: boolean;
  /** What the figures need beside the protection's own caveats. */
  caveats?: string[];
  /** Why there is nothing to draw, and what to do. */
  empty?: string | false;
  controls?: ComponentChildren;
  options?: ComponentChildren;
  remarks?: ComponentChildren;
  /** For each choice that has no effect on this picture, why. */
  unused?: (string | false | undefined)[];
  /** Of the exported picture, if it has a height of its own. */
  height?: number;
  sheet(): Sheet;
  draw(size: Size): JSX.Element;
  /** Puts the drawing on the page, in place of a plain SVG element. */
  mount?(drawing: JSX.Element, size: Size): JSX.Element;
}

const EXPORTED: Size = { width: 900, height: 580 };

function Canvas({ title, draw, mount }: Props): JSX.Element {
  const [element, size] = useFrame();
  return (
    <div class="canvas" ref={element}>
      {size &&
        (mount?.(draw(size), size) ?? (
          // biome-ignore lint/a11y/useSemanticElements: SVG has no fieldset.
          <svg
            role="group"
            aria-label={title}
            viewBox={`0 0 ${size.width} ${size.height}`}
            font-family={FONT}
          >
            {draw(size)}
          </svg>
        ))}
    </div>
  );
}

export function Chart(props: Props): JSX.Element {
  const { study, settings, title, subtitle, answer, empty, sheet } = props;
  const { result } = answer;
  const { synthetic, consortium } = study.session;
  const drawn = result && !empty;
  const lines = [
    subtitle ?? "",
    ...(props.caveats ?? []),
    ...(result?.notes ?? []),
    ...citation(result ?? { sites: [] }, filterInWords(study.cohort), synthetic),
  ];
  // A panel is too narrow for them beside its title.
  const inPanel = useContext(HostContext) !== undefined;
  const tools = (
    <>
      <PictureOrTable settings={settings} />
      <Downloads
        name={props.name}
        synthetic={synthetic}
        caveats={[...caveatsOf(result), ...(props.caveats ?? [])]}
        disabled={!drawn || answer.waiting || props.working}
        sheet={sheet}
        picture={{
          figure: () => ({
            ...EXPORTED,
            height: props.height ?? EXPORTED.height,
            drawing: props.draw(EXPORTED),
          }),
          caption: { title, lines: lines.filter(Boolean) },
        }}
      />
    </>
  );
  return (
    <Panes
      title={title}
      subtitle={drawn ? subtitle : undefined}
      busy={answer.waiting || props.working}
      controls={props.controls}
      tools={!inPanel && tools}
      footer={
        <>
          {props.unused?.map(
            (why) =>
              why && (
                <p key={why} class="remarks caution">
                  {why}
                </p>
              ),
          )}
          {props.remarks}
          {inPanel && (
            <div class="chart-options">
              {props.options}
              <div class="tools">{tools}</div>
            </div>
          )}
          {result && (!consortium?.local || Boolean(result.notes?.length)) && (
            <SiteStrip study={study} result={result} notes={result.notes} />
          )}
        </>
      }
    >
      {drawn && (showsTable(settings) ? <SheetTable sheet={sheet()} /> : <Canvas {...props} />)}
      {empty && !answer.waiting && !props.working && !answer.failure && (
        <Notice title="Nothing to draw yet">
          <p>{empty}</p>
        </Notice>
      )}
      <AnswerState answer={answer} study={study} />
    </Panes>
  );
}

export function isOn(settings: Settings, name: string): boolean {
  return settings.text(name) === "yes";
}

export function Toggle(props: { settings: Settings; name: string; label: string }): JSX.Element {
  const on = isOn(props.settings, props.name);
  return (
    <label class="toggle">
      <input
        type="checkbox"
        checked={on}
        onChange={() => props.settings.change({ [props.name]: on ? undefined : "yes" })}
      />
      {props.label}
    </label>
  );
}

export function detailOf(settings: Settings): number {
  const bins = settings.text("bins");
  return bins === "wide" ? 0.5 : bins === "narrow" ? 2 : 1;
}

export function BinChoice({ settings }: { settings: Settings }): JSX.Element {
  return (
    <div class="asks">
      <Select
        label="Bins"
        bare
        options={[
          ["wide", "Wide bins"],
          ["", "Usual bins"],
          ["narrow", "Narrow bins"],
        ]}
        value={settings.text("bins") ?? ""}
        onChange={(bins) => settings.change({ bins: bins || undefined })}
      />
    </div>
  );
}
