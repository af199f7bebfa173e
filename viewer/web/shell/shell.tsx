import { create } from "@bufbuild/protobuf";
import type { JSX } from "preact";
import { useEffect, useMemo } from "preact/hooks";
import { PageHatch } from "../figure/hatch";
import type { Ask, Cohort } from "../gateway/gateway";
import { fetchCurves, type OpenSession } from "../gateway/http";
import { GROUP, groupsOfRule, keptIn } from "../gateway/kept_groups";
import {
  type ColumnDescription,
  ColumnDescriptionSchema,
} from "../generated/cohortmap/v1/describe_pb";
import { VariableType } from "../generated/cohortmap/v1/variable_pb";
import { changed, formatAddress, settingsIn, withCohort } from "../study/address";
import { useAnswer } from "../study/answer";
import { DESCRIBE } from "../study/columns";
import { isPrivate } from "../study/protection";
import type { Study } from "../study/study";
import { VIEWS } from "../views/views";
import { Tooltip } from "../widgets/tooltip";
import { BudgetButton } from "./budget_button";
import { CohortBar } from "./cohort_bar";
import type { Navigation } from "./location";
import { NamesButton } from "./names_dialog";

interface Props {
  session: OpenSession;
  ask: Ask;
  navigation: Navigation;
  refreshSession(): Promise<void>;
  onSignOut(): void;
}

/** Its levels have no counts, which only the Data tab shows, and that asks for its own. */
function groupColumnOf(cohort: Cohort, count = 0): ColumnDescription[] | undefined {
  const levels = keptIn(cohort)?.rule.names.map((name) => ({ name }));
  const type = VariableType.CATEGORICAL;
  return (
    levels && [
      create(ColumnDescriptionSchema, { name: GROUP, label: "Group", type, count, levels }),
    ]
  );
}

function useStudy({ session, ask, navigation, refreshSession }: Props): Study {
  const address = navigation.address.value;
  const shared = settingsIn(address, "", navigation.go);
  const cohort: Cohort = {
    table: shared.text("table") ?? "",
    where: shared.text("where") ?? session.where,
    words: shared.text("words"),
    sites: shared.list("sites") ?? session.sites,
    derived: shared.list("derived") ?? session.derived,
    groups: shared.text("groups") ?? (session.groups && groupsOfRule(session.groups)),
  };
  // Choosing fewer sites keeps the catalogue, so that the views' defaults do not shift.
  const narrowed =
    cohort.sites.length > 0 && cohort.sites.every((site) => session.sites.includes(site));
  const everyone = { ...cohort, where: "", words: undefined, sites: narrowed ? session.sites : [] };
  const stored = useAnswer(ask, { ...DESCRIBE, request: {}, cohort: everyone });
  // On its own, so that keeping or naming groups does not hold up every view. Where that would
  // cost, the rule's own names will do.
  const free = stored.result && !isPrivate(stored.result);
  const grouped = useAnswer(
    ask,
    cohort.groups && free
      ? { ...DESCRIBE, request: { columns: [GROUP] }, cohort: everyone }
      : undefined,
  );
  const result = useMemo(() => {
    const added = free ? grouped.result?.columns : groupColumnOf(cohort, stored.result?.patients);
    if (!stored.result || !added) return stored.result;
    const others = stored.result.columns.filter(({ name }) => name.toLowerCase() !== GROUP);
    return { ...stored.result, columns: [...others, ...added] };
  }, [stored.result, grouped.result, free || cohort.groups]);
  const catalogue = { ...stored, result };
  return {
    session,
    refreshSession,
    ask,
    curves: fetchCurves,
    cohort,
    changeCohort: (changes, view) =>
      navigation.go(withCohort(address, { ...changes, ...(view && { view }) })),
    // Another table's columns would mislead.
    catalogue: catalogue.waiting ? { ...catalogue, result: undefined } : catalogue,
  };
}

export function Shell(props: Props): JSX.Element {
  const { session, navigation } = props;
  const study = useStudy(props);
  const address = navigation.address.value;
  const tabs = VIEWS.filter((one) => !one.encodings && (!one.local || session.consortium?.local));
  const view = tabs.find(({ id }) => id === address.get("view")) ?? VIEWS[0];
  useEffect(() => {
    document.title = `${view.title} · cohortmap`;
  }, [view]);

  return (
    <>
      <header class="masthead">
        <span class="brand">
          <img src="/favicon.svg" alt="" /> cohortmap
        </span>
        <nav aria-label="Views">
          {tabs.map(({ id, title }) => (
            <a
              key={id}
              href={formatAddress(changed(address, { view: id }))}
              aria-current={id === view.id ? "page" : undefined}
            >
              {title}
            </a>
          ))}
        </nav>
        <CohortBar study={study} />
        <BudgetButton study={study} />
        <NamesButton
          columns={study.catalogue.result?.columns ?? []}
          onApply={(names) => navigation.go(changed(address, { names }))}
        />
        {session.synthetic && (
          <span class="badge" data-tip="These patients are generated and describe no real person.">
            Synthetic patients
          </span>
        )}
        {session.consortium?.local && (
          <span class="badge" data-tip="These figures have passed no disclosure gate.">
            Site mode
          </span>
        )}
        {session.hosted && (
          <button type="button" class="sign-out" onClick={props.onSignOut}>
            Sign out <small>{session.consortium?.researcher}</small>
          </button>
        )}
      </header>
      <main>
        <view.Page study={study} settings={settingsIn(address, `${view.id}.`, navigation.go)} />
      </main>
      <Tooltip />
      <PageHatch />
    </>
  );
}
