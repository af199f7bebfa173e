import { type GeoProjection, geoPath, sort } from "d3";
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { Atlas, Region } from "../../explorer/atlas";
import type { Channel } from "../../explorer/channels";
import type { Size } from "../../figure/frame";
import { HATCHED } from "../../figure/hatch";
import { UNKNOWN } from "../../figure/palette";
import { type Place, projectionFor } from "./layout";

export interface Layer {
  form: "regions" | "discs" | "rings";
  radius: Channel<number>;
  colour: Channel<string>;
  opacity: Channel<number>;
}

interface Props {
  atlas: Atlas;
  size: Size;
  places: Place[];
  /** A region without a place may have withheld patients. */
  unlisted: boolean;
  layers: Layer[];
  tip(place: Place): string;
  onChoose(place: Place, adding: boolean): void;
}

const SMALLEST_RING = 2.5;

function outlinesOf(atlas: Atlas, size: Size): [GeoProjection, Map<Region, string>] {
  const projection = projectionFor(atlas, size);
  const path = geoPath(projection).digits(2);
  return [projection, new Map(atlas.regions.map((region) => [region, path(region.shape) ?? ""]))];
}

export function MapPicture(props: Props): JSX.Element {
  const { atlas, size, places, unlisted, layers, tip, onChoose } = props;
  const listed = new Set(places.map(({ region }) => region));
  const [projection, outlines] = useMemo(
    () => outlinesOf(atlas, size),
    [atlas, size.width, size.height],
  );
  const ground = useMemo(
    () => (
      <g fill={unlisted ? HATCHED : UNKNOWN} stroke="#fff" stroke-width="0.4">
        {[...outlines].map(([region, outline], at) => (
          <path key={at} d={outline} data-tip={region.name} />
        ))}
      </g>
    ),
    [outlines, unlisted],
  );
  const mark = (place: Place, { form, radius, colour, opacity }: Layer): JSX.Element | null => {
    const shared = {
      class: "place",
      opacity: opacity.of(place) * (0.13 + (0.87 * place.chosen) / place.count),
      "data-tip": tip(place),
      onClick: (event: MouseEvent) => onChoose(place, event.shiftKey),
    };
    const paint = colour.of(place);
    if (form === "regions" && place.region)
      return (
        <path
          key={place.name}
          d={outlines.get(place.region)}
          fill={paint}
          stroke="#fff"
          stroke-width="0.4"
          {...shared}
        />
      );
    const centre = projection(place.centre);
    // A ring too small to see through would only hide the disc.
    if (!centre || (form === "rings" && radius.of(place) < SMALLEST_RING)) return null;
    const look =
      form === "rings"
        ? { fill: "none", stroke: paint, "stroke-width": 2 }
        : { fill: paint, stroke: "#fff", "stroke-width": 0.5 };
    return (
      <circle
        key={place.name}
        cx={centre[0]}
        cy={centre[1]}
        r={radius.of(place)}
        {...look}
        {...shared}
      />
    );
  };
  return (
    <g>
      {ground}
      {unlisted && (
        <g fill={UNKNOWN} stroke="#fff" stroke-width="0.4">
          {[...listed].map(
            (region) =>
              region && <path key={region.name} d={outlines.get(region)} data-tip={region.name} />,
          )}
        </g>
      )}
      {layers.map((layer) => (
        <g key={layer.form}>
          {sort(places, (place) => -layer.radius.of(place)).map((place) => mark(place, layer))}
        </g>
      ))}
    </g>
  );
}
