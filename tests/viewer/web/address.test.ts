import assert from "node:assert/strict";
import { test } from "node:test";
import { create } from "@bufbuild/protobuf";
import {
  PathDirection,
  PathsRequestSchema,
} from "../../../viewer/web/generated/cohortmap/v1/paths_pb";
import {
  changed,
  formatAddress,
  parseAddress,
  settingsIn,
  withCohort,
} from "../../../viewer/web/study/address";
import { chosenRequest } from "../../../viewer/web/views/paths/choices";

test("names with commas, quotes and other signs survive the URL", () => {
  const names = ["a,b", 'say "x"', "größe & 100% #1+"];
  const address = parseAddress(formatAddress(changed(new Map(), { names, none: [] }, "graph.")));
  const settings = settingsIn(address, "graph.", () => {});
  assert.deepEqual(
    [settings.list("names"), settings.list("none"), settings.list("unset")],
    [names, [], undefined],
  );
});

test("a filter's words last until the filter changes", () => {
  const address = parseAddress("#where=x&words=old");
  assert.deepEqual(
    [{ sites: ["a"] }, { where: "y" }, { where: "y", words: "new" }, { table: "t" }].map(
      (changes) => withCohort(address, changes).get("words"),
    ),
    ["old", undefined, "new", undefined],
  );
});

test("another filter drops selections, and another table drops all that names a column", () => {
  const address = parseAddress("#view=graph&sites=a,b&graph.colour=num&graph.selected=2");
  assert.equal(
    formatAddress(withCohort(address, { where: "x" })),
    "#view=graph&sites=a,b&graph.colour=num&where=x",
  );
  assert.equal(
    formatAddress(withCohort(address, { table: "t" })),
    "#view=graph&sites=a,b&where=&table=t",
  );
});

test("a word that every object has as a property is not a direction", () => {
  const directions = ["forward", "constructor", "__proto__"].map((word) => {
    const settings = settingsIn(new Map([["direction", word]]), "", () => {});
    return chosenRequest(settings, create(PathsRequestSchema), [], false).direction;
  });
  const { FORWARD, UNSPECIFIED } = PathDirection;
  assert.deepEqual(directions, [FORWARD, UNSPECIFIED, UNSPECIFIED]);
});
