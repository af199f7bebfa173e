import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { SiteInfo } from "../generated/cohortmap/v1/query_pb";
import { Checklist } from "../widgets/checklist";
import { Dialog } from "../widgets/dialog";

interface Props {
  sites: SiteInfo[];
  /** Empty for every site, also for those that join later. */
  chosen: string[];
  onApply(chosen: string[]): void;
  onClose(): void;
}

export function SiteDialog({ sites, chosen, onApply, onClose }: Props): JSX.Element {
  const names = sites.map(({ name }) => name);
  const [draft, setDraft] = useState(chosen.length > 0 ? chosen : names);
  return (
    <Dialog
      title="Choose the sites"
      width="narrow"
      ready={draft.length > 0}
      onApply={() => onApply(names.every((name) => draft.includes(name)) ? [] : [...draft].sort())}
      onClose={onClose}
    >
      <Checklist
        label="Sites"
        items={sites.map(({ name, online }) => ({
          value: name,
          label: name,
          aside: online ? "online" : "offline",
          warning: !online,
        }))}
        chosen={draft}
        onChange={setDraft}
      />
      <div class="row">
        <button type="button" class="link" onClick={() => setDraft(names)}>
          Choose all
        </button>
        <button type="button" class="link" onClick={() => setDraft([])}>
          Choose none
        </button>
      </div>
    </Dialog>
  );
}
