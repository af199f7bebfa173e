// Runs the real `cohortmap` as a viewer.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../../..", import.meta.url));
export const programs = process.env.COHORTMAP_BIN ?? join(root, "build", "bin");

export const heartFiles = ["budapest", "cleveland", "long-beach", "switzerland"].map((name) =>
  join(root, "..", "shared", "data", "heart", `${name}.csv`),
);
/** Options for a suite that needs the four heart hospitals. */
export const withHeartFiles = {
  skip: !heartFiles.every(existsSync) && "../shared/data/heart is not there",
};

/** Starts `cohortmap ARGS --no-browser`, and resolves once it has printed its URL. */
export async function startViewer(...args) {
  const child = spawn(join(programs, "cohortmap"), [...args, "--no-browser"], {
    stdio: ["ignore", "pipe", "pipe"],
  });
  let errors = "";
  child.stderr.on("data", (chunk) => {
    errors += chunk;
  });
  const closed = once(child, "close");
  const url = await new Promise((resolve, reject) => {
    createInterface(child.stdout).on("line", (line) => {
      const found = /https?:\/\/\S+/.exec(line);
      if (found) resolve(found[0]);
    });
    closed.then(() => reject(new Error(`cohortmap ended without a URL:\n${errors}`)), reject);
  });
  return {
    url,
    async stop() {
      child.kill();
      await closed;
    },
  };
}
