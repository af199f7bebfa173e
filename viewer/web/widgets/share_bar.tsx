import type { JSX } from "preact";
import { HATCHED, HATCHED_CSS } from "../figure/hatch";

interface Props {
  parts: { share: number; colour: string; tip?: string }[];
}

function paint(colour: string): string {
  return colour === HATCHED ? HATCHED_CSS : colour;
}

/** Parts of a whole, side by side. The figures must be in the text nearby. */
export function ShareBar({ parts }: Props): JSX.Element {
  return (
    <span class="share-bar">
      {parts.map(({ share, colour, tip }, at) => (
        <span
          key={at}
          data-tip={tip}
          style={{ width: `${100 * share}%`, background: paint(colour) }}
        />
      ))}
    </span>
  );
}

export function Swatch({ colour }: { colour: string }): JSX.Element {
  return <span class="swatch" style={{ background: paint(colour) }} />;
}
