// The gateway's HTTP interface: the only file that touches the network.

import {
  create,
  createRegistry,
  type DescMessage,
  fromJson,
  type JsonObject,
  type MessageShape,
  toJson,
} from "@bufbuild/protobuf";
import { CurvesRequestSchema, CurvesResultSchema } from "../generated/cohortmap/v1/curves_pb";
import { FailureSchema, type Session, SessionSchema } from "../generated/cohortmap/v1/gateway_pb";
import { ProgressSchema, QuoteSchema } from "../generated/cohortmap/v1/query_pb";
import { SelectionSchema } from "../generated/cohortmap/v1/report_pb";
import { UsageRecordSchema } from "../generated/cohortmap/v1/usage_pb";
import { embeddedAsset } from "./assets";
import { type Ask, type Curves, GatewayFailure, Priced } from "./gateway";
import { keptIn } from "./kept_groups";
import { lines } from "./lines";

export interface OpenSession extends Session {
  /** The request of this type that the command line gave, or an empty one. */
  preset<Request extends DescMessage>(type: Request): MessageShape<Request>;
}

/** A newer coordinator may send fields that this app does not know. */
function read<Type extends DescMessage>(type: Type, json: JsonObject): MessageShape<Type> {
  return fromJson(type, json, { ignoreUnknownFields: true });
}

function typeUrl(type: DescMessage): string {
  return `type.googleapis.com/${type.typeName}`;
}

function failureIn(json: JsonObject): GatewayFailure {
  const { error, kind } = read(FailureSchema, json);
  return new GatewayFailure(error, kind);
}

function lostContact(): GatewayFailure {
  return new GatewayFailure(
    "This page has lost contact with cohortmap. Check that the program that opened it is still running.",
    "unavailable",
  );
}

async function send(
  method: string,
  path: string,
  body?: JsonObject,
  signal?: AbortSignal,
): Promise<Response> {
  const response = await fetch(path, {
    method,
    headers: { "Content-Type": "application/json" },
    body: body && JSON.stringify(body),
    signal,
  }).catch(() => Promise.reject(lostContact()));
  if (response.ok) return response;
  throw await response
    .json()
    .then(
      failureIn,
      () => new GatewayFailure(`The server answered with status ${response.status}.`, "internal"),
    );
}

async function sessionIn(response: Response): Promise<OpenSession> {
  const { presets = [], ...rest }: { presets?: JsonObject[] } = await response.json();
  return {
    ...read(SessionSchema, rest),
    preset: (type) => read(type, presets.find((any) => any["@type"] === typeUrl(type)) ?? {}),
  };
}

export function fetchSession(): Promise<OpenSession> {
  return send("GET", "/api/session").then(sessionIn);
}

export function signIn(token: string): Promise<OpenSession> {
  return send("POST", "/api/session", { token }).then(sessionIn);
}

export async function signOut(): Promise<void> {
  await send("DELETE", "/api/session");
}

/** The sets of variables that people have viewed together, after adding this one. */
export async function exchangeViewings(variables?: string[]): Promise<string[][]> {
  const response = await send(variables ? "POST" : "GET", "/api/usage", variables && { variables });
  return read(UsageRecordSchema, await response.json()).viewings.map((one) => one.variables);
}

export const fetchCurves: Curves = async (request, signal) => {
  const body = toJson(CurvesRequestSchema, create(CurvesRequestSchema, request)) as JsonObject;
  return read(CurvesResultSchema, await (await send("POST", "/api/curves", body, signal)).json());
};

/** A file that is part of the app, and is fetched only when it is needed. */
export async function fetchAsset(name: string): Promise<unknown> {
  const embedded = embeddedAsset(name);
  return (embedded ? new Response(embedded) : await send("GET", `/${name}`)).json();
}

export const askGateway: Ask = async (question, onProgress, signal) => {
  const { requestType, resultType, cohort } = question;
  const { table, where, derived } = cohort;
  const fields = toJson(requestType, create(requestType, question.request), {
    useProtoFieldName: true,
  });
  const body = {
    request: { "@type": typeUrl(requestType), ...(fields as JsonObject) },
    selection: toJson(
      SelectionSchema,
      create(SelectionSchema, { table, where, derived, groups: keptIn(cohort)?.rule }),
      { alwaysEmitImplicit: true },
    ),
    sites: cohort.sites,
    epsilon: question.epsilon ?? 0,
    free_only: !question.spend,
  };
  const path = question.consortium ? "/api/consortium/ask" : "/api/ask";
  const stream = (await send("POST", path, body, signal)).body;
  // Progress can hold a preview, of the result's type.
  const withPreview = { ignoreUnknownFields: true, registry: createRegistry(resultType) };
  let result: JsonObject | undefined;
  try {
    for await (const line of stream ? lines(stream) : []) {
      const event: JsonObject & { progress?: JsonObject; result?: JsonObject } = JSON.parse(line);
      if ("error" in event) throw failureIn(event);
      if (event.progress) onProgress(fromJson(ProgressSchema, event.progress, withPreview));
      result = event.result ?? result;
    }
  } catch (error) {
    throw error instanceof GatewayFailure ? error : lostContact();
  }
  if (!result) throw lostContact();
  if (result["@type"] === typeUrl(QuoteSchema)) throw new Priced(read(QuoteSchema, result));
  return read(resultType, result);
};
