// How esbuild bundles the web app, for the program and for the watch mode.
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";

/** @type {import("esbuild").BuildOptions & { write: false }} */
export const BUNDLING = {
  absWorkingDir: dirname(fileURLToPath(import.meta.url)),
  entryPoints: [
    "app.tsx",
    "views/codes/codes_worker.ts",
    "views/patients/patients_worker.ts",
    "app.css",
    "index.html",
    "favicon.svg",
  ],
  loader: { ".html": "copy", ".svg": "copy" },
  entryNames: "[name]",
  bundle: true,
  target: "es2022",
  write: false,
};
