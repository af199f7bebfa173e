import type { Cell, Sheet } from "../../text/sheet";
import { presenceWord } from "./encodings";
import type { Concept, Hierarchy } from "./hierarchy";

export function codeSheet(
  { counted, compared, root, guard, own }: Hierarchy,
  concepts: Concept[],
): Sheet {
  const single = ["Own uses", "Uses with descendants", "Share of all", "Ratio to parent"];
  const double = [
    "Found",
    "Uses in A",
    "Uses in B",
    "Share of A",
    "Share of B",
    "Odds ratio",
    "95% from",
    "95% to",
    "Cohen's h",
    "p",
    "q",
  ];
  const figures = (concept: Concept): Cell[] => {
    const { total, measures, contrast: c } = concept;
    const shares = [total / (root.total || 1), measures.ratio];
    const unseen = total === 0 && typeof guard(0) !== "number";
    if (!compared)
      return [own(concept), guard(total), ...shares.map((one) => (unseen ? guard(0) : one))];
    if (!c) return double.map(() => "");
    const effects = [c.oddsRatio, c.oddsLow, c.oddsHigh, c.cohensH, c.p, c.q];
    return [
      presenceWord(c),
      guard(total),
      guard(c.secondTotal),
      c.firstShare || guard(0),
      c.secondShare || guard(0),
      ...effects,
    ];
  };
  return {
    name: "Codes",
    columns: ["Code", "Label", "Parents", ...(counted ? (compared ? double : single) : [])],
    rows: concepts.map((concept) => [
      concept.code,
      concept.label,
      concept.parents.map(({ code }) => code).join(" | "),
      ...(counted ? figures(concept) : []),
    ]),
  };
}
