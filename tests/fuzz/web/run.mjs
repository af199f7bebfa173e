// Bundles main.ts and runs it. Usage: node run.mjs SECONDS PREFIX_OF_FINDINGS [SEED]
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { build } from "esbuild";
import "../../../viewer/web/generate.mjs";

const folder = mkdtempSync(join(tmpdir(), "cohortmap-web-fuzz-"));
const outfile = join(folder, "main.mjs");
try {
  await build({
    entryPoints: [fileURLToPath(new URL("main.ts", import.meta.url))],
    outfile,
    bundle: true,
    platform: "node",
    format: "esm",
  });
  await import(pathToFileURL(outfile).href);
} finally {
  rmSync(folder, { recursive: true });
}
