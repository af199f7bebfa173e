import type { ComponentType } from "preact";
import type { Ask, Cohort, Curves } from "../gateway/gateway";
import type { OpenSession } from "../gateway/http";
import type { ColumnDescription, DescribeResult } from "../generated/cohortmap/v1/describe_pb";
import type { Settings } from "./address";
import type { Answer } from "./answer";

/** What all views share. */
export interface Study {
  session: OpenSession;
  refreshSession(): Promise<void>;
  ask: Ask;
  /** A saved report has no program behind it, and lacks this. */
  curves?: Curves;
  cohort: Cohort;
  /** With `view`, it also goes to that tab. */
  changeCohort(changes: Partial<Cohort>, view?: string): void;
  /** The columns of the cohort's table, whatever the filter. */
  catalogue: Answer<DescribeResult>;
}

/** A view reaches the world through these alone, so that several can be open side by side. */
export interface ViewProps {
  study: Study;
  settings: Settings;
}

/** A place of a view on which a variable is dropped. */
export interface Encoding {
  key: string;
  label: string;
  takes: "number" | "few values" | "number or category" | "anything";
  /** Its range frames the picture, where any other range leaves rows out. */
  frames?: boolean;
  canLog?: boolean;
  /** It only names a variable, and has no range. */
  plain?: boolean;
}

export interface View {
  /** Names the view in the URL. */
  id: string;
  title: string;
  /** The commands whose saved reports it shows, if not just the one named as its `id`. */
  reports?: string[];
  Page: ComponentType<ViewProps>;
  /** It shows patient rows, so it is offered in site mode alone. */
  local?: boolean;
  /**
   * With these, the view has no tab and lives in the workspace, where it follows the scroll and
   * the selection itself. Any other view is given them there as a filter on its cohort.
   */
  encodings?: readonly Encoding[];
  /** Despite its encodings, it asks anew for each step, so it too gets the step as a filter. */
  asksEachStep?: boolean;
  /** Its setting `selected` names patients, whom it offers to its host. */
  selects?: boolean;
  /** The settings with which a new panel opens. */
  start?(columns: ColumnDescription[]): Record<string, string | undefined>;
}
