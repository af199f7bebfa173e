import type { JSX } from "preact";
import { Choosable } from "../../figure/choosable";
import type { Figure } from "../../figure/export";
import { flow } from "../../figure/flow";
import { useFrame } from "../../figure/frame";
import { HATCHED } from "../../figure/hatch";
import { amount, BELOW, INK, MUTED, RULE } from "../../figure/palette";
import { FONT, measureText } from "../../figure/type";
import type { ColumnDescription } from "../../generated/cohortmap/v1/describe_pb";
import { counted, formatCount, labelOf, labelWithUnit, listed } from "../../text/format";
import {
  type GridCell,
  type GridLayout,
  type GridRun,
  layOutGrid,
  ROW_HEIGHT,
  RUN_STATES,
  type RunState,
  TEXT_SIZE,
} from "./layout";
import { summary } from "./summary";

export interface GridScene {
  columns: ColumnDescription[];
  sites: string[];
  selected: string | undefined;
  onSelect(name: string): void;
}

const COMPLETE = "#e3edf7";
const ABSENT = "#aab3bd";
const WIDEST_FIGURE = 1800;
const LEGEND_HEIGHT = 40;

function cellFill({ missing, atSite }: Pick<GridCell, "missing" | "atSite">): string {
  if (missing === undefined) return ABSENT;
  if (atSite?.figuresWithheld) return HATCHED;
  return missing === 0 && !atSite?.fewMissing ? COMPLETE : amount(0.15 + 0.85 * missing);
}

function cellTip(column: ColumnDescription, { site, atSite }: GridCell): string {
  const title = `${labelOf(column)} at ${site}`;
  if (!atSite || atSite.problem) return `${title}\n${atSite?.problem ?? "absent"}`;
  if (atSite.figuresWithheld)
    return `${title}\nIts own figures are withheld. Its patients are in the totals.`;
  const missing = atSite.fewMissing ? "a few" : formatCount(atSite.missing);
  const counts = `${formatCount(atSite.count)} recorded, ${missing} missing`;
  return [title, summary(column, atSite), counts, atSite.warning].filter(Boolean).join("\n");
}

/** A corner flag, so that a warning does not rest on colour alone. */
function Flag({ right, top, size }: { right: number; top: number; size: number }): JSX.Element {
  return <path class="flag" d={`M${right},${top}h${-size}l${size},12z`} fill={BELOW} />;
}

function runFill(state: RunState): string {
  return "withheld" in state ? HATCHED : cellFill({ missing: state.missing, atSite: undefined });
}

function Run({ state, sites, x, width }: GridRun): JSX.Element {
  const count = formatCount(sites.length);
  return (
    <g
      class="run"
      data-tip={`${counted(sites.length, "site")}: ${state.label}\n${listed(sites, 12)}`}
    >
      <rect x={x} y="2" width={width - 1} height={ROW_HEIGHT - 5} fill={runFill(state)} />
      {"warned" in state && <Flag right={x + width - 1} top={2} size={Math.min(12, width - 1)} />}
      {measureText(count, 11) + 6 < width && (
        <text x={x + width / 2} y="17" text-anchor="middle" font-size="11">
          {count}
        </text>
      )}
    </g>
  );
}

function Head({ layout }: { layout: GridLayout }): JSX.Element {
  const base = layout.headHeight - 7;
  return (
    <g font-size={TEXT_SIZE} fill={MUTED}>
      <g font-weight="bold">
        <text x="8" y={base}>
          Variable
        </text>
        <text x={layout.typeX} y={base}>
          Type
        </text>
        <text x={layout.summaryX} y={base}>
          All sites
        </text>
        <text x={layout.cellsX} y="17">
          {layout.pooled > 0
            ? `The ${formatCount(layout.pooled)} sites, by what is missing`
            : "Missing at each site"}
        </text>
      </g>
      {layout.heads.map(({ site, text, x }) => (
        <text
          key={site}
          data-tip={site}
          fill={INK}
          transform={`translate(${x},${base})${layout.upright ? " rotate(-90) translate(-2,4)" : ""}`}
          text-anchor={layout.upright ? "start" : "middle"}
        >
          {text}
        </text>
      ))}
    </g>
  );
}

function Rows({ layout, scene }: { layout: GridLayout; scene: GridScene }): JSX.Element {
  const gap = layout.cellWidth > 8 ? 2 : 0.5;
  const inner = layout.cellWidth - gap;
  return (
    <g font-size={TEXT_SIZE} fill={INK}>
      {layout.rows.map(({ column, y, cells, runs, ...texts }) => {
        const chosen = column.name === scene.selected;
        return (
          <Choosable
            key={column.name}
            class="variable"
            transform={`translate(0,${y})`}
            label={labelOf(column)}
            tip={`${labelWithUnit(column)}\n${summary(column, column)}`}
            chosen={chosen}
            onChoose={() => scene.onSelect(column.name)}
            shape={
              <rect
                class="frame"
                x="1"
                width={layout.width - 2}
                height={ROW_HEIGHT - 1}
                rx="3"
                fill="#fff"
                stroke={chosen ? INK : "none"}
              />
            }
          >
            <text x="8" y="17">
              {texts.name}
            </text>
            <text x={layout.typeX} y="17" fill={MUTED}>
              {texts.type}
            </text>
            <text x={layout.summaryX} y="17">
              {texts.summary}
            </text>
            {runs.map((run) => (
              <Run key={run.x} {...run} />
            ))}
            {cells.map((cell) => (
              <g key={cell.site} data-tip={cellTip(column, cell)}>
                <rect
                  x={cell.x}
                  y="2"
                  width={inner}
                  height={ROW_HEIGHT - 5}
                  fill={cellFill(cell)}
                />
                {cell.warned && <Flag right={cell.x + inner} top={2} size={Math.min(12, inner)} />}
                {cell.text && (
                  <text x={cell.x + inner / 2} y="17" text-anchor="middle" font-size="11">
                    {cell.text}
                  </text>
                )}
              </g>
            ))}
          </Choosable>
        );
      })}
    </g>
  );
}

function Legend({ layout }: { layout: GridLayout }): JSX.Element {
  const shade = (missing: number | undefined): string => cellFill({ missing, atSite: undefined });
  const entries: [text: string, fill: string, flagged?: boolean][] = layout.pooled
    ? RUN_STATES.map((state) => [state.label, runFill(state), "warned" in state])
    : [
        ["complete", shade(0)],
        ["10% missing", shade(0.1)],
        ["50%", shade(0.5)],
        ["90%", shade(0.9)],
        ["not available", shade(undefined)],
        ["far from the other sites", shade(0), true],
        ["withheld", HATCHED],
      ];
  const places = flow(
    entries.map(([text]) => 18 + measureText(text, 11)),
    layout.width - 8,
    10,
  );
  return (
    <g font-size="11" fill={INK}>
      {entries.map(([text, fill, flagged], at) => (
        <g
          key={text}
          transform={`translate(${8 + (places[at]?.x ?? 0)},${6 + 17 * (places[at]?.row ?? 0)})`}
        >
          <rect width="14" height="14" fill={fill} stroke={RULE} stroke-width="0.5" />
          {flagged && <Flag right={14} top={0} size={12} />}
          <text x="18" y="11">
            {text}
          </text>
        </g>
      ))}
    </g>
  );
}

export function Grid({ scene }: { scene: GridScene }): JSX.Element {
  const [element, size] = useFrame();
  const layout = size && layOutGrid(scene.columns, scene.sites, size.width, measureText);
  const band = (name: string, height: number, content: JSX.Element, label: string) => (
    <svg
      class={name}
      viewBox={`0 0 ${size?.width} ${height}`}
      font-family={FONT}
      aria-label={label}
    >
      {content}
    </svg>
  );
  return (
    <div ref={element} class="grid">
      {layout && band("grid-head", layout.headHeight, <Head layout={layout} />, "Headings")}
      {layout && band("", layout.bodyHeight, <Rows layout={layout} scene={scene} />, "Variables")}
      {layout && band("legend", LEGEND_HEIGHT, <Legend layout={layout} />, "Legend")}
    </div>
  );
}

export function gridFigure(scene: GridScene): Figure {
  const width = Math.max(860, Math.min(WIDEST_FIGURE, 560 + 24 * scene.sites.length));
  const layout = layOutGrid(scene.columns, scene.sites, width, measureText);
  const legendTop = layout.headHeight + layout.bodyHeight;
  return {
    width,
    height: legendTop + LEGEND_HEIGHT,
    drawing: (
      <>
        <Head layout={layout} />
        <g transform={`translate(0,${layout.headHeight})`}>
          <Rows layout={layout} scene={{ ...scene, selected: undefined }} />
        </g>
        <g transform={`translate(0,${legendTop})`}>
          <Legend layout={layout} />
        </g>
      </>
    ),
  };
}
