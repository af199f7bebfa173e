// Reads the commands out of the manual, and runs them as a person would.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { output, programs, root, scratch, start } from "./programs.mjs";

/** A page's fenced blocks in `language`, after replacing each pattern in `replacements`. */
export function blocksOf(page, language, replacements = {}) {
  let text = readFileSync(join(root, page), "utf8");
  for (const [from, to] of Object.entries(replacements))
    text = text.replaceAll(new RegExp(from, "g"), to);
  return [...text.matchAll(/^```(\w*)\n([\s\S]*?)^```/gm)]
    .filter(([, named]) => new RegExp(`^(${language})$`).test(named))
    .map(([, , code]) => code);
}

/** One command to an item, without comments. */
export function commandsOf(block) {
  const lines = block.replaceAll(/\\\n\s*/g, "").split("\n");
  return lines.map((line) => line.replace(/\s+# .*/, "").trim()).filter(Boolean);
}

/** A person's shell, in an empty folder and with the programs on the path. */
export class Shell {
  home = scratch();
  options = {
    cwd: this.home,
    env: { PATH: `${programs}:/usr/bin:/bin`, XDG_CONFIG_HOME: this.home },
  };
  #servers = [];

  /** Resolves to what each command printed. A server is left running once it is ready. */
  async follow(block) {
    const printed = [];
    for (const line of commandsOf(block)) {
      if (!/^\S+ (serve|view|demo)\b/.test(line)) {
        printed.push((await output("/bin/bash", ["-ec", line], this.options)).trim());
        continue;
      }
      const unattended = line.startsWith("cohortmap ") ? `${line} --no-browser` : line;
      this.#servers.push(start("/bin/bash", ["-c", `exec ${unattended}`], this.options));
      printed.push(
        (await this.#servers.at(-1).said(/Serving at|Connected|https?:\S+\n/))[0].trim(),
      );
    }
    return printed;
  }

  stopServers() {
    return Promise.all(this.#servers.splice(0).map((server) => server.stop()));
  }
}
