// The wire contract from outside: our protos, spoken over Node's own HTTP/2.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { connect } from "node:http2";
import { join } from "node:path";
import { createFileRegistry, fromBinary, fromJson, toBinary, toJson } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { root, scratch } from "./programs.mjs";

const protoFiles = readdirSync(join(root, "proto/cohortmap/v1")).map(
  (name) => `cohortmap/v1/${name}`,
);

const descriptors = join(scratch(), "descriptors");
execFileSync("protoc", ["--include_imports", `-o${descriptors}`, ...protoFiles], {
  cwd: join(root, "proto"),
});
const registry = createFileRegistry(fromBinary(FileDescriptorSetSchema, readFileSync(descriptors)));
const schema = (type) => registry.getMessage(`cohortmap.v1.${type}`);

export function encode(type, json) {
  return Buffer.from(toBinary(schema(type), fromJson(schema(type), json, { registry })));
}

export function decode(type, bytes) {
  const options = { registry, useProtoFieldName: true, alwaysEmitImplicit: true };
  return toJson(schema(type), fromBinary(schema(type), bytes), options);
}

export function any(type, json) {
  return { "@type": `type.googleapis.com/cohortmap.v1.${type}`, ...json };
}

export function frame(bytes) {
  const head = Buffer.alloc(5);
  head.writeUInt32BE(bytes.length, 1);
  return Buffer.concat([head, bytes]);
}

/** Returns a function that takes a stream's bytes and calls `each` with every whole message. */
export function unframe(each) {
  let pending = Buffer.alloc(0);
  return (bytes) => {
    pending = Buffer.concat([pending, bytes]);
    while (pending.length >= 5 && pending.length >= 5 + pending.readUInt32BE(1)) {
      const end = 5 + pending.readUInt32BE(1);
      each(pending.subarray(5, end));
      pending = pending.subarray(end);
    }
  };
}

/** The keys and certificates in a PEM file, in order. */
export const blocksIn = (path) =>
  readFileSync(path, "utf8").match(/-----BEGIN[^-]+-----[^-]+-----END[^-]+-----\n/g);

/** A site's key and certificate, as options for TLS. */
export function identityOf(site) {
  const [key, cert] = blocksIn(join(site.state, "membership.pem"));
  return { key, cert };
}

export class Client {
  constructor(consortium, identity = {}) {
    const ca = readFileSync(join(consortium.state, "authority.pem"));
    const options = { ca, ...identity, servername: "", maxSessionMemory: 200 };
    this.session = connect(`https://${consortium.address}`, options).on("error", () => {});
    this.session.unref();
    this.token = consortium.token;
  }

  /** Opens a call. `ended` resolves to its gRPC status and message. */
  open(path, each, headers = {}) {
    const stream = this.session.request({
      ":method": "POST",
      ":path": path,
      "content-type": "application/grpc",
      te: "trailers",
      ...headers,
    });
    let last = {};
    const keep = (received) => {
      last = received;
    };
    stream.on("response", keep).on("trailers", keep).on("data", unframe(each));
    stream.on("error", () => {}).on("end", () => stream.end());
    const alive = setInterval(() => {}, 1000);
    stream.ended = new Promise((resolve) => stream.on("close", resolve)).then(() => {
      clearInterval(alive);
      const message = decodeURIComponent(last["grpc-message"] ?? "");
      return { status: Number(last["grpc-status"] ?? 14), message };
    });
    return stream;
  }

  /** Sends one message, and resolves to the status and all the replies' bytes. */
  async call(path, bytes, headers) {
    const replies = [];
    const stream = this.open(path, (reply) => replies.push(reply), headers);
    stream.end(frame(bytes));
    return { ...(await stream.ended), replies };
  }

  /** Resolves to the result, or throws the coordinator's message. */
  async ask(request, rest = {}, token = this.token) {
    const { status, message, replies } = await this.call(
      "/cohortmap.v1.QueryService/Ask",
      encode("AskRequest", { request, ...rest }),
      token ? { authorization: `Bearer ${token}` } : {},
    );
    if (status !== 0) throw Object.assign(new Error(message), { status });
    return decode("AskResponse", replies.at(-1)).result;
  }

  close() {
    this.session.destroy();
  }
}

/** An enrolled site's link, with the test in the agent's place. */
export function impersonate(consortium, site, state = {}) {
  const client = new Client(consortium, identityOf(site));
  const heard = [];
  const stream = client.open("/cohortmap.v1.SiteLinkService/Link", (bytes) => {
    heard.push(decode("LinkResponse", bytes));
    if (heard.at(-1).task) link.onTask?.(heard.at(-1).task);
  });
  const link = {
    heard,
    ended: stream.ended,
    send: (message) => stream.write(frame(encode("LinkRequest", message))),
    close: () => client.close(),
  };
  const usual = { protocol: 1, software: "test", analyses: ["describe", "graph"], stamp: "s" };
  link.send({ state: { ...usual, min_cell: 10, ...state } });
  return link;
}
