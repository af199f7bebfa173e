// Runs the real programs, in scratch folders that are removed when the test file ends.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../../..", import.meta.url));
export const programs = process.env.COHORTMAP_BIN ?? join(root, "build", "bin");

/** Only a hang takes this long, even on a busy machine or under a sanitizer. */
export const PATIENCE_MS = Number(process.env.COHORTMAP_PATIENCE_MS ?? 180_000);

export function shared(...path) {
  return join(root, "..", "shared", "data", ...path);
}

/** Options for a test that needs public data. */
export function needs(...path) {
  return { skip: !existsSync(shared(...path)) && `../shared/data/${path.join("/")} is not there` };
}

export const withFaketime = {
  skip:
    (!existsSync("/usr/bin/faketime") || /build-/.test(programs)) &&
    "needs faketime, and no sanitizer",
};

export const HOSPITALS = ["budapest", "cleveland", "long-beach", "switzerland"];
export const heartFiles = HOSPITALS.map((name) => shared("heart", `${name}.csv`));
export const withHeartFiles = needs("heart");
export const asSites = (files) => files.flatMap((file) => ["--site", file]);

const base = mkdtempSync(join(tmpdir(), "cohortmap-test-"));
const running = new Set();
process.on("exit", () => {
  for (const child of running) child.kill("SIGKILL");
  rmSync(base, { recursive: true, force: true, maxRetries: 5 });
});

export function scratch() {
  return mkdtempSync(join(base, "t"));
}

/** Writes a file of this name into a folder of its own, and returns its path. */
export function fileOf(name, content) {
  const path = join(scratch(), name);
  writeFileSync(path, content);
  return path;
}

export async function until(condition, what = String(condition)) {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await pause(25)) {
    const value = await condition();
    if (value) return value;
  }
  assert.fail(`Gave up waiting for: ${what}`);
}

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

export const configurationFolder = join(base, "config");

/** The caller's own login and proxy never reach a test. */
const environment = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/_proxy$|^COHORTMAP_TOKEN$/i.test(name)),
  ),
  XDG_CONFIG_HOME: configurationFolder,
};

/** One of the three programs by name, which is in the folder `from`, or any other by its path. */
export function start(program, args, { env, input, niceness, from = programs, ...options } = {}) {
  const path = program.startsWith("cohortmap") ? join(from, program) : program;
  const words = [...(niceness ? ["nice", "-n", niceness] : []), path, ...args].map(String);
  const child = spawn(words[0], words.slice(1), { ...options, env: { ...environment, ...env } });
  running.add(child);
  child.stdin.on("error", () => {}).end(input);
  const handle = {
    pid: child.pid,
    stdout: "",
    stderr: "",
    ended: once(child, "close").then(([status, signal]) => {
      running.delete(child);
      // It fails the file without throwing, which would leave other processes running for ever.
      if (/Sanitizer|runtime error:/.test(handle.stderr)) {
        console.error(handle.stderr);
        process.exitCode = 1;
      }
      return Object.assign(handle, { status, signal });
    }),
    stop(signal = "SIGTERM") {
      child.kill(signal);
      return handle.ended;
    },
    /** Waits until the output holds the pattern `times` times, and gives the first match. */
    said(pattern, times = 1) {
      return until(() => {
        const all = [...`${handle.stdout}\n${handle.stderr}`.matchAll(new RegExp(pattern, "g"))];
        if (all.length >= times) return all[0];
        assert.ok(running.has(child), `${program} ended before ${pattern}:\n${handle.stderr}`);
        return false;
      }, `${program} to say ${pattern}`);
    },
  };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      handle[stream] += text;
    });
  }
  return handle;
}

/** Resolves to `{ status, stdout, stderr }`, whatever the status. */
export function run(program, args, options) {
  return start(program, args, { timeout: PATIENCE_MS, killSignal: "SIGKILL", ...options }).ended;
}

/** Resolves to standard output, and fails unless the status is 0. */
export async function output(program, args, options) {
  const { status, stdout, stderr } = await run(program, args, options);
  assert.equal(status, 0, `${program} ${args.join(" ")}\n${stderr}`);
  return stdout;
}

/** The result of `cohortmap ARGS --json`. */
export async function result(args, options) {
  return JSON.parse(await output("cohortmap", [...args, "--json"], options));
}

/** Asserts how a run failed. */
export async function fails(running, status, pattern) {
  const ended = await running;
  assert.match(ended.stderr, pattern);
  assert.equal(ended.status, status, ended.stderr);
  return ended;
}

/** Starts `cohortmap ARGS --no-browser`, and resolves once it has printed its URL. */
export async function startViewer(args, options) {
  const viewer = start("cohortmap", [...args, "--no-browser"], options);
  [, viewer.url] = await viewer.said(/(https?:\/\/\S+)\n/);
  return viewer;
}

export function assertClose(actual, expected, tolerance = 1e-9) {
  const room = tolerance * Math.max(1, Math.abs(expected));
  assert.ok(Math.abs(actual - expected) <= room, `${actual} is not within ${room} of ${expected}`);
}
