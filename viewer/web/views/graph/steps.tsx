// Replaying how the groups form as the sites are added. Step n is the graph of the first n sites.
import type { JSX } from "preact";
import type { Settings } from "../../study/address";

interface Props {
  /** The sites of the whole result, in its order. */
  sites: string[];
  /** The whole result is on totals, and so must each step be. */
  totals: boolean;
  settings: Settings;
}

const FEWEST_FOR_TOTALS = 3;

function firstStep({ totals }: Props): number {
  return totals ? FEWEST_FOR_TOTALS : 1;
}

/** The sites so far, or undefined at the end. */
export function sitesSoFar(props: Props): string[] | undefined {
  const { sites, settings } = props;
  const step = Math.max(firstStep(props), Math.floor(Number(settings.text("step"))));
  return step < sites.length ? sites.slice(0, step) : undefined;
}

export function Steps(props: Props): JSX.Element | null {
  const { sites, settings, totals } = props;
  const first = firstStep(props);
  if (sites.length <= first) return null;
  const step = (sitesSoFar(props) ?? sites).length;
  const button = (label: string, sign: string, to: number) => (
    <button
      type="button"
      aria-label={label}
      data-tip={label}
      disabled={to === step || to < first || to > sites.length}
      onClick={() =>
        settings.change({ step: to < sites.length ? String(to) : undefined, selected: undefined })
      }
    >
      {sign}
    </button>
  );
  return (
    <div class="asks">
      <fieldset class="field">
        <legend>Replay the sites joining</legend>
        <div class="joined replay">
          {button("Start of the replay", "«", first)}
          {button("Previous site", "‹", step - 1)}
          {button("Next site", "›", step + 1)}
          {button("End of the replay", "»", sites.length)}
        </div>
        <p class="hint">
          After {sites[step - 1]}, site {step} of {sites.length}
          {totals && step === first && ". Totals need three sites, so the replay starts here."}
        </p>
      </fieldset>
    </div>
  );
}
