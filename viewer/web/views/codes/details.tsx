// The right-hand pane: search, and the selected code or an overview.

import type { ComponentChildren, JSX } from "preact";
import { useMemo } from "preact/hooks";
import {
  type CodeContrast,
  type CodesResult,
  Presence,
} from "../../generated/cohortmap/v1/codes_pb";
import { hasFloor, onTotals } from "../../study/protection";
import { counted, formatCount, formatGuarded, formatNumber } from "../../text/format";
import { WITHHELD_OR_NONE } from "../../text/sheet";
import { Search } from "../../widgets/fields";
import { formatPercent, formatQ, presenceWord, SIGNIFICANT } from "./encodings";
import { type Concept, type Hierarchy, lineage, synonymFor } from "./hierarchy";

interface Props {
  result: CodesResult;
  hierarchy: Hierarchy;
  selected: Concept | undefined;
  query: string;
  found: Concept[];
  /** What can be done with the selected code. */
  actions: ComponentChildren;
  onQuery(query: string): void;
  onSelect(concept: Concept | undefined): void;
}

const LISTED = 25;
const FEW = 7;

function Synonym({ text }: { text?: string }): JSX.Element | null {
  return text ? <small class="synonym">also called {text}</small> : null;
}

function CodeList({
  title,
  concepts,
  most = LISTED,
  pane,
}: {
  title: string;
  concepts: Concept[];
  most?: number;
  pane: Props;
}): JSX.Element | null {
  if (concepts.length === 0) return null;
  const figure = ({ contrast, total }: Concept): string => {
    if (contrast)
      return `${formatPercent(contrast.firstShare)} v ${formatPercent(contrast.secondShare)}`;
    return pane.hierarchy.counted && !pane.hierarchy.compared
      ? formatGuarded(pane.hierarchy.guard(total))
      : "";
  };
  return (
    <section aria-label={title}>
      <h3>{title}</h3>
      <ul class="code-list">
        {concepts.slice(0, most).map((concept) => (
          <li key={concept.id}>
            <button type="button" onClick={() => pane.onSelect(concept)}>
              <span>
                {concept.label} <small>{concept.code}</small>
                <Synonym text={synonymFor(concept, pane.query)} />
              </span>
              <span>{figure(concept)}</span>
            </button>
          </li>
        ))}
      </ul>
      {concepts.length > most && <p class="hint">and {formatCount(concepts.length - most)} more</p>}
    </section>
  );
}

function Facts({ rows }: { rows: [string, string][] }): JSX.Element {
  return (
    <dl class="code-facts">
      {rows.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

function contrastFacts(contrast: CodeContrast, { guard }: Hierarchy): [string, string][] {
  const uses = (total: number, share: number): string =>
    formatGuarded(guard(total), (known) => `${formatCount(known)} (${formatPercent(share)})`);
  const odds = (value: number): string => formatNumber(value, Math.min(0.5, contrast.oddsRatio));
  return [
    ["Found", presenceWord(contrast)],
    ["Uses in A", uses(contrast.firstTotal, contrast.firstShare)],
    ["Uses in B", uses(contrast.secondTotal, contrast.secondShare)],
    [
      "Odds ratio, 95% interval",
      `${odds(contrast.oddsRatio)} (${odds(contrast.oddsLow)} to ${odds(contrast.oddsHigh)})`,
    ],
    ["Cohen's h", formatNumber(contrast.cohensH, 0.5)],
    ["q, corrected for many tests", formatQ(contrast.q)],
  ];
}

function useChildren({ concepts }: Hierarchy, parent: Concept): Concept[] {
  return useMemo(
    () =>
      concepts
        .filter(({ parents }) => parents.includes(parent))
        .sort((a, b) => b.measures.total - a.measures.total),
    [concepts, parent],
  );
}

function Selection({ pane, concept }: { pane: Props; concept: Concept }): JSX.Element {
  const { hierarchy } = pane;
  const { total, measures, contrast, gloss } = concept;
  const facts: [string, string][] = [
    ["Uses with descendants", formatGuarded(hierarchy.guard(total))],
    ["Uses of the code itself", formatGuarded(hierarchy.own(concept))],
  ];
  if (total > 0) {
    facts.push(
      ["Share of all uses", formatPercent(total / (hierarchy.root.total || 1))],
      ["Part of its parent", formatPercent(measures.ratio)],
    );
  }
  return (
    <>
      <div>
        <h2>{concept.label || concept.code}</h2>
        {concept.label && <p class="hint">{concept.code}</p>}
      </div>
      {gloss?.note && <p class="scope-note">{gloss.note}</p>}
      {hierarchy.counted && <Facts rows={contrast ? contrastFacts(contrast, hierarchy) : facts} />}
      {pane.actions}
      {gloss && gloss.synonyms.length > 0 && (
        <section aria-label="Also called">
          <h3>Also called</h3>
          <p class="scope-note">{gloss.synonyms.join("; ")}</p>
        </section>
      )}
      <CodeList
        pane={pane}
        title="Above it"
        concepts={lineage(concept).slice(0, -1).slice(-LISTED)}
      />
      <CodeList pane={pane} title="Also under" concepts={concept.parents.slice(1)} />
      <CodeList
        pane={pane}
        title="Also at"
        concepts={concept.twins?.filter((twin) => twin !== concept) ?? []}
      />
      <CodeList pane={pane} title="Under it" concepts={useChildren(hierarchy, concept)} />
    </>
  );
}

function Differences({ pane }: { pane: Props }): JSX.Element {
  const { concepts } = pane.hierarchy;
  const ranked = useMemo(() => {
    const effect = ({ contrast }: Concept): number => Math.abs(contrast?.cohensH ?? 0);
    return concepts.filter(({ contrast }) => contrast).sort((a, b) => effect(b) - effect(a));
  }, [concepts]);
  const clear = ({ contrast }: Concept): boolean => (contrast?.q ?? 1) < SIGNIFICANT;
  const onlyIn = (presence: Presence): Concept[] =>
    ranked.filter(({ contrast }) => contrast?.presence === presence);
  // On totals, a code that is rare on either side is withheld on both.
  const hidden = onTotals(pane.result) && hasFloor(pane.result);
  const alone = ({ length }: Concept[]) =>
    hidden && length === 0 ? WITHHELD_OR_NONE.withheld : formatCount(length);
  const [differing, onlyA, onlyB] = [
    ranked.filter(clear),
    onlyIn(Presence.FIRST),
    onlyIn(Presence.SECOND),
  ];
  return (
    <>
      <h2>A against B</h2>
      <Facts
        rows={[
          ["Nodes in both", formatCount(pane.result.comparison?.inBoth ?? 0)],
          ["Only in A", alone(onlyA)],
          ["Only in B", alone(onlyB)],
          [`Differing, at q < ${SIGNIFICANT}`, formatCount(differing.length)],
        ]}
      />
      <CodeList
        pane={pane}
        title="Largest differences, A v B"
        concepts={differing}
        most={2 * FEW}
      />
      <CodeList
        pane={pane}
        title="Largest that could be chance"
        concepts={ranked.filter((one) => !clear(one)).slice(0, FEW)}
      />
      <CodeList pane={pane} title="Only in A" concepts={onlyA} most={FEW} />
      <CodeList pane={pane} title="Only in B" concepts={onlyB} most={FEW} />
    </>
  );
}

function Overview({ pane }: { pane: Props }): JSX.Element {
  const { result, hierarchy } = pane;
  const { unknown, unknownUses } = result;
  const top = useChildren(hierarchy, hierarchy.root);
  const commonest = useMemo(
    () =>
      hierarchy.concepts
        .filter(({ count, id }) => count > 0 && id > 0)
        .sort((a, b) => b.count - a.count),
    [hierarchy],
  );
  return (
    <>
      {hierarchy.compared ? (
        <Differences pane={pane} />
      ) : (
        <>
          <h2>{result.terminology}</h2>
          <CodeList pane={pane} title="Most used" concepts={commonest.slice(0, FEW)} />
          <CodeList pane={pane} title="Categories" concepts={top} />
        </>
      )}
      {unknownUses > 0 && (
        <section aria-label="Unknown codes">
          <h3>{counted(unknownUses, "use")} of unknown codes</h3>
          <Facts
            rows={unknown
              .slice(0, LISTED)
              .map(({ code, count }) => [code || "not named", formatCount(count)])}
          />
        </section>
      )}
    </>
  );
}

export function Details(pane: Props): JSX.Element {
  const { query, found, selected } = pane;
  const glossed = Boolean(pane.result.outline?.notes);
  const choose = (concept: Concept | undefined): void => {
    pane.onQuery("");
    pane.onSelect(concept);
  };
  return (
    <>
      <form
        class="code-search"
        onSubmit={(event) => {
          event.preventDefault();
          if (found[0]) choose(found[0]);
        }}
      >
        <Search
          label={glossed ? "Search codes, labels and synonyms" : "Search codes and labels"}
          value={query}
          onInput={pane.onQuery}
        />
      </form>
      {query.trim() ? (
        <>
          <h2>{formatCount(found.length)} found</h2>
          <CodeList
            pane={{ ...pane, onSelect: choose }}
            title="Matches"
            concepts={found}
            most={2 * LISTED}
          />
        </>
      ) : selected ? (
        <Selection pane={pane} concept={selected} />
      ) : (
        <Overview pane={pane} />
      )}
    </>
  );
}
