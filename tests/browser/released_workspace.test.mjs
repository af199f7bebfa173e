import { readFileSync } from "node:fs";
import { it } from "node:test";
import { recorded } from "../release/support/interface.mjs";
import { assertWorkspaceOpens } from "../release/support/workspace.mjs";

it("opens a workspace that the release saved", () =>
  assertWorkspaceOpens(readFileSync(recorded("workspace.json"), "utf8")));
