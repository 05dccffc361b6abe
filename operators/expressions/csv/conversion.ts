/**
 * How a CSV file's cells are read as values of each type.
 *
 * @module
 */
import { type Parser, parserOf } from "../../../storage/columns/text.ts";
import { type DataType, isFloating, isNumeric, isTimestamp } from "../../../storage/columns/types.ts";
import type { Conversion, DateOrder } from "../../../storage/formats/csv/column_reader.ts";
import type { Dialect } from "../../../storage/formats/csv/dialect.ts";
import { timeParserOf } from "../../../storage/formats/time_formats.ts";

/** The options that say how values are written. Plain data. */
export interface Spelling {
  readonly nullValue: string;
  /** Words that are null too, in a column that is not text. */
  readonly nullWords?: readonly string[];
  /** Other words for NaN and the infinities. */
  readonly specials: readonly (readonly [text: string, value: number])[];
  readonly dateFormat?: string;
  readonly timestampFormat?: string;
  readonly timeFormat?: string;
  /** For dates and timestamps that have no format. */
  readonly dateOrder?: DateOrder;
  readonly zone: string;
}

/** How numbers are punctuated. */
export type Notation = Pick<Dialect, "point" | "thousands">;

const TRUTHS = new Map([["true", true], ["false", false]]);
const WRITTEN_DATE = /^(\d{4}|\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d?)($|[ T].*)/;

/** With `isStrict`, only text that leaves no doubt about its type is accepted: that is for inference. */
export function conversionOf(type: DataType, spelling: Spelling, notation: Notation, isStrict = false): Conversion {
  const { nullValue, nullWords = [] } = spelling;
  const parse = parserFor(type, spelling, notation, isStrict);
  const isText = type.kind === "string" || type.kind === "binary";
  return {
    type,
    plain: isPlain(type, spelling) ? spelling : undefined,
    convert(cell) {
      if (cell === null || cell === nullValue) return null;
      if (isText) return parse(cell);
      const text = cell.trim();
      return text === "" || nullWords.includes(text) ? null : parse(text);
    },
  };
}

/** Gives the function that rewrites a number with a point and no marks between thousands, unless they are misplaced. */
export function numberRewriterOf({ point, thousands }: Notation): (text: string) => string | undefined {
  if (point === "." && thousands === "") return (text) => text;
  const mark = `[${thousands === " " ? " \u00a0\u202f" : thousands === "'" ? "'’" : thousands}]`;
  const marks = new RegExp(mark, "g");
  const grouped = new RegExp(`^[-+]?[1-9]\\d{0,2}(${mark}\\d{3})+([${point}]\\d*)?$`);
  return (text) => {
    const digits = grouped.test(text) ? text.replace(marks, "") : text;
    return point === "." ? digits : digits.includes(".") ? undefined : digits.replace(",", ".");
  };
}

/** A date, and any time after it, in ISO's order. Any other text is left as it is. */
export function rewriteDate(text: string, order: DateOrder): string {
  const [, first, , second, third, time] = order === "ISO" ? [] : WRITTEN_DATE.exec(text) ?? [];
  const parts = first?.length === 4 ? [first, second, third] : third?.length === 4 && order !== "year first" &&
    (order === "day first" ? [third, second, first] : [third, first, second]);
  return parts ? parts.map((part) => part.padStart(2, "0")).join("-") + time : text;
}

/** Whether no option gives a usual spelling of the type another meaning. */
function isPlain(type: DataType, { nullValue, specials, dateFormat, timestampFormat }: Spelling): boolean {
  if (type.kind === "string") return true;
  if (type.kind === "date" && dateFormat || isTimestamp(type) && timestampFormat) return false;
  return ![nullValue, ...specials.map(([text]) => text)].some((text) => /^-?[.,]?\d|^(true|false)$/i.test(text));
}

function parserFor(type: DataType, spelling: Spelling, notation: Notation, isStrict: boolean): Parser {
  const { dateFormat, timestampFormat, dateOrder = "ISO", zone } = spelling;
  if (type.kind === "void") return () => undefined;
  if (type.kind === "boolean") return (text) => TRUTHS.get(text.toLowerCase());
  if (type.kind === "time" || type.kind === "date" && dateFormat || isTimestamp(type) && timestampFormat) {
    return timeParserOf(type, { ...spelling, timestampNTZFormat: timestampFormat });
  }
  const parse = parserOf(type, zone)!;
  const only = (shape: RegExp): Parser => isStrict ? (text) => shape.test(text) ? parse(text) : undefined : parse;
  if (type.kind === "date" || isTimestamp(type)) {
    const time = only(type.kind === "date" ? /^\d{4}-\d\d-\d\d$/ : /^\d{4}-\d\d?-\d\d?($|[ T]\d\d?:)/);
    return (text) => time(rewriteDate(text, dateOrder));
  }
  if (!isNumeric(type)) return parse;
  const specials = new Map(isFloating(type) ? spelling.specials : []);
  const number = only(type.kind === "decimal" ? /^[-+]?\d+$/ : /[\d.]$|^(NaN|[-+]?Infinity)$/);
  const rewrite = numberRewriterOf(notation);
  return (text) => {
    const digits = rewrite(text);
    return specials.get(text) ?? (digits === undefined ? undefined : number(digits));
  };
}
