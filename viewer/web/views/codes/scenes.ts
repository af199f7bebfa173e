// From a result and the settings to what each drawing shows. Every step is kept until its own
// inputs change, so a slider or a click repeats only what it must.
import { useMemo } from "preact/hooks";
import type { RadialChoices } from "./controls";
import { categoryFills, contrastFills, type Fills, frequencyFills } from "./encodings";
import { type Layering, useLayers } from "./graphviz";
import { type Concept, type Hierarchy, lineage } from "./hierarchy";
import type { LayeredScene } from "./layered";
import { MOST_BOXES } from "./layered_layout";
import type { RadialScene } from "./radial";
import { layOutRings, plant } from "./radial_layout";
import { pathToRoot } from "./radial_scene";

export interface Shown {
  hierarchy: Hierarchy;
  concepts: Concept[];
  selected: Concept | undefined;
  matches: Set<Concept>;
  /** From the researcher's file, in place of the usual colours. */
  ownFills?: Fills;
  onSelect(concept: Concept | undefined): void;
}

export function useLayeredScene(shown: Shown | undefined): Layering & { scene?: LayeredScene } {
  const { hierarchy, concepts = [] } = shown ?? {};
  const layering = useLayers(
    concepts.length > 0 && concepts.length <= MOST_BOXES ? concepts : undefined,
  );
  const fills = useMemo(
    () => (hierarchy?.compared ? contrastFills(false) : frequencyFills(hierarchy?.root.total ?? 0)),
    [hierarchy],
  );
  const { layers, waiting } = layering;
  return {
    ...layering,
    scene: shown && layers && { ...shown, layers, waiting, fills: shown.ownFills ?? fills },
  };
}

export function useRadialScene(
  shown: Shown | undefined,
  choices: RadialChoices,
): RadialScene | undefined {
  const { hierarchy, concepts, selected } = shown ?? {};
  const centre = selected ?? hierarchy?.root;
  // A search can select what the thresholds left out; it joins the tree with its ancestors.
  const guest = centre && concepts && !concepts.includes(centre) ? centre : undefined;
  const tree = useMemo(() => {
    if (!hierarchy || !concepts) return undefined;
    if (!guest && concepts[0] === hierarchy.root) return plant(concepts);
    const joined = new Set([...lineage(guest ?? hierarchy.root), ...concepts]);
    return plant([...joined].sort((a, b) => a.id - b.id));
  }, [concepts, guest]);
  const focus = centre && tree?.home(centre);
  const rings = useMemo(() => focus && layOutRings(focus, choices.depth), [focus, choices.depth]);
  const fills = useMemo(
    () => hierarchy && (hierarchy.compared ? contrastFills(true) : categoryFills(hierarchy)),
    [hierarchy],
  );
  if (!shown || !tree || !focus || !rings || !fills) return undefined;
  const sized = choices.sized && shown.hierarchy.counted;
  const mostUses = sized ? shown.hierarchy.root.measures.total : undefined;
  return {
    ...shown,
    ...choices,
    tree,
    rings,
    fills: shown.ownFills ?? fills,
    mostUses,
    path: pathToRoot(focus),
  };
}
