/**
 * How a CSV file's cells are read as values of each type.
 *
 * @module
 */
import { splitMicros } from "../../../storage/columns/calendar.ts";
import { dateParser } from "../../../storage/columns/date_pattern.ts";
import { type Parser, parserOf } from "../../../storage/columns/text.ts";
import { type DataType, isFloating, isNumeric, isTimestamp } from "../../../storage/columns/types.ts";
import type { Conversion } from "../../../storage/formats/csv/column_reader.ts";
import type { Dialect } from "../../../storage/formats/csv/dialect.ts";

/** The options that say how values are written. Plain data. */
export interface Spelling {
  readonly nullValue: string;
  /** Other words for NaN and the infinities. */
  readonly specials: readonly (readonly [text: string, value: number])[];
  readonly dateFormat?: string;
  readonly timestampFormat?: string;
  readonly zone: string;
}

const TRUTHS = new Map([["true", true], ["false", false]]);

/** With `isStrict`, only text that leaves no doubt about its type is accepted: that is for inference. */
export function conversionOf(type: DataType, spelling: Spelling, { point }: Dialect, isStrict = false): Conversion {
  const { nullValue, specials } = spelling;
  const parse = parserFor(type, spelling, point, isStrict);
  const isText = type.kind === "string" || type.kind === "binary";
  return {
    type,
    readsPlainNumbers: isNumeric(type) &&
      ![nullValue, ...specials.map(([text]) => text)].some((text) => /^-?[\d.,]+$/.test(text)),
    convert: (cell) =>
      cell === null || cell === nullValue
        ? null
        : isText
        ? parse(cell)
        : cell.trim() === ""
        ? null
        : parse(cell.trim()),
  };
}

function parserFor(type: DataType, spelling: Spelling, point: string, isStrict: boolean): Parser {
  const { dateFormat, timestampFormat, zone } = spelling;
  if (type.kind === "void") return () => undefined;
  if (type.kind === "boolean") return (text) => TRUTHS.get(text.toLowerCase());
  if (type.kind === "date" && dateFormat) {
    const parse = dateParser(dateFormat, "UTC");
    return (text) => {
      const micros = parse(text);
      return micros === undefined ? micros : splitMicros(micros)[0];
    };
  }
  if (isTimestamp(type) && timestampFormat) {
    return dateParser(timestampFormat, type.kind === "timestamp" ? zone : "UTC");
  }
  const parse = parserOf(type, zone)!;
  const only = (shape: RegExp): Parser => isStrict ? (text) => shape.test(text) ? parse(text) : undefined : parse;
  if (type.kind === "date") return only(/^\d{4}-\d\d-\d\d$/);
  if (isTimestamp(type)) return only(/^\d{4}-\d\d?-\d\d?($|[ T]\d\d?:)/);
  if (!isNumeric(type)) return parse;
  const specials = new Map(isFloating(type) ? spelling.specials : []);
  const number = only(type.kind === "decimal" ? /^[-+]?\d+$/ : /[\d.]$|^(NaN|[-+]?Infinity)$/);
  if (point === ".") return (text) => specials.get(text) ?? number(text);
  return (text) => {
    if (text.includes(".") && !/^[-+]?\d{1,3}(\.\d{3})+(,\d+)?$/.test(text)) return undefined;
    return specials.get(text) ?? number(text.replaceAll(".", "").replace(",", "."));
  };
}
