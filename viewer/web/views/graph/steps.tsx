// Stepping through the chain of merges. The graph after n sites is the graph of the first n, whose
// summaries the coordinator has cached.
import type { JSX } from "preact";
import type { Settings } from "../../study/address";

interface Props {
  /** The sites of the whole chain, in its order. */
  sites: string[];
  settings: Settings;
}

/** The sites so far, or undefined at the end of the chain. */
export function sitesSoFar({ sites, settings }: Props): string[] | undefined {
  const step = Math.floor(Number(settings.text("step")));
  return step >= 1 && step < sites.length ? sites.slice(0, step) : undefined;
}

export function Steps(props: Props): JSX.Element | null {
  const { sites, settings } = props;
  if (sites.length < 2) return null;
  const step = (sitesSoFar(props) ?? sites).length;
  const go = (to: number): void =>
    settings.change({ step: to < sites.length ? String(to) : undefined, selected: undefined });
  return (
    <div class="asks">
      <fieldset class="field">
        <legend>Site by site</legend>
        <div class="row">
          <button
            type="button"
            aria-label="Previous site"
            disabled={step === 1}
            onClick={() => go(step - 1)}
          >
            Previous
          </button>
          <button
            type="button"
            aria-label="Next site"
            disabled={step === sites.length}
            onClick={() => go(step + 1)}
          >
            Next
          </button>
        </div>
        <p class="hint">
          After {sites[step - 1]}, site {step} of {sites.length}
        </p>
      </fieldset>
    </div>
  );
}
