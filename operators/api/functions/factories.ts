/**
 * Makes the members of `functions` from their SQL names and from what a string means in each argument.
 *
 * @module
 */
import { UsageError } from "../../../storage/errors.ts";
import { callNode, type Node } from "../../sql_parser/node.ts";
import type { Definition } from "../../expressions/functions/definition.ts";
import { Column, columnOf, type ColumnOrName, valueNode } from "../frame/column.ts";

/** A column, the name of one, or a number. */
export type Operand = ColumnOrName | number | bigint;
/** A column, or text that is a literal. */
export type Text = Column | string;
/** A column, or a number. */
export type Count = Column | number;
/** A function that gives a column. */
export type Fn<Args extends unknown[]> = (...args: Args) => Column;
/** A function of no argument. */
export type Nullary = Fn<[]>;
/** A function of one column. */
export type Unary = Fn<[column: ColumnOrName]>;
/** A function of two columns or numbers. */
export type Binary = Fn<[left: Operand, right: Operand]>;
/** A function of columns that are given one by one, or as one array. */
export type Variadic = Fn<(ColumnOrName | readonly ColumnOrName[])[]>;
/** An expression on the columns that a higher-order function passes. */
export type Lambda = (...columns: Column[]) => Column;

/** The definition behind each function that `udf` made, so that it can be registered too. */
export const UDF_DEFINITIONS: WeakMap<object, Definition> = new WeakMap();

let parameters = 0;

/**
 * The function that calls `name`. `kinds` has a letter for each argument, and its last goes for all further ones: with
 * `c` a string names a column, and with `v` it is a literal. Arguments that are left out at the end are not passed.
 */
export function fn(name: string, kinds = "c"): Fn<unknown[]> {
  return (...args) => {
    const given = args.slice(0, args.findLastIndex((arg) => arg !== undefined) + 1);
    return new Column(callNode(name, ...given.map((arg, i) => nodeOf(arg, kinds[i] ?? kinds.at(-1)))));
  };
}

/** A function of exactly one column, which may therefore be given to `map`. */
export function unary(name: string): Unary {
  return (column) => new Column(callNode(name, nodeOf(column, "c")));
}

/** Like {@linkcode fn}, and its columns may come as one array. */
export function variadic(name: string, kinds = "c"): Fn<unknown[]> {
  return (...args) => fn(name, kinds)(...args.flat());
}

/** An aggregate of the different values of its columns. */
export function distinctly(name: string): Variadic {
  return (...columns) => new Column({ ...callNode(name, ...columns.flat().map(columnOf)), isDistinct: true });
}

function nodeOf(arg: unknown, kind: string): Node {
  if (typeof arg === "function") return lambdaNode(arg as Lambda);
  return kind === "c" && typeof arg === "string" ? columnOf(arg) : valueNode(arg);
}

function lambdaNode(f: Lambda): Node {
  if (f.length < 1 || f.length > 3) {
    throw new UsageError(`Cannot use a function of ${f.length} parameters on columns: give it one to three`);
  }
  const params = Array.from({ length: f.length }, (_, i) => `${"xyz"[i]}_${++parameters}`);
  return { kind: "lambda", params, body: valueNode(f(...params.map((name) => new Column(columnOf(name))))) };
}
