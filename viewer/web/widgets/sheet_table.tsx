import { format } from "d3";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { CsvCell } from "../text/csv";
import { formatCount, formatGuarded, formatNumber } from "../text/format";
import { bare, type Cell, type Sheet } from "../text/sheet";

interface Props {
  sheet: Sheet;
  /** Draws a cell in place of its plain text, or returns `undefined`. */
  decorate?(cell: CsvCell, column: string): JSX.Element | undefined;
}

const PAGE = 200;
const collator = new Intl.Collator("en", { numeric: true });

function compare(first: Cell, second: Cell): number {
  const [a, b] = [bare(first), bare(second)];
  if (typeof a === "number" && typeof b === "number") return a - b;
  return collator.compare(String(a ?? ""), String(b ?? ""));
}

/** One number of decimals for a whole column. */
function numberFormat(values: number[]): (value: number) => string {
  if (values.every(Number.isInteger)) return formatCount;
  const sizes = values.map(Math.abs).filter(Boolean);
  const largest = sizes.reduce((a, b) => Math.max(a, b), 0);
  if (sizes.some((size) => size < largest / 1000)) return format(",.4~r");
  return (value) => formatNumber(value, largest / 10);
}

/** A sheet as a table that sorts by any column. */
export function SheetTable({ sheet, decorate }: Props): JSX.Element {
  const [order, setOrder] = useState<{ column: number; sign: number }>();
  const [limit, setLimit] = useState(PAGE);
  const rows = order
    ? [...sheet.rows].sort((a, b) => order.sign * compare(a[order.column], b[order.column]))
    : sheet.rows;
  const columns = sheet.columns.map((name, at) => {
    const numbers = rows.map((row) => bare(row[at])).filter((cell) => typeof cell === "number");
    const sign = order?.column === at ? order.sign : 0;
    const kind = numbers.length > 0 ? "number" : undefined;
    return { name, at, sign, kind, print: numberFormat(numbers) };
  });

  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it.
    <section class="sheet" aria-label={sheet.name} tabIndex={0}>
      <table>
        <thead>
          <tr>
            {columns.map(({ name, at, sign, kind }) => (
              <th
                key={at}
                scope="col"
                class={kind}
                aria-sort={sign === 0 ? undefined : sign > 0 ? "ascending" : "descending"}
              >
                <button type="button" onClick={() => setOrder({ column: at, sign: -sign || 1 })}>
                  {name}
                </button>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.slice(0, limit).map((row, position) => (
            <tr key={position}>
              {columns.map(({ name, at, kind, print }) => {
                const cell = row[at];
                const text =
                  typeof cell === "string"
                    ? cell
                    : cell === undefined
                      ? ""
                      : formatGuarded(cell, print);
                const hidden = typeof cell === "object" && "withheld" in cell;
                const Tag = at === 0 ? "th" : "td";
                return (
                  <Tag key={at} class={kind ?? (text.length > 24 ? "prose" : undefined)}>
                    {hidden ? (
                      <i class="withheld">{text}</i>
                    ) : (
                      (decorate?.(bare(cell), name) ?? text)
                    )}
                  </Tag>
                );
              })}
            </tr>
          ))}
        </tbody>
      </table>
      {rows.length > limit && (
        <button type="button" class="more" onClick={() => setLimit(limit + 5 * PAGE)}>
          Show more of the {formatCount(rows.length)} rows
        </button>
      )}
    </section>
  );
}
