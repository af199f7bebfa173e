// Rings around a focus, after Sheth and Cai, "Visualizing MeSH Dataset using Radial Tree Layout".
import type { Concept } from "./hierarchy";

/**
 * One position of a concept in a tree. A concept with several parents has a place under each, and
 * its children hang from the first. A layout writes its coordinates here, because tens of thousands
 * of places are laid out again at every click.
 */
export interface Place {
  concept: Concept;
  parent?: Place;
  children: Place[];
  /** Steps from the focus. */
  ring: number;
  /** The neighbour that is one step nearer to the focus. */
  inner?: Place;
  /** The middle and the width of its sector, in radians. */
  angle: number;
  sector: number;
  /** Within the unit circle. A place beyond the last ring has those of its nearest that is shown. */
  x: number;
  y: number;
  /** Where it was before the latest layout. */
  fromX: number;
  fromY: number;
}

export interface Tree {
  root: Place;
  size: number;
  /** The place that holds the concept's children. */
  home(concept: Concept): Place | undefined;
  /** The other places of its concept or heading. */
  elsewhere(place: Place): Place[];
}

/** Of concepts in the hierarchy's order, the root among them. One without a parent here joins it. */
export function plant(concepts: Concept[]): Tree {
  const homes: (Place | undefined)[] = new Array((concepts.at(-1)?.id ?? 0) + 1);
  const shared = new Map<Concept, Place[]>();
  let size = 0;
  const add = (concept: Concept, parent: Place | undefined): void => {
    const place: Place = {
      concept,
      parent,
      children: [],
      ring: 0,
      inner: undefined,
      angle: 0.5,
      sector: 0.5,
      x: Number.NaN,
      y: Number.NaN,
      fromX: Number.NaN,
      fromY: Number.NaN,
    };
    parent?.children.push(place);
    size++;
    const home = homes[concept.id];
    if (!home) homes[concept.id] = place;
    else
      shared
        .set(concept, shared.get(concept) ?? [home])
        .get(concept)
        ?.push(place);
  };
  for (const concept of concepts) {
    for (const { id } of concept.parents) if (homes[id]) add(concept, homes[id]);
    if (!homes[concept.id]) add(concept, homes[0]);
  }
  return {
    root: homes[0] as Place,
    size,
    home: ({ id }) => homes[id],
    elsewhere: (place) =>
      (shared.get(place.concept) ?? place.concept.twins?.map(({ id }) => homes[id]) ?? []).filter(
        (other): other is Place => other !== undefined && other !== place,
      ),
  };
}

export interface Rings {
  /** From the focus outwards, and on each ring by angle. It includes those beyond the last ring. */
  places: Place[];
  /** Of each ring that is shown, from 0 for the focus to 1. */
  radii: number[];
  /** The ring of the farthest place. */
  reach: number;
}

/** Each ring is this much as wide as the one inside it. */
const NARROWING = 0.72;

function onward(place: Place): number {
  return place.children.length + (place.parent ? 1 : 0) - (place.inner ? 1 : 0);
}

/**
 * The first ring shares the circle in proportion to its places' children, a leaf counting as one.
 * Further out, siblings share their parent's sector equally. The way to the root points left.
 */
export function layOutRings(focus: Place, depth: number): Rings {
  Object.assign(focus, { ring: 0, inner: undefined, angle: 0, sector: 2 * Math.PI });
  const places = [focus];
  for (const place of places) {
    const first = places.length;
    for (const child of place.children) if (child !== place.inner) places.push(child);
    if (place.parent && place.parent !== place.inner) {
      // In the middle of its siblings, the path to the root runs nearly straight.
      const at = place === focus ? first : Math.floor((first + places.length) / 2);
      places.splice(at, 0, place.parent);
    }
    let weights = 0;
    for (let at = first; at < places.length; at++) {
      const next = places[at] as Place;
      next.inner = place;
      next.ring = place.ring + 1;
      next.sector = place === focus ? Math.max(1, onward(next)) : 1;
      weights += next.sector;
    }
    let edge = place.angle - place.sector / 2;
    for (let at = first; at < places.length; at++) {
      const next = places[at] as Place;
      next.sector *= place.sector / weights;
      if (place === focus && next === place.parent) edge -= next.sector / 2;
      next.angle = edge + next.sector / 2;
      edge += next.sector;
    }
  }
  const reach = places.at(-1)?.ring ?? 0;
  const last = Math.max(1, Math.min(depth, reach));
  // Deep trees narrow more gently, or their outer rings would merge.
  const narrowing = Math.max(NARROWING, 1 - 2 / last);
  const radii = Array.from(
    { length: last + 1 },
    (_, ring) => (1 - narrowing ** ring) / (1 - narrowing ** last),
  );
  for (const place of places) {
    const radius = radii[place.ring];
    const x = radius === undefined ? (place.inner?.x ?? 0) : radius * Math.cos(place.angle);
    const y = radius === undefined ? (place.inner?.y ?? 0) : radius * Math.sin(place.angle);
    place.fromX = Number.isNaN(place.x) ? x : place.x;
    place.fromY = Number.isNaN(place.y) ? y : place.y;
    place.x = x;
    place.y = y;
  }
  return { places, radii, reach };
}

/** Slow in and slow out: most of the way is covered in the middle third of the time. */
export function ease(time: number): number {
  return time < 0.5 ? 4 * time ** 3 : 1 - 4 * (1 - time) ** 3;
}

/** The place itself, or the one on the last ring behind which it lies. */
export function shownFor(place: Place, { radii }: Rings): Place {
  let shown = place;
  while (shown.ring >= radii.length && shown.inner) shown = shown.inner;
  return shown;
}
