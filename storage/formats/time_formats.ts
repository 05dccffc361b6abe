/**
 * Dates and timestamps in formats of text, by the options that CSV and JSON share.
 *
 * @module
 */
import { formatDate, microsOf, splitMicros } from "../columns/calendar.ts";
import { dateFormatter, dateParser } from "../columns/date_pattern.ts";
import { truncateTime } from "../columns/intervals.ts";
import { type Parser, parserOf } from "../columns/text.ts";
import type { DataType } from "../columns/types.ts";

/** Plain data. A pattern that is left out means ISO 8601. */
export interface TimeFormats {
  readonly zone: string;
  readonly dateFormat?: string;
  readonly timestampFormat?: string;
  readonly timestampNTZFormat?: string;
  readonly timeFormat?: string;
}

export const TIME_OPTIONS = ["dateFormat", "timestampFormat", "timestampNTZFormat", "timeFormat"] as const;

export const ISO_TIME = "yyyy-MM-dd'T'HH:mm:ss.SSS";

/** How to write a value of `type`, if that is a date or a timestamp. */
export function timeFormatterOf({ kind }: DataType, formats: TimeFormats): ((value: never) => string) | undefined {
  if (kind === "timestamp") return dateFormatter(formats.timestampFormat ?? `${ISO_TIME}XXX`, formats.zone);
  if (kind === "timestamp_ntz") return dateFormatter(formats.timestampNTZFormat ?? ISO_TIME, "UTC");
  if (kind === "time" && formats.timeFormat) {
    const format = dateFormatter(formats.timeFormat, "UTC");
    return (nanos: number) => format(Math.floor(nanos / 1000));
  }
  if (kind !== "date") return undefined;
  const format = formats.dateFormat && dateFormatter(formats.dateFormat, "UTC");
  return format ? (days: number) => format(microsOf(days)) : formatDate;
}

/** How to read a value of `type`, which is a date or a timestamp. */
export function timeParserOf(type: DataType, formats: TimeFormats): Parser {
  const { zone, dateFormat, timestampFormat, timestampNTZFormat } = formats;
  if (type.kind === "timestamp" && timestampFormat) return dateParser(timestampFormat, zone);
  if (type.kind === "timestamp_ntz" && timestampNTZFormat) return dateParser(timestampNTZFormat, "UTC");
  const pattern = type.kind === "date" ? dateFormat : type.kind === "time" ? formats.timeFormat : undefined;
  if (!pattern) return parserOf(type, zone)!;
  const parse = dateParser(pattern, "UTC");
  return (text) => {
    const micros = parse(text);
    if (micros === undefined) return undefined;
    const [days, inDay] = splitMicros(micros);
    return type.kind === "time" ? truncateTime(1000 * inDay, type.precision) : days;
  };
}
