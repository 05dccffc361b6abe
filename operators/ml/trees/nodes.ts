/**
 * Trees while they grow on the driver, and the two forms in which they leave it: a route for the workers, and a model.
 *
 * @module
 */
import type { Binning } from "./bins.ts";
import type { Criterion, Sums } from "./criteria.ts";
import type { Split } from "./splits.ts";
import { predictionOf, type Tree } from "./tree.ts";
import type { Route } from "./workbench.ts";

export interface Node {
  /** The number of its tree. */
  readonly tree: number;
  /** 1 for the root. The children of `n` are `2n` and `2n + 1`. */
  readonly place: number;
  readonly parent?: Node;
  /** Those of a root are known after its first pass. */
  sums?: Sums;
  fork?: Split & { readonly children: readonly [Node, Node] };
}

export function depthOf({ place }: Node): number {
  return 31 - Math.clz32(place);
}

export function leavesOf(node: Node): Node[] {
  return node.fork ? node.fork.children.flatMap(leavesOf) : [node];
}

/** The route to some nodes, none of which is below another. Each comes with the three numbers of its step. */
export function routeTo(ends: ReadonlyMap<Node, readonly number[]>, targets: readonly number[] = []): Route {
  const onTheWay = new Set<Node>();
  for (let node of ends.keys() as Iterable<Node | undefined>) {
    for (; node && !onTheWay.has(node); node = node.parent) onTheWay.add(node);
  }
  const [steps, sides] = [[] as number[], [] as number[]];
  function add(node: Node): number {
    if (!onTheWay.has(node)) return -1;
    if (ends.has(node)) return steps.push(-1, ...ends.get(node)!) - 4;
    const [{ feature, sides: own, children }, start] = [node.fork!, sides.length];
    for (const side of own) sides.push(side);
    const next = children.map(add);
    return steps.push(feature, start, ...next) - 4;
  }
  const roots = [...onTheWay].filter(({ parent }) => !parent).map((root) => [root.tree, add(root)] as const);
  return { roots, steps: Int32Array.from(steps), sides: Uint8Array.from(sides), targets: Int32Array.from(targets) };
}

/** As in Spark, takes back each split whose two sides are leaves that predict the same. */
export function prune(node: Node, criterion: Criterion): Node {
  const [left, right] = node.fork?.children.map((child) => prune(child, criterion)) ?? [];
  const predict = ({ sums }: Node) => predictionOf(criterion.values(sums!));
  if (left && !left.fork && !right.fork && predict(left) === predict(right)) node.fork = undefined;
  return node;
}

export function treeOf(root: Node, { arities, starts, limits }: Binning, criterion: Criterion): Tree {
  const [nodes, masks, maskStarts, lefts] = [[root], [] as number[], [0], [] as number[]];
  for (const { fork } of nodes) {
    lefts.push(fork ? nodes.push(...fork.children) - 2 : lefts.length);
    if (fork && arities[fork.feature] > 0) fork.sides.forEach((side) => masks.push(side));
    maskStarts.push(masks.length);
  }
  const thresholdOf = ({ feature, sides }: Split) =>
    arities[feature] > 0 ? NaN : limits[starts[feature] + sides.lastIndexOf(1)];
  return {
    depth: depthOf(nodes.at(-1)!),
    features: Int32Array.from(nodes, ({ fork }) => fork?.feature ?? 0),
    thresholds: Float64Array.from(nodes, ({ fork }) => fork ? thresholdOf(fork) : Infinity),
    lefts: Int32Array.from(lefts),
    maskStarts: Int32Array.from(maskStarts),
    masks: Uint8Array.from(masks),
    values: Float64Array.from(nodes.flatMap(({ sums }) => [...criterion.values(sums!)])),
    gains: Float64Array.from(nodes, ({ fork, sums }) => fork ? fork.gain * criterion.weight(sums!) : 0),
  };
}
