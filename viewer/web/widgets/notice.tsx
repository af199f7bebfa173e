import type { ComponentChildren, JSX } from "preact";

interface Props {
  title: string;
  failed?: boolean;
  children: ComponentChildren;
}

/** What stands in the place of a picture that is not there. */
export function Notice({ title, failed, children }: Props): JSX.Element {
  return (
    <div class="notice" role={failed ? "alert" : "status"}>
      <div class={failed ? "card failed" : "card"}>
        <h2>{title}</h2>
        {children}
      </div>
    </div>
  );
}
