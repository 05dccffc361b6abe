/**
 * Rows as lines of CSV, by default as RFC 4180 has them.
 *
 * @module
 */
import { formatterOf } from "../../../storage/columns/text.ts";
import { type DataType, type Field, isNumeric, typeName } from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { preview, UsageError } from "../../../storage/errors.ts";
import { TIME_OPTIONS, type TimeFormats, timeFormatterOf } from "../../../storage/formats/time_formats.ts";
import { AnalysisError } from "../../session/errors.ts";
import { type Options, timeFormatsOf } from "../../session/options.ts";

interface Style extends TimeFormats {
  readonly sep: string;
  readonly quote: string;
  readonly escape: string;
  readonly nullValue: string;
  readonly emptyValue: string;
  readonly quoteAll?: boolean;
  readonly escapeQuotes: boolean;
  readonly trimsStart?: boolean;
  readonly trimsEnd?: boolean;
}

export const STYLE_OPTIONS: readonly string[] = [
  ...TIME_OPTIONS,
  ...["sep", "delimiter", "quote", "escape", "quoteAll", "escapeQuotes", "nullValue", "emptyValue"],
  ...["ignoreLeadingWhiteSpace", "ignoreTrailingWhiteSpace"],
];

export function checkFlat(fields: readonly Field[], format = "CSV"): void {
  const nested = fields.find(({ type }) => ["array", "map", "struct", "vector", "binary"].includes(type.kind));
  if (nested) {
    throw new AnalysisError(
      `Cannot write "${nested.name}" as ${format}: it is ${typeName(nested.type)}. ` +
        "Cast it to a string, or write JSON or Parquet",
    );
  }
}

export function styleOf(options: Options, zone: string): Style {
  const quote = options.text("quote") ?? '"';
  const style: Style = {
    ...timeFormatsOf(options, zone),
    sep: (options.text("sep", "delimiter") ?? ",").replaceAll("\\t", "\t"),
    quote,
    escape: options.text("escape") || quote,
    nullValue: options.text("nullValue") ?? "",
    emptyValue: options.text("emptyValue") ?? quote + quote,
    quoteAll: options.flag("quoteAll"),
    escapeQuotes: options.flag("escapeQuotes") ?? true,
    trimsStart: options.flag("ignoreLeadingWhiteSpace"),
    trimsEnd: options.flag("ignoreTrailingWhiteSpace"),
  };
  if (!style.sep || quote.length > 1 || style.escape.length > 1 || style.sep === quote) {
    throw new UsageError(
      `Cannot write CSV with the sep ${preview(style.sep)}, the quote ${preview(quote)} and the escape ` +
        `${preview(style.escape)}: give a sep, and one other character for each of the last two`,
    );
  }
  return style;
}

export function csvLines(types: readonly DataType[], style: Style): (batch: Batch) => string[] {
  const [quoted, { sep, quote, nullValue }] = [quoterOf(style), style];
  const areNumbersBare = !style.quoteAll && !/[\w.-]/.test(sep + quote);
  const formats = types.map((type) => {
    const format = timeFormatterOf(type, style) ?? formatterOf(type, style.zone);
    return isNumeric(type) && areNumbersBare ? format : (value: never) => quoted(format(value));
  });
  const nullText = style.quoteAll ? quote + nullValue + quote : nullValue;
  return ({ length, columns }) => {
    const values = columns.map((column) => column.toArray()) as never[][];
    return Array.from({ length }, (_, row) => {
      let line = "";
      for (let i = 0; i < values.length; i++) {
        const value = values[i][row];
        line += (i > 0 ? sep : "") + (value === null ? nullText : formats[i](value));
      }
      return line || quote + quote; // Readers pass over a blank line.
    });
  };
}

function quoterOf({ sep, quote, escape, emptyValue, quoteAll, escapeQuotes, trimsStart, trimsEnd }: Style) {
  const anyOf = (...texts: string[]) => texts.filter(Boolean).map(RegExp.escape).join("|");
  const special = new RegExp(`${anyOf(sep, "\n", "\r", escapeQuotes ? quote : "")}|^(${anyOf(quote, "\ufeff")})`);
  const escaped = new RegExp(anyOf(quote, escape), "g");
  return (text: string): string => {
    if (trimsStart) text = text.replace(/^[^!-\uffff]+/, "");
    if (trimsEnd) text = text.replace(/[^!-\uffff]+$/, "");
    if (text === "") return emptyValue;
    if (!quote || !quoteAll && !special.test(text)) return text;
    return quote + text.replace(escaped, (character) => escape + character) + quote;
  };
}
