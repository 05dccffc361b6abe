/**
 * Gives meaning to written expressions: it finds their columns and functions, and checks their types.
 *
 * @module
 */
import { BOOLEAN, INT, isNumeric, STRING, typeName } from "../../storage/columns/types.ts";
import { AnalysisError, unknown } from "../session/errors.ts";
import { withFilter } from "./functions/basic_aggregates.ts";
import { FUNCTIONS } from "./functions/table.ts";
import { cast, coerce } from "./coerce.ts";
import {
  attribute,
  columnsOf,
  contains,
  describe,
  type Expr,
  literal,
  type Named,
  named,
  rewrite,
  type SortKey,
} from "./expr.ts";
import { type CallNode, defaultName, type Node, type WindowFrame, type WindowSpec } from "../sql_parser/node.ts";
import { bindingsOf, find, isSameName, lookUp, type Scope } from "./scope.ts";

/** How deep an expression may nest. */
const MAX_NESTING = 500;
let nesting = 0;

export function resolve(node: Node, scope: Scope): Expr {
  try {
    if (++nesting <= MAX_NESTING) return resolveNode(node, scope);
    throw new AnalysisError(
      `Cannot use an expression that nests more than ${MAX_NESTING} levels deep: build it in steps`,
    );
  } finally {
    nesting--;
  }
}

/** A node that resolves itself. `text` is its default name. */
export function customNode(text: string, resolve: (scope: Scope) => Expr): Node {
  return { kind: "custom", text, resolve };
}

/** A built-in function of arguments that are resolved already. */
export function apply(name: string, ...args: Expr[]): Expr {
  return FUNCTIONS.get(name)!.resolve(args, name);
}

/** An expression that has to be true or false. `what` is the clause, for the error. */
export function resolveCondition(what: string, node: Node, scope: Scope): Expr {
  return coerce(what, resolve(node, scope), BOOLEAN);
}

export function resolveSortKey(node: Node, scope: Scope): SortKey {
  if (node.kind !== "order") return { expr: resolve(node, scope), descending: false, nullsFirst: true };
  return { expr: resolve(node.arg, scope), descending: node.descending, nullsFirst: node.nullsFirst };
}

/** The columns that one item of a select list gives: one, or several for a star or a generator. */
export function resolveItem(node: Node, scope: Scope): Named[] {
  if (node.kind === "star") return expandStar(node, scope);
  const expr = resolve(node, scope);
  if (expr.kind === "generator" && expr.type.kind === "struct") {
    const { fields } = expr.type;
    const names = node.kind === "alias" ? node.names : fields.map(({ name }) => name);
    if (names.length === fields.length) {
      return names.map((name, i) => named(apply("getfield", expr, literal(i, INT)), name));
    }
    throw new AnalysisError(
      `Cannot name the ${fields.length} columns of ${describe(expr)} with ${names.length} names: give one for each`,
    );
  }
  if (node.kind === "alias") return [named(expr, node.names[0])];
  // A cast of a column keeps its name, and a column has the spelling that it was asked for by.
  let inner: Node = node;
  while (inner.kind === "cast") inner = inner.arg;
  const name = defaultName(inner.kind === "name" || inner.kind === "custom" ? inner : node);
  return [
    expr.kind === "column" && isSameName(name, expr.name) ? { expr, attribute: { ...expr, name } } : named(expr, name),
  ];
}

function resolveNode(node: Node, scope: Scope): Expr {
  switch (node.kind) {
    case "name":
      return resolveName(node.parts, scope);
    case "literal":
      return literal(node.value, node.type);
    case "cast":
      return cast(resolve(node.arg, scope), node.type, node.isTry);
    case "alias":
    case "parameter":
      return resolve(node.arg, scope);
    case "custom":
      return node.resolve(scope as never) as Expr;
    case "over":
      return resolveOver(node.arg, node.window, scope);
    case "call": {
      if (node.isBare && find(scope, [node.name])) return resolveName([node.name], scope);
      const expr = resolveCall(node, scope);
      if (definitionOf(node.name, scope).kind !== "window") return expr;
      throw new AnalysisError(`Cannot use ${node.name} by itself: it needs a window. Add over(…)`);
    }
    default: {
      const place = {
        star: "a select list or a function's arguments",
        order: "a sort",
        lambda: "a higher-order function",
      };
      throw new AnalysisError(`Cannot use ${defaultName(node)} here: it belongs in ${place[node.kind]}`);
    }
  }
}

/** If the nearest column of a name lacks the fields that follow it, one further out may have them. */
function resolveName(parts: readonly string[], scope: Scope): Expr {
  const nearest = lookUp(scope, parts);
  const levels = hasFields(...nearest) ? [] : scope.levels;
  const further = levels.values().map((level) => find({ levels: [level] }, parts));
  const [root, fields] = further.find((found) => found && hasFields(...found)) ?? nearest;
  return fields.reduce((expr, name) => apply("getfield", expr, literal(name, STRING)), root);
}

function hasFields({ type }: Pick<Expr, "type">, [name, ...rest]: readonly string[]): boolean {
  if (name === undefined || type.kind === "array" || type.kind === "map") return true;
  const field = type.kind === "struct" && type.fields.find((field) => isSameName(field.name, name));
  return field ? hasFields(field, rest) : false;
}

function definitionOf(name: string, { functions }: Scope) {
  const definition = functions?.get(name.toLowerCase()) ?? FUNCTIONS.get(name.toLowerCase());
  if (definition) return definition;
  throw unknown("function", name, [...FUNCTIONS.keys(), ...functions?.keys() ?? []]);
}

function resolveCall(node: CallNode, scope: Scope): Expr {
  const name = node.name.toLowerCase();
  const definition = definitionOf(name, scope);
  const isCountAll = name === "count" && node.args.length === 1 && node.args[0].kind === "star" && !node.isDistinct;
  const [args, names] = [[] as Expr[], [] as (string | undefined)[]];
  for (const arg of isCountAll ? [] : node.args) {
    if (arg.kind === "star") {
      for (const { expr, attribute } of expandStar(arg, scope)) names[args.push(expr) - 1] = attribute.name;
    } else if (arg.kind === "lambda" && definition.lambdaTypes) {
      const types = definition.lambdaTypes(args, arg.params.length, name);
      if (types.length !== arg.params.length) {
        throw new AnalysisError(
          `Cannot give ${name} a function of ${arg.params.length} parameters: it passes ${types.length}`,
        );
      }
      const params = arg.params.map((param, i) => attribute(param, types[i]));
      const body = resolve(arg.body, { ...scope, levels: [bindingsOf(params), ...scope.levels] });
      args.push({ kind: "lambda", params, args: [body], type: body.type, nullable: false });
    } else {
      const isNamed = arg.kind === "name" || arg.kind === "alias" || arg.kind === "custom";
      names[args.push(resolve(arg, scope)) - 1] = isNamed ? defaultName(arg) : undefined;
    }
  }
  if (definition.kind !== "aggregate") {
    if (!node.isDistinct && !node.filter) return definition.resolve(args, name, names);
    throw new AnalysisError(`Cannot use DISTINCT or FILTER with ${name}: they are for aggregates`);
  }
  const filter = node.filter && resolveCondition("FILTER", node.filter, scope);
  // An aggregate may be made of several, as avg is of sum and count. Those in its arguments are not its own.
  return rewrite(definition.resolve(args, name, names), (part) => {
    if (args.includes(part)) return part;
    if (part.kind !== "aggregate") return undefined;
    const own = { ...part, isDistinct: part.isDistinct || node.isDistinct };
    return filter ? withFilter(own, filter) : own;
  });
}

function resolveOver(fn: Node, { partitionBy, orderBy, frame: given }: WindowSpec, scope: Scope): Expr {
  const kind = fn.kind === "call" && definitionOf(fn.name, scope).kind;
  if (kind !== "aggregate" && kind !== "window") {
    throw new AnalysisError(
      `Cannot use ${defaultName(fn)} over a window: only an aggregate or a window function can be`,
    );
  }
  const keys = partitionBy.map((key) => resolve(key, scope));
  const order = orderBy.map((key) => resolveSortKey(key, scope));
  if (kind === "window" && order.length === 0) {
    throw new AnalysisError(`Cannot use ${defaultName(fn)} over a window with no order: add one`);
  }
  const frame: WindowFrame = given ??
    { unit: order.length > 0 ? "range" : "rows", start: -Infinity, end: order.length > 0 ? 0 : Infinity };
  if (frame.unit === "range") checkRangeFrame(frame, order);
  if (frame.start > frame.end) throw new AnalysisError("Cannot use a frame that starts after its end: swap the two");
  const directions = order.map(({ descending, nullsFirst }) => ({ descending, nullsFirst }));
  return rewrite(resolveCall(fn as CallNode, scope), (part) => {
    if (part.kind !== "aggregate") return undefined;
    const { name, options, isFiltered, isDistinct, type, nullable } = part;
    if (isDistinct) throw new AnalysisError(`Cannot use DISTINCT over a window: use size(collect_set(…)) instead`);
    const args = [...part.args, ...keys, ...order.map(({ expr }) => expr)];
    if (args.some((arg) => contains(arg, (node) => node.kind === "window"))) {
      throw new AnalysisError("Cannot use a window function inside another: compute the inner one as a column first");
    }
    return {
      kind: "window",
      name,
      options,
      isFiltered,
      type,
      nullable,
      args,
      partitionKeys: keys.length,
      directions,
      frame,
    };
  });
}

function checkRangeFrame(frame: WindowFrame, order: readonly SortKey[]): void {
  const type = order.length === 1 ? order[0].expr.type : undefined;
  for (const edge of ["start", "end"] as const) {
    if (frame[edge] === 0 || !Number.isFinite(frame[edge])) continue;
    const isInterval = frame.intervals?.[edge] !== undefined;
    if (type && (isInterval ? /^(date|time|interval)/.test(typeName(type)) : isNumeric(type) || type.kind === "date")) {
      continue;
    }
    throw new AnalysisError(
      "Cannot use a range of values as a frame here: the window has to be ordered by one " +
        (isInterval ? "date, time or interval" : "number or date"),
    );
  }
}

function expandStar({ parts, except = [], of }: Node & { kind: "star" }, scope: Scope): Named[] {
  if (of && parts.length === 0) return of(scope as never) as Named[];
  const items = parts.length === 0
    ? (scope.plan?.output ?? []).map((column) => named(column))
    : expandName(parts, scope);
  return leaveOut(items, except);
}

/** The columns of a table, which may be an outer query's, or the fields of a struct. */
function expandName(parts: readonly string[], scope: Scope): Named[] {
  const own = bindingsOf([...scope.plan?.hidden ?? [], ...scope.plan?.output ?? []]);
  for (const level of parts.length === 1 ? [own, ...scope.levels] : []) {
    const columns = level.flatMap(({ qualifier, expr }) =>
      expr.kind === "column" && isSameName(parts[0], qualifier) ? [expr] : []
    );
    if (columns.length > 0) return [...columnsOf(...columns).values()].map((column) => named(column));
  }
  const struct = resolveName(parts, scope);
  if (struct.type.kind !== "struct") {
    throw new AnalysisError(`Cannot expand ${parts.join(".")}.*: it is neither a table nor a struct`);
  }
  return struct.type.fields.map(({ name }, i) => named(apply("getfield", struct, literal(i, INT)), name));
}

/** The items of a star, less the columns and the fields of structs that its EXCEPT names. */
function leaveOut(items: readonly Named[], except: readonly Node[]): Named[] {
  const scope = { levels: [bindingsOf(items.map(({ attribute }) => attribute))] };
  const dropped = except.map((node) => {
    const column = resolve(node, scope);
    if (column.kind === "column") return [column, []] as const;
    if (node.kind === "name") return lookUp(scope, node.parts);
    throw new AnalysisError(`Cannot leave out ${describe(column)}: EXCEPT takes columns, and fields of structs`);
  });
  return items.flatMap((item) => {
    const paths = dropped.filter(([column]) => column === item.attribute).map(([, fields]) => fields);
    if (paths.length === 0) return [item];
    if (paths.some(({ length }) => length === 0)) return [];
    const texts = paths.map((path) =>
      literal(path.map((name) => `\`${name.replaceAll("`", "``")}\``).join("."), STRING)
    );
    return [named(apply("drop_fields", item.expr, ...texts), item.attribute.name)];
  });
}
