import assert from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { getPriority } from "node:os";
import { join } from "node:path";
import { describe, it } from "node:test";
import { syntheticFile, syntheticPatients } from "./support/cohorts.mjs";
import { Consortium, statuses } from "./support/consortium.mjs";
import { fails, freePort, output, programs, run, scratch, until } from "./support/programs.mjs";
import { Client } from "./support/wire.mjs";

const PROGRAMS = ["cohortmap", "cohortmap-agent", "cohortmap-coordinator"];

describe("a coordinator", () => {
  it("offers health, reflection, metrics and JSON logs", async (t) => {
    const metrics = `127.0.0.1:${await freePort()}`;
    const consortium = await Consortium.start(t, {
      serve: ["--metrics", metrics, "--log", "json"],
    });
    await consortium.addSite("Zürich \\ 'x'", syntheticFile("north"));
    await consortium.result(["describe"]);
    const client = new Client(consortium);
    // status: SERVING, and list_services: "".
    assert.deepEqual((await client.call("/grpc.health.v1.Health/Check", Buffer.alloc(0))).replies, [
      Buffer.from([8, 1]),
    ]);
    const listed = await client.call(
      "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
      Buffer.from([58, 0]),
    );
    assert.match(listed.replies[0].toString(), /cohortmap\.v1\.QueryService/);
    await until(async () =>
      /^cohortmap_sites_online 1$/m.test(await (await fetch(`http://${metrics}/metrics`)).text()),
    );
    const log = consortium.process.stderr
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    assert.equal(log.find(({ message }) => message === "Enrolled").site, "Zürich \\ 'x'");
    assert.equal(log.find(({ message }) => message === "Query").researcher, "study");
  });
});

describe("an agent", () => {
  it("computes at a lower priority than it listens", async (t) => {
    const consortium = await Consortium.start(t);
    const site = await consortium.addSite("north", syntheticFile("north"));
    await consortium.result(["graph", "--attributes", "age,weight"]);
    const { pid } = site.process;
    const levels = readdirSync(`/proc/${pid}/task`).map((thread) => getPriority(Number(thread)));
    assert.equal(getPriority(pid), getPriority());
    assert.deepEqual(new Set(levels), new Set([getPriority(), Math.min(19, getPriority() + 9)]));
  });
});

describe("backups", () => {
  it("taken in service restore the members, the noise, the guard and the audit log", async (t) => {
    const consortium = await Consortium.start(t);
    const site = await consortium.addSite("north", syntheticFile("north"));
    const first = await consortium.result(["describe"]);
    for (const part of [site, consortium]) {
      part.backup = join(scratch(), "backup");
      await part.command("backup", part.backup);
      await assert.rejects(
        part.command("restore", part.backup),
        /not empty, and nothing is overwritten/,
      );
    }
    await consortium.stop();
    for (const part of [site, consortium]) {
      part.state = join(scratch(), "restored");
      await part.command("restore", part.backup);
    }
    await consortium.serve();
    await site.serve();
    const near = await consortium.result([
      "describe",
      `--where=marker != ${syntheticPatients(1)[0].marker}`,
    ]);
    assert.match(near.sites[0].withheld.join(), /A few more patients are left out/);
    const again = await consortium.result(["describe"]);
    assert.deepEqual([statuses(again), again.columns], [{ north: "answered" }, first.columns]);
    assert.equal((await site.releases()).length, 3);
  });
});

describe("a state folder", () => {
  it("of a later version or of the other program is refused and left alone", async (t) => {
    const consortium = await Consortium.start(t);
    await fails(
      run("cohortmap-agent", ["audit", "--state", consortium.state]),
      2,
      /not a state folder of cohortmap-agent/,
    );
    await assert.rejects(consortium.command("init", "--address", "hub:1"), /set up already/);
    writeFileSync(join(consortium.state, "format"), "cohortmap-coordinator 2\n");
    await assert.rejects(consortium.command("list"), /written by a later cohortmap/);
    await fails(
      run("cohortmap-agent", ["serve", "--state", scratch()]),
      2,
      /Run `cohortmap-agent join TOKEN` first/,
    );
  });
});

describe("the Debian packages", () => {
  it("hold one program each, with its unit, manual and dependencies, and run unpacked", async () => {
    const [folder, unpacked] = [scratch(), scratch()];
    await output("cpack", ["--config", join(programs, "../CPackConfig.cmake"), "-B", folder]);
    for (const program of PROGRAMS) {
      const file = join(
        folder,
        readdirSync(folder).find((name) => name.startsWith(`${program}_`)),
      );
      const contents = await output("dpkg-deb", ["--contents", file]);
      assert.deepEqual(contents.match(/(?<=usr\/bin\/)\S+/g), [program]);
      assert.match(contents, new RegExp(`man1/${program}.1`));
      assert.equal(
        contents.includes(`${program}.service.d/hardening.conf`),
        program !== "cohortmap",
      );
      const depends = await output("dpkg-deb", ["--field", file, "Depends"]);
      assert.match(depends, /libgrpc\+\+/);
      assert.doesNotMatch(depends, /cohortmap|node/);
      await output("dpkg-deb", ["--extract", file, unpacked]);
    }
    for (const [program, terms] of [
      ["cohortmap", /Boost Software License[\s\S]*Graphviz[\s\S]*d3-force[\s\S]*Natural Earth/],
      ["cohortmap-agent", /libfast-float-dev\n\nFormat/],
      ["cohortmap-coordinator", /ICD-10, edition[\s\S]*libeigen3-dev\n\n\w/],
    ]) {
      const notices = join(unpacked, "usr/share/doc", program, "third-party-notices");
      assert.match(readFileSync(notices, "utf8"), terms);
    }
    const args = ["graph", "--site", syntheticFile("north"), "--attributes=age", "--exact"];
    assert.match(
      await output(join(unpacked, "usr/bin/cohortmap"), args, { cwd: "/" }),
      /^200 patients/,
    );
    assert.match(
      readFileSync(join(unpacked, "usr/share/man/man1/cohortmap.1"), "utf8"),
      /^\.SS graph$/m,
    );
  });
});

describe("help", () => {
  for (const program of PROGRAMS) {
    it(`of every command of ${program} has an example that uses only its own flags`, async () => {
      const commands = [...(await output(program, ["manual"])).matchAll(/^\.SS (\S+)/gm)];
      assert.ok(commands.length > 8);
      for (const [, command] of commands) {
        const [flags, example] = (await output(program, [command, "--help"])).split("Example:");
        assert.ok(example.includes(`${program} ${command}`));
        for (const flag of example.match(/ --[a-z-]+/g) ?? [])
          assert.ok(flags.includes(flag), flag);
      }
    });
  }

  it("comes as completion in bash", async () => {
    const complete = (...words) =>
      output("/bin/bash", [
        "-c",
        `source <("$0" completion bash); COMP_WORDS=(cohortmap "$@"); COMP_CWORD=$#; _cohortmap; echo "\${COMPREPLY[*]}"`,
        join(programs, "cohortmap"),
        ...words,
      ]);
    assert.equal(await complete("gra"), "graph\n");
    assert.equal(await complete("graph", "--att"), "--attributes\n");
    assert.equal(await complete("graph", "--distance", ""), "l1 euclidean cosine\n");
  });
});
