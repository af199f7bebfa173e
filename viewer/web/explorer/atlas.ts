// Base maps, and finding a table's places on them.
import { geoArea, geoBounds, geoCentroid, greatest } from "d3";
import type { Feature, FeatureCollection, Geometry, Position } from "geojson";
import { feature } from "topojson-client";
import type { Value } from "./variables";

export interface Region {
  name: string;
  shape: Geometry;
  /** Longitude and latitude. */
  centre: [number, number];
}

export interface Atlas {
  kind: "world" | "states" | "own";
  regions: Region[];
  find(place: Value): Region | undefined;
}

/** Without case, accents, punctuation, word order or leading zeros, and with "St." written out. */
export function placeKey(name: string): string {
  const words = name
    .normalize("NFD")
    .replace(/[\p{M}'’.]/gu, "")
    .toLowerCase()
    .split(/[^\p{L}\p{N}]+/u)
    .filter(Boolean);
  return words
    .filter((word) => words.length === 1 || !["the", "of", "and"].includes(word))
    .map((word) => (word === "st" ? "saint" : word.replace(/^0+(?=\d+$)/, "")))
    .sort()
    .join(" ");
}

/** Of the largest part, so that overseas territories do not pull a country's mark into the sea. */
function centreOf(shape: Geometry): [number, number] {
  if (shape.type !== "MultiPolygon") return geoCentroid(shape);
  const parts = shape.coordinates.map(
    (coordinates): Geometry => ({ type: "Polygon", coordinates }),
  );
  return geoCentroid(greatest(parts, (part) => geoArea(part)) ?? shape);
}

function atlasOf(kind: Atlas["kind"], entries: { shape: Geometry; names: string[] }[]): Atlas {
  const regions = entries.map(({ shape, names }) => ({
    name: names[0] ?? "",
    shape,
    centre: centreOf(shape),
  }));
  // A region's first name settles a tie. Any other that several share, such as their country's, is no name.
  const owners = (names: (entry: string[]) => string[]) => {
    const found = new Map<string, Region | undefined>();
    entries.forEach((entry, at) => {
      for (const key of new Set(names(entry.names).map(placeKey)))
        found.set(key, found.has(key) ? undefined : regions[at]);
    });
    return found;
  };
  const [first, any] = [owners((names) => names.slice(0, 1)), owners((names) => names)];
  const known = new Map<Value, Region | undefined>([[undefined, undefined]]);
  const find = (place: Value): Region | undefined => {
    if (!known.has(place)) {
      const key = placeKey(String(place));
      known.set(place, key ? (first.get(key) ?? any.get(key)) : undefined);
    }
    return known.get(place);
  };
  return { kind, regions, find };
}

export function bundledAtlas(kind: "world" | "states", json: unknown): Atlas {
  const topology = json as Parameters<typeof feature>[0];
  const { features } = feature(topology, "regions") as unknown as FeatureCollection;
  return atlasOf(
    kind,
    features.map(({ geometry, properties }) => ({ shape: geometry, names: properties?.names })),
  );
}

/** On a sphere the order of a ring's points says which side is inside, and files use both orders. */
function wound(rings: Position[][]): Position[][] {
  return rings.map((ring, at) => {
    if (ring.length < 2) throw new Error("D3 cannot draw such a ring.");
    const small = geoArea({ type: "Polygon", coordinates: [ring] }) < 2 * Math.PI;
    return small === (at === 0) ? ring : [...ring].reverse();
  });
}

/** How many lists lie around a position, by the type of geometry. */
const DEPTHS = new Map([
  ["Point", 0],
  ["MultiPoint", 1],
  ["LineString", 1],
  ["MultiLineString", 2],
  ["Polygon", 2],
  ["MultiPolygon", 3],
]);

function isNested(value: unknown, depth: number): boolean {
  if (!Array.isArray(value)) return false;
  if (depth === 0) return value.length >= 2 && !value.some(Array.isArray);
  return value.every((inner) => isNested(inner, depth - 1));
}

function ownShape(shape: Geometry, number: number): Geometry {
  if (shape?.type === "GeometryCollection" && Array.isArray(shape.geometries))
    return { ...shape, geometries: shape.geometries.map((part) => ownShape(part, number)) };
  const invalid = `Feature ${number} has a geometry that is not valid GeoJSON.`;
  const depth = DEPTHS.get(shape?.type);
  if (depth === undefined || !("coordinates" in shape)) throw new Error(invalid);
  const coordinates: unknown[] = [shape.coordinates].flat(4);
  if (coordinates.some((value) => typeof value !== "number"))
    throw new Error(`Feature ${number} has coordinates that are not numbers.`);
  if (coordinates.some((value) => Math.abs(Number(value)) > 20_000))
    throw new Error(
      `Feature ${number} is not in longitude and latitude. Save the file as WGS 84 (EPSG:4326).`,
    );
  // GeoJSON allows an empty list for a geometry that is nowhere.
  if (Array.isArray(shape.coordinates) && shape.coordinates.length === 0)
    return { type: "GeometryCollection", geometries: [] };
  if (!isNested(shape.coordinates, depth)) throw new Error(invalid);
  try {
    geoBounds(shape);
    if (shape.type === "Polygon") return { ...shape, coordinates: wound(shape.coordinates) };
    if (shape.type === "MultiPolygon")
      return { ...shape, coordinates: shape.coordinates.map(wound) };
    return shape;
  } catch {
    throw new Error(invalid);
  }
}

/** A feature answers to its `id` and to each of its properties. Throws for a file that is no use. */
export function ownAtlas(text: string): Atlas {
  let json: { type?: string; features?: unknown } | null;
  try {
    json = JSON.parse(text);
  } catch (error) {
    throw new Error(`It is not JSON. ${(error as Error).message}`);
  }
  const features = json?.type === "Feature" ? [json] : json?.features;
  if (!Array.isArray(features)) throw new Error("It is not a GeoJSON FeatureCollection.");
  const entries = features.flatMap((one: Feature | null, at) => {
    if (!one?.geometry) return [];
    const properties = Object.entries(one.properties ?? {});
    const title = properties.find(([key]) => /^name$/i.test(key))?.[1];
    const names = [title, one.id, ...properties.map(([, value]) => value)]
      .filter((name) => typeof name === "string" || Number.isInteger(name))
      .map(String);
    return [{ shape: ownShape(one.geometry, at + 1), names }];
  });
  if (entries.length === 0) throw new Error("None of its features has a geometry.");
  return atlasOf("own", entries);
}
