/**
 * Moves each condition as close to its source as it can go.
 *
 * Invariant: conditions keep their order, so one that guards another is still checked first.
 *
 * @module
 */
import { BOOLEAN } from "../../storage/columns/types.ts";
import {
  allOf,
  type Attribute,
  call,
  cannotFail,
  columnsOf,
  contains,
  type Expr,
  fingerprint,
  isVolatile,
  type Named,
  readsOnly,
  substitute,
  terms,
} from "../expressions/expr.ts";
import { exprsOf, filter, hasColumn, type Join, type Plan, withInputs } from "../logical_plan/plan.ts";
import { limitRanks } from "./limit_ranks.ts";

/** A condition is not moved below a select if writing out the columns that it reads makes it larger than this. */
const LARGEST = 64;

/** `plan`, filtered by `conditions`. */
export function pushFilters(plan: Plan, conditions: readonly Expr[]): Plan {
  const [input] = plan.inputs;
  /** Passes down each condition that `restate` can put in the input's terms, up to the first that it cannot. */
  const through = (restate: (condition: Expr) => Expr | undefined, node = plan) => {
    const [below, above] = [[] as Expr[], [] as Expr[]];
    for (const condition of exprsOf(plan).some(isVolatile) ? [] : conditions) {
      const restated = above.length === 0 || cannotFail(condition) ? restate(condition) : undefined;
      (restated ? below : above).push(restated ?? condition);
    }
    const kept = below.length + above.length > 0 ? above : conditions;
    return filter(withInputs(node, [pushFilters(input, below)]), allOf(kept));
  };
  const ifReads = (columns: readonly Attribute[]) => (condition: Expr) =>
    readsOnly(condition, columns) ? condition : undefined;
  switch (plan.kind) {
    case "scan": {
      const filters = new Map([...plan.filters, ...conditions].map((condition) => [fingerprint(condition), condition]));
      return filter({ ...plan, filters: [...filters.values()] }, allOf(conditions));
    }
    case "filter":
      if (isVolatile(plan.condition)) return through(() => undefined);
      return hinted(plan, pushFilters(input, [...terms(plan.condition), ...conditions]));
    case "project":
      return through((condition) => inlined(condition, plan.items));
    case "aggregate": {
      const keys = plan.keys.map(({ attribute }) => attribute);
      return through((condition) =>
        keys.length > 0 && readsOnly(condition, keys) ? inlined(condition, plan.keys) : undefined
      );
    }
    case "window": {
      const { args, partitionKeys, directions } = plan.functions[0].expr;
      const keys = args.slice(args.length - directions.length - partitionKeys, args.length - directions.length);
      return through(ifReads(keys.filter((key) => key.kind === "column")), limitRanks(plan, conditions));
    }
    case "sort":
    case "generate":
      return through(ifReads(input.output));
    case "union":
      return withInputs(
        plan,
        plan.inputs.map((side) => {
          const items = plan.output.map((attribute, i) => ({ attribute, expr: side.output[i] }));
          return pushFilters(side, conditions.map((condition) => substitute(condition, items)));
        }),
      );
    case "join":
      return pushIntoJoin(plan, conditions);
    default:
      return through(() => undefined);
  }
}

function pushIntoJoin(plan: Join, conditions: readonly Expr[]): Plan {
  const [left, right] = plan.inputs;
  // A condition that rejects the nulls of an outer join's missing side makes it an inner one.
  const isOptional = (side: Plan, types: string[]) =>
    types.includes(plan.type) && !conditions.some((condition) => rejectsNulls(condition, side));
  const [mayLackLeft, mayLackRight] = [isOptional(left, ["right", "full"]), isOptional(right, ["left", "full"])];
  const isOuter = ["left", "right", "full"].includes(plan.type);
  const type = !isOuter ? plan.type : mayLackLeft ? (mayLackRight ? "full" : "right") : mayLackRight ? "left" : "inner";

  const [toLeft, toRight, on, above]: Expr[][] = [[], [], [], []];
  for (const term of terms(plan.condition).filter((term) => term.kind !== "literal" || term.value !== true)) {
    const movesTo = (side: Plan, types: string[]) =>
      types.includes(type) && !isVolatile(term) && readsOnly(term, side.output);
    if (movesTo(left, ["inner", "right", "semi"])) toLeft.push(term);
    else (movesTo(right, ["inner", "left", "semi", "anti", "mark"]) ? toRight : on).push(term);
  }
  for (const condition of conditions) {
    if (!mayLackLeft && readsOnly(condition, left.output)) toLeft.push(condition);
    else if (!mayLackRight && readsOnly(condition, right.output)) toRight.push(condition);
    else (type === "inner" ? on : above).push(condition);
  }
  const implied = (side: Plan, types: string[], known: readonly Expr[]) =>
    types.includes(type) ? [...on.flatMap((term) => impliedFor(side, term)), ...carried(known, on, side)] : [];
  const inputs = [
    pushFilters(left, once([...toLeft, ...implied(left, ["inner", "right", "semi"], toRight)])),
    pushFilters(right, once([...toRight, ...implied(right, ["inner", "left", "semi", "anti", "mark"], toLeft)])),
  ];
  return filter({ ...plan, type, inputs, condition: allOf(on) }, allOf(above));
}

/** What an OR over both sides of a join asks of one: `(a and x) or (b and y)` needs `a or b`. */
function impliedFor(side: Plan, condition: Expr): Expr[] {
  const branches = terms(condition, "or").map((branch) =>
    terms(branch).filter((term) => readsOnly(term, side.output) && cannotFail(term))
  );
  const isImplied = branches.length > 1 && branches.every(({ length }) => length > 0);
  return isImplied ? [call("or", branches.map(allOf), BOOLEAN)] : [];
}

/** The `known` conditions on a key of a join, as conditions on the column of `side` that equals it. */
function carried(known: readonly Expr[], on: readonly Expr[], side: Plan): Expr[] {
  const pairs = on.flatMap((term) =>
    term.kind === "call" && term.name === "=" ? [term.args, term.args.toReversed()] : []
  );
  return pairs.flatMap(([attribute, expr]) => {
    if (attribute.kind !== "column" || expr.kind !== "column" || !hasColumn(side, expr.id)) return [];
    return known.filter((term) => cannotFail(term) && readsOnly(term, [attribute]))
      .map((term) => substitute(term, [{ attribute, expr }]));
  });
}

function once(conditions: readonly Expr[]): Expr[] {
  return [...new Map(conditions.map((term) => [fingerprint(term), term])).values()];
}

/** Whether a condition is never true where all columns of `side` are null. */
function rejectsNulls(condition: Expr, side: Plan): boolean {
  const isNullThere = (expr: Expr): boolean =>
    expr.kind === "column" ? hasColumn(side, expr.id) : isStrict(expr) && expr.args.some(isNullThere);
  if (condition.kind !== "call") return isNullThere(condition);
  const [arg] = condition.args;
  if (condition.name === "not" && arg.kind === "call" && arg.name === "isnull") return isNullThere(arg.args[0]);
  if (condition.name === "or") {
    return condition.args.every((branch) => terms(branch).some((term) => rejectsNulls(term, side)));
  }
  return isNullThere(condition);
}

function isStrict(expr: Expr): boolean {
  return expr.kind === "call" && /^([=!<>]=?|[-+*/%]|not|cast|in_set|like)$/.test(expr.name);
}

function inlined(condition: Expr, items: readonly Named[]): Expr | undefined {
  const read = columnsOf(condition);
  const computed = items.filter(({ attribute, expr }) => read.has(attribute.id) && expr.kind === "call");
  if (computed.some(({ expr }) => contains(expr, (node) => node.kind === "call" && node.name === "udf"))) {
    return undefined;
  }
  const result = substitute(condition, items);
  let size = 0;
  return computed.length > 0 && contains(result, () => ++size > LARGEST) ? undefined : result;
}

function hinted({ isBroadcast }: Plan, plan: Plan): Plan {
  return isBroadcast ? { ...plan, isBroadcast } : plan;
}
