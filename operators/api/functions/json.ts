/**
 * Functions of JSON and CSV text. Their options are those of files, such as `dateFormat`.
 *
 * @module
 */
import { type DataType, typeName } from "../../../storage/columns/types.ts";
import { Column, type ColumnOrName } from "../frame/column.ts";
import { type Fn, fn, type Text, type Unary, unary } from "./factories.ts";

/** Options by Spark's names. */
export type FormatOptions = Readonly<Record<string, string | boolean>>;

/** The value of JSON text, by a schema such as `"a int, b array<string>"`. What does not fit is null. */
export const from_json: Fn<[column: ColumnOrName, schema: Text | DataType, options?: FormatOptions]> = (
  column,
  schema,
  options,
): Column => fn("from_json", "cv")(column, writeSchema(schema), mapOf(options));
/** A struct, an array or a map as JSON text. */
export const to_json: Fn<[column: ColumnOrName, options?: FormatOptions]> = (column, options): Column =>
  fn("to_json", "cv")(column, mapOf(options));
/** The text of the part that a path such as `$.a.b[0]` leads to. */
export const get_json_object: Fn<[column: ColumnOrName, path: Text]> = fn("get_json_object", "cv");
/** A column for each of these fields of an object, as text. */
export const json_tuple: Fn<[column: ColumnOrName, ...fields: string[]]> = fn("json_tuple", "cv");
/** How many items the outermost array has. */
export const json_array_length: Unary = unary("json_array_length");
/** The keys of the outermost object. */
export const json_object_keys: Unary = unary("json_object_keys");
/** The type of an example, in SQL. */
export const schema_of_json: Fn<[example: Text, options?: FormatOptions]> = (example, options): Column =>
  fn("schema_of_json", "v")(example, mapOf(options));
/** A record of CSV as a struct, by a schema such as `"a int, b string"`. A field that does not fit is null. */
export const from_csv: Fn<[column: ColumnOrName, schema: Text | DataType, options?: FormatOptions]> = (
  column,
  schema,
  options,
): Column => fn("from_csv", "cv")(column, writeSchema(schema), mapOf(options));
/** A struct as a record of CSV. */
export const to_csv: Fn<[column: ColumnOrName, options?: FormatOptions]> = (column, options): Column =>
  fn("to_csv", "cv")(column, mapOf(options));
/** The type of an example, which has to be a literal, in SQL. */
export const schema_of_csv: Fn<[example: Text, options?: FormatOptions]> = (example, options): Column =>
  fn("schema_of_csv", "v")(example, mapOf(options));

function writeSchema(schema: Text | DataType): Text {
  return typeof schema !== "object" || schema instanceof Column
    ? schema
    : typeName(schema, (name) => `\`${name.replaceAll("`", "``")}\``);
}

function mapOf(options?: FormatOptions): Map<string, string> | undefined {
  return options && new Map(Object.entries(options).map(([name, value]) => [name, String(value)]));
}
