// Nodes' colours from the researcher's file, whose lines are `code,colour` or `code,colour,meaning`.
//
// Descendants inherit a colour. The file stays in the browser.
import { color, csvParseRows } from "d3";
import type { Fill, Fills } from "./encodings";
import { lineage } from "./hierarchy";

const UNCOLOURED: Fill = { colour: "#e7eaee", label: "not in the file" };
const MOST_CLASSES = 12;

function plain(code: string): string {
  return code.trim().toUpperCase().replace(".", "");
}

/** A node takes its own colour, or its nearest ancestor's. Throws an error that names a wrong line. */
export function readFills(title: string, text: string): Fills {
  const classes = new Map<string, Fill>();
  const byCode = new Map<string, Fill>();
  csvParseRows(text).forEach(([code = "", given = "", meaning = ""], at) => {
    const colour = color(given.trim())?.formatHex();
    if (!code.trim() || (at === 0 && /^colou?r$/i.test(given.trim()))) return;
    if (!colour)
      throw new Error(
        `Line ${at + 1}: "${given}" is not a colour. Write one such as gold or #ffd700 after the code and a comma.`,
      );
    const fill = classes.get(colour) ?? { colour, label: meaning.trim() || given.trim() };
    classes.set(colour, fill);
    byCode.set(plain(code), fill);
  });
  if (classes.size === 0) throw new Error("It has no line of a code and a colour.");
  if (classes.size > MOST_CLASSES)
    throw new Error(`It has ${classes.size} colours, and a legend has room for ${MOST_CLASSES}.`);
  return {
    title,
    classes: [...classes.values(), UNCOLOURED],
    of: (concept) =>
      lineage(concept)
        .map(({ code }) => byCode.get(plain(code)))
        .findLast(Boolean) ?? UNCOLOURED,
  };
}
