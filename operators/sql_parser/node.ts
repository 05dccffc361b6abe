/**
 * Expressions as they are written, by Column methods or in SQL, before their names mean anything.
 *
 * @module
 */
import { formatterOf } from "../../storage/columns/text.ts";
import * as T from "../../storage/columns/types.ts";
import { importerOf, typeOfValue } from "../../storage/columns/user_values.ts";

/** A function, or an operator by its symbol: `+`, `=`, `and`, `in`, `getitem`. */
export interface CallNode {
  readonly kind: "call";
  readonly name: string;
  readonly args: readonly Node[];
  readonly isDistinct?: boolean;
  /** It was written with no parentheses, so a column of its name comes first. */
  readonly isBare?: boolean;
  /** `FILTER (WHERE …)`. */
  readonly filter?: Node;
}

export interface Direction {
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** Offsets from the current row, in rows or in the value of the one sort key. Unbounded is ±Infinity. */
export interface WindowFrame {
  readonly unit: "rows" | "range";
  readonly start: number;
  readonly end: number;
  /** Where an edge is an interval away. Its offset then gives only the direction, as -1 or 1. */
  readonly intervals?: Readonly<
    Partial<Record<"start" | "end", { readonly value: unknown; readonly type: T.DataType }>>
  >;
}

export interface OrderNode extends Direction {
  readonly kind: "order";
  readonly arg: Node;
}

export interface WindowSpec {
  readonly partitionBy: readonly Node[];
  readonly orderBy: readonly Node[];
  readonly frame?: WindowFrame;
}

export type Node =
  | CallNode
  | OrderNode
  /** A column, perhaps after its table and before its fields. */
  | { readonly kind: "name"; readonly parts: readonly string[] }
  /** All columns, all those of a table, all fields of a struct, or all that `of` gives. */
  | {
    readonly kind: "star";
    readonly parts: readonly string[];
    readonly except?: readonly Node[];
    of?(scope: never): unknown;
  }
  /** `value` is as the engine holds it. */
  | { readonly kind: "literal"; readonly value: unknown; readonly type: T.DataType }
  | { readonly kind: "cast"; readonly arg: Node; readonly type: T.DataType; readonly isTry: boolean }
  /** Several names are for the columns of a generator. */
  | { readonly kind: "alias"; readonly arg: Node; readonly names: readonly string[] }
  | { readonly kind: "lambda"; readonly params: readonly string[]; readonly body: Node }
  | { readonly kind: "over"; readonly arg: Node; readonly window: WindowSpec }
  /** What resolves itself: a column of a certain DataFrame, a UDF, a subquery. `text` is its default name.
   * Scopes and expressions belong to the layer above, which types this function in `customNode`. */
  | { readonly kind: "custom"; readonly text: string; resolve(scope: never): unknown }
  /** The value of a `?` or a `:name`. Unlike a bare literal, it is never a column's position in ORDER BY. */
  | { readonly kind: "parameter"; readonly arg: Node };

/** The functions that Spark shows under another name than they are called by. */
const SHOWN_AS = new Map([
  ..."sqrt cbrt exp expm1 log2 log10 log1p sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh cot sec csc"
    .split(" ").concat(
      "floor",
      "ceil",
      "signum",
      "degrees",
      "radians",
      "hypot",
      "rank",
      "dense_rank",
      "percent_rank",
      "power",
      "pi",
      "e",
    )
    .map((name) => [name, name.toUpperCase()] as const),
  ["pow", "POWER"],
  ["mean", "avg"],
]);

/** The arguments that Spark shows though they were left out, by a function's name and how many were given. */
const UNWRITTEN = new Map(Object.entries({
  "round/1": ["0"],
  "bround/1": ["0"],
  "split/2": ["-1"],
  "percentile/2": ["1"],
  "percentile_approx/2": ["10000"],
  "regexp_replace/3": ["1"],
  "months_between/2": ["true"],
  "sort_array/1": ["true"],
  "lag/1": ["1", "NULL"],
  "lag/2": ["NULL"],
  "lead/1": ["1", "NULL"],
  "lead/2": ["NULL"],
}));

export function callNode(name: string, ...args: Node[]): CallNode {
  return { kind: "call", name, args };
}

/** A user's value. Whole numbers are int where they fit. */
export function literalNode(value: unknown): Node {
  const fitsInt = (item: unknown) => item === null || typeof item === "number" && Object.is(item | 0, item);
  const isInts = Array.isArray(value) && value.some((item) => item !== null) && value.every(fitsInt);
  const type = value !== null && fitsInt(value) ? T.INT : isInts ? T.arrayType(T.INT) : typeOfValue(value);
  return { kind: "literal", type, value: importerOf(type, "a literal")(value) };
}

/** Reads a name as `col` takes it: parts between dots, each perhaps in backticks, and perhaps a star at the end. */
export function nameNode(text: string): Node {
  const parts = Array.from(text.matchAll(/(?:^|\.)(?:`((?:[^`]|``)*)`(?=\.|$)|([^.]*))/g));
  const names = parts.map(([, quoted, plain]) => quoted?.replaceAll("``", "`") ?? plain);
  return parts.at(-1)![2] === "*" ? { kind: "star", parts: names.slice(0, -1) } : { kind: "name", parts: names };
}

/** The name that Spark gives to a column that was given none. */
export function defaultName(node: Node): string {
  switch (node.kind) {
    case "name":
      return node.parts.at(-1)!;
    case "star":
      return "*";
    case "literal":
      return literalName(node.value, node.type);
    case "cast":
      return `${node.isTry ? "TRY_" : ""}CAST(${defaultName(node.arg)} AS ${T.typeName(node.type).toUpperCase()})`;
    case "alias":
      return node.names[0];
    case "order":
      return `${defaultName(node.arg)} ${node.descending ? "DESC" : "ASC"} NULLS ${node.nullsFirst ? "FIRST" : "LAST"}`;
    case "lambda":
      return `lambdafunction(${[defaultName(node.body), ...node.params].join(", ")})`;
    case "over":
      return `${defaultName(node.arg)} OVER (${windowName(node.arg, node.window)})`;
    case "parameter":
      return defaultName(node.arg);
    case "custom":
      return node.text;
    case "call":
      return callName(node);
  }
}

function windowName(fn: Node, { partitionBy, orderBy, frame }: WindowSpec): string {
  const clause = (words: string, names: string[]) => names.length > 0 ? `${words} ${names.join(", ")} ` : "";
  const keyName = (arg: Node) =>
    defaultName(arg.kind === "order" ? arg : { kind: "order", arg, descending: false, nullsFirst: true });
  const countsRows = orderBy.length === 0 || fn.kind === "call" && /rank$|^(row_number|ntile)$/.test(fn.name);
  const { unit, start, end, intervals }: WindowFrame = frame ??
    { unit: countsRows ? "rows" : "range", start: -Infinity, end: orderBy.length > 0 ? 0 : Infinity };
  const bound = (offset: number, interval?: { value: unknown; type: T.DataType }) =>
    interval
      ? `${literalName(interval.value, interval.type)} ${offset < 0 ? "PRECEDING" : "FOLLOWING"}`
      : offset === 0
      ? "CURRENT ROW"
      : offset === -Infinity
      ? "UNBOUNDED PRECEDING"
      : `${offset === Infinity ? "UNBOUNDED" : offset} FOLLOWING`;
  return clause("PARTITION BY", partitionBy.map(defaultName)) + clause("ORDER BY", orderBy.map(keyName)) +
    `${unit.toUpperCase()} BETWEEN ${bound(start, intervals?.start)} AND ${bound(end, intervals?.end)}`;
}

function literalName(value: unknown, type: T.DataType): string {
  if (value === null) return "NULL";
  const text = formatterOf(type, "UTC")(value as never);
  return ["date", "time", "timestamp"].includes(type.kind) ? `${type.kind.toUpperCase()} '${text}'` : text;
}

function callName({ name: written, args, isDistinct, filter }: CallNode): string {
  const name = written.toLowerCase();
  const [first, ...rest] = args.map((arg) => arg.kind === "star" && name === "count" ? "1" : defaultName(arg));
  if (name === "!=") return `(NOT (${first} = ${rest[0]}))`;
  if (/^(\W+|and|or|div)$/.test(name) && rest.length > 0) {
    return `(${[first, ...rest].join(` ${name === "div" ? name : name.toUpperCase()} `)})`;
  }
  if (name === "not" || name === "negative") return `(${name === "not" ? "NOT" : "-"} ${first})`;
  if (name === "isnull" || name === "isnotnull") return `(${first} IS ${name === "isnull" ? "" : "NOT "}NULL)`;
  if (name === "in") return `(${first} IN (${rest.join(", ")}))`;
  if (name === "getitem") return `${first}[${rest[0]}]`;
  if (name === "getfield") return `${first}.${rest[0]}`;
  if (name === "case") {
    const words = [first, ...rest].map((text, i) => `${i % 2 ? "THEN" : i === rest.length ? "ELSE" : "WHEN"} ${text}`);
    return `CASE ${words.join(" ")} END`;
  }
  if (name === "window" || name === "session_window") return name;
  if (name === "like") return `${first} LIKE ${rest[0]}`;
  const list = args.length > 0 ? [first, ...rest, ...UNWRITTEN.get(`${name}/${args.length}`) ?? []].join(", ") : "";
  const shown = name === "log" && rest.length === 0 ? "ln" : SHOWN_AS.get(name) ?? name;
  return `${shown}(${isDistinct ? "DISTINCT " : ""}${list})${filter ? ` FILTER (WHERE ${defaultName(filter)})` : ""}`;
}
