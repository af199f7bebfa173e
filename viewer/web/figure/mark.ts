import type { JSX } from "preact";

/**
 * The attributes that make an SVG mark a toggle button with a tooltip. `choose` is told whether
 * Shift, Ctrl or Command was held, which adds to a selection.
 */
export function choosable(
  label: string,
  chosen: boolean,
  choose: (adding: boolean) => void,
): JSX.IntrinsicElements["g"] {
  const act = (event: MouseEvent | KeyboardEvent): void => {
    event.preventDefault();
    choose(event.shiftKey || event.ctrlKey || event.metaKey);
  };
  return {
    role: "button",
    tabindex: 0,
    "aria-label": label,
    "aria-pressed": chosen,
    onClick: act,
    onKeyDown: (event) => (event.key === "Enter" || event.key === " ") && act(event),
  };
}
