import type { JSX } from "preact";
import { type Caption, type Figure, toPng, toSvg } from "../figure/export";
import { toCsv } from "../text/csv";
import { csvRows, type Sheet } from "../text/sheet";

interface Props {
  /** The files' name, without an extension. */
  name: string;
  synthetic: boolean;
  /** What a reader must know of the figures. The CSV file gets it here, and a picture in its caption. */
  caveats: string[];
  disabled?: boolean;
  sheet(): Sheet;
  picture?: { figure(): Figure; caption: Caption };
  /** The picture as text for Graphviz. */
  dot?(): string;
}

/** Tells Excel that a CSV file is UTF-8. */
const BYTE_ORDER_MARK = "\ufeff";

export function saveFile(name: string, blob: Blob): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(blob);
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

function csvBlob(sheet: Sheet, synthetic: boolean, caveats: string[] = []): Blob {
  return new Blob([BYTE_ORDER_MARK, toCsv(csvRows(sheet, synthetic, caveats))], {
    type: "text/csv",
  });
}

export function saveCsv(name: string, synthetic: boolean, sheet: Sheet): void {
  saveFile(`${synthetic ? "synthetic-" : ""}${name}.csv`, csvBlob(sheet, synthetic));
}

export function Downloads(props: Props): JSX.Element {
  const { name, synthetic, caveats, disabled, sheet, picture, dot } = props;
  const files: [string, () => Blob | Promise<Blob>][] = [];
  if (picture) {
    const svg = () => toSvg(picture.figure(), picture.caption);
    files.push(["svg", () => svg().blob], ["png", () => toPng(svg())]);
  }
  if (dot) files.push(["dot", () => new Blob([dot()], { type: "text/vnd.graphviz" })]);
  files.push(["csv", () => csvBlob(sheet(), synthetic, caveats)]);

  const save = (extension: string, blob: Blob): void =>
    saveFile(`${synthetic ? "synthetic-" : ""}${name}.${extension}`, blob);

  return (
    <div class="joined">
      {files.map(([extension, make]) => (
        <button
          key={extension}
          type="button"
          disabled={disabled}
          aria-label={`Save as ${extension.toUpperCase()}`}
          data-tip={extension === "csv" ? "Save the numbers" : "Save the picture"}
          onClick={async () => save(extension, await make())}
        >
          {extension.toUpperCase()}
        </button>
      ))}
    </div>
  );
}
