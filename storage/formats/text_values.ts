/**
 * Makes vectors of the values that text_values.as has read, and fills in those that it left.
 *
 * @module
 */
import { fromLocal } from "../columns/calendar.ts";
import { addExact, type Exact } from "../columns/exact.ts";
import { doubles, FixedVector, readInt64, writeWords } from "../columns/fixed_vector.ts";
import { type FixedType, physicalTypeOf, WIDTHS } from "../columns/physical_type.ts";
import { BITS, type DataType, isFloating, isIntegral } from "../columns/types.ts";
import type { Vector } from "../columns/vector.ts";

/** The kernel's numbers for the kinds of values, and for what a row's flag may be. */
export const Kind = {
  NOTHING: 0,
  BOOLEAN: 1,
  WHOLE: 2,
  DOUBLE: 3,
  DATE: 4,
  TIMESTAMP: 5,
  LOCAL_TIMESTAMP: 6,
  WALL_CLOCK: 7,
} as const;
const NULL = 1, LEFT = 2, IN_LOCAL_TIME = 4;

const MICROS_PER_HOUR = 3600e6;
const KEPT_OFFSETS = 2 ** 16;

export interface ValueExports {
  isUtf8(start: number, end: number): number;
  unionOfFlags(flags: number, count: number): number;
  narrow(values: number, count: number, width: number): void;
}

/** How the kernel reads a type. A whole number has `scale` digits past the point, and is within ±`most`. */
export interface ValueReading {
  readonly kind: number;
  readonly scale: number;
  readonly most: bigint;
}

/** A column in a kernel's memory: the addresses of 8 bytes, and of a flag, for each row. */
export interface Slots {
  readonly exports: ValueExports;
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly values: number;
  readonly flags: number;
  readonly rows: number;
}

/** Nothing for a type that the kernel does not read. `zone` is that of timestamps which name none. */
export function valueReadingOf(type: DataType, zone: string): ValueReading | undefined {
  if (isIntegral(type)) return { kind: Kind.WHOLE, scale: 0, most: 2n ** BigInt(BITS[type.kind] - 1) - 1n };
  if (type.kind === "decimal") {
    const most = type.precision > 18 ? 2n ** 63n - 1n : 10n ** BigInt(type.precision) - 1n;
    return { kind: Kind.WHOLE, scale: type.scale, most };
  }
  const kinds: Partial<Record<DataType["kind"], number>> = {
    void: Kind.NOTHING,
    boolean: Kind.BOOLEAN,
    float: Kind.DOUBLE,
    double: Kind.DOUBLE,
    date: Kind.DATE,
    timestamp: zone === "UTC" ? Kind.TIMESTAMP : Kind.LOCAL_TIMESTAMP,
    timestamp_ntz: Kind.WALL_CLOCK,
  };
  const kind = kinds[type.kind];
  return kind === undefined ? undefined : { kind, scale: 0, most: 0n };
}

/** `readLeft` gives the value of a row that the kernel left, or undefined if it has none: then there is no vector. */
export function collectValues(
  type: DataType,
  zone: string,
  slots: Slots,
  readLeft: (row: number) => unknown,
): Vector | undefined {
  const { exports, bytes, flags, rows } = slots;
  const found = exports.unionOfFlags(flags, rows);
  const nulls = found === 0 ? undefined : bytes.slice(flags, flags + rows);
  const left: [row: number, value: unknown][] = [];
  for (let row = found & LEFT ? nulls!.indexOf(LEFT) : -1; row >= 0; row = nulls!.indexOf(LEFT, row + 1)) {
    const value = readLeft(row);
    if (value === undefined) return undefined;
    nulls![row] = value === null ? NULL : 0;
    left.push([row, value ?? 0]);
  }
  const vector = copyOut(physicalTypeOf(type) as FixedType, slots);
  const words = WIDTHS[vector.type] / 4;
  for (const [row, value] of left) {
    if (words < 2 || isFloating(type)) vector.values[row] = Number(value);
    else writeWords(vector.values as Int32Array, words * row, words, value as Exact);
  }
  if (found & IN_LOCAL_TIME) placeInZone(vector.values as Int32Array, nulls!, zone);
  const result = type.kind === "float" ? doubles(new Float64Array(new Float32Array(vector.values))) : vector;
  return nulls?.includes(NULL) ? result.withNulls(nulls) : result;
}

function copyOut(type: FixedType, { exports, bytes, values, rows }: Slots): FixedVector {
  const width = WIDTHS[type];
  if (width < 8) exports.narrow(values, rows, width);
  if (width <= 8) {
    return FixedVector.view(type, new Uint8Array(bytes.subarray(values, values + width * rows)).buffer, 0, rows);
  }
  const longs = new Int32Array(bytes.buffer, values, 2 * rows);
  const wide = FixedVector.allocate("int128", rows);
  for (let row = 0; row < rows; row++) {
    wide.values[4 * row] = longs[2 * row];
    wide.values[4 * row + 1] = longs[2 * row + 1];
    wide.values[4 * row + 2] = wide.values[4 * row + 3] = longs[2 * row + 1] >> 31;
  }
  return wide;
}

/** By zone and then by the hour on its clocks, what to add to a reading. Null if they are set within that hour. */
const offsets = new Map<string, Map<number, number | null>>();

function placeInZone(words: Int32Array, flags: Uint8Array, zone: string): void {
  const known = offsets.getOrInsertComputed(zone, () => new Map());
  if (known.size > KEPT_OFFSETS) known.clear();
  const offsetAt = (local: number) => Number(BigInt(fromLocal(local, zone)) - BigInt(local));
  const offsetIn = (hour: number) => {
    const offset = offsetAt(hour * MICROS_PER_HOUR);
    return offset === offsetAt((hour + 1) * MICROS_PER_HOUR - 1e6) ? offset : null;
  };
  for (let row = 0; row < flags.length; row++) {
    if (flags[row] !== IN_LOCAL_TIME) continue;
    const local = readInt64(words, row);
    const offset = typeof local === "number"
      ? known.getOrInsertComputed(Math.floor(local / MICROS_PER_HOUR), offsetIn)
      : null;
    writeWords(words, 2 * row, 2, offset === null ? fromLocal(local, zone) : addExact(local, offset));
    flags[row] = 0;
  }
}
