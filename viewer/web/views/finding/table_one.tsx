import type { JSX } from "preact";
import type { CompareResult } from "../../generated/cohortmap/v1/compare_pb";
import type { Sheet } from "../../text/sheet";

export function tableTitle({ by }: CompareResult): string {
  return `Characteristics of the patients${by && `, by ${by}`}`;
}

function footnotesOf({ footnotes, protection }: CompareResult): string[] {
  return [...footnotes, ...(protection?.caveats ?? [])];
}

export function tableSheet(result: CompareResult): Sheet {
  const [columns = [], ...rows] = result.table.map(({ cells, indented }) =>
    cells.map((cell, at) => (indented && at === 0 ? `  ${cell}` : cell)),
  );
  return {
    name: "Table 1",
    columns,
    rows: [...rows, ...footnotesOf(result).map((note) => [note])],
  };
}

export function TableOne({ result }: { result: CompareResult }): JSX.Element {
  const [head, ...rows] = result.table;
  return (
    <div class="paper-table">
      <table>
        <thead>
          <tr>
            {head?.cells.map((cell, at) => (
              <th key={at} scope="col">
                {cell.replace(
                  / \(n (.*)\)$/,
                  (_, count) => ` (n\u00a0${count.replaceAll(" ", "\u00a0")})`,
                )}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map(({ cells: [title, ...cells], indented }, row) => (
            <tr key={row}>
              <th scope="row" class={indented ? "indented" : undefined}>
                {title}
              </th>
              {cells.map((cell, at) => (
                <td key={at}>{cell.replace(" to ", "\u00a0to\u00a0")}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      <p>{footnotesOf(result).join(" ")}</p>
    </div>
  );
}
