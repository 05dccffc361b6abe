/**
 * Functions of one record of CSV, on the parser and the writer that files use, and so with their options.
 *
 * @module
 */
import { batchOfRows } from "../../../storage/columns/build.ts";
import { parseTime } from "../../../storage/columns/intervals.ts";
import { parserOf } from "../../../storage/columns/text.ts";
import * as T from "../../../storage/columns/types.ts";
import { MolinoError, preview } from "../../../storage/errors.ts";
import type { Cell, Dialect } from "../../../storage/formats/csv/dialect.ts";
import { RecordReader } from "../../../storage/formats/csv/records.ts";
import { parseSchema, parseType } from "../../sql_parser/type_parser.ts";
import { AnalysisError } from "../../session/errors.ts";
import { mismatch } from "../coerce.ts";
import { type Expr, literal } from "../expr.ts";
import { checkFlat, csvLines, STYLE_OPTIONS, styleOf } from "../csv/lines.ts";
import { conversionOf } from "../csv/conversion.ts";
import { dialectOf, NOTATION_OPTIONS, spellingOf } from "../csv/notation.ts";
import { Options } from "../../session/options.ts";
import { type Family, generic, literalOf, macro } from "./definition.ts";
import { readOptions } from "./json.ts";

/** What a cell of an example may be, the narrowest first. */
const GUESSES = ["int", "bigint", "double", "boolean", "date", "timestamp"] as const;
const CLOCK = /^\d\d:\d\d:\d\d(\.\d{1,6})?$/;

const [encoder, decoder] = [new TextEncoder(), new TextDecoder("utf-8", { ignoreBOM: true })];

/** The cells of the first record. */
function cellsOf(text: string, dialect: Dialect): Cell[] {
  return new RecordReader(encoder.encode(text), dialect, true, (bytes) => decoder.decode(bytes)).next()?.cells ?? [];
}

function readingOf(given: unknown, zone: string) {
  const options = new Options().with(given as object);
  const isStrict = options.choice("mode", ["PERMISSIVE", "FAILFAST"]) === "FAILFAST";
  return { dialect: dialectOf(options), spelling: spellingOf(options, zone), isStrict };
}

function fieldsOf(schema: string): readonly T.Field[] {
  const fields = /^\s*struct\s*</i.test(schema) ? (parseType(schema) as T.StructType).fields : parseSchema(schema);
  const nested = fields.find(({ type }) => !parserOf(type, "UTC"));
  if (!nested) return fields.map(({ name, type }) => T.field(name, type));
  throw new AnalysisError(
    `Cannot read the field "${nested.name}" from CSV as ${T.typeName(nested.type)}: read it as a string`,
  );
}

export const CSV_FUNCTIONS: Family = {
  from_csv: generic(["string", "string", "any?"], (name, text, schema, options?: Expr) => ({
    type: T.structType(fieldsOf(String(literalOf(name, schema)))),
    args: [text],
    options: readOptions(name, options, [...NOTATION_OPTIONS, "mode"]),
  }), ({ type, options }, { timeZone }) => {
    const { dialect, spelling, isStrict } = readingOf(options, timeZone);
    const conversions = (type as T.StructType).fields.map(({ type }) => conversionOf(type, spelling, dialect));
    return (text: string) => {
      const cells = cellsOf(text, dialect);
      const values = conversions.map(({ convert }, i) => convert(cells[i] ?? null));
      if (!isStrict || cells.length === values.length && !values.includes(undefined)) {
        return values.map((v) => v ?? null);
      }
      throw new MolinoError(
        `Cannot read ${preview(text)} as ${T.typeName(type)}: correct it, or use the mode PERMISSIVE`,
      );
    };
  }),
  to_csv: generic(["any", "any?"], (name, value, options?: Expr) => {
    if (value.type.kind !== "struct") throw mismatch(name, value, "a struct");
    checkFlat(value.type.fields);
    return { type: T.STRING, args: [value], options: readOptions(name, options, STYLE_OPTIONS) };
  }, ({ args: [{ type }], options }, { timeZone }) => {
    const types = (type as T.StructType).fields.map(({ type }) => type);
    const linesOf = csvLines(types, styleOf(new Options().with(options as object), timeZone));
    return (values) => linesOf(batchOfRows(types, [values]))[0];
  }),
  schema_of_csv: macro(["string", "any?"], (example, options?: Expr) => {
    const name = "schema_of_csv";
    const { dialect, spelling } = readingOf(readOptions(name, options, NOTATION_OPTIONS), "UTC");
    const kindOf = (cell: Cell) =>
      GUESSES.find((kind) => conversionOf({ kind }, spelling, dialect, true).convert(cell) != null) ??
        (CLOCK.test(cell ?? "") && parseTime(cell!) !== undefined ? "time(6)" : "string");
    const cells = cellsOf(String(literalOf(name, example) ?? ""), dialect);
    return literal(`STRUCT<${cells.map((cell, i) => `_c${i}: ${kindOf(cell).toUpperCase()}`).join(", ")}>`, T.STRING);
  }),
};
