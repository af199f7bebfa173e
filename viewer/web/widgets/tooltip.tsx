import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";

const OFFSET = 14;

/** Shows the `data-tip` text of whatever is under the pointer or has the keyboard's focus. */
export function Tooltip(): JSX.Element {
  const element = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const tip = element.current as HTMLDivElement;
    const hide = (): void => {
      tip.hidden = true;
    };
    const show = (target: Element, x: number, y: number): void => {
      const text = target.closest("[data-tip]")?.getAttribute("data-tip");
      tip.hidden = !text;
      if (!text) return;
      tip.textContent = text;
      const beside = (at: number, length: number, room: number): string =>
        `${Math.max(0, at + OFFSET + length > room ? at - OFFSET - length : at + OFFSET)}px`;
      tip.style.left = beside(x, tip.offsetWidth, innerWidth);
      tip.style.top = beside(y, tip.offsetHeight, innerHeight);
    };
    const listening = new AbortController();
    const options = { signal: listening.signal, capture: true };
    document.addEventListener(
      "pointermove",
      ({ target, buttons, clientX, clientY }) =>
        target instanceof Element && buttons === 0 ? show(target, clientX, clientY) : hide(),
      // After the target's own handler, which may set its tip by the pointer's position.
      { signal: listening.signal },
    );
    document.addEventListener(
      "focusin",
      ({ target }) => {
        if (!(target instanceof Element && target.matches(":focus-visible"))) return;
        const { right, bottom } = target.getBoundingClientRect();
        show(target, right - OFFSET, bottom - OFFSET);
      },
      options,
    );
    for (const type of ["focusout", "pointerdown", "pointerleave", "keydown", "scroll"]) {
      document.addEventListener(type, hide, options);
    }
    return () => listening.abort();
  }, []);
  return <div ref={element} class="tooltip" aria-hidden="true" hidden />;
}
