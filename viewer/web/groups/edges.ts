// Which of the edges between groups are drawn.
import { max, sort } from "d3";
import type { Edge } from "../generated/cohortmap/v1/graph_pb";

export type Lines = "none" | "main" | "all";

/** An edge this heavy, as a part of the heaviest, is drawn even if it closes a loop. */
const HEAVY = 0.5;

/** The heaviest edges that still join all that is joined, and any other heavy one. */
function mainEdges(edges: Edge[]): Edge[] {
  const heaviest = max(edges, ({ multiplicity }) => multiplicity) ?? 0;
  const above = new Map<number, number>();
  const root = (id: number): number => {
    const parent = above.get(id);
    return parent === undefined ? id : root(parent);
  };
  return sort(edges, ({ multiplicity }) => -multiplicity).filter((edge) => {
    const [a, b] = [root(edge.source), root(edge.target)];
    if (a !== b) above.set(a, b);
    return a !== b || edge.multiplicity >= HEAVY * heaviest;
  });
}

export function edgesToDraw(edges: Edge[], lines: Lines = "main"): Edge[] {
  if (lines === "main") return mainEdges(edges);
  return lines === "all" ? edges : [];
}
