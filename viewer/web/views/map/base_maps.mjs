// Makes the bundled base maps at build time. Each region gets `names`: all that a table may call it.
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);

export const MAP_SOURCES = {
  codes: require.resolve("i18n-iso-countries/codes.json"),
  names: require.resolve("i18n-iso-countries/langs/en.json"),
  world: require.resolve("world-atlas/countries-50m.json"),
  states: require.resolve("us-atlas/states-10m.json"),
};

/** What statistical agencies write, where neither ISO 3166 nor Natural Earth does. */
const COUNTRY_NAMES = {
  BN: ["Brunei"],
  BO: ["Bolivia (Plurinational State of)"],
  CD: ["Congo, Dem. Rep.", "DR Congo", "Congo-Kinshasa", "Zaire"],
  CG: ["Congo, Rep.", "Congo-Brazzaville"],
  CV: ["Cabo Verde"],
  EG: ["Egypt, Arab Rep."],
  FM: ["Micronesia, Fed. Sts."],
  HK: ["Hong Kong, China", "Hong Kong SAR, China"],
  IR: ["Iran, Islamic Rep."],
  KG: ["Kyrgyz Republic"],
  KP: ["Korea, Dem. Rep.", "Korea, Dem. People's Rep."],
  KR: ["Korea, Rep."],
  LA: ["Lao PDR"],
  LY: ["Libyan Arab Jamahiriya"],
  MM: ["Burma"],
  MO: ["Macao, China", "Macao SAR, China", "Macau"],
  PS: ["West Bank and Gaza"],
  SK: ["Slovak Republic"],
  SR: ["Surinam"],
  SZ: ["Swaziland"],
  TL: ["East Timor"],
  VE: ["Venezuela, RB", "Venezuela (Bolivarian Republic of)"],
  VN: ["Viet Nam"],
  YE: ["Yemen, Rep."],
};

/** Postal codes in the order of the FIPS numbers, from 01. */
const STATE_CODES =
  "AL AK - AZ AR CA - CO CT DE DC FL GA - HI ID IL IN IA KS KY LA ME MD MA MI MN MS MO MT NE NV NH NJ NM NY NC ND OH OK OR PA - RI SC SD TN TX UT VT VA - WA WV WI WY".split(
    " ",
  );

/** @typedef {{ id?: string, properties: { name: string } }} Region */

/**
 * @param {{ objects: Record<string, { geometries: Region[] }> }} topology
 * @param {string} layer
 * @param {(region: Region) => (string | undefined)[] | undefined} namesOf `undefined` drops it
 */
function named(topology, layer, namesOf) {
  const geometries = (topology.objects[layer]?.geometries ?? []).flatMap((region) => {
    const names = namesOf(region)?.filter(Boolean);
    return names ? [{ ...region, properties: { names: [region.properties.name, ...names] } }] : [];
  });
  return { ...topology, objects: { regions: { type: "GeometryCollection", geometries } } };
}

export function baseMaps() {
  /** @type {string[][]} */
  const codes = require(MAP_SOURCES.codes);
  /** @type {{ countries: Record<string, string | string[]> }} */
  const { countries } = require(MAP_SOURCES.names);
  const others = new Map(Object.entries(COUNTRY_NAMES));
  return {
    "world.json": named(require(MAP_SOURCES.world), "countries", (region) => {
      // The Ashmore and Cartier Islands carry Australia's number.
      if (/^(Antarctica|Ashmore)/.test(region.properties.name)) return undefined;
      const [two = "", three, number] = codes.find((code) => code[2] === region.id) ?? [];
      return [two, three, number, countries[two], others.get(two)].flat();
    }),
    "states.json": named(require(MAP_SOURCES.states), "states", ({ id }) => {
      const code = STATE_CODES[Number(id) - 1];
      return code ? [code, `US-${code}`, id] : undefined;
    }),
  };
}
