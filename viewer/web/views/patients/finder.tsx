import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { Search } from "../../widgets/fields";
import { type Column, findPatients, type Patients } from "./patients";

interface Props {
  patients: Patients;
  id: Column | undefined;
  onFound(patients: number[]): void;
}

/** Selects a patient by ID, or by row where no column is the ID. */
export function Finder({ patients, id, onFound }: Props): JSX.Element {
  const [text, setText] = useState("");
  const [missed, setMissed] = useState<string>();
  const what = id?.label ?? "row";
  const find = (event: Event): void => {
    event.preventDefault();
    const found = findPatients(patients, text, id);
    setMissed(found.length > 0 ? undefined : text);
    if (found.length > 0) onFound(found);
  };
  return (
    <form class="finder" onSubmit={find}>
      <div class="row">
        <Search label={`Find by ${what}`} value={text} onInput={setText} />
        <button type="submit" disabled={!text.trim()}>
          Find
        </button>
      </div>
      {missed === text && (
        <p class="hint caution" role="alert">
          No patient here has {what} {text}. The filter or a missing value can leave one out.
        </p>
      )}
    </form>
  );
}
