import { group, least } from "d3";
import type { JSX } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { type Atlas, bundledAtlas, ownAtlas } from "../../explorer/atlas";
import { binCaveats, census, markTip, NO_MARKS } from "../../explorer/captions";
import {
  colourChannel,
  type Key,
  opacityChannel,
  radiusChannel,
  UNLISTED_KEY,
} from "../../explorer/channels";
import { Chart } from "../../explorer/chart";
import { type Bindings, bind, filters } from "../../explorer/encodings";
import { legendOf } from "../../explorer/guides";
import { useLinks } from "../../explorer/links";
import { limitAround, markSheet } from "../../explorer/marks";
import type { Marks } from "../../explorer/use_marks";
import { useMarks } from "../../explorer/use_marks";
import type { Column } from "../../explorer/variables";
import type { Size } from "../../figure/frame";
import { PanZoom } from "../../figure/pan_zoom";
import { fetchAsset } from "../../gateway/http";
import type { Settings } from "../../study/address";
import type { Encoding, Study, View, ViewProps } from "../../study/study";
import { counted, labelOf, listed } from "../../text/format";
import type { Sheet } from "../../text/sheet";
import { Select } from "../../widgets/fields";
import { FileButton } from "../../widgets/file_button";
import { gather, type Locator, type Place, placeColumns, unmatched } from "./layout";
import { type Layer, MapPicture } from "./picture";

const LOOKS: Encoding[] = [
  { key: "radius", label: "Radius", takes: "number", canLog: true },
  { key: "colour", label: "Colour", takes: "number or category", canLog: true },
  { key: "opacity", label: "Opacity", takes: "number", canLog: true },
  { key: "ring-radius", label: "Ring radius", takes: "number", canLog: true },
  { key: "ring-colour", label: "Ring colour", takes: "number or category", canLog: true },
  { key: "ring-opacity", label: "Ring opacity", takes: "number", canLog: true },
];
const ENCODINGS: Encoding[] = [
  { key: "place", label: "Place", takes: "anything" },
  { key: "latitude", label: "Latitude", takes: "number" },
  { key: "longitude", label: "Longitude", takes: "number" },
  ...LOOKS,
];
const LARGEST_RADIUS = 20;
const BUNDLED = ["world", "states"] as const;

/** The bundled maps, once they have come, or why they have not. */
function useBundled(): Atlas[] | string | undefined {
  const [outcome, setOutcome] = useState<Atlas[] | string>();
  useEffect(() => {
    Promise.all(
      BUNDLED.map(async (kind) => bundledAtlas(kind, await fetchAsset(`${kind}.json`))),
    ).then(setOutcome, (error: Error) => setOutcome(error.message));
  }, []);
  return outcome;
}

function layersOf(bound: Bindings, places: Place[]): Layer[] {
  const layer = (form: Layer["form"], prefix: string): Layer => {
    const radius = radiusChannel(bound[`${prefix}radius`], places, LARGEST_RADIUS);
    const colour = colourChannel(bound[`${prefix}colour`], places);
    const opacity = opacityChannel(bound[`${prefix}opacity`], places);
    if (form === "regions") return { form, radius: { of: radius.of }, colour, opacity };
    if (form === "discs") return { form, radius, colour, opacity };
    const key = colour.key && {
      ...colour.key,
      entries: colour.key.entries.map((entry) => ({ ...entry, ring: true })),
    };
    return {
      form,
      radius: bound["ring-radius"] ? radius : { of: () => 6 },
      colour: key ? { ...colour, key } : { of: () => "#d55e00" },
      opacity,
    };
  };
  const filled = bound.place && !bound.radius && (bound.colour || bound.opacity);
  const ringed = Object.keys(bound).some((key) => key.startsWith("ring-"));
  return [layer(filled ? "regions" : "discs", ""), ...(ringed ? [layer("rings", "ring-")] : [])];
}

/** A place that the map does not know by its name leaves its region bare too. */
function groundKey(lost: string[]): Key {
  if (lost.length === 0) return UNLISTED_KEY;
  const label = "withheld, none, or not recognised";
  return { title: "", entries: UNLISTED_KEY.entries.map((entry) => ({ ...entry, label })) };
}

function usePlaced(study: Study, bound: Bindings) {
  const links = useLinks();
  const { place, latitude, longitude } = bound;
  const by = place ? [place] : latitude && longitude ? [latitude, longitude] : [];
  const locator: Locator | undefined = place
    ? { place: place.column }
    : latitude && longitude && { latitude: latitude.column, longitude: longitude.column };
  const shown = [...new Set(LOOKS.flatMap(({ key }) => bound[key]?.column ?? []))];
  const marks = useMarks(study, links, {
    by,
    shown,
    filters: filters(ENCODINGS, bound),
    detail: 1,
    whole: place?.column,
  });

  return { by, locator, shown, marks, twice: Boolean(place && (latitude || longitude)) };
}

/** The base map that knows most of the places, and scales that hold every step of the scroll. */
function useScene(
  settings: Settings,
  bound: Bindings,
  locator: Locator | undefined,
  shown: Column[],
  marks: Marks,
) {
  const links = useLinks();
  const base = settings.text("base") ?? "";
  const bundled = useBundled();
  const shapes = links.shapes.get(base);
  const own = useMemo(() => (shapes ? ownAtlas(shapes) : undefined), [shapes]);
  const { scroll } = links;
  const scene = useMemo(() => {
    const offered = own
      ? [own]
      : Array.isArray(bundled)
        ? bundled.filter(({ kind }) => !base || kind === base)
        : [];
    const atlas = locator && least(offered, (one) => unmatched(marks.all, locator, one).length);
    if (!locator || !atlas) return undefined;
    const steps = group(
      marks.all,
      ({ values }) => scroll?.step && scroll.stepOf(values.get(scroll.column.name)),
    );
    const ever = [...steps.values()].flatMap((some) =>
      gather(some, locator, atlas, shown, marks.sumsLowered),
    );
    return { atlas, layers: layersOf(bound, ever), lost: unmatched(marks.all, locator, atlas) };
  }, [marks.all, bundled, own, JSON.stringify(settings.all()), scroll?.stepOf, !scroll?.step]);
  return { base, bundled, own, scene };
}

function keysOf(layers: Layer[]): (Key | undefined)[] {
  return layers.flatMap(({ radius, colour, opacity }) => [radius.key, colour.key, opacity.key]);
}

function placeSheet(places: Place[], shown: Column[]): Sheet {
  const { columns, rows, name } = markSheet("Places", places, shown);
  return {
    name,
    columns: ["Place", ...columns],
    rows: rows.map((row, at) => [places[at]?.name, ...row]),
  };
}

function Lost({ lost }: { lost: string[] }): JSX.Element | null {
  if (lost.length === 0) return null;
  return (
    <details class="remarks">
      <summary class="caution">Not on the map: {counted(lost.length, "place")}</summary>
      <p>{lost.join("; ")}</p>
    </details>
  );
}

function BaseChoice({ settings }: { settings: Settings }): JSX.Element {
  const links = useLinks();
  return (
    <>
      <Select
        label="Base map"
        bare
        options={[
          ["", "Best match"],
          ["world", "World"],
          ["states", "US states"],
          ...[...links.shapes.keys()].map((name) => [name, name] as const),
        ]}
        value={settings.text("base") ?? ""}
        onChange={(chosen) => settings.change({ base: chosen || undefined })}
      />
      <FileButton
        label="GeoJSON…"
        accept=".geojson,.json"
        onRead={(name, text) => {
          ownAtlas(text);
          links.addShapes(name, text);
          settings.change({ base: name });
        }}
      />
    </>
  );
}

function MapPage({ study, settings }: ViewProps): JSX.Element {
  const links = useLinks();
  const bound = bind(ENCODINGS, settings, links.columns);
  const { by, locator, shown, marks, twice } = usePlaced(study, bound);
  const { base, bundled, own, scene } = useScene(settings, bound, locator, shown, marks);
  const places =
    scene && locator ? gather(marks.now, locator, scene.atlas, shown, marks.sumsLowered) : [];

  const choose = (chosen: Place, adding: boolean): void => {
    const kept = adding && links.selection.length > 0 ? places.filter((one) => one.chosen > 0) : [];
    const parts = [...kept, chosen].flatMap((one) => one.parts);
    links.select(by.map(({ column }) => limitAround(parts, column)));
  };
  const lost = scene?.lost ?? [];
  const legendAt = (width: number) =>
    legendOf([...keysOf(scene?.layers ?? []), marks.unlisted ? groundKey(lost) : undefined], width);
  const picture = ({ width, height }: Size): JSX.Element | undefined =>
    scene && (
      <MapPicture
        atlas={scene.atlas}
        size={{ width, height: Math.max(40, height - legendAt(width).height) }}
        places={places}
        unlisted={marks.unlisted}
        layers={scene.layers}
        tip={(one) => `${one.name}\n${markTip(one, links.byRow, undefined, shown)}`}
        onChoose={choose}
      />
    );
  const obstacle = (): string | false => {
    if (!locator) return "Drag countries or US states onto Place, or use Latitude and Longitude.";
    if (typeof bundled === "string" && !own) return bundled;
    if (bundled && !scene) return `Open ${base} again with the GeoJSON button.`;
    return marks.all.length === 0 && NO_MARKS;
  };

  return (
    <Chart
      {...{ study, settings }}
      name="map"
      title={shown.length > 0 ? `Map of ${shown.map(labelOf).join(", ")}` : "Map"}
      subtitle={census(places, marks, links)}
      answer={{ ...marks.answer, waiting: marks.answer.waiting || !bundled }}
      caveats={[
        ...binCaveats(marks),
        ...(lost.length > 0 ? [`Not on the map: ${listed(lost, 12)}.`] : []),
      ]}
      unused={[twice && "Latitude and Longitude are not used while there is a Place."]}
      empty={obstacle()}
      remarks={<Lost lost={lost} />}
      options={<BaseChoice settings={settings} />}
      sheet={() => placeSheet(places, shown)}
      draw={(size) => (
        <g>
          {picture(size)}
          {legendAt(size.width).draw(size.height)}
        </g>
      )}
      mount={(_, size) => (
        <PanZoom
          label="Map"
          size={size}
          subject={scene?.atlas}
          onClear={() => links.select([])}
          fixed={legendAt(size.width).draw(size.height)}
        >
          {picture(size)}
        </PanZoom>
      )}
    />
  );
}

export const MAP: View = {
  id: "map",
  title: "Map",
  Page: MapPage,
  encodings: ENCODINGS,
  start: placeColumns,
};
