// Runs the commands of the three guides as they are written, with other folders and another address.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { sum } from "d3";
import {
  freePort,
  HOSPITALS,
  heartFiles,
  output,
  programs,
  root,
  scratch,
  start,
  until,
  withHeartFiles,
} from "./support/programs.mjs";

function blocksOf(page, language, replacements) {
  let text = readFileSync(join(root, "docs", page), "utf8");
  for (const [from, to] of Object.entries(replacements))
    text = text.replaceAll(new RegExp(from, "g"), to);
  return [...text.matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, "gm"))].map(
    ([, code]) => code,
  );
}

it(
  "the guides take four hospitals from nothing to a graph in Python and R",
  withHeartFiles,
  async (t) => {
    const home = scratch();
    const options = {
      cwd: home,
      env: { PATH: `${programs}:/usr/bin:/bin`, XDG_CONFIG_HOME: home },
    };
    const servers = [];
    t.after(() => Promise.all(servers.map((server) => server.stop())));
    /** Resolves to what each command printed. A server is left running once it is ready. */
    async function follow(block) {
      const printed = [];
      for (const line of block.trim().split("\n")) {
        if (!/ (serve|view)\b/.test(line)) {
          printed.push((await output("/bin/bash", ["-ec", line], options)).trim());
          continue;
        }
        const unattended = line.replace(/ view$/, " view --no-browser");
        servers.push(start("/bin/bash", ["-c", `exec ${unattended}`], options));
        printed.push((await servers.at(-1).said(/Serving at|Connected|http:\S+\n/))[0].trim());
      }
      return printed;
    }

    const places = {
      "hub.example.org:7443": `127.0.0.1:${await freePort()}`,
      "/var/lib/cohortmap-coordinator": join(home, "hub"),
      "/srv/backup": home,
      "/usr/share/cohortmap/proto": join(root, "proto"),
    };
    const operator = (site) => blocksOf("coordinator.md", "sh", { ...places, "\\bnorth\\b": site });
    await follow(operator("")[0]);
    let token;
    for (const [i, name] of HOSPITALS.entries()) {
      const [invitation, user, members] = await follow(operator(name)[1]);
      token = user;
      assert.match(members, new RegExp(`${name} +site +invited`));
      const own = {
        TOKEN: invitation,
        "/var/lib/cohortmap-agent": join(home, name),
        "/srv/cohort/patients.csv": heartFiles[i],
      };
      const [joining, looking, auditing, doctor] = blocksOf("hospital.md", "sh", own);
      assert.equal((await follow(joining)).length, 2);
      assert.ok(JSON.parse((await follow(looking))[1]).release.summary.cells.length > 5);
      assert.match((await follow(auditing))[2], /is whole/);
      assert.match((await follow(doctor))[0], /accepts this site's key/);
    }

    const researcher = (language) =>
      blocksOf("researcher.md", language, { ...places, "\\bTOKEN": token });
    const [signingIn, asking, generating] = researcher("sh");
    const [, , url] = await follow(signingIn);
    assert.match(await (await fetch(url)).text(), /<title>cohortmap/);
    const online = async () => (await follow("cohortmap sites"))[0].match(/online/g)?.length;
    await until(async () => (await online()) === 4);
    assert.match((await follow(asking))[1], /^8\d\d patients in 8 groups/);
    assert.match(readFileSync(join(home, "groups.csv"), "utf8"), /^id,count,description,age mean/);

    await follow(generating);
    const withToken = { ...options, env: { ...options.env, COHORTMAP_TOKEN: token } };
    const fromPython = await output("/usr/bin/python3", ["-c", researcher("python")[0]], withToken);
    const counts = fromPython
      .trim()
      .split("\n")
      .map((line) => Number.parseInt(line, 10));
    assert.ok(counts.length === 5 && sum(counts) > 800 && sum(counts) < 880, fromPython);
    assert.equal(
      await output("Rscript", ["-e", researcher("r")[0].replaceAll("\n", ";")], options),
      fromPython,
    );

    await follow(operator("budapest")[2]);
    assert.equal(await online(), 3);
  },
);
