// One mark for each place, and the projection that fits a base map into a frame.
import {
  type GeoProjection,
  geoAlbersUsa,
  geoEqualEarth,
  geoMercator,
  greatest,
  group,
  sum,
} from "d3";
import type { Atlas, Region } from "../../explorer/atlas";
import { type Mark, meanOf, numberOf } from "../../explorer/marks";
import { type Column, hasFewValues, isNumber, type Value } from "../../explorer/variables";
import type { Size } from "../../figure/frame";

export interface Place extends Mark {
  name: string;
  centre: [number, number];
  region?: Region;
  /** The marks that it stands for. */
  parts: Mark[];
}

export type Locator = { place: Column } | { longitude: Column; latitude: Column };

function commonest(marks: Mark[], { name }: Column): Value {
  const counts = [...group(marks, (mark) => mark.values.get(name))].filter(
    ([value]) => value !== undefined,
  );
  return greatest(counts, ([, some]) => sum(some, (mark) => mark.count))?.[0];
}

/** Marks at one place become one, with the mean of each amount and the commonest category. */
export function gather(
  marks: Mark[],
  locator: Locator,
  atlas: Atlas,
  shown: Column[],
  sumsLowered = false,
): Place[] {
  const where = (mark: Mark): Region | string | undefined => {
    if ("place" in locator) return atlas.find(mark.values.get(locator.place.name));
    const [east = NaN, north = NaN] = [
      numberOf(mark, locator.longitude),
      numberOf(mark, locator.latitude),
    ];
    return Math.abs(east) <= 360 && Math.abs(north) <= 90 ? `${north}, ${east}` : undefined;
  };
  return [...group(marks, where)].flatMap(([at, parts], id): Place[] => {
    if (at === undefined) return [];
    const values = new Map<string, Value>();
    const weights = new Map<string, number>();
    for (const column of shown) {
      const averaged =
        !hasFewValues(column) || parts.some((mark) => mark.weights?.has(column.name));
      const { mean, weight } = meanOf(parts, column);
      values.set(column.name, averaged ? mean : commonest(parts, column));
      if (averaged && weight > 1) weights.set(column.name, weight);
    }
    const count = sum(parts, (mark) => mark.count);
    const chosen = sum(parts, (mark) => mark.chosen);
    const atLeast = sumsLowered || parts.some((mark) => mark.atLeast);
    const edges = parts[0]?.edges && new Map();
    const whole = { id, count, atLeast, chosen, values, weights, edges, parts };
    if (typeof at !== "string") return [{ ...whole, name: at.name, centre: at.centre, region: at }];
    const [north = 0, east = 0] = at.split(",").map(Number);
    return [{ ...whole, name: at, centre: [east, north] }];
  });
}

/** The places of the marks that the map does not have, each once. */
export function unmatched(marks: Mark[], locator: Locator, atlas: Atlas): string[] {
  const names = marks.flatMap((mark) => {
    if ("place" in locator) {
      const place = mark.values.get(locator.place.name);
      return place === undefined || atlas.find(place) ? [] : [String(place)];
    }
    const [east = 0, north = 0] = [
      numberOf(mark, locator.longitude),
      numberOf(mark, locator.latitude),
    ];
    return Math.abs(east) > 360 || Math.abs(north) > 90 ? [`${north}, ${east}`] : [];
  });
  return [...new Set(names)].sort();
}

export function projectionFor({ kind, regions }: Atlas, { width, height }: Size): GeoProjection {
  const projection = { world: geoEqualEarth, states: geoAlbersUsa, own: geoMercator }[kind]();
  return projection.fitExtent(
    [
      [4, 4],
      [width - 4, height - 4],
    ],
    { type: "GeometryCollection", geometries: regions.map(({ shape }) => shape) },
  );
}

/** The encodings that the columns' names suggest. */
export function placeColumns(columns: Column[]): Record<string, string | undefined> {
  const named = (pattern: RegExp, number: boolean) =>
    columns.find((column) => pattern.test(column.name) && isNumber(column) === number)?.name;
  const [latitude, longitude] = [
    named(/^lat(itude)?$/i, true),
    named(/^(lon|lng|long|longitude)$/i, true),
  ];
  return latitude && longitude
    ? { latitude, longitude }
    : { place: named(/country|nation|^state|^iso/i, false) };
}
