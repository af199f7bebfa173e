// Writes recorded/, all but settings.txt, from a release's commit and programs:
//
//   COHORTMAP_BIN=PROGRAMS node tests/release/record.mjs COMMIT
import { cpSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Consortium } from "../end_to_end/support/consortium.mjs";
import {
  configurationFolder,
  fileOf,
  output,
  root,
  scratch,
} from "../end_to_end/support/programs.mjs";
import {
  flags,
  jsonFields,
  recorded,
  routes,
  startStudy,
  writeList,
} from "./support/interface.mjs";
import { GUARD_ALONE, QUESTIONS, studyFiles, TERMINOLOGY } from "./support/study.mjs";
import { saveWorkspace } from "./support/workspace.mjs";

async function recordProtos(commit) {
  const archive = join(scratch(), "protos.tar");
  await output("git", ["archive", "--output", archive, `${commit}:proto`], { cwd: root });
  const args = ["build", archive, "--exclude-source-info"];
  await output(join(root, "node_modules/.bin/buf"), [
    ...args,
    "--output",
    recorded("protos.binpb"),
  ]);
}

async function recordLists() {
  const consortium = await startStudy();
  writeList("flags", await flags());
  writeList("json_fields", await jsonFields(consortium));
  writeList("routes", await routes(consortium));
  await consortium.stop();
  cpSync(join(configurationFolder, "cohortmap/usage.json"), recorded("usage.json"));
}

async function recordBackup(part, name, keys) {
  rmSync(recorded(name), { recursive: true, force: true });
  await part.command("backup", recorded(name));
  for (const key of keys) rmSync(recorded(name, key));
}

async function recordState() {
  const consortium = await Consortium.start();
  const revoked = await consortium.command("add-user", "former");
  await consortium.command("revoke", "former");
  await consortium.command("add-terminology", "own", fileOf("own.csv", TERMINOLOGY));
  const site = await consortium.enrol("north", studyFiles(), GUARD_ALONE);
  writeFileSync(join(site.state, "secret"), "This is a fixture and no secret.");
  await site.serve();
  for (const question of QUESTIONS.filter(([name]) => /describe|codes/.test(name)))
    await consortium.result(question);
  const invitation = await consortium.command("invite", "north");
  await consortium.stop();
  // No token may last over ten years, and the fixture's must not expire.
  const lasting =
    "UPDATE researchers SET expires = 1 << 35; UPDATE sites SET invitation_expires = 1 << 35";
  await output("sqlite3", [join(consortium.state, "registry.sqlite"), lasting]);

  await recordBackup(site, "agent", ["membership.pem"]);
  await recordBackup(consortium, "coordinator", ["authority-key.pem", "authority.pem"]);
  cpSync(join(consortium.state, "cache.sqlite"), recorded("coordinator/cache.sqlite"));
  const { number: entries, hash } = (await site.audit()).at(-1);
  const facts = { researcher: consortium.token, revoked, invitation, entries, hash };
  writeFileSync(recorded("facts.json"), `${JSON.stringify(facts, null, 2)}\n`);
}

await recordProtos(process.argv[2]);
await recordLists();
await recordState();
writeFileSync(recorded("workspace.json"), await saveWorkspace());
