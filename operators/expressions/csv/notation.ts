/**
 * The options that say how one record of CSV is written, be it in a file or in a column.
 *
 * @module
 */
import { preview, UsageError } from "../../../storage/errors.ts";
import { type Dialect, STANDARD } from "../../../storage/formats/csv/dialect.ts";
import type { Options } from "../../session/options.ts";
import type { Spelling } from "./conversion.ts";

export const NOTATION_OPTIONS: readonly string[] = [
  ...["sep", "delimiter", "quote", "escape", "comment", "ignoreLeadingWhiteSpace", "ignoreTrailingWhiteSpace"],
  ...["decimal", "thousands", "nullValue", "nanValue", "positiveInf", "negativeInf", "dateFormat", "timestampFormat"],
  "timeFormat",
];

export function dialectOf(options: Options): Dialect {
  const character = (name: string, otherwise: string) => {
    const text = (options.text(name) ?? otherwise).replace("\0", "");
    if (/^[^\r\n\u0080-\uffff]?$/.test(text)) return text;
    throw new UsageError(`Cannot use ${preview(text)} as ${name}: give one ASCII character, or "" for none`);
  };
  const separator = (options.text("sep", "delimiter") ?? STANDARD.separator).replaceAll("\\t", "\t");
  const [quote, escape] = [character("quote", STANDARD.quote), character("escape", "")];
  if (separator === "" || /[\r\n]/.test(separator) || quote !== "" && separator.includes(quote)) {
    throw new UsageError(
      `Cannot use ${preview(separator)} as sep: give one character or more, and no line end or quote`,
    );
  }
  if (!/^(\r\n?|\n)$/.test(options.text("lineSep") ?? "\n")) {
    throw new UsageError("Cannot use that lineSep: lines end in LF, CRLF or CR");
  }
  const thousands = options.choice("thousands", ["", ",", ".", " ", "'"]);
  const point = options.choice("decimal", [".", ","]) ?? (thousands === "." ? "," : ".");
  if (thousands === point) throw new UsageError(`Cannot use "${point}" as both decimal and thousands: change one`);
  return {
    separator,
    quote,
    escape: escape === quote ? "" : escape,
    comment: character("comment", ""),
    trimsStart: options.flag("ignoreLeadingWhiteSpace") ?? false,
    trimsEnd: options.flag("ignoreTrailingWhiteSpace") ?? false,
    point,
    thousands: thousands ?? (point === "," ? "." : ""),
  };
}

export function spellingOf(options: Options, zone: string): Spelling {
  return {
    nullValue: options.text("nullValue") ?? "",
    specials: [[options.text("nanValue") ?? "NaN", NaN], [options.text("positiveInf") ?? "Inf", Infinity], [
      options.text("negativeInf") ?? "-Inf",
      -Infinity,
    ]],
    dateFormat: options.text("dateFormat"),
    timestampFormat: options.text("timestampFormat"),
    timeFormat: options.text("timeFormat"),
    zone,
  };
}
