import type { ComponentType } from "preact";
import type { Ask, Cohort } from "../gateway/gateway";
import type { OpenSession } from "../gateway/http";
import type { DescribeResult } from "../generated/cohortmap/v1/describe_pb";
import type { Settings } from "./address";
import type { Answer } from "./answer";

/** What all views share. */
export interface Study {
  session: OpenSession;
  refreshSession(): Promise<void>;
  ask: Ask;
  cohort: Cohort;
  changeCohort(changes: Partial<Cohort>): void;
  /** The columns of the cohort's table, whatever the filter. */
  catalogue: Answer<DescribeResult>;
}

/** A view reaches the world through these alone, so that several can be open side by side. */
export interface ViewProps {
  study: Study;
  settings: Settings;
}

export interface View {
  /** Names the view in the URL. */
  id: string;
  title: string;
  Page: ComponentType<ViewProps>;
}
