// Writes the TypeScript types of the wire contract into viewer/web/generated.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("../..", import.meta.url));
const programs = join(root, "node_modules", ".bin");
const template = {
  version: "v2",
  plugins: [
    {
      local: [process.execPath, join(programs, "protoc-gen-es")],
      out: "viewer/web/generated",
      opt: ["target=ts"],
    },
  ],
};

execFileSync(
  process.execPath,
  [join(programs, "buf"), "generate", "proto", "--template", JSON.stringify(template)],
  { cwd: root, stdio: "inherit" },
);
