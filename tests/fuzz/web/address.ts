// The address, as each view reads its settings from it.
import assert from "node:assert/strict";
import { create, toJson } from "@bufbuild/protobuf";
import { bind, filters } from "../../../viewer/web/explorer/encodings";
import { degreeOf } from "../../../viewer/web/explorer/fit";
import { nameLimit, narrowed, readLimits } from "../../../viewer/web/explorer/limits";
import { CodesRequestSchema } from "../../../viewer/web/generated/cohortmap/v1/codes_pb";
import { DescribeResultSchema } from "../../../viewer/web/generated/cohortmap/v1/describe_pb";
import { GraphRequestSchema } from "../../../viewer/web/generated/cohortmap/v1/graph_pb";
import { PathsRequestSchema } from "../../../viewer/web/generated/cohortmap/v1/paths_pb";
import { VariableType } from "../../../viewer/web/generated/cohortmap/v1/variable_pb";
import * as graph from "../../../viewer/web/groups/choices";
import {
  changed,
  formatAddress,
  parseAddress,
  type Settings,
  settingsIn,
} from "../../../viewer/web/study/address";
import type { Study } from "../../../viewer/web/study/study";
import { readFilter } from "../../../viewer/web/text/conditions";
import * as codes from "../../../viewer/web/views/codes/choices";
import { choicesOf } from "../../../viewer/web/views/finding/choices";
import * as paths from "../../../viewer/web/views/paths/choices";
import { addPanel, panelsOf } from "../../../viewer/web/views/workspace/arrangement";
import { selectorsOf } from "../../../viewer/web/views/workspace/selectors";
import { column } from "../../viewer/web/examples";

const COLUMNS = [
  column("age"),
  column("seen", { type: VariableType.DATE }),
  column("sex", { type: VariableType.CATEGORICAL, levels: [{ name: "F" }, { name: "M" }] }),
];
const BY_NAME = new Map(COLUMNS.map((one) => [one.name, one]));
const CATALOGUE = create(DescribeResultSchema, { columns: COLUMNS });

export const ADDRESS = `#${[
  "graph.attributes=age,sex&graph.groups=4&graph.k=9&graph.links=mst&graph.merge=cells",
  "codes.columns=sex&codes.terminology=icd9&codes.count=2&codes.top=5&codes.most=50",
  "paths.value=age&paths.cuts=1,2&paths.periods=9&paths.sort=1,3&paths.map=flow",
  "paths.direction=forward&paths.order=first",
  "finding.outcome=sex&finding.level=F&finding.time=age&finding.until=5&finding.adjusters=age",
  "workspace.panels=1:scatter,2:graph&workspace.selectors=2&workspace.2.selected=1",
  'workspace.selected=[{"column":"seen","from":1,"below":9},{"column":"seen","among":[3,"a"]}]',
  'workspace.1.x=age&workspace.1.x.range=[{"column":"age","from":1,"to":2}]&workspace.1.line=2',
].join("&")}`;

function checkWorkspace(settings: Settings, panel: Settings): void {
  const arrangement = settings.all();
  assert.equal(panelsOf(addPanel(arrangement, "map")).length, panelsOf(arrangement).length + 1);
  selectorsOf(arrangement, () => true);
  assert.ok(Number.isInteger(degreeOf(panel)));
  const encodings = [{ key: "x", label: "X", takes: "number" }] as const;
  const ranges = filters(encodings, bind(encodings, panel, BY_NAME));
  for (const limit of [...readLimits(settings.text("selected")), ...ranges]) {
    nameLimit(limit, BY_NAME);
    assert.ok(readFilter(narrowed("", [limit], BY_NAME)));
  }
}

export function checkAddress(hash: string): boolean {
  const address = parseAddress(hash);
  assert.deepEqual(parseAddress(formatAddress(address)), address);
  const of = (prefix: string) => settingsIn(address, prefix, () => {});
  const list = of("graph.").list("attributes")?.filter(Boolean);
  assert.deepEqual(settingsIn(changed(address, { list }), "", () => {}).list("list"), list);

  // The sites may refuse a request, but the app must be able to send it.
  toJson(
    GraphRequestSchema,
    graph.chosenRequest(of("graph."), create(GraphRequestSchema), CATALOGUE),
  );
  toJson(
    CodesRequestSchema,
    codes.chosenRequest(of("codes."), create(CodesRequestSchema), COLUMNS),
  );
  const thresholds = codes.chosenThresholds(of("codes."), create(CodesRequestSchema));
  assert.ok(Object.values(thresholds).every((value) => Number(value) >= 0));
  for (const local of [false, true]) {
    const preset = create(PathsRequestSchema);
    toJson(PathsRequestSchema, paths.chosenRequest(of("paths."), preset, COLUMNS, local));
  }
  const study = {
    session: { preset: create },
    catalogue: { result: CATALOGUE },
    cohort: { groups: address.get("groups") },
  } as unknown as Study;
  assert.ok(choicesOf({ study, settings: of("finding.") }).until >= 0);
  checkWorkspace(of("workspace."), of("workspace.1."));
  return hash.startsWith("#");
}
