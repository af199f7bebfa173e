// The report's methods. Each analysis words its own part, so it says what was done.
import { max, min } from "d3";
import {
  type Protection,
  ProtectionKind,
  type Provenance,
  type SiteReport,
} from "../../generated/cohortmap/v1/report_pb";
import { answered } from "../../study/site_reports";
import { counted, listed } from "../../text/format";

export interface Done {
  methods: string;
  notes: string[];
  sites: SiteReport[];
  protection?: Protection;
  provenance?: Provenance;
}

function setting(results: Done[]): string {
  const { software = "", local = false } = results[0]?.provenance ?? {};
  if (local) return `The data of one site were analysed there with cohortmap ${software}.`;
  const counts = [...new Set(results.map(({ sites }) => sites.filter(answered).length))].sort(
    (a, b) => a - b,
  );
  const absent = new Set(
    results.flatMap(({ sites }) => sites.filter((site) => !answered(site)).map(({ name }) => name)),
  );
  return [
    `Data from ${counts.length > 1 ? `${counts[0]} to ` : ""}${counted(counts.at(-1) ?? 0, "site")} were analysed with cohortmap ${software}; no patient record left its site.`,
    absent.size > 0 ? `Some or all of the results leave out ${listed([...absent], 8)}.` : "",
  ].join(" ");
}

function differentialPrivacy(results: Done[]): string {
  const epsilons = results.flatMap(({ protection: own }) => own?.epsilon || []);
  if (epsilons.length === 0) return "";
  const each = [...new Set([min(epsilons), max(epsilons)])].join(" to ");
  return `The sites' sums were added under masks, with discrete Gaussian noise that gave each analysis differential privacy for each patient at ε = ${each} and δ = 10⁻⁶. Intervals include that noise, and a count can differ between tables.`;
}

function protection(results: Done[]): string {
  const totals = results.flatMap((one) =>
    one.protection?.kind === ProtectionKind.TOTALS ? one.protection : [],
  );
  if (totals.length === 0) return differentialPrivacy(results);
  const floor = max(totals, (one) => one.floor) ?? 1;
  const noise = max(totals, (one) => one.noiseSd) ?? 0;
  return [
    "The sites' sums were added into totals.",
    noise > 0
      ? `Noise with an SD of ${noise.toFixed(1)} patients was added to each, so a count can differ a little between tables.`
      : "No noise was added.",
    floor > 1 ? `Counts under ${floor} were withheld.` : "",
  ].join(" ");
}

/** In paragraphs. `grouping` is how the kept groups were found; `filter` and `derived` hold for the results. */
export function methodsOf(
  results: Done[],
  grouping: string,
  filter: string,
  derived: string[],
): string[] {
  return [
    [setting(results), protection(results), "No p value was adjusted for multiple comparisons."],
    [
      derived.length > 0 ? `Derived variables were ${derived.join("; ")}.` : "",
      grouping,
      filter && `The analyses were limited to patients with: ${filter}.`,
    ],
    ...results.map(({ methods }) => [methods]),
  ]
    .map((sentences) => sentences.join(" ").replace(/ +/g, " ").trim())
    .filter(Boolean);
}

export function cautionsOf(results: Done[]): string[] {
  return [...new Set(results.flatMap((one) => [...one.notes, ...(one.protection?.caveats ?? [])]))];
}
