// What scripts and other programs rely on in the release is all still there.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { after, before, describe, it } from "node:test";
import { fileOf, root, run } from "../end_to_end/support/programs.mjs";
import { flags, jsonFields, readList, recorded, routes, startStudy } from "./support/interface.mjs";

function assertKept(name, today) {
  const lost = Object.entries(readList(name)).flatMap(([subject, items]) =>
    subject in today
      ? items.filter((item) => !today[subject].includes(item)).map((item) => `${subject}: ${item}`)
      : [subject],
  );
  assert.deepEqual(lost, []);
}

describe("today's programs keep the release's", () => {
  let consortium;
  before(async () => {
    consortium = await startStudy();
  });
  after(() => consortium.stop());

  it("messages and gRPC methods", async () => {
    // WIRE_JSON alone would let a method or a whole message go.
    const rules = JSON.stringify({ version: "v2", breaking: { use: ["WIRE_JSON", "PACKAGE"] } });
    const args = ["breaking", "--config", rules, "--against", recorded("protos.binpb")];
    const buf = join(root, "node_modules/.bin/buf");
    const { status, stdout, stderr } = await run(buf, args, { cwd: join(root, "proto") });
    assert.equal(status, 0, stdout + stderr);
  });

  it("commands and flags", async () => assertKept("flags", await flags()));
  it("JSON fields", async () => assertKept("json_fields", await jsonFields(consortium)));
  it("HTTP routes", async () => assertKept("routes", await routes(consortium)));

  // A section's keys are checked before their values, and the first unknown one is reported.
  for (const [place, keys] of Object.entries(readList("settings"))) {
    it(`keys of ${place}`, async () => {
      const [name, section = ""] = place.split(" ");
      const data = fileOf("cohort.csv", "age\n50\n");
      const file = join(dirname(data), name);
      const lines = [...keys, "zzz"].map((key) => `${key} = 1`);
      const opening = section.startsWith("[columns") ? 'data = "cohort.csv"' : "";
      writeFileSync(file, [opening, section, ...lines].join("\n"));
      const args = {
        "agent.toml": ["--state", dirname(data), "--data", data],
        "site.toml": ["--data", file],
        "dictionary.toml": ["--data", data, "--dictionary", file],
      }[name];
      const { stdout, stderr } = await run("cohortmap-agent", ["check", ...args]);
      assert.deepEqual((stdout + stderr).match(/no setting "\w+"/g), ['no setting "zzz"']);
    });
  }
});
