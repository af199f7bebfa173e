// The bar above the panels.
import type { JSX } from "preact";
import type { Column } from "../../explorer/variables";
import type { View } from "../../study/study";
import { Select } from "../../widgets/fields";
import { FileButton } from "../../widgets/file_button";

interface Props {
  held?: Column;
  /** The selection in words; empty without one. */
  selected: string;
  onClear(): void;
  editing?: {
    views: View[];
    onAdd(view: string): void;
    onOpen(text: string): void;
    onSave(): void;
  };
}

export function WorkspaceTools({ held, selected, onClear, editing }: Props): JSX.Element {
  const hint =
    editing &&
    "Drag variables onto a view's dashed boxes. What you select in one view shows in all.";
  return (
    <div class="workspace-tools">
      {editing && (
        <Select
          label="Add a view"
          bare
          options={[
            ["", "Add a view…"],
            ...[...editing.views]
              .sort((a, b) => Number(!a.encodings) - Number(!b.encodings))
              .map(({ id, title }) => [id, title] as const),
          ]}
          value=""
          onChange={editing.onAdd}
        />
      )}
      <p class={selected ? "selected" : "hint"} role="status">
        {held
          ? `Put ${held.name} on an outlined encoding.`
          : selected
            ? `Selected: ${selected}`
            : hint}
      </p>
      {selected && (
        <button type="button" onClick={onClear}>
          Clear the selection
        </button>
      )}
      {editing && (
        <>
          <FileButton label="Open…" accept=".json" onRead={(_, text) => editing.onOpen(text)} />
          <button type="button" onClick={editing.onSave}>
            Save
          </button>
        </>
      )}
    </div>
  );
}
