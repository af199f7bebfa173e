import { sum } from "d3";
import type { JSX } from "preact";
import type { Study } from "../../study/study";
import { counted, formatShare } from "../../text/format";
import { saveCsv } from "../../widgets/downloads";
import { markColour } from "./blocks";
import { tooManyToList } from "./highlight";
import { markName, type Patients, plainMark, stateOf } from "./paths";
import { type Population, patientsAmong } from "./population";
import { patientFilter, patientSheet } from "./sheets";

interface Props {
  study: Study;
  population: Population;
  highlighted: Patients | undefined;
  onClear(): void;
}

function TimeInStates({ population: { axes, layout }, highlighted }: Props): JSX.Element {
  const { cells, light } = layout.columnOverview;
  const sets = highlighted ? [light(highlighted), cells] : [cells];
  const states = [...axes.states.keys()].reverse().concat(-1);
  return (
    <table class="path-times">
      <caption>Share of the time in each state</caption>
      <thead>
        <tr>
          <th scope="col">State</th>
          {highlighted && <th scope="col">These</th>}
          <th scope="col">All</th>
        </tr>
      </thead>
      <tbody>
        {states.map((state) => (
          <tr key={state}>
            <th scope="row">
              <svg width="11" height="11" aria-hidden="true">
                <rect
                  width="11"
                  height="11"
                  fill={markColour(plainMark(state), axes.states.length)}
                />
              </svg>{" "}
              {markName(axes, plainMark(state))}
            </th>
            {sets.map((blocks, at) => (
              <td key={at}>
                {formatShare(
                  sum(blocks, ({ mark, height }) => (stateOf(mark) === state ? height : 0)) /
                    sum(blocks, ({ height }) => height),
                )}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function Details(props: Props): JSX.Element {
  const { study, population, highlighted, onClear } = props;
  const { result, axes } = population;
  const { rows } = result;
  if (!highlighted) {
    return (
      <>
        <h2>All {counted(result.patients, "patient")}</h2>
        <TimeInStates {...props} />
        <p class="hint">
          Click a cell to see where its {rows ? "patients" : "groups"} are in every other period.
          With the keyboard, the arrows move between cells and Enter highlights.
        </p>
        <p class="hint">
          Click a box above the map to sort by that period, and Shift-click to add one.
        </p>
      </>
    );
  }
  const count = patientsAmong(result, highlighted);
  const select = (): void => {
    const where = rows && patientFilter(rows, highlighted);
    if (where) study.changeCohort({ where, words: `${counted(count, "patient")} from Paths` });
  };
  const tooMany = rows && tooManyToList(rows, highlighted);
  return (
    <>
      <h2>{counted(count, "patient")} highlighted</h2>
      <p class="hint">
        {formatShare(count / result.patients)} of all
        {!rows &&
          `, in ${counted(highlighted.length, "group")}. Sites release groups, so a highlight takes them whole`}
        .
      </p>
      <TimeInStates {...props} />
      <div class="path-actions">
        {rows && (
          <button
            type="button"
            onClick={() =>
              saveCsv(
                "highlighted-patients",
                study.session.synthetic,
                patientSheet(axes, rows, highlighted),
              )
            }
          >
            Save these patients
          </button>
        )}
        {rows?.id && (
          <button type="button" class="asks" disabled={tooMany} onClick={select}>
            Select in all views
          </button>
        )}
        <button type="button" onClick={onClear}>
          Clear
        </button>
      </div>
      {tooMany && <p class="hint">They are too many to list in a filter.</p>}
    </>
  );
}
