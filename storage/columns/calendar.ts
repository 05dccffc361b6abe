/**
 * Days and microseconds since 1970, in the proleptic Gregorian calendar, and their text as Spark casts it.
 *
 * @module
 */
import { addExact, divideExact, type Exact, fitsBits, multiplyExact, negateExact } from "./exact.ts";

export const MICROS_PER_SECOND = 1e6;
export const MICROS_PER_DAY = 86_400e6;

/** The days in 400 years, and those from 1 March of the year 0 to 1970. */
const ERA = 146_097, EPOCH = 719_468;

/** Days in 32 bits reach a little further. */
const MAX_YEAR = 5_877_000;

const FURTHEST = 8n * 10n ** 18n;

const DATE_TEXT = /^([+-]?\d{4,7})(?:-(\d\d?)(?:-(\d\d?)(?:[ T](.*))?)?)?$/s;
const TIME_TEXT = /^(\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.(\d*))?)?)?\s*(\S.*)?$/;

/** Java's short names for some zones. */
const SHORT_ZONES = new Map(Object.entries({
  PST: "America/Los_Angeles",
  MIT: "Pacific/Apia",
  AST: "America/Anchorage",
  PNT: "America/Phoenix",
  IET: "America/Indiana/Indianapolis",
  PRT: "America/Puerto_Rico",
  CNT: "America/St_Johns",
  AGT: "America/Argentina/Buenos_Aires",
  BET: "America/Sao_Paulo",
  ART: "Africa/Cairo",
  CAT: "Africa/Harare",
  EAT: "Africa/Addis_Ababa",
  NET: "Asia/Yerevan",
  PLT: "Asia/Karachi",
  BST: "Asia/Dhaka",
  VST: "Asia/Ho_Chi_Minh",
  ACT: "Australia/Darwin",
  SST: "Pacific/Guadalcanal",
  NST: "Pacific/Auckland",
  CST: "America/Chicago",
  ECT: "Europe/Paris",
  IST: "Asia/Kolkata",
  CTT: "Asia/Shanghai",
  JST: "Asia/Tokyo",
  AET: "Australia/Sydney",
}));

/** The day of a date. `month` counts from 1. */
export function daysOf(year: number, month: number, day: number): number {
  const marchYear = month > 2 ? year : year - 1;
  const leapDays = Math.floor(marchYear / 4) - Math.floor(marchYear / 100) + Math.floor(marchYear / 400);
  return 365 * marchYear + leapDays + Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 1 - EPOCH;
}

export function civilOf(days: number): [year: number, month: number, day: number] {
  const era = Math.floor((days + EPOCH) / ERA);
  const inEra = days + EPOCH - era * ERA | 0;
  const year = (inEra - (inEra / 1460 | 0) + (inEra / 36_524 | 0) - (inEra / 146_096 | 0)) / 365 | 0;
  const inYear = inEra - (365 * year + (year >> 2) - (year / 100 | 0));
  const fromMarch = (5 * inYear + 2) / 153 | 0;
  const day = inYear - ((153 * fromMarch + 2) / 5 | 0) + 1;
  return [year + 400 * era + (fromMarch >= 10 ? 1 : 0), (fromMarch + 2) % 12 + 1, day];
}

function daysInMonth(year: number, month: number): number {
  return month === 12 ? 31 : daysOf(year, month + 1, 1) - daysOf(year, month, 1);
}

/** 0 for Monday, and 6 for Sunday. */
export function weekdayOf(days: number): number {
  return (days % 7 + 10) % 7;
}

/** Like {@linkcode daysOf}, and nothing for a date that does not exist. */
export function checkedDays(year: number, month: number, day: number): number | undefined {
  if (month < 1 || month > 12 || day < 1 || day > daysInMonth(year, month) || Math.abs(year) > MAX_YEAR) {
    return undefined;
  }
  return daysOf(year, month, day);
}

/** The same day of a later month, or that month's last. */
export function addMonths(days: number, months: number): number {
  const [year, month, day] = civilOf(days);
  const total = 12 * year + month - 1 + months;
  const [newYear, newMonth] = [Math.floor(total / 12), (total % 12 + 12) % 12 + 1];
  return daysOf(newYear, newMonth, Math.min(day, daysInMonth(newYear, newMonth)));
}

export function microsOf(days: number, inDay = 0): Exact {
  return addExact(multiplyExact(days, MICROS_PER_DAY), inDay);
}

export function splitMicros(micros: Exact): [days: number, inDay: number] {
  const days = Number(divideExact(micros, MICROS_PER_DAY, "floor"));
  return [days, Number(addExact(micros, negateExact(microsOf(days))))];
}

/** What the clocks of a zone show at an instant, as if that were UTC. */
export function toLocal(micros: Exact, zone: string): Exact {
  if (zone === "UTC") return micros;
  return addExact(micros, new Temporal.ZonedDateTime(BigInt(clamp(micros)) * 1000n, zone).offsetNanoseconds / 1000);
}

/** The inverse of {@linkcode toLocal}. A time that occurs twice is the earlier; one that is skipped moves forward. */
export function fromLocal(local: Exact, zone: string): Exact {
  if (zone === "UTC") return local;
  const zoned = new Temporal.ZonedDateTime(BigInt(clamp(local)) * 1000n, "UTC").toPlainDateTime().toZonedDateTime(zone);
  return addExact(local, zoned.epochNanoseconds / 1000n - BigInt(clamp(local)));
}

/** The nearest moment that Temporal can ask a zone about. */
function clamp(micros: Exact): Exact {
  return micros > FURTHEST ? FURTHEST : micros < -FURTHEST ? -FURTHEST : micros;
}

/** The name that {@linkcode toLocal} takes for a zone or an offset as people write it, or nothing. */
export function zoneOf(text: string): string | undefined {
  if (/^(Z|UTC?|GMT)$/.test(text)) return "UTC";
  const [, sign, hours, minutes = "00"] = /^(?:UTC?|GMT)?([+-])(\d\d?)(?::?(\d\d)(?::?00)?)?$/.exec(text) ?? [];
  const name = sign ? `${sign}${hours.padStart(2, "0")}:${minutes}` : SHORT_ZONES.get(text) ?? text;
  try {
    return new Temporal.ZonedDateTime(0n, name).timeZoneId;
  } catch {
    return undefined;
  }
}

/** Reads `yyyy`, `yyyy-m` or `yyyy-m-d`, and ignores a time after that. */
export function parseDate(text: string): number | undefined {
  const match = DATE_TEXT.exec(text);
  return match ? checkedDays(+match[1], +(match[2] ?? 1), +(match[3] ?? 1)) : undefined;
}

/** Reads a date with an optional time and zone. With no `zone` to read it in, it gives the clock's reading. */
export function parseTimestamp(text: string, zone?: string): Exact | undefined {
  const days = parseDate(text);
  const time = days === undefined ? null : TIME_TEXT.exec(DATE_TEXT.exec(text)![4] || "0");
  if (!time) return undefined;
  const [, hours, minutes = 0, seconds = 0, fraction = "", ownZone] = time;
  const inZone = ownZone ? zoneOf(ownZone) : zone ?? "UTC";
  if (+hours > 23 || +minutes > 59 || +seconds > 59 || !inZone) return undefined;
  const inDay = (+hours * 3600 + +minutes * 60 + +seconds) * MICROS_PER_SECOND + +fraction.slice(0, 6).padEnd(6, "0");
  const reading = microsOf(days!, inDay);
  return fitsBits(reading, 64) ? fromLocal(reading, zone ? inZone : "UTC") : undefined;
}

export function formatDate(days: number): string {
  const [year, month, day] = civilOf(days);
  return `${year < 0 ? "-" : year > 9999 ? "+" : ""}${pad(Math.abs(year), 4)}-${pad(month)}-${pad(day)}`;
}

/** As `2024-02-29 12:34:56.789`, with as many digits of the second as it needs. */
export function formatTimestamp(micros: Exact, zone: string): string {
  const [days, inDay] = splitMicros(toLocal(micros, zone));
  const seconds = Math.floor(inDay / MICROS_PER_SECOND);
  const fraction = `.${pad(inDay % MICROS_PER_SECOND, 6)}`.replace(/\.?0*$/, "");
  const time = `${pad(seconds / 3600 | 0)}:${pad((seconds / 60 | 0) % 60)}:${pad(seconds % 60)}`;
  return `${formatDate(days)} ${time}${fraction}`;
}

export function pad(value: number, width = 2): string {
  return String(value).padStart(width, "0");
}
