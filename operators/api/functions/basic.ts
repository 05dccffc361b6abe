/**
 * The functions that make columns in the first place: names, literals, SQL, conditions, users' own.
 *
 * @module
 */
import { parseExpression } from "../../sql_parser/expression_parser.ts";
import { checkFunction } from "../../rdd/rows.ts";
import { callNode, defaultName } from "../../sql_parser/node.ts";
import { customNode, resolve } from "../../expressions/resolve.ts";
import type { Kernel } from "../../expressions/functions/definition.ts";
import { defineUdf } from "../../expressions/functions/udf.ts";
import { Column, columnOf, type ColumnOrName, valueNode } from "../frame/column.ts";
import type { DataFrame } from "../frame/data_frame.ts";
import { toDataType, type TypeLike } from "../frame/type_like.ts";
import { UDF_DEFINITIONS } from "./factories.ts";

/** The column of this name. A dot leads to a field; backticks keep one in the name. */
export function col(name: string): Column {
  return new Column(columnOf(name));
}

/** The same as `col`. */
export const column: typeof col = col;

/** Marks a DataFrame as the side of a join that every task gets whole. */
export function broadcast(frame: DataFrame): DataFrame {
  return frame.hint("broadcast");
}

/** A value, the same in every row. */
export function lit(value: unknown): Column {
  return new Column(valueNode(value));
}

/** An expression in SQL. */
export function expr(text: string): Column {
  return new Column(parseExpression(text));
}

/** `value` where `condition` is true. Go on with `when` and `otherwise`. */
export function when(condition: Column, value: unknown): Column {
  return new Column(callNode("case", columnOf(condition), valueNode(value)));
}

/** Any function of SQL, or a registered one, by its name. */
export function call_function(name: string, ...columns: ColumnOrName[]): Column {
  return new Column(callNode(name, ...columns.map(columnOf)));
}

/** A function of columns from a function of values, which it gets as `collect` gives them, nulls included. */
export function udf(
  f: (...values: never[]) => unknown,
  returnType: TypeLike = "string",
): (...columns: ColumnOrName[]) => Column {
  const definition = defineUdf(checkFunction("udf", f) as Kernel, toDataType(returnType));
  const apply = (...columns: ColumnOrName[]) => {
    const args = columns.map(columnOf);
    const text = `${f.name || "udf"}(${args.map(defaultName).join(", ")})`;
    return new Column(customNode(text, (scope) => definition.resolve(args.map((arg) => resolve(arg, scope)), "udf")));
  };
  UDF_DEFINITIONS.set(apply, definition);
  return apply;
}
