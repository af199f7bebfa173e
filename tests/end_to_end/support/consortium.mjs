// A long-lived consortium, set up with the commands that operators use.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { output, result, run, scratch, start, until } from "./programs.mjs";

export const EXACT = "noise = false\ndifferencing = false";

export class Site {
  constructor(consortium, name, data) {
    Object.assign(this, { consortium, name, data, state: join(scratch(), "state") });
    this.from = consortium.from;
  }

  command(...args) {
    return output("cohortmap-agent", [...args, "--state", this.state], { from: this.from });
  }

  /** Replaces agent.toml. `policy` holds lines of [policy], and may go on to other tables. */
  setPolicy(policy) {
    writeFileSync(join(this.state, "agent.toml"), `[policy]\n${policy}\n`);
  }

  /** Makes a change to the data or the policy, and waits until the coordinator has heard of it. */
  async change(edit) {
    const heard = new RegExp(`data or policy changed site="${this.name}"`, "g");
    const before = this.consortium.process.stderr.match(heard)?.length ?? 0;
    await edit();
    await this.consortium.process.said(heard, before + 1);
  }

  launch(options) {
    const args = ["serve", "--state", this.state, "--data", this.data];
    this.process = start("cohortmap-agent", args, { from: this.from, ...options });
    return this.process;
  }

  async serve(options) {
    await this.launch(options).said("Connected");
    await this.consortium.untilOnline(this.name);
    return this;
  }

  async stop(signal) {
    await this.process.stop(signal);
    await this.consortium.untilOnline(this.name, false);
  }

  async audit() {
    const lines = (await this.command("audit", "list", "--json")).split("\n").filter(Boolean);
    return lines.map((line) => JSON.parse(line));
  }

  /** The summaries that the site has released, as JSON. */
  async releases() {
    return (await this.audit()).map(({ sent }) => sent.reply?.release).filter(Boolean);
  }
}

export class Consortium {
  sites = [];
  state = join(scratch(), "state");

  /**
   * With `t`, a test's context, everything is stopped when that test ends. `from` is a folder of
   * other programs than today's; the coordinator, each site and the client can then be changed.
   */
  static async start(t, { address = "127.0.0.1:0", serve = [], from } = {}) {
    const consortium = Object.assign(new Consortium(), { flags: serve, from, clientFrom: from });
    t?.after(() => consortium.stop());
    await consortium.command("init", "--address", address);
    await consortium.serve();
    consortium.token = await consortium.command("add-user", "study");
    return consortium;
  }

  async command(...args) {
    const words = [...args, "--state", this.state];
    return (await output("cohortmap-coordinator", words, { from: this.from })).trim();
  }

  async serve() {
    const args = ["serve", "--state", this.state, ...this.flags];
    this.process = start("cohortmap-coordinator", args, { from: this.from });
    [, this.address] = await this.process.said(/Serving at (\S+)\n/);
  }

  /** Invites a site and has it join, without starting its agent. */
  async enrol(name, data, policy, options) {
    const site = new Site(this, name, data);
    const args = ["join", await this.command("invite", name), "--state", site.state];
    await output("cohortmap-agent", args, { from: site.from, ...options });
    if (policy !== undefined) site.setPolicy(policy);
    this.sites.push(site);
    return site;
  }

  async addSite(name, data, policy) {
    return (await this.enrol(name, data, policy)).serve();
  }

  as(token = this.token) {
    return { env: { COHORTMAP_TOKEN: token }, from: this.clientFrom };
  }

  result(args, token) {
    return result(args, this.as(token));
  }

  run(args, token) {
    return run("cohortmap", args, this.as(token));
  }

  untilOnline(name, online = true) {
    const matches = (site) => site.name === name && site.online === online;
    return until(async () => (await this.result(["sites"])).sites.some(matches), `${name} online`);
  }

  async stop() {
    await Promise.all(this.sites.map((site) => site.process?.stop()));
    await this.process?.stop();
  }
}

/** "answered", "cached" and so on, by site. */
export function statuses({ sites }) {
  return Object.fromEntries(
    sites.map(({ name, status }) => [name, status.replace("SITE_STATUS_", "").toLowerCase()]),
  );
}
