import type { JSX } from "preact";

interface Props {
  parts: { share: number; colour: string; tip?: string }[];
}

/** Parts of a whole, side by side. The figures must be in the text nearby. */
export function ShareBar({ parts }: Props): JSX.Element {
  return (
    <span class="share-bar">
      {parts.map(({ share, colour, tip }, at) => (
        <span key={at} data-tip={tip} style={{ width: `${100 * share}%`, background: colour }} />
      ))}
    </span>
  );
}

export function Swatch({ colour }: { colour: string }): JSX.Element {
  return <span class="swatch" style={{ background: colour }} />;
}
