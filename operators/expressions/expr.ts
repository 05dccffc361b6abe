/**
 * Resolved expressions: every name is a column, every call is checked, and every node knows its type. They are plain
 * data, so they travel to workers as they are.
 *
 * @module
 */
import { BOOLEAN, type DataType, type Field, typeName } from "../../storage/columns/types.ts";
import type { Direction, WindowFrame } from "../sql_parser/node.ts";

interface Typed {
  readonly type: DataType;
  readonly nullable: boolean;
  readonly args: readonly Expr[];
}

/** A column of a plan, or a parameter of a lambda. Its `id` is what it is known by; its name is for people. */
export interface Attribute extends Typed, Field {
  readonly kind: "column";
  readonly id: number;
  /** The table or alias that it may be qualified with. */
  readonly qualifier?: string;
  /** What ML knows about it, such as the labels of a category. Plain data. */
  readonly metadata?: Readonly<Record<string, unknown>>;
}

export interface Literal extends Typed {
  readonly kind: "literal";
  readonly value: unknown;
}

/** A function of one row, by its name in the table of functions. */
export interface Call extends Typed {
  readonly kind: "call";
  readonly name: string;
  /** Whatever its definition worked out while it was resolved. It travels to workers. */
  readonly options?: unknown;
  /** It may give another result each time, so it is never moved, repeated or folded. */
  readonly isVolatile?: boolean;
}

/** An argument of a higher-order function. Its one argument is its body. */
export interface Lambda extends Typed {
  readonly kind: "lambda";
  readonly params: readonly Attribute[];
}

/** A function of a group's rows. With `isFiltered`, its last argument says which rows count. */
export interface Aggregate extends Typed {
  readonly kind: "aggregate";
  readonly name: string;
  readonly options?: unknown;
  readonly isDistinct?: boolean;
  readonly isFiltered?: boolean;
}

export interface SortKey extends Direction {
  readonly expr: Expr;
}

/** A function over a window. Its arguments are the function's own, then the partition keys, then the sort keys. */
export interface Windowed extends Typed {
  readonly kind: "window";
  /** An aggregate, or a function that only windows have. */
  readonly name: string;
  readonly options?: unknown;
  readonly isFiltered?: boolean;
  readonly partitionKeys: number;
  readonly directions: readonly Direction[];
  readonly frame: WindowFrame;
  /** For a rank: a filter above drops every row in which it is greater than this. */
  readonly limit?: number;
}

/** Makes a row of each struct in its one argument, an array. Its type is that struct. */
export interface Generated extends Typed {
  readonly kind: "generator";
  /** An empty or null array gives one row of nulls, and not none. */
  readonly isOuter: boolean;
}

/** What another layer puts in an expression, and takes out again before it is planned: SQL's subqueries. */
export interface Opaque extends Typed {
  readonly kind: "opaque";
  readonly id: number;
  readonly content: unknown;
}

export type Expr = Attribute | Literal | Call | Lambda | Aggregate | Windowed | Generated | Opaque;

/** An expression, and the column that it is known as. */
export interface Named {
  readonly attribute: Attribute;
  readonly expr: Expr;
}

let ids = 0;

export function nextId(): number {
  return ids++;
}

/** A column that no plan has yet. */
export function attribute(name: string, type: DataType, nullable = true): Attribute {
  return { kind: "column", id: nextId(), name, type, nullable, args: [] };
}

/** `expr` as a new column, or as the column that it is if it needs no other name. */
export function named(expr: Expr, name?: string): Named {
  if (expr.kind !== "column") return { expr, attribute: attribute(name ?? describe(expr), expr.type, expr.nullable) };
  return { expr, attribute: name === undefined ? expr : { ...expr, id: nextId(), name, qualifier: undefined } };
}

export function literal(value: unknown, type: DataType): Literal {
  return { kind: "literal", value, type, nullable: value === null, args: [] };
}

export const TRUE: Literal = literal(true, BOOLEAN);

/** A call whose arguments have the types that its function takes. By default it is null where one of them is. */
export function call(name: string, args: readonly Expr[], type: DataType, more?: Partial<Call>): Call {
  return { kind: "call", name, args, type, nullable: args.some((arg) => arg.nullable), ...more };
}

export function isCall(expr: Expr, name: string): expr is Call & { name: typeof name; kind: "call"; args: Expr[] } {
  return expr.kind === "call" && expr.name === name;
}

/** Replaces, from the top down, each node for which `replace` gives something. What it gives is left as it is. */
export function rewrite(expr: Expr, replace: (node: Expr) => Expr | undefined): Expr {
  return replace(expr) ?? withArgs(expr, expr.args.map((arg) => rewrite(arg, replace)));
}

export function withArgs<E extends Expr>(expr: E, args: readonly Expr[]): E {
  return args.every((arg, i) => arg === expr.args[i]) ? expr : { ...expr, args };
}

/** Puts each named expression in the place of its column. */
export function substitute(expr: Expr, items: readonly Named[]): Expr {
  const byId = new Map(items.map((item) => [item.attribute.id, item.expr]));
  return rewrite(expr, (node) => node.kind === "column" ? byId.get(node.id) : undefined);
}

export function contains(expr: Expr, test: (node: Expr) => unknown): boolean {
  return Boolean(test(expr)) || expr.args.some((arg) => contains(arg, test));
}

export function isVolatile(expr: Expr): boolean {
  return contains(expr, (node) => node.kind === "call" && node.isVolatile);
}

/** Comparisons and logic need no guard. */
export function cannotFail(condition: Expr): boolean {
  return !contains(
    condition,
    (node) => node.kind === "call" && !/^([=!<>]+|not|and|or|isnull|in_set)$/.test(node.name),
  );
}

/** The columns that expressions read, by their ids. */
export function columnsOf(...exprs: readonly Expr[]): Map<number, Attribute> {
  const found = new Map<number, Attribute>();
  const visit = (expr: Expr) => {
    if (expr.kind === "column") found.set(expr.id, expr);
    expr.args.forEach(visit);
    if (expr.kind === "lambda") { for (const { id } of expr.params) found.delete(id); }
  };
  exprs.forEach(visit);
  return found;
}

/** Whether `expr` reads no column but these. */
export function readsOnly(expr: Expr, columns: readonly Attribute[]): boolean {
  return columnsOf(expr).keys().every((id) => columns.some((column) => column.id === id));
}

/** The conditions that are joined by `and`, or by `or`. */
export function terms(expr: Expr, operator: "and" | "or" = "and"): Expr[] {
  return expr.kind === "call" && expr.name === operator ? expr.args.flatMap((arg) => terms(arg, operator)) : [expr];
}

/** The conditions, joined by `and`. Of none, it is true. */
export function allOf(conditions: readonly Expr[]): Expr {
  return conditions.length > 1 ? call("and", conditions, BOOLEAN) : conditions[0] ?? TRUE;
}

const fingerprints = new WeakMap<Expr, string>();
const identities = new WeakMap<object, number>();

/** A text that two expressions share exactly when they compute the same. */
export function fingerprint(expr: Expr): string {
  return fingerprints.getOrInsertComputed(expr, () => {
    if (expr.kind === "column" || expr.kind === "opaque") return `#${expr.id}`;
    const { args, type, nullable: _, ...own } = expr;
    const text = JSON.stringify(own, (_, value) => {
      if (typeof value === "function") return identities.getOrInsertComputed(value, nextId);
      return typeof value === "bigint" || typeof value === "number" ? Deno.inspect(value) : value;
    });
    return `${text}${typeName(type)}(${args.map(fingerprint)})`;
  });
}

/** An expression as `explain` and messages show it. */
export function describe(expr: Expr): string {
  const args = expr.args.map(describe);
  switch (expr.kind) {
    case "column":
      return expr.name;
    case "literal":
      return Deno.inspect(expr.value, { iterableLimit: 5, breakLength: Infinity });
    case "lambda":
      return `(${expr.params.map(describe).join(", ")}) -> ${args[0]}`;
    case "generator":
    case "opaque":
      return `${expr.kind === "opaque" ? "subquery" : "explode"}(${args.join(", ")})`;
  }
  if (expr.name === "cast" || expr.name === "try_cast") return `${expr.name}(${args[0]} as ${typeName(expr.type)})`;
  if (args.length > 1 && /^(\W+|and|or)$/.test(expr.name)) return `(${args.join(` ${expr.name} `)})`;
  return `${expr.name}(${expr.kind === "aggregate" && expr.isDistinct ? "distinct " : ""}${args.join(", ")})`;
}
