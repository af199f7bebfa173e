import { csvFormatRow, range } from "d3";
import type { ComponentChildren, JSX } from "preact";
import { VariableType } from "../../generated/cohortmap/v1/variable_pb";
import { MOST_GROUPS, MOST_NEIGHBOURS } from "../../groups/choices";
import { isUsable } from "../../groups/defaults";
import { attributeItem, MethodFields } from "../../groups/fields";
import type { Changes } from "../../study/address";
import type { ViewProps } from "../../study/study";
import { labelOf } from "../../text/format";
import { Checklist } from "../../widgets/checklist";
import { Count, type Option, Segments, Select, Tick } from "../../widgets/fields";
import type { Choices } from "./questions";

interface Props extends ViewProps {
  choices: Choices;
  /** The time window's sliders. */
  children: ComponentChildren;
}

const MOST_SETS = 4;

function Sets({ choices: { request, sets }, settings }: Props): JSX.Element {
  const { attributes } = request;
  const save = (next: string[][]): void =>
    settings.change({ sets: next.filter((set) => set.length > 0).map(csvFormatRow) });
  const move = (name: string, to: number): void =>
    save(
      [...sets, []].map((set, at) => [
        ...set.filter((one) => one !== name),
        ...(at === to ? [name] : []),
      ]),
    );
  const half = Math.ceil(attributes.length / 2);
  const trees = range(Math.max(sets.length, Math.min(MOST_SETS, sets.length + 1)));
  return (
    <>
      <Tick
        label="One tree for each set of attributes"
        checked={sets.length > 0}
        onChange={(on) => save(on ? [attributes.slice(0, half), attributes.slice(half)] : [])}
      />
      {sets.length > 0 &&
        attributes.map((name) => (
          <Select
            key={name}
            label={`Tree of ${name}`}
            options={trees.map((at): Option => [String(at), `Tree ${at + 1}`])}
            value={String(sets.findIndex((set) => set.includes(name)))}
            onChange={(to) => move(name, Number(to))}
          />
        ))}
    </>
  );
}

function OutlierFields({ choices: { overlay, trim, lof }, settings }: Props): JSX.Element {
  const trims: Option[] = [
    ["0", "Not marked"],
    ["2", "2 SD from the centre"],
    ["3", "3 SD from the centre"],
    ["lof", "In thin company (LOF)"],
  ];
  return (
    <>
      <Select
        label={overlay ? "Like no group beyond" : "Mark outliers"}
        options={overlay ? trims.slice(1, 3) : trims}
        value={lof > 0 ? "lof" : String(trim)}
        onChange={(chosen) => settings.change({ trim: chosen })}
      />
      {lof > 0 && (
        <>
          <p class="hint">
            Patients who lie in thinner company than their neighbours do: a local outlier factor
            above 1.5.
          </p>
          <Count
            label="Neighbours to judge by"
            value={lof}
            least={1}
            most={MOST_NEIGHBOURS}
            onChange={(count) => settings.change({ lof: String(count) })}
          />
        </>
      )}
    </>
  );
}

export function Controls(props: Props): JSX.Element {
  const { study, settings, choices } = props;
  const { request, overlay } = choices;
  const local = study.catalogue.result?.columns ?? [];
  const regroup = (changes: Changes): void => settings.change({ ...changes, opened: undefined });
  const column = (label: string, name: "colour" | "id" | "time", none: string, offered = local) => (
    <Select
      label={label}
      options={[["", none], ...offered.map((one): Option => [one.name, labelOf(one)])]}
      value={choices[name]}
      onChange={(value) => settings.change({ [name]: value })}
    />
  );
  const either = (label: string, name: string, ...options: [Option, Option]) => (
    <Segments
      label={label}
      options={options}
      value={settings.text(name) ?? options[0][0]}
      onChange={(value) =>
        settings.change({ [name]: value, ...(name === "nodes" && { opened: undefined }) })
      }
    />
  );
  const times = local.filter(
    ({ type }) => type === VariableType.DATE || type === VariableType.NUMERIC,
  );
  const raise = (name: string): void =>
    settings.change({
      attributes: [name, ...request.attributes.filter((one) => one !== name)],
      order: undefined,
    });
  return (
    <>
      {study.session.overlay && (
        <Tick
          label="Overlay on the consortium"
          checked={overlay}
          onChange={(on) =>
            regroup({ overlay: on ? undefined : "off", attributes: undefined, groups: undefined })
          }
        />
      )}
      <Checklist
        label="Compare patients by"
        items={choices.offered.filter(isUsable).map(attributeItem)}
        chosen={request.attributes}
        onChange={(attributes) => regroup({ attributes })}
      />
      {column("Colour by", "colour", "Group", local.filter(isUsable))}
      <Count
        label="Number of groups"
        value={request.groups ?? 1}
        least={1}
        most={MOST_GROUPS}
        onChange={(groups) => regroup({ groups: String(groups) })}
      />
      {!overlay && either("Show", "nodes", ["patients", "Patients"], ["groups", "Groups"])}
      {either("Layout", "layout", ["forces", "Forces"], ["grid", "Grid"])}
      <OutlierFields {...props} />
      <details>
        <summary>Glyphs</summary>
        {either("Draw as", "glyph", ["bars", "Bars"], ["radar", "Radar"])}
        {either("In a crowd, glyphs for", "crowded", ["groups", "Groups"], ["sample", "A sample"])}
        {either(
          "Order of attributes",
          "order",
          ["chosen", "As chosen"],
          ["correlation", "Correlation"],
        )}
        <Select
          label="Put first"
          options={request.attributes.map((name): Option => [name, name])}
          value={request.attributes[0] ?? ""}
          onChange={raise}
        />
      </details>
      <details open={choices.time !== ""}>
        <summary>Time and ID</summary>
        {column("Time column", "time", "None", times)}
        {props.children}
        {column("Patient ID", "id", "None")}
      </details>
      <details>
        <summary>Method</summary>
        <MethodFields request={request} onChange={regroup} />
        {!overlay && <Sets {...props} />}
      </details>
    </>
  );
}
