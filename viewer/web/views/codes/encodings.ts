// What colours and lines mean, in both drawings.
import { format } from "d3";
import { ABOVE, BELOW, INK } from "../../figure/palette";
import { type CodeContrast, Presence } from "../../generated/cohortmap/v1/codes_pb";
import { counted, formatCount, formatGuarded } from "../../text/format";
import { type Concept, type Hierarchy, nameOf } from "./hierarchy";

export interface Fill {
  colour: string;
  label: string;
}

export interface Fills {
  title: string;
  classes: Fill[];
  of(concept: Concept): Fill;
}

export interface LinkStyle {
  /** The least ratio of the class. */
  from: number;
  colour: string;
  width: number;
  /** A double head points back at the parent; a single one points at the child. */
  back: boolean;
  label: string;
}

/** The paper's classes and colours. The widths repeat them for those who see no difference. */
export const LINK_STYLES: LinkStyle[] = [
  { from: 1, colour: "#c62f33", width: 3.2, back: true, label: "all" },
  { from: 0.9, colour: "#e08a00", width: 2.7, back: true, label: "90%" },
  { from: 0.7, colour: "#1a8a5a", width: 2.2, back: true, label: "70%" },
  { from: 0.5, colour: "#8a5a2b", width: 1.7, back: true, label: "50%" },
  { from: 0.3, colour: INK, width: 1.2, back: true, label: "30%" },
  { from: 0, colour: "#56626f", width: 0.7, back: false, label: "less" },
];

export function linkStyle(ratio: number): LinkStyle {
  return LINK_STYLES.find(({ from }) => ratio >= from) as LinkStyle;
}

export const SIGNIFICANT = 0.05;
export const formatPercent: (share: number) => string = format(".1%");

export function formatQ(q: number): string {
  return q < 0.001 ? "<0.001" : format(".2r")(q);
}

const FREQUENCY_COLOURS = ["#f0827a", "#fbd0d9", "#cfe6f7", "#ffffff"];

/** The paper's three classes, each twice the last, from a round number near 1% of all uses. */
export function frequencyFills(uses: number): Fills {
  const power = 10 ** Math.floor(Math.log10(Math.max(1, uses / 100)));
  const base = power * ([5, 2].find((factor) => factor * power <= uses / 100) ?? 1);
  const bounds = [4 * base, 2 * base, base, -1];
  const classes = FREQUENCY_COLOURS.map((colour, at) => ({
    colour,
    label: at < 3 ? `over ${formatCount(bounds[at] ?? 0)}` : "fewer",
  }));
  return {
    title: "Uses, with descendants",
    classes,
    of: ({ total }) => classes[bounds.findIndex((bound) => total > bound)] as Fill,
  };
}

/** The same classes by share, so that they mean the same in populations of any size. */
export function shareFills(uses: number): Fills {
  const bounds = [0.04, 0.02, 0.01, -1];
  const labels = ["over 4%", "over 2%", "over 1%", "less"];
  const classes = FREQUENCY_COLOURS.map((colour, at) => ({ colour, label: labels[at] ?? "" }));
  return {
    title: "Share of its side's uses",
    classes,
    of: ({ total }) => classes[bounds.findIndex((bound) => total > bound * uses)] as Fill,
  };
}

/** `strong` colours suit dots, and pale ones the ground under text. */
export function contrastFills(strong: boolean): Fills {
  const first = { colour: strong ? ABOVE : "#9cc7ee", label: "larger in A" };
  const second = { colour: strong ? BELOW : "#f5a9a2", label: "larger in B" };
  const neither = { colour: strong ? "#b4bac1" : "#ffffff", label: "no clear difference" };
  return {
    title: `Share of uses (q < ${SIGNIFICANT})`,
    classes: [first, second, neither],
    of: ({ contrast }) =>
      contrast && contrast.q < SIGNIFICANT ? (contrast.cohensH > 0 ? first : second) : neither,
  };
}

/** Paul Tol's "muted" scheme. */
const CATEGORY_COLOURS = [
  "#332288",
  "#44aa99",
  "#cc6677",
  "#999933",
  "#66b2dd",
  "#aa4499",
  "#117733",
  "#cdb54a",
];

/** The largest categories get a colour each, as more could not be told apart. */
export function categoryFills({ concepts, counted: withData }: Hierarchy): Fills {
  const sizes = new Map<Concept, number>();
  for (const { category } of concepts) {
    if (category) sizes.set(category, withData ? category.total : (sizes.get(category) ?? 0) + 1);
  }
  const fills = new Map<Concept | undefined, Fill>(
    [...sizes]
      .sort((a, b) => b[1] - a[1])
      .slice(0, CATEGORY_COLOURS.length)
      .map(([category], at) => [
        category,
        { colour: CATEGORY_COLOURS[at] as string, label: category.label || category.code },
      ]),
  );
  const other = { colour: "#a3abb4", label: "other" };
  return {
    title: "Category",
    classes: [...fills.values(), ...(sizes.size > fills.size ? [other] : [])],
    of: ({ category }) => fills.get(category) ?? other,
  };
}

export function presenceWord(contrast: CodeContrast | undefined): string {
  if (contrast?.presence === Presence.FIRST) return "only in A";
  return contrast?.presence === Presence.SECOND ? "only in B" : "in both";
}

export function inOneOnly({ contrast }: Concept): boolean {
  return contrast !== undefined && contrast.presence !== Presence.BOTH;
}

export function tipFor(concept: Concept, hierarchy: Hierarchy): string {
  const { contrast, total, count } = concept;
  const lines = [nameOf(concept)];
  const uses = (known: number, share: string): string =>
    formatGuarded(hierarchy.guard(known), (shown) => `${counted(shown, "use")}, ${share}`);
  if (contrast) {
    lines.push(
      `A: ${uses(total, formatPercent(contrast.firstShare))}`,
      `B: ${uses(contrast.secondTotal, formatPercent(contrast.secondShare))}`,
      `q ${formatQ(contrast.q)}`,
    );
  } else if (hierarchy.counted) {
    lines.push(uses(total, `${formatPercent(total / (hierarchy.root.total || 1))} of all`));
    if (count !== total && concept.id > 0)
      lines.push(`This code itself: ${formatGuarded(hierarchy.own(concept))}`);
  }
  const places = concept.twins?.length ?? concept.parents.length;
  if (places > 1) lines.push(`Occurs in ${places} places`);
  return lines.join("\n");
}
