// What scripts can see of the programs, as lists by subject. The same functions record the release
// and look at today's programs.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Consortium } from "../../end_to_end/support/consortium.mjs";
import { send, startHostedViewer, withCookie } from "../../end_to_end/support/hosted.mjs";
import { fileOf, output, result, root, startViewer } from "../../end_to_end/support/programs.mjs";
import { any } from "../../end_to_end/support/wire.mjs";
import { GUARD_ALONE, QUESTIONS, studyFiles, TERMINOLOGY } from "./study.mjs";

export const recorded = (...path) => join(root, "tests/release/recorded", ...path);

/** A list's file has a line for each subject: its name, a colon, and its items. */
export function readList(name) {
  const lines = readFileSync(recorded(`${name}.txt`), "utf8")
    .trim()
    .split("\n");
  const entries = lines.map((line) => line.match(/^(.*?):(?: (.*))?$/));
  return Object.fromEntries(
    entries.map(([, subject, items]) => [subject, items?.split(" ") ?? []]),
  );
}

export function writeList(name, list) {
  const lines = Object.entries(list).map(([subject, items]) => [`${subject}:`, ...items].join(" "));
  writeFileSync(recorded(`${name}.txt`), `${lines.join("\n")}\n`);
}

/** `--flag` is a switch, `--flag=` takes a value, and `--flag=word` has that among its choices. */
export async function flags() {
  const list = {};
  for (const program of ["cohortmap", "cohortmap-agent", "cohortmap-coordinator"]) {
    const manual = (await output(program, ["manual"])).replaceAll(/\\&?/g, "");
    for (const section of manual.split("\n.SS ").slice(1)) {
      const declared = [...section.matchAll(/^\.B (\S+) (\S*)$/gm)];
      list[`${program} ${section.split("\n")[0]}`] = declared.flatMap(([, name, value]) => {
        const choices = value.split("|").filter((word) => /^[a-z]/.test(word));
        return value ? ["", ...choices].map((choice) => `${name}=${choice}`) : [name];
      });
    }
  }
  return list;
}

function* fieldsOf(value, path) {
  if (Array.isArray(value)) {
    yield `${path}[]`;
    for (const item of value) yield* fieldsOf(item, `${path}[]`);
  } else if (value === null || typeof value !== "object") {
    yield `${path}=${typeof value}`;
  } else {
    for (const [key, inner] of Object.entries(value)) yield* fieldsOf(inner, `${path}.${key}`);
  }
}
const fields = (value) => [...new Set(fieldsOf(value, ""))].sort();

/** One site, under a policy as the release knew them, at a coordinator that holds a terminology. */
export async function startStudy(t) {
  const consortium = await Consortium.start(t);
  await consortium.command("add-terminology", "own", fileOf("own.csv", TERMINOLOGY));
  await consortium.addSite("north", studyFiles(), GUARD_ALONE);
  return consortium;
}

export async function jsonFields(consortium) {
  const list = {};
  for (const question of [...QUESTIONS, ["sites"]])
    list[question[0]] = fields(await consortium.result(question));
  for (const question of [["table", "--limit=1"], QUESTIONS[1]])
    list[`${question[0]} --local`] = fields(await result([...question, "--local", studyFiles()]));
  const [entry] = await consortium.sites[0].audit();
  list["audit list"] = fields(entry);
  return list;
}

/** Each route's status, and the fields of its reply. */
export async function routes(consortium) {
  const list = {};
  const question = { request: any("DescribeRequest", {}) };
  async function visit(viewer, cookie, [method, path, json]) {
    const reply = await send(viewer, path, { method, json, headers: cookie && withCookie(cookie) });
    const [type] = reply.headers["content-type"].split(";");
    const found = type.endsWith("json") ? Object.keys(reply.last()) : [];
    list[`${method} ${path}`] = [String(reply.status), type, ...found];
    return reply;
  }
  const local = await startViewer(["view", "--local", studyFiles(), "--overlay"], consortium.as());
  const hosted = await startHostedViewer(consortium);
  try {
    const page = await send(local, local.url);
    for (const route of [
      ["GET", "/"],
      ["GET", "/api/session"],
      ["POST", "/api/ask", question],
      ["POST", "/api/consortium/ask", question],
      ["POST", "/api/usage", { variables: ["age", "weight"] }],
      ["GET", "/api/usage"],
    ]) {
      await visit(local, page, route);
    }
    const signIn = ["POST", "/api/session", { token: consortium.token }];
    await visit(hosted, await visit(hosted, undefined, signIn), ["DELETE", "/api/session"]);
  } finally {
    await Promise.all([local.stop(), hosted.stop()]);
  }
  return list;
}
