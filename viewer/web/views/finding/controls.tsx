// The path's steps, and the choices that they share.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { GROUP } from "../../gateway/kept_groups";
import type { ColumnDescription } from "../../generated/cohortmap/v1/describe_pb";
import { isUsable } from "../../groups/defaults";
import { attributeItem } from "../../groups/fields";
import type { Study, ViewProps } from "../../study/study";
import { labelOf } from "../../text/format";
import { Checklist } from "../../widgets/checklist";
import { Dialog } from "../../widgets/dialog";
import { Count, type Option, Segments, Select, Tick } from "../../widgets/fields";
import { type Choices, canBeOutcome, canBeTime, canPart, levelsOf } from "./choices";

export interface StepProps extends ViewProps {
  choices: Choices;
  /** The list of steps, above a step's own controls. */
  steps: JSX.Element;
}

function optionsOf(columns: ColumnDescription[], none: string): Option[] {
  return [["", none], ...columns.map((one): Option => [one.name, labelOf(one)])];
}

function levelOptions({ columns }: Choices, name: string): Option[] {
  return levelsOf(columns.find((one) => one.name === name)).map((level) => [level, level]);
}

export function ByField({ choices, settings }: StepProps): JSX.Element {
  return (
    <Select
      label="Side by side"
      options={optionsOf(choices.columns.filter(canPart), "All patients together")}
      value={choices.by}
      onChange={(by) => settings.change({ by })}
    />
  );
}

export function CharacteristicsField({ choices, settings }: StepProps): JSX.Element {
  return (
    <Checklist
      label="Characteristics"
      items={choices.columns
        .filter((one) => isUsable(one) && one.name !== choices.by)
        .map(attributeItem)}
      chosen={choices.characteristics}
      onChange={(characteristics) => settings.change({ characteristics })}
    />
  );
}

export function OutcomeFields({ choices, settings }: StepProps): JSX.Element {
  const outcomes = choices.columns.filter((one) => canBeOutcome(one) && one.name !== GROUP);
  return (
    <>
      <Select
        label="Outcome"
        options={optionsOf(outcomes, "Choose one")}
        value={choices.outcome}
        onChange={(outcome) => settings.change({ outcome, level: undefined })}
      />
      {choices.level !== undefined && (
        <Select
          label="The event is"
          options={levelOptions(choices, choices.outcome)}
          value={choices.level}
          onChange={(level) => settings.change({ level })}
        />
      )}
      <Select
        label="Time to it, or to censoring"
        options={optionsOf(choices.columns.filter(canBeTime), "None")}
        value={choices.time}
        onChange={(time) => settings.change({ time, until: undefined })}
      />
    </>
  );
}

export function UntilField({ choices, settings }: StepProps): JSX.Element {
  return (
    <Count
      label="End at (0 for no end)"
      value={choices.until}
      least={0}
      most={1e9}
      onChange={(until) => settings.change({ until: String(until) })}
    />
  );
}

export function ModelFields(props: StepProps): JSX.Element {
  const { choices, settings, study } = props;
  const usable = choices.columns.filter(
    (one) => isUsable(one) && one.name !== choices.outcome && one.name !== choices.time,
  );
  const levels = levelOptions(choices, choices.effect);
  return (
    <>
      {choices.time && (
        <Segments
          label="Model"
          options={[
            ["cox", "Cox"],
            ["logistic", "Logistic"],
          ]}
          value={choices.cox ? "cox" : "logistic"}
          onChange={(model) => settings.change({ model })}
        />
      )}
      <Select
        label="The effect of"
        options={optionsOf(usable, "Choose one")}
        value={choices.effect}
        onChange={(effect) => settings.change({ effect, reference: undefined })}
      />
      {levels.length > 1 && (
        <Select
          label="Set against"
          options={[["", "The first level"], ...levels]}
          value={choices.reference ?? ""}
          onChange={(reference) => settings.change({ reference: reference || undefined })}
        />
      )}
      <ByField {...props} />
      {!study.session.consortium?.local && (
        <Tick
          label="Also at each site"
          checked={choices.bySite}
          onChange={(on) =>
            settings.change({ sites: on ? "yes" : "no", plot: on ? "sites" : undefined })
          }
        />
      )}
      <Checklist
        label="Adjusted for"
        items={usable.filter(({ name }) => name !== choices.effect).map(attributeItem)}
        chosen={choices.adjusters}
        onChange={(adjusters) => settings.change({ adjusters })}
      />
    </>
  );
}

/** Variables that the sites work out for every view. */
export function DerivedButton({ study }: { study: Study }): JSX.Element {
  const [text, setText] = useState<string>();
  const { derived = [] } = study.cohort;
  const lines = (text ?? "").split("\n").map((line) => line.trim());
  return (
    <>
      <button type="button" aria-haspopup="dialog" onClick={() => setText(derived.join("\n"))}>
        Derived variables{derived.length > 0 && ` (${derived.length})`}
      </button>
      {text !== undefined && (
        <Dialog
          title="Derived variables"
          width="narrow"
          ready={lines.every((line) => line === "" || line.includes("="))}
          // Other columns take the page away, so they wait until the form has been sent.
          onApply={() => setTimeout(() => study.changeCohort({ derived: lines.filter(Boolean) }))}
          onClose={() => setText(undefined)}
        >
          <textarea
            aria-label="One variable on each line"
            rows={5}
            placeholder={"bmi = weight / height ^ 2\nages = band(age, 65, 80)"}
            value={text}
            onInput={(event) => setText(event.currentTarget.value)}
          />
          <p class="hint">
            One on each line, as NAME = EXPRESSION. They hold for every view, at the sites that
            permit them.
          </p>
        </Dialog>
      )}
    </>
  );
}
