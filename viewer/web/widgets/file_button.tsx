import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { Dialog } from "./dialog";

interface Props {
  label: string;
  accept: string;
  /** What it throws is shown, so the message should say what is wrong with the file. */
  onRead(name: string, text: string): void;
}

const LARGEST_MB = 30;

/** Windows programs also save UTF-16, with a mark in front, and their own code page. */
function decode(bytes: Uint8Array): string {
  const marked = { 255: "utf-16le", 254: "utf-16be" }[bytes[0] ?? 0];
  try {
    return new TextDecoder(marked ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** Reads a text file in the browser. Nothing is uploaded. */
export function FileButton({ label, accept, onRead }: Props): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  const [fault, setFault] = useState<string>();
  const read = async (file: File): Promise<void> => {
    try {
      if (file.size > LARGEST_MB * 2 ** 20) throw new Error(`It is larger than ${LARGEST_MB} MB.`);
      onRead(file.name, decode(new Uint8Array(await file.arrayBuffer())));
    } catch (error) {
      setFault(`${file.name}: ${error instanceof Error ? error.message : error}`);
    }
  };
  return (
    <>
      <button type="button" onClick={() => input.current?.click()}>
        {label}
      </button>
      <input
        ref={input}
        type="file"
        accept={accept}
        hidden
        onChange={({ currentTarget }) => {
          const [file] = currentTarget.files ?? [];
          if (file) read(file);
          currentTarget.value = "";
        }}
      />
      {fault && (
        <Dialog title="The file cannot be used" width="narrow" onClose={() => setFault(undefined)}>
          <p role="alert">{fault}</p>
        </Dialog>
      )}
    </>
  );
}
