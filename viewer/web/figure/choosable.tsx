import type { ComponentChildren, JSX } from "preact";

interface Props {
  class: string;
  transform: string;
  label: string;
  tip: string;
  chosen: boolean;
  /** `adding` is whether Shift, Ctrl or Command was held. */
  onChoose(adding: boolean): void;
  /** Takes the keyboard's focus, which shows on its part of class "frame". */
  shape: JSX.Element;
  /** Drawn over the shape, such as a label that may be cut short. */
  children?: ComponentChildren;
}

/** An SVG mark that is a toggle button with a tooltip. */
export function Choosable(props: Props): JSX.Element {
  const choose = (event: MouseEvent | KeyboardEvent): void => {
    event.preventDefault();
    props.onChoose(event.shiftKey || event.ctrlKey || event.metaKey);
  };
  return (
    // biome-ignore lint/a11y/noStaticElementInteractions: it widens the button inside to its label.
    <g
      class={`choosable ${props.class}`}
      transform={props.transform}
      data-tip={props.tip}
      onClick={choose}
    >
      {/* biome-ignore lint/a11y/useSemanticElements: SVG has no button. */}
      <g
        role="button"
        tabindex={0}
        aria-label={props.label}
        aria-pressed={props.chosen}
        onKeyDown={(event) => (event.key === "Enter" || event.key === " ") && choose(event)}
      >
        {props.shape}
      </g>
      {props.children}
    </g>
  );
}
