// Changes to a text. JSON and addresses are mostly changed a value at a time, since a changed
// letter would seldom get past the browser's own parser.

const NUMBERS = [0, -1, 0.5, 1, 2, 255, 1e9, 2 ** 31, 2 ** 32, 2 ** 53, 1e21, -1e300, 1e-320];
const WORDS = [
  ...NUMBERS.map(String),
  ...["", "NaN", "Infinity", "1e999", "null", "yes", "auto", "__proto__", "constructor"],
  ...["toString", "panels", "1.x", "age", "seen", "group", " and ", " or ", "é", "😀"],
  ..."\"'`\\,.:;=&#%+-()[]{}<>*$ \n\r\0",
];

export class Mutator {
  constructor(private readonly random: () => number) {}

  below(count: number): number {
    return Math.floor(this.random() * count);
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)] as Item;
  }

  changed(text: string): string {
    const next = this.below(8) === 0 ? this.letters(text) : this.structure(text);
    // A file and an address arrive as UTF-8, which cannot hold half of a surrogate pair.
    return this.below(2) === 0 ? Buffer.from(next).toString() : this.changed(next);
  }

  private letters(text: string): string {
    const [at, from] = [this.below(text.length + 1), this.below(text.length)];
    const piece = text.slice(from, from + this.below(20));
    const put = this.pick([this.pick(WORDS), this.pick(WORDS), "", piece, piece.repeat(30)]);
    return text.slice(0, at) + put + text.slice(at + this.pick([0, 0, 1, this.below(20)]));
  }

  private structure(text: string): string {
    if (text.startsWith("#")) {
      const settings = [...new URLSearchParams(text.slice(1))];
      const setting = this.pick(settings) ?? ["", ""];
      setting[1] = this.text(setting[1]);
      return `#${new URLSearchParams(settings.filter(() => this.below(40) > 0))}`;
    }
    try {
      return /^[[{]/.test(text) ? JSON.stringify(this.value(JSON.parse(text))) : this.letters(text);
    } catch {
      return this.letters(text);
    }
  }

  private text(text: string): string {
    return this.below(3) === 0 ? this.pick(WORDS) : this.structure(text);
  }

  private value(value: unknown): unknown {
    if (this.below(10) === 0)
      return this.pick([null, true, [], {}, [value], this.pick(NUMBERS), this.pick(WORDS)]);
    if (typeof value === "string") return this.text(value);
    if (typeof value !== "object" || value === null) return this.pick(NUMBERS);
    const entries: [string, unknown][] = Object.entries(value);
    const at = this.below(entries.length);
    const [name, inner] = entries[at] ?? ["", ""];
    const action = this.below(10);
    if (action === 0) entries.splice(at, 1);
    else if (action === 1) entries.push([this.pick(WORDS), inner]);
    else entries[at] = [name, this.value(inner)];
    return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
  }
}
