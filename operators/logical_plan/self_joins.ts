/**
 * Finds the column of a certain DataFrame in a plan that may hold that DataFrame several times.
 *
 * A DataFrame that is itself one side of a join means that side. Otherwise each place where it occurs is a candidate,
 * and a column with two candidates in sight is refused.
 *
 * @module
 */
import type { Attribute, Expr } from "../expressions/expr.ts";
import { apply, customNode } from "../expressions/resolve.ts";
import type { Scope } from "../expressions/scope.ts";
import { AnalysisError } from "../session/errors.ts";
import { defaultName, type Node } from "../sql_parser/node.ts";
import type { Join, Plan } from "./plan.ts";

type ColumnNode = Node & { readonly kind: "custom"; readonly origin: Plan; readonly column: Attribute };

/** A column of a certain DataFrame, which stays apart from its copy on the other side of a self-join. */
export function columnNode(origin: Plan, column: Attribute): ColumnNode {
  const node: ColumnNode = {
    kind: "custom",
    text: column.name,
    origin,
    column,
    resolve: (scope: Scope) => onlyOne(node, findCopies(scope, node)),
  };
  return node;
}

/** A join's condition, in which a column that is equated with itself is the left side's and the right side's. */
export function acrossSides(condition: Node, { inputs }: Join): Node {
  const change = (node: Node): Node => {
    if (node.kind !== "call") return node;
    const [a, b] = node.args;
    const isEquality = node.name === "=" || node.name === "<=>";
    if (!isEquality || !isColumnNode(a) || !isColumnNode(b) || a.column.id !== b.column.id) {
      return { ...node, args: node.args.map(change) };
    }
    return customNode(defaultName(node), (scope) => {
      const ours = findCopies(scope, a);
      const theirs = findCopies(scope, b);
      const isClear = ours.length === 1 && theirs.length === 1 && ours[0] !== theirs[0];
      const sides = inputs.map(({ output }) =>
        [...new Set([...ours, ...theirs])].filter((copy) => output.some(({ id }) => id === copy.id))
      );
      if (!isClear && sides.every(({ length }) => length === 1)) return apply(node.name, sides[0][0], sides[1][0]);
      return apply(node.name, onlyOne(a, ours), onlyOne(b, theirs));
    });
  };
  return change(condition);
}

function isColumnNode(node: Node): node is ColumnNode {
  return "origin" in node;
}

function onlyOne({ column: { name } }: ColumnNode, copies: readonly Attribute[]): Expr {
  if (copies.length === 1) return copies[0];
  throw new AnalysisError(
    copies.length === 0
      ? `Cannot use the column "${name}" here: it is of another DataFrame, or was dropped. Name it with col("${name}")`
      : `Cannot tell which "${name}" is meant: its DataFrame is on both sides of a join. ` +
        `Give each side an alias(), and write col("alias.${name}")`,
  );
}

/** The copies of a column in the nearest level of a scope that has any. */
function findCopies({ plan, levels }: Scope, { origin, column }: ColumnNode): Attribute[] {
  const traced = plan ? traceIds(plan as Plan, origin, column.id) : [];
  const ids = traced.length > 0 ? traced : [column.id];
  for (const level of levels) {
    const copies = ids.flatMap((id) => level.find(({ expr }) => expr.kind === "column" && expr.id === id)?.expr ?? []);
    if (copies.length > 0) return copies as Attribute[];
  }
  return [];
}

/** The ids that a column of `origin` has in `root`: one for each way between them that renews it differently. */
function traceIds(root: Plan, origin: Plan, id: number): number[] {
  const known = new Map<Plan, number[]>([[origin, [id]]]);
  const isOrigin = (side: Plan) => (side.kind === "project" && side.isRenewal ? side.inputs[0] : side) === origin;
  const trace = (plan: Plan): number[] =>
    known.getOrInsertComputed(plan, () => {
      const sides = plan.kind === "join" && plan.inputs.some(isOrigin) ? plan.inputs.filter(isOrigin) : plan.inputs;
      const ids = [...new Set(sides.flatMap(trace))];
      if (plan.kind !== "project" || !plan.isRenewal) return ids;
      return ids.map((id) => plan.items.find(({ expr }) => (expr as Attribute).id === id)?.attribute.id ?? id);
    });
  return trace(root);
}
