// The path's steps, and the choices that they share.

import type { JSX } from "preact";
import { GROUP } from "../../gateway/kept_groups";
import type { ColumnDescription } from "../../generated/cohortmap/v1/describe_pb";
import { isUsable } from "../../groups/defaults";
import { attributeItem } from "../../groups/fields";
import { levelName } from "../../study/names";
import type { ViewProps } from "../../study/study";
import { labelOf } from "../../text/format";
import { Checklist } from "../../widgets/checklist";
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
  const column = columns.find((one) => one.name === name);
  return levelsOf(column).map((level) => [level, column ? levelName(column, level) : level]);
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
