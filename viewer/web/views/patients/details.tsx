// The right pane: the selection, one patient or group, the histograms, the groups and the outliers.
import { range } from "d3";
import type { JSX } from "preact";
import { groupName, groupNumber } from "../../groups/groups";
import { counted, formatCount, formatMean, formatNumber } from "../../text/format";
import { Name } from "../../widgets/name";
import { Swatch } from "../../widgets/share_bar";
import { Finder } from "./finder";
import { Histogram } from "./histogram";
import type { Scene } from "./marks";
import { type Column, neighboursOf, patientName, textOf } from "./patients";
import { NOTHING, type Selection, type Span } from "./selection";

interface Props {
  scene: Scene;
  id: Column | undefined;
  /** "patient", or "row" where a patient has several. */
  noun: string;
  selection: Selection;
  selected: number[] | undefined;
  /** The group whose patients were picked. */
  group: number | undefined;
  onSelect(selection: Selection): void;
  onGroup(id: number): void;
  /** Picked patients have no ID to be kept by. */
  byRanges: boolean;
  onFilter(): void;
}

const MOST_LISTED = 12;

function PatientList(props: Props & { label: string; entries: [number, number][] }): JSX.Element {
  return (
    <ul class="group-list" aria-label={props.label}>
      {props.entries.slice(0, MOST_LISTED).map(([patient, distance]) => (
        <li key={patient}>
          <button type="button" onClick={() => props.onSelect({ ...NOTHING, picked: [patient] })}>
            <Swatch colour={props.scene.fills.patient(patient)} />
            <span class="wide">{patientName(props.scene.patients, patient, props.id)}</span>
            <small>{formatNumber(distance, 0.5)}</small>
          </button>
        </li>
      ))}
    </ul>
  );
}

function OnePatient(props: Props & { patient: number }): JSX.Element {
  const { patients } = props.scene;
  const { group = 0, outlier, outlierFactor } = patients.result.nodes[props.patient] ?? {};
  const named = `${groupName(group)}: ${patients.result.groups[group]?.description}`;
  const [usual, unusual] = patients.overlay
    ? ["Most like the consortium's", "Like none of the consortium's groups. The nearest is"]
    : ["In", "An outlier of"];
  return (
    <>
      <p>
        {outlier ? unusual : usual} {named}.
        {outlierFactor !== undefined && ` Local outlier factor: ${outlierFactor.toFixed(2)}.`}
      </p>
      <table aria-label="Values">
        <tbody>
          {patients.columns.map((column) => (
            <tr key={column.name}>
              <th scope="row">{column.title}</th>
              <td class="number">{textOf(column, column.values[props.patient])}</td>
            </tr>
          ))}
        </tbody>
      </table>
      <h3>Nearest neighbours, with distance</h3>
      <PatientList
        {...props}
        label="Nearest neighbours"
        entries={neighboursOf(patients, props.patient)}
      />
    </>
  );
}

function Centre({ scene, group }: { scene: Scene; group: number }): JSX.Element {
  const { result } = scene.patients;
  const { mean = [], trimmedMean = [], description } = result.groups[group] ?? {};
  const centres = trimmedMean.length > 0 ? [mean, trimmedMean] : [mean];
  return (
    <table aria-label="Centre">
      <caption>
        {groupName(group)}: {description}
      </caption>
      <thead>
        <tr>
          <th scope="col">Attribute</th>
          {["Mean", "Trimmed"].slice(0, centres.length).map((name) => (
            <th key={name} scope="col" class="number">
              {name}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {result.attributes.map((attribute, at) => (
          <tr key={attribute.name}>
            <th scope="row">{attribute.label}</th>
            {centres.map((centre, which) => (
              <td key={which} class="number">
                {formatMean(attribute, centre[at] ?? 0)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function Outliers(props: Props): JSX.Element | null {
  const { result, count, overlay } = props.scene.patients;
  const outliers = range(count).filter((patient) => result.nodes[patient]?.outlier);
  if (outliers.length === 0) return null;
  const title = overlay ? "Like no group" : "Outliers";
  const away = (at: number) => result.nodes[at]?.outlierFactor ?? result.nodes[at]?.fromCentre ?? 0;
  const entries = outliers.map((at): [number, number] => [at, away(at)]);
  const factored = result.nodes[0]?.outlierFactor !== undefined;
  return (
    <>
      <h3>
        {title}, {factored ? "by local outlier factor" : "furthest first"}
      </h3>
      <PatientList {...props} label={title} entries={entries.sort((a, b) => b[1] - a[1])} />
      <button type="button" onClick={() => props.onSelect({ ...NOTHING, picked: outliers })}>
        Select all {formatCount(outliers.length)}
      </button>
    </>
  );
}

export function Details(props: Props): JSX.Element {
  const { scene, selection, selected, id, onSelect } = props;
  const { patients, fills } = scene;
  const only = selection.picked?.length === 1 ? selection.picked[0] : undefined;
  const brush = (name: string, span: Span | undefined): void => {
    const spans = new Map(selection.spans);
    if (span) spans.set(name, span);
    else spans.delete(name);
    onSelect({ ...selection, spans });
  };
  const all = counted(patients.count, props.noun);
  const heading = selected ? `${formatCount(selected.length)} of ${all} selected` : `All ${all}`;
  return (
    <>
      <h2 aria-live="polite">{only === undefined ? heading : patientName(patients, only, id)}</h2>
      {selected ? (
        <div class="row">
          <button type="button" disabled={selected.length === 0} onClick={props.onFilter}>
            {props.byRanges ? "Filter to their ranges" : "Use as the filter"}
          </button>
          <button type="button" onClick={() => onSelect(NOTHING)}>
            Clear
          </button>
        </div>
      ) : (
        <p class="hint">Click a patient, Shift-drag around several, or drag across a histogram.</p>
      )}
      <Finder {...{ patients, id }} onFound={(picked) => onSelect({ ...NOTHING, picked })} />
      {only !== undefined && <OnePatient {...props} patient={only} />}
      {props.group !== undefined && <Centre scene={scene} group={props.group} />}
      {patients.columns
        .filter((column) => column !== id)
        .map((column) => (
          <Histogram
            key={column.name}
            column={column}
            selected={selected}
            span={selection.spans.get(column.name)}
            onSpan={(span) => brush(column.name, span)}
          />
        ))}
      <h3>{patients.overlay ? "The consortium's groups, with your patients" : "Groups"}</h3>
      <ul class="group-list" aria-label="Groups">
        {patients.result.groups.map(({ id: group, description }) => (
          <li key={group}>
            <button type="button" onClick={() => props.onGroup(group)}>
              <Swatch colour={fills.group(group)} />
              <b>{groupNumber(group)}</b>
              <span>
                <Name text={description} />
              </span>
              <small>{formatCount(patients.members[group]?.length ?? 0)}</small>
            </button>
          </li>
        ))}
      </ul>
      <Outliers {...props} />
    </>
  );
}
