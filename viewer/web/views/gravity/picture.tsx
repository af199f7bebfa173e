import { extent, interpolateLab, piecewise, scaleLinear } from "d3";
import type { JSX } from "preact";
import { useEffect, useId, useMemo } from "preact/hooks";
import { legendOf } from "../../explorer/guides";
import { MEASURES, type Measure, scoreOf } from "../../explorer/strength";
import { Choosable } from "../../figure/choosable";
import type { Size } from "../../figure/frame";
import { useGlide } from "../../figure/glide";
import { ABOVE, BELOW, INK, MUTED } from "../../figure/palette";
import { measureText } from "../../figure/type";
import type { Relation } from "../../generated/cohortmap/v1/relations_pb";
import { shortenApart } from "../../text/fit";
import { counted, formatCount, twoDecimals } from "../../text/format";
import { type Edge, type Node, type Places, placeLabels, settle } from "./layout";

interface Props {
  /** Where the variables have been, which the picture keeps up to date. */
  memory: { places?: Places };
  pairs: Relation[];
  measure: Measure;
  size: Size;
  glow: boolean;
  cluster: string[];
  labelOf(name: string): string;
  onCluster(names: string[]): void;
  onPair?(pair: Relation): void;
}

const TYPE = 10.5;
const LEGEND_HEIGHT = 28;
const heat: (fraction: number) => string = piecewise(interpolateLab, [
  ABOVE,
  "#8fb4dc",
  "#e5a29a",
  BELOW,
]);

export function pairTip(pair: Relation, measure: Measure, labelOf: Props["labelOf"]): string {
  const score = (of: Parameters<typeof scoreOf>[0], by: Measure) => {
    const value = scoreOf(of, by);
    return value === undefined ? "no score" : twoDecimals(value);
  };
  return [
    `${labelOf(pair.x)} and ${labelOf(pair.y)}`,
    Object.entries(MEASURES)
      .map(([by, name]) => `${name} ${score(pair, by as Measure)}`)
      .join(", "),
    `n = ${formatCount(pair.n)}; chance gives ${MEASURES[measure]} up to ${twoDecimals(pair.chance?.[measure] ?? 0)}`,
    ...(pair.spread ? [`SD between sites ${twoDecimals(pair.spread[measure])}`] : []),
    ...pair.sites
      .slice(0, 8)
      .map((site) => `${site.site}: ${score(site, measure)} (n = ${formatCount(site.n)})`),
  ].join("\n");
}

interface Look {
  /** Its place while it glides. */
  now(node: Node): { x: number; y: number };
  lit(node: Node): boolean;
  warmth(pull: number): string;
}

function Glows({ nodes, look: { now, lit, warmth } }: { nodes: Node[]; look: Look }): JSX.Element {
  const id = useId();
  return (
    <>
      {nodes.map((node, at) => (
        <g key={node.name} pointer-events="none">
          <radialGradient id={`${id}-${at}`}>
            <stop offset="0" stop-color={warmth(node.pull)} stop-opacity={lit(node) ? 0.42 : 0.1} />
            <stop offset="1" stop-color={warmth(node.pull)} stop-opacity="0" />
          </radialGradient>
          <circle
            cx={now(node).x}
            cy={now(node).y}
            r={13 + 9 * Math.sqrt(node.edges * node.pull)}
            fill={`url(#${id}-${at})`}
          />
        </g>
      ))}
    </>
  );
}

function Springs(props: Props & { edges: Edge[]; look: Look }): JSX.Element {
  const { edges, measure, labelOf } = props;
  const { now, lit } = props.look;
  const [weakest = 0, strongest = 1] = extent(edges, ({ strength }) => strength);
  const fraction = scaleLinear([weakest, strongest], [0, 1]);
  return (
    <>
      {edges.map(({ source, target, pair, strength }) => {
        const line = `M0,0L${now(target).x - now(source).x},${now(target).y - now(source).y}`;
        return (
          <Choosable
            key={`${pair.x}\n${pair.y}`}
            class="spring"
            transform={`translate(${now(source).x},${now(source).y})`}
            label={`${props.onPair ? "Plot " : ""}${labelOf(pair.y)} by ${labelOf(pair.x)}`}
            tip={pairTip(pair, measure, labelOf)}
            chosen={false}
            onChoose={() => props.onPair?.(pair)}
            shape={
              <>
                <path d={line} stroke="#fff" stroke-opacity="0" stroke-width="8" />
                <path
                  class="frame"
                  d={line}
                  stroke={MUTED}
                  stroke-width={0.8 + 2.4 * fraction(strength)}
                  opacity={lit(source) && lit(target) ? 0.55 : 0.12}
                />
              </>
            }
          />
        );
      })}
    </>
  );
}

function useLabels({ cluster, labelOf }: Props, nodes: Node[], frame: Size) {
  const room = Math.max(130, Math.min(240, (frame.width * frame.height) / nodes.length / 100));
  const texts = useMemo(() => {
    const short = shortenApart(
      nodes.map(({ name }) => labelOf(name)),
      room,
      TYPE,
      measureText,
    );
    return new Map(nodes.map((node, at) => [node, short[at]]));
  }, [nodes]);
  const text = (node: Node): string => texts.get(node) ?? "";
  const labels = useMemo(
    () => placeLabels(nodes, cluster, (node) => measureText(text(node), TYPE), frame),
    [nodes, cluster],
  );
  return { labels, text };
}

export function GravityPicture(props: Props): JSX.Element {
  const { pairs, measure, size, cluster, labelOf } = props;
  const frame = { width: size.width, height: Math.max(80, size.height - LEGEND_HEIGHT) };
  const { memory } = props;
  const { nodes, edges, places } = useMemo(
    () => settle(pairs, measure, frame, memory.places),
    [pairs, measure, memory, frame.width, frame.height],
  );
  useEffect(() => {
    memory.places = places;
  }, [places]);
  const now = useGlide(nodes);
  const { labels, text } = useLabels(props, nodes, frame);
  const [coldest = 0, hottest = 1] = extent(nodes, ({ pull }) => pull);
  const warmth = (pull: number) => heat(scaleLinear([coldest, hottest], [0, 1])(pull));
  const lit = (node: Node) => cluster.length === 0 || cluster.includes(node.name);
  const look = { now, lit, warmth };
  const choose = (node: Node, alone: boolean): void => {
    const chosen = cluster.includes(node.name);
    if (alone)
      props.onCluster(
        chosen ? cluster.filter((name) => name !== node.name) : [...cluster, node.name],
      );
    else
      props.onCluster(
        chosen ? [] : nodes.filter((one) => one.cluster === node.cluster).map(({ name }) => name),
      );
  };
  const entries = [...new Set([coldest, (coldest + hottest) / 2, hottest])].map((value) => ({
    label: twoDecimals(value),
    look: { colour: warmth(value) },
  }));

  return (
    <g>
      {props.glow && <Glows {...{ nodes, look }} />}
      <Springs {...props} {...{ edges, look }} />
      {nodes.map((node) => {
        const box = labels.get(node);
        return (
          <Choosable
            key={node.name}
            class="variable"
            transform={`translate(${now(node).x},${now(node).y})`}
            label={`Cluster of ${labelOf(node.name)}`}
            tip={`${labelOf(node.name)}\n${counted(node.edges, "edge")}, of mean strength ${twoDecimals(node.pull)}`}
            chosen={cluster.includes(node.name)}
            onChoose={(adding) => choose(node, adding)}
            shape={
              <circle
                class="frame"
                r="5"
                fill={warmth(node.pull)}
                stroke="#fff"
                opacity={lit(node) ? 1 : 0.3}
              />
            }
          >
            {box && (
              <text
                x={box.x - node.x}
                y={box.y - node.y + 3.5}
                text-anchor="middle"
                font-size={TYPE}
                fill={INK}
                stroke="#fff"
                stroke-opacity="0.8"
                stroke-width="2.5"
                paint-order="stroke"
                opacity={lit(node) ? 1 : 0.35}
                pointer-events="none"
              >
                {text(node)}
              </text>
            )}
          </Choosable>
        );
      })}
      {legendOf(
        [{ title: `Mean ${MEASURES[measure]} of a variable's edges`, entries }],
        size.width,
      ).draw(size.height)}
    </g>
  );
}
