/**
 * The offsets of a time zone as a table, for converting whole vectors between instants and the readings of its clocks.
 *
 * Invariant: the tables agree with `toLocal` and `fromLocal` of `storage/columns/calendar.ts`, in the years they cover.
 *
 * @module
 */

/** Pairs of the microsecond at which a span starts and what to add in it, and then the end of the last span. */
export type Spans = BigInt64Array;

export interface ZoneTables {
  readonly toLocal: Spans;
  readonly fromLocal: Spans;
}

const FIRST = Temporal.Instant.from("1850-01-01T00:00Z");
const LAST = Temporal.Instant.from("2100-01-01T00:00Z");
const DAY = 86_400_000_000n;

const tables = new Map<string, ZoneTables>();

export function tablesOfZone(zone: string): ZoneTables {
  return tables.getOrInsertComputed(zone, buildTables);
}

function buildTables(zone: string): ZoneTables {
  const end = LAST.epochNanoseconds / 1000n;
  const toLocal: bigint[] = [];
  const fromLocal: bigint[] = [];
  let previous = DAY;
  let moment: Temporal.ZonedDateTime | null = FIRST.toZonedDateTimeISO(zone);
  while (moment !== null && moment.epochNanoseconds < LAST.epochNanoseconds) {
    const start = moment.epochNanoseconds / 1000n;
    const offset = BigInt(moment.offsetNanoseconds / 1000);
    toLocal.push(start, offset);
    // Readings that a change skips or repeats go by the offset before it.
    fromLocal.push(start + (offset > previous ? offset : previous), -offset);
    previous = offset;
    moment = moment.getTimeZoneTransition("next");
  }
  return { toLocal: BigInt64Array.of(...toLocal, end), fromLocal: BigInt64Array.of(...fromLocal, end - DAY) };
}
