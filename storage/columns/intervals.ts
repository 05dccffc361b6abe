/**
 * Intervals and times of day as text, as Spark writes and reads them.
 *
 * @module
 */
import { MICROS_PER_DAY, pad } from "./calendar.ts";
import {
  addExact,
  divideExact,
  type Exact,
  exact,
  fitsBits,
  formatDigits,
  multiplyExact,
  parseDigits,
  remainderExact,
} from "./exact.ts";
import { INTERVAL_FIELDS, type IntervalField, type IntervalType } from "./types.ts";

/** A value of the type `interval`. */
export type CalendarInterval = readonly [months: number, days: number, micros: Exact];

/** The months or the microseconds in each field. */
export const FIELD_SIZES: Readonly<Record<IntervalField, number>> = {
  year: 12,
  month: 1,
  day: MICROS_PER_DAY,
  hour: 3600e6,
  minute: 60e6,
  second: 1e6,
};

/** Each unit that text may count in, and the field that it belongs to. */
export const UNITS: ReadonlyMap<string, { field: IntervalField; size: CalendarInterval }> = new Map([
  ["year", { field: "year", size: [12, 0, 0] }],
  ["month", { field: "month", size: [1, 0, 0] }],
  ["week", { field: "day", size: [0, 7, 0] }],
  ["day", { field: "day", size: [0, 1, 0] }],
  ["hour", { field: "hour", size: [0, 0, 3600e6] }],
  ["minute", { field: "minute", size: [0, 0, 60e6] }],
  ["second", { field: "second", size: [0, 0, 1e6] }],
  ["millisecond", { field: "second", size: [0, 0, 1000] }],
  ["microsecond", { field: "second", size: [0, 0, 1] }],
]);

/** What is written before each field that is not the first. */
const SEPARATORS: Readonly<Record<string, string>> = { month: "-", hour: " ", minute: ":", second: ":" };

const NANOS_PER_SECOND = 1e9;

export function fieldsOf({ start, end }: IntervalType): IntervalField[] {
  return INTERVAL_FIELDS.slice(INTERVAL_FIELDS.indexOf(start), INTERVAL_FIELDS.indexOf(end) + 1);
}

export function fitsInterval(value: Exact, { kind }: IntervalType): boolean {
  return fitsBits(value, kind === "interval_ym" ? 32 : 64);
}

/** Its days count as 24 hours each. */
export function microsIn([, days, micros]: CalendarInterval): Exact {
  return addExact(multiplyExact(days, MICROS_PER_DAY), micros);
}

/** As `INTERVAL '2 06:00' DAY TO MINUTE`. */
export function formatInterval(value: Exact, type: IntervalType): string {
  let rest = value < 0 ? multiplyExact(value, -1) : value;
  let text = "";
  for (const field of fieldsOf(type)) {
    const count = String(divideExact(rest, FIELD_SIZES[field], "zero"));
    text += (text && SEPARATORS[field]) +
      (type.kind === "interval_ym" || field === "day" ? count : count.padStart(2, "0"));
    rest = remainderExact(rest, FIELD_SIZES[field]);
  }
  if (type.end === "second") text += formatFraction(Number(rest), 6);
  const fields = type.start === type.end ? type.start : `${type.start} to ${type.end}`;
  return `INTERVAL '${value < 0 ? "-" : ""}${text}' ${fields.toUpperCase()}`;
}

/** Reads a number for each field, such as `-2 06:00`. */
export function parseFields(text: string, type: IntervalType, isNegated = false): Exact | undefined {
  const fields = fieldsOf(type);
  const shape = fields.map((field, i) => i === 0 ? "(\\d{1,19})" : `${SEPARATORS[field]}(\\d\\d?)`).join("");
  const match = new RegExp(`^([+-]?)${shape}${type.end === "second" ? "(?:\\.(\\d{1,9}))?" : ""}$`).exec(text.trim());
  if (!match) return undefined;
  const [, sign, ...counts] = match;
  let total = BigInt((counts[fields.length] ?? "").slice(0, 6).padEnd(6, "0"));
  for (const [i, field] of fields.entries()) {
    if (i > 0 && Number(counts[i]) * FIELD_SIZES[field] >= FIELD_SIZES[fields[i - 1]]) return undefined;
    total += BigInt(counts[i]) * BigInt(FIELD_SIZES[field]);
  }
  const value = exact((sign === "-") !== isNegated ? -total : total);
  return fitsInterval(value, type) ? value : undefined;
}

/** Reads what {@linkcode formatInterval} writes, or only what is between its quotes. */
export function parseInterval(text: string, type: IntervalType): Exact | undefined {
  const [, sign, body, start, end = start] = /^interval\s+([+-]?)'(.*)'\s+(\w+)(?:\s+to\s+(\w+))?$/i.exec(text) ?? [];
  if (body === undefined) return parseFields(text, type);
  return `${start} ${end}`.toLowerCase() === `${type.start} ${type.end}`
    ? parseFields(body, type, sign === "-")
    : undefined;
}

/** The usual name of a unit, which may be in the plural. */
export function unitNamed(word: string): string | undefined {
  const name = word.toLowerCase().replace(/s$/, "");
  return UNITS.has(name) ? name : undefined;
}

/** Adds up amounts of units. Nothing if one is not a number that its unit takes, or if the sum is too large. */
export function sumUnits(terms: readonly (readonly [amount: string, unit: string])[]): CalendarInterval | undefined {
  let total: Exact[] = [0, 0, 0];
  for (const [written, unit] of terms) {
    const amount = written.trim().replace(/^([+-])\s+/, "$1");
    const isSeconds = unit === "second";
    if (!(isSeconds ? /^[+-]?(\d{1,20}(\.\d{0,9})?|\.\d{1,9})$/ : /^[+-]?\d{1,20}$/).test(amount)) return undefined;
    const count = parseDigits(amount, isSeconds ? 6 : 0, "zero")!;
    const { size } = UNITS.get(isSeconds ? "microsecond" : unit)!;
    total = total.map((sum, i) => addExact(sum, multiplyExact(count, size[i])));
  }
  return total.every((sum, i) => fitsBits(sum, i < 2 ? 32 : 64)) ? total as unknown as CalendarInterval : undefined;
}

/** The amounts and units of text such as `1 day 12 hours`. */
export function splitUnits(text: string): [amount: string, unit: string][] | undefined {
  const rest = text.trim().replace(/^interval\s+/i, "");
  const matches = [...rest.matchAll(/([+-]?\s*[\d.]+)\s+([a-z]+)(?:\s+|$)/giy)];
  if (rest === "" || matches.map(([whole]) => whole).join("") !== rest) return undefined;
  return matches.every(([, , word]) => unitNamed(word))
    ? matches.map(([, n, word]) => [n, unitNamed(word)!])
    : undefined;
}

export function parseCalendarInterval(text: string): CalendarInterval | undefined {
  const terms = splitUnits(text);
  return terms && sumUnits(terms);
}

export function formatCalendarInterval([months, days, micros]: CalendarInterval): string {
  const parts = {
    years: Math.trunc(months / 12),
    months: months % 12,
    days,
    hours: divideExact(micros, FIELD_SIZES.hour, "zero"),
    minutes: divideExact(remainderExact(micros, FIELD_SIZES.hour), FIELD_SIZES.minute, "zero"),
    seconds: formatDigits(remainderExact(micros, FIELD_SIZES.minute), 6).replace(/\.?0+$/, ""),
  };
  const given = Object.entries(parts).filter(([, count]) => Number(count) !== 0);
  return given.map(([unit, count]) => `${count} ${unit}`).join(" ") || "0 seconds";
}

/** As `12:34:56.789`, with as many digits of the second as it needs. */
export function formatTime(nanos: number): string {
  const seconds = Math.floor(nanos / NANOS_PER_SECOND);
  const clock = [seconds / 3600 | 0, (seconds / 60 | 0) % 60, seconds % 60].map((count) => pad(count)).join(":");
  return clock + formatFraction(nanos % NANOS_PER_SECOND, 9);
}

/** Reads `h:m`, `h:m:s` or `h:m:s.f`, perhaps after a T or before AM or PM. */
export function parseTime(text: string): number | undefined {
  const match = /^T?(\d\d?):(\d\d?)(?::(\d\d?)(?:\.(\d*))?)?\s*([ap]m)?$/i.exec(text);
  if (!match) return undefined;
  const [, hours, minutes, seconds = 0, fraction = "", half] = match;
  if (+minutes > 59 || +seconds > 59 || (half ? +hours < 1 || +hours > 12 : +hours > 23)) return undefined;
  const hour = half ? +hours % 12 + (/p/i.test(half) ? 12 : 0) : +hours;
  return (hour * 3600 + +minutes * 60 + +seconds) * NANOS_PER_SECOND + +fraction.slice(0, 9).padEnd(9, "0");
}

/** Drops the digits of the second past `precision`. */
export function truncateTime(nanos: number, precision: number): number {
  return nanos - nanos % 10 ** (9 - precision);
}

function formatFraction(fraction: number, digits: number): string {
  return `.${pad(fraction, digits)}`.replace(/\.?0*$/, "");
}
