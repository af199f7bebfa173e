// What is drawn at one zoom: the level of detail, and the groups that stand for their patients.
import { forceCollide, forceSimulation, max, median, range, type ZoomTransform } from "d3";
import type { Size } from "../../figure/frame";
import type { GlyphKind } from "../../groups/glyph";
import type { Fills } from "./fills";
import type { Patients } from "./patients";
import type { Places } from "./places";

export interface Scene {
  patients: Patients;
  fills: Fills;
  kind: GlyphKind;
  /** The attributes' positions, in the order of the glyph. */
  order: number[];
  /** Who has a glyph when there are too many patients for all to have one. */
  crowded: "groups" | "sample";
  /** The groups that are collapsed to one node. */
  closed: ReadonlySet<number>;
  /** Undefined while nothing is selected. */
  selected?: ReadonlySet<number>;
  moves: [number, number][];
}

export interface Dot {
  patient: number;
  x: number;
  y: number;
  fill: string;
  faint: boolean;
  outlier: boolean;
}

export interface GroupMark {
  id: number;
  x: number;
  y: number;
  side: number;
}

export type Line = [x1: number, y1: number, x2: number, y2: number];

export interface Marks {
  dots: Dot[];
  radius: number;
  /** The dots that have a glyph, of this side. */
  glyphs: Dot[];
  side: number;
  groups: GroupMark[];
  links: Line[];
  /** Whether `links` is only a sample of those in sight. */
  thinned: boolean;
  edges: { line: Line; width: number; key: string }[];
  moves: Line[];
}

export const MOST_GLYPHS = 400;
const MOST_LINKS = 6000;
const SAMPLE_SPACING = 90;

/** The dot nearest the middle of each square of the frame. */
function spacedSample(dots: Dot[]): Dot[] {
  const off = ({ x, y }: Dot): number =>
    Math.max(...[x, y].map((at) => Math.abs(((at / SAMPLE_SPACING) % 1) - 0.5)));
  const best = new Map<string, Dot>();
  for (const dot of dots.filter((one) => !one.faint && off(one) < 0.3)) {
    const square = [dot.x, dot.y].map((at) => Math.floor(at / SAMPLE_SPACING)).join();
    const rival = best.get(square);
    if (!rival || off(dot) < off(rival)) best.set(square, dot);
  }
  return [...best.values()];
}

function groupMarks({ patients }: Scene, ids: number[], at: Places, size: Size): GroupMark[] {
  const { result, members, overlay, count } = patients;
  const largest = max(result.groups, (group) => group.count) ?? 1;
  const room = Math.min(56, 0.3 * Math.sqrt((size.width * size.height) / result.groups.length));
  const marks = ids.map((id) => {
    const nodes = overlay ? [count + id] : (members[id] ?? []);
    const share = (result.groups[id]?.count ?? 0) / largest;
    const [x = 0, y = 0] = [at.x, at.y].map((along) => median(nodes, (node) => along[node]));
    return { id, x, y, side: room * Math.max(0.5, Math.sqrt(share)) };
  });
  if (at.cell && overlay) return marks.map((mark) => ({ ...mark, side: 0.7 * (at.cell ?? 0) }));
  const apart = forceCollide<GroupMark>(({ side }) => 0.75 * side + 5);
  forceSimulation(marks).stop().force("apart", apart).tick(30);
  return marks;
}

/** The edges between group nodes, as wide as the root of their multiplicity. */
function groupEdges({ patients, closed }: Scene, groups: GroupMark[]): Marks["edges"] {
  const { edges } = patients.result;
  const heaviest = max(edges, ({ multiplicity }) => multiplicity) || 1;
  const byId = new Map(groups.map((mark) => [mark.id, mark]));
  return edges.flatMap(({ source, target, multiplicity }) => {
    const [a, b] = [byId.get(source), byId.get(target)];
    if (!a || !b || !(patients.overlay || (closed.has(source) && closed.has(target)))) return [];
    const line: Line = [a.x, a.y, b.x, b.y];
    return {
      line,
      width: 0.5 + 5 * Math.sqrt(multiplicity / heaviest),
      key: `${source} ${target}`,
    };
  });
}

export function marksOf(scene: Scene, places: Places, zoom: ZoomTransform, size: Size): Marks {
  const { patients, fills, closed, selected } = scene;
  const { result, network, count, overlay } = patients;
  const at = {
    x: places.x.map((x) => zoom.applyX(x)),
    y: places.y.map((y) => zoom.applyY(y)),
    cell: places.cell && places.cell * zoom.k,
  };
  const groupOf = (node: number): number => result.nodes[node]?.group ?? node - count;
  const isPatient = (node: number): boolean => node < count && !closed.has(groupOf(node));
  const dots = range(count)
    .filter(isPatient)
    .map((patient) => ({
      patient,
      x: at.x[patient] ?? 0,
      y: at.y[patient] ?? 0,
      fill: fills.patient(patient),
      faint: selected !== undefined && !selected.has(patient),
      outlier: result.nodes[patient]?.outlier ?? false,
    }));
  const inSight = (x = 0, y = 0): boolean =>
    x >= 0 && y >= 0 && x <= size.width && y <= size.height;
  const seen = dots.filter(({ x, y }) => inSight(x, y));
  const hidden = count - dots.length;
  const room = Math.sqrt((size.width * size.height) / (seen.length + hidden / zoom.k ** 2 || 1));
  const roomy = seen.length <= MOST_GLYPHS && room >= 20;
  const summarised = !roomy && scene.crowded === "groups";
  const ids = range(result.groups.length).filter((id) => overlay || summarised || closed.has(id));
  const groups = groupMarks(scene, ids, at, size);

  const byId = new Map(groups.map((mark) => [mark.id, mark]));
  const end = (node: number): [number, number] => {
    const mark = isPatient(node) ? undefined : byId.get(groupOf(node));
    return mark ? [mark.x, mark.y] : [at.x[node] ?? 0, at.y[node] ?? 0];
  };
  const shows = new Uint8Array(network.size);
  for (const { patient } of seen) shows[patient] = 1;
  const drawn: number[] = [];
  for (let link = 0; link < network.ends.length && !at.cell; link += 2) {
    if (shows[network.ends[link] ?? 0] || shows[network.ends[link + 1] ?? 0]) drawn.push(link);
  }
  const stride = Math.ceil(drawn.length / MOST_LINKS);
  const line = (a = 0, b = 0): Line => [...end(a), ...end(b)];
  return {
    dots,
    radius: Math.max(1.1, Math.min(4.5, room / 7)),
    glyphs: roomy ? seen : summarised ? [] : spacedSample(seen),
    side: !roomy ? 24 : Math.min(48, at.cell ? 0.56 * at.cell : 0.42 * room),
    groups,
    links: drawn
      .filter((_, position) => position % stride === 0)
      .map((link) => line(network.ends[link], network.ends[link + 1])),
    thinned: stride > 1,
    edges: groupEdges(scene, groups),
    moves: scene.moves
      .filter(([a, b]) => isPatient(a) && isPatient(b) && (selected?.has(b) ?? true))
      .slice(0, MOST_LINKS)
      .map(([a, b]) => line(a, b)),
  };
}
