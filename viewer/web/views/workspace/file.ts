// The saved workspace. docs/explorer.md describes the format.
//
// `cohort` has table, where and sites[], and words if the filter has a name. `shared` is text by
// name: scroll, at, speed, backwards, selected, selectors and cluster. Each of `panels` has a view,
// and settings as text by name, such as x and x.log. `shapes` is each GeoJSON file's text by name.

import { ownAtlas } from "../../explorer/atlas";
import type { Cohort } from "../../gateway/gateway";
import { type Arrangement, addPanel, panelsOf } from "./arrangement";

const FORMAT = "cohortmap workspace";
const VERSION = 1;
const MOST_PANELS = 200;

export interface Saved {
  cohort: Cohort;
  arrangement: Arrangement;
  /** The texts of GeoJSON files, by name. */
  shapes: Map<string, string>;
}

export function writeWorkspace({ cohort, arrangement, shapes }: Saved): string {
  const entries = Object.entries(arrangement);
  const panels = panelsOf(arrangement).map(({ id, view }) => ({
    view,
    settings: Object.fromEntries(
      entries
        .filter(([name]) => name.startsWith(`${id}.`))
        .map(([name, value]) => [name.slice(id.length + 1), value]),
    ),
  }));
  const shared = Object.fromEntries(
    entries.filter(([name]) => name !== "panels" && !/^\d+\./.test(name)),
  );
  const used = [...shapes].filter(([name]) => entries.some(([, value]) => value === name));
  const file = {
    format: FORMAT,
    version: VERSION,
    cohort,
    shared,
    panels,
    shapes: Object.fromEntries(used),
  };
  return `${JSON.stringify(file, null, 2)}\n`;
}

function texts(value: unknown, place: string): Record<string, string> {
  if (value === undefined) return {};
  if (typeof value !== "object" || value === null || Array.isArray(value))
    throw new Error(`${place} must be an object.`);
  for (const [name, text] of Object.entries(value))
    if (typeof text !== "string") throw new Error(`In ${place}, "${name}" must be text.`);
  return value as Record<string, string>;
}

/** Throws an error that says what is wrong, and where. */
export function readWorkspace(text: string): Saved {
  let file: Record<string, unknown>;
  try {
    file = Object(JSON.parse(text));
  } catch (error) {
    throw new Error(`It is not a saved workspace. ${(error as Error).message}`);
  }
  if (file.format !== FORMAT) throw new Error("It is not a saved workspace.");
  if (file.version !== VERSION) {
    throw new Error(
      `It is of version ${JSON.stringify(file.version)}, and this cohortmap reads version ${VERSION}. Open it with the cohortmap that saved it.`,
    );
  }
  if (!Array.isArray(file.panels) || file.panels.length > MOST_PANELS)
    throw new Error(`"panels" must be a list of at most ${MOST_PANELS} views.`);
  let arrangement: Arrangement = { ...texts(file.shared, '"shared"'), panels: "" };
  file.panels.forEach((panel: unknown, at) => {
    const { view, settings } = Object(panel);
    if (typeof view !== "string" || !/^[\w-]+$/.test(view))
      throw new Error(`Panel ${at + 1} names no view.`);
    arrangement = addPanel(arrangement, view, texts(settings, `the settings of panel ${at + 1}`));
  });
  const { sites = [], derived, ...rest } = Object(file.cohort);
  const { table = "", where = "", words, groups } = texts(rest, '"cohort"');
  if (!Array.isArray(sites)) throw new Error('In "cohort", "sites" must be a list.');
  const shapes = new Map(Object.entries(texts(file.shapes, '"shapes"')));
  for (const shape of shapes.values()) ownAtlas(shape);
  return {
    cohort: {
      table,
      where,
      ...(words && { words }),
      sites: sites.map(String),
      ...(groups && { groups }),
      ...(Array.isArray(derived) && { derived: derived.map(String) }),
    },
    arrangement,
    shapes,
  };
}
