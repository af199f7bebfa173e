import type { DescMessage, MessageInitShape, MessageShape } from "@bufbuild/protobuf";
import type { CurvesRequestSchema, CurvesResult } from "../generated/cohortmap/v1/curves_pb";
import type { Progress, Quote } from "../generated/cohortmap/v1/query_pb";

/** The patients whom a question is about. Empty fields mean the first table, all rows, all sites. */
export interface Cohort {
  table: string;
  where: string;
  sites: string[];
  /** For people, where a selection has made the filter too long to read. */
  words?: string;
  /** Each as "NAME = EXPRESSION". */
  derived?: string[];
  /** The kept groups, as kept_groups.ts writes them. */
  groups?: string;
}

export function filterInWords({ where, words }: Cohort): string {
  return words ?? where;
}

export interface Question<Request extends DescMessage, Result extends DescMessage> {
  requestType: Request;
  resultType: Result;
  request: MessageInitShape<Request>;
  cohort: Cohort;
  /** In site mode, asks the consortium of the overlay and not this machine. */
  consortium?: boolean;
  /** Under `private`. Unless `spend` is set, a result that is not stored is a `Priced` failure. */
  epsilon?: number;
  spend?: boolean;
}

/** Where answers come from. Aborting the signal cancels the work. Rejects with `GatewayFailure`. */
export type Ask = <Request extends DescMessage, Result extends DescMessage>(
  question: Question<Request, Result>,
  onProgress: (progress: Progress) => void,
  signal: AbortSignal,
) => Promise<MessageShape<Result>>;

/** Works out curves through points that the app already has. It asks no site. */
export type Curves = (
  request: MessageInitShape<typeof CurvesRequestSchema>,
  signal: AbortSignal,
) => Promise<CurvesResult>;

/** `kind` is one of those of the `Failure` message. */
export class GatewayFailure extends Error {
  constructor(
    message: string,
    readonly kind: string,
  ) {
    super(message);
  }

  static from(error: unknown): GatewayFailure {
    if (error instanceof GatewayFailure) return error;
    return new GatewayFailure(error instanceof Error ? error.message : String(error), "internal");
  }
}

/** The result would cost some of the sites' privacy budget, and nobody has agreed to that yet. */
export class Priced extends GatewayFailure {
  constructor(readonly quote: Quote) {
    super("It has not been paid for yet.", "priced");
  }
}
