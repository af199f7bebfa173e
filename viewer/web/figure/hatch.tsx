// The one look of what is withheld, in every picture.
import type { JSX } from "preact";

/** A fill, in any page or exported figure that holds `Hatch`. */
export const HATCHED = "url(#withheld)";
/** The same as a CSS background. */
export const HATCHED_CSS = "repeating-linear-gradient(135deg, #b9c1ca 0 1px, #f6f7f9 1px 4px)";

/** Gives every picture of a page the pattern. */
export function PageHatch(): JSX.Element {
  return (
    <svg class="patterns" aria-hidden="true">
      <Hatch />
    </svg>
  );
}

export function Hatch(): JSX.Element {
  return (
    <defs>
      <pattern
        id="withheld"
        width="4"
        height="4"
        patternUnits="userSpaceOnUse"
        patternTransform="rotate(45)"
      >
        <rect width="4" height="4" fill="#f6f7f9" />
        <rect width="1" height="4" fill="#b9c1ca" />
      </pattern>
    </defs>
  );
}
