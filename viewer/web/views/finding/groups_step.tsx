// The kept groups: their names, and their file.

import type { JSX } from "preact";
import { useContext } from "preact/hooks";
import {
  areGroupsOf,
  type Kept,
  namesGroup,
  readGroups,
  writeGroups,
} from "../../gateway/kept_groups";
import { NamesContext } from "../../study/names";
import type { Study } from "../../study/study";
import { counted } from "../../text/format";
import { DerivedButton } from "../../widgets/derived";
import { saveFile } from "../../widgets/downloads";
import { FileButton } from "../../widgets/file_button";
import { Notice } from "../../widgets/notice";
import { Panes } from "../../widgets/panes";
import type { Choices } from "./choices";
import type { StepProps } from "./controls";
import { useGraph } from "./questions";

/** What was said when the groups were kept, unless the researcher has names to put into it. */
function useWords(
  study: Study,
  choices: Choices,
  kept: Kept,
): Pick<Kept, "descriptions" | "methods"> {
  const named = useContext(NamesContext).size > 0;
  const { result } = useGraph(study, { ...choices, kept: named ? kept : undefined });
  if (!result || !areGroupsOf(result, kept)) return kept;
  return {
    descriptions: result.groups.map(({ description }) => description),
    methods: result.methods,
  };
}

function Names({
  study,
  choices,
  kept,
}: {
  study: Study;
  choices: Choices;
  kept: Kept;
}): JSX.Element {
  const words = useWords(study, choices, kept);
  const { names } = kept.rule;
  const rename = (at: number, input: HTMLInputElement): void => {
    const name = input.value.trim();
    const taken = names.some((other, position) => other === name && position !== at);
    input.setCustomValidity(
      name === "" ? "A group needs a name." : taken ? "Another group has this name." : "",
    );
    if (!input.reportValidity()) return;
    const rule = {
      ...kept.rule,
      names: names.map((old, position) => (position === at ? name : old)),
    };
    study.changeCohort({ groups: writeGroups({ ...kept, rule }) });
  };
  return (
    <div class="finding-page">
      <table class="group-names">
        <thead>
          <tr>
            <th scope="col">Group</th>
            <th scope="col">Its name</th>
            <th scope="col">What it is like</th>
          </tr>
        </thead>
        <tbody>
          {names.map((name, at) => (
            <tr key={at}>
              <th scope="row">{at + 1}</th>
              <td>
                <input
                  key={name}
                  aria-label={`Name of group ${at + 1}`}
                  defaultValue={name}
                  maxLength={30}
                  disabled={namesGroup(study.cohort.where)}
                  onChange={(event) => rename(at, event.currentTarget)}
                />
              </td>
              <td>{words.descriptions[at]}</td>
            </tr>
          ))}
        </tbody>
      </table>
      {namesGroup(study.cohort.where) && (
        <p class="hint">The filter names a group. Remove it to change them.</p>
      )}
      <p class="hint">{words.methods}</p>
    </div>
  );
}

export function GroupsStep({ study, choices, steps }: StepProps): JSX.Element {
  const { kept } = choices;
  const open = (_: string, text: string): void => {
    const groups = readGroups(text);
    const derived = [...new Set([...(study.cohort.derived ?? []), ...groups.derived])];
    const unfiltered = namesGroup(study.cohort.where) && { where: "" };
    study.changeCohort({ groups: writeGroups(groups), derived, ...unfiltered });
  };
  const save = (groups: Kept): void =>
    saveFile("groups.json", new Blob([writeGroups(groups, 1), "\n"], { type: "application/json" }));
  return (
    <Panes
      title={
        kept
          ? `${counted(kept.rule.names.length, "group")}, kept as a rule`
          : "From groups to a finding"
      }
      subtitle={
        kept &&
        "Each site applies it to its own patients. Every view and filter now has the column Group."
      }
      controls={
        <>
          {steps}
          <DerivedButton study={study} />
        </>
      }
      tools={
        <>
          <FileButton label="Open groups" accept=".json" onRead={open} />
          {kept && (
            <button type="button" onClick={() => save(kept)}>
              Save the groups
            </button>
          )}
        </>
      }
    >
      {kept ? (
        <Names study={study} choices={choices} kept={kept} />
      ) : (
        <Notice title="No groups are kept yet">
          <p>
            Find some on the Graph tab and choose “Keep these groups”, or open a saved file. The
            table, the curves and the models also work on any category.
          </p>
        </Notice>
      )}
    </Panes>
  );
}
