// A study whose only source is one saved result.

import {
  create,
  type DescMessage,
  fromJson,
  type JsonObject,
  type MessageShape,
} from "@bufbuild/protobuf";
import { type Ask, GatewayFailure } from "../gateway/gateway";
import { DescribeResultSchema } from "../generated/cohortmap/v1/describe_pb";
import { SessionSchema } from "../generated/cohortmap/v1/gateway_pb";
import {
  ProtectionSchema,
  type Provenance,
  ProvenanceSchema,
  SiteReportSchema,
} from "../generated/cohortmap/v1/report_pb";
import type { Sourced } from "../study/protection";
import type { Study } from "../study/study";

export interface Recorded extends Sourced {
  result: JsonObject;
  provenance: Provenance;
  study: Study;
}

export function recorded(result: JsonObject): Recorded {
  const provenance = fromJson(ProvenanceSchema, result.provenance ?? {});
  const sites = (result.sites as JsonObject[]).map((site) => fromJson(SiteReportSchema, site));
  const resultName = String(result["@type"]).replace(/^.*\//, "");
  const requestName = `cohortmap.v1.${provenance.analysis}request`;
  const read = <Type extends DescMessage>(type: Type, json: JsonObject): MessageShape<Type> =>
    fromJson(type, json, { ignoreUnknownFields: true });

  // The view opens with the saved request as its preset, so its first question is the saved one.
  // Saved bins serve every picture of them, whichever variables it takes.
  let saved: string | undefined;
  const ask: Ask = async ({ resultType, request, cohort }) => {
    const question = JSON.stringify([provenance.analysis === "bins" || request, cohort.where]);
    if (resultType.typeName === resultName) {
      saved ??= question;
      if (question === saved) return read(resultType, result);
    }
    throw new GatewayFailure(
      "A report holds one answer, and cannot ask the sites for another. Use the browser's Back button to return to it.",
      "unavailable",
    );
  };
  const { table = "", where = "" } = provenance.selection ?? {};
  const nothing = (): void => {};
  const study: Study = {
    session: {
      ...create(SessionSchema, { consortium: { local: provenance.local } }),
      preset: (type) =>
        read(
          type,
          type.typeName.toLowerCase() === requestName ? JSON.parse(provenance.request) : {},
        ),
    },
    refreshSession: async () => {},
    ask,
    cohort: { table, where, sites: [] },
    changeCohort: nothing,
    catalogue: {
      waiting: false,
      result: create(DescribeResultSchema),
      failure: undefined,
      progress: [],
      retry: nothing,
      cancel: nothing,
    },
  };
  const protection = result.protection
    ? read(ProtectionSchema, result.protection as JsonObject)
    : undefined;
  return { result, provenance, sites, protection, study };
}
