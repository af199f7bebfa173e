import { Fragment, type JSX } from "preact";

/** After an underscore or "=" in a word of more than 16 letters. */
const BREAKS = /(?<=[_=])(?:(?<=\S{9})(?=\S{8})|(?<=\S{16}))/;

/** Text with long column names in it, which break at their joints rather than anywhere. */
export function Name({ text }: { text: string }): JSX.Element {
  return (
    <>
      {text.split(BREAKS).map((part, at) => (
        <Fragment key={at}>
          {at > 0 && <wbr />}
          {part}
        </Fragment>
      ))}
    </>
  );
}
