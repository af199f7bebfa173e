import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

interface Props {
  title: string;
  width: "narrow" | "wide";
  /** With this the dialog is a form, with Apply and Cancel; `ready` enables Apply. */
  onApply?(): void;
  ready?: boolean;
  onClose(): void;
  children: ComponentChildren;
}

export function Dialog({ title, width, onApply, ready, onClose, children }: Props): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} class={width} aria-label={title} onClose={onClose}>
      <form method="dialog" onSubmit={onApply}>
        <h2>{title}</h2>
        <div class="dialog-body">{children}</div>
        <div class="dialog-buttons">
          <button type="button" onClick={() => dialog.current?.close()}>
            {onApply ? "Cancel" : "Close"}
          </button>
          {onApply && (
            <button type="submit" class="primary" disabled={!ready}>
              Apply
            </button>
          )}
        </div>
      </form>
    </dialog>
  );
}
