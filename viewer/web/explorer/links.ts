// What the views of one workspace share.
import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { RelationsResult } from "../generated/cohortmap/v1/relations_pb";
import type { Answer } from "../study/answer";
import type { Picked } from "../study/host";
import type { Limit } from "./limits";
import type { Column, Value } from "./variables";

export interface Scroll {
  column: Column;
  /** The width of its steps, where they are bins. */
  width: number;
  step?: Limit;
  /** The position of the step that holds a value. */
  stepOf(value: Value): number;
  playing: boolean;
}

export interface Links {
  columns: Map<string, Column>;
  /** The views draw rows, and not bins. */
  byRow: boolean;
  scroll?: Scroll;
  selection: Limit[];
  /** Selected in views of the other tabs. A selected patient is in all of these too. */
  picked: Picked[];
  select(selection: Limit[]): void;
  /** Of the whole cohort, whatever the scroll. */
  relations: Answer<RelationsResult>;
  /** The variables to which the list is narrowed; empty for all. */
  cluster: string[];
  chooseCluster(names: string[]): void;
  /**
   * Puts variables on encodings of the last panel that holds this view, or of a new one, and of
   * the view `beside` if a panel holds that.
   * A report has only its own answer to show, and lacks this.
   */
  show?(view: string, variables: Record<string, string>, beside?: string): void;
  /** The texts of the user's own GeoJSON files, by name. */
  shapes: Map<string, string>;
  addShapes(name: string, text: string): void;
}

export function hasSelection({ selection, picked }: Pick<Links, "selection" | "picked">): boolean {
  return selection.length + picked.length > 0;
}

export const LinksContext = createContext<Links | undefined>(undefined);

export function useLinks(): Links {
  const links = useContext(LinksContext);
  if (!links) throw new Error("This view belongs in a workspace.");
  return links;
}
