/**
 * Between the values that users see (objects, Maps, Temporal) and those that the engine holds.
 *
 * @module
 */
import { civilOf, daysOf, splitMicros } from "./calendar.ts";
import { commonType } from "./common_type.ts";
import { splitDuration, toDuration } from "./durations.ts";
import {
  decimalToNumber,
  divideExact,
  exact,
  fitsBits,
  fitsPrecision,
  multiplyExact,
  parseDigits,
  powerOfTen,
  remainderExact,
  rescale,
} from "./exact.ts";
import { fitsInterval, microsIn, truncateTime } from "./intervals.ts";
import * as T from "./types.ts";
import { decodeVariant, encodeVariant, isLeaf, type Variant } from "./variant.ts";
import { toVariant, typeOfLeaf, valueOfLeaf } from "./variant_values.ts";
import type { Batch } from "./vector.ts";
import { MolinoError, preview } from "../errors.ts";

/** A row of a DataFrame: its values by the names of their columns. */
export type Row = Record<string, unknown>;

type Convert = (value: unknown) => unknown;

/** How deep the type of a value may nest. */
const MAX_DEPTH = 100;

/** The function from the engine's value of `type`, or null, to the user's. */
export function exporterOf(type: T.DataType): Convert {
  const convert = exporterOfValue(type);
  return convert ? (value) => value === null ? null : convert(value as never) : (value) => value;
}

/**
 * The function from a batch to its rows. With `warn`, a timestamp that Temporal cannot hold is given as its microseconds;
 * any other such value is an error.
 */
export function rowMakerOf(fields: readonly T.Field[], warn?: (message: string) => void): (batch: Batch) => Row[] {
  const exporters = fields.map((field) => columnExporterOf(field, warn));
  const template = Object.fromEntries(fields.map(({ name }) => [name, null])); // So that `__proto__` is a field too.
  return ({ length, columns }) => {
    const rows = Array.from({ length }, (): Row => ({ ...template }));
    fields.forEach(({ name }, i) => {
      const values = columns[i].toArray();
      const convert = exporters[i];
      for (let row = 0; row < length; row++) rows[row][name] = convert(values[row]);
    });
    return rows;
  };
}

function columnExporterOf({ name, type }: T.Field, warn?: (message: string) => void): Convert {
  const convert = exporterOf(type);
  if (!/date|timestamp/.test(T.typeName(type))) return convert;
  return (value) => {
    try {
      return convert(value);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      const problem = `the column "${name}" has a value that JavaScript's dates cannot hold`;
      if (!warn || !T.isTimestamp(type)) throw new MolinoError(`Cannot make a row: ${problem}. Cast it to string`);
      warn(`${problem}: it is given as a bigint of microseconds since 1970`);
      return value;
    }
  };
}

/**
 * The function from a user's value to the engine's. It refuses one that `type` cannot hold; `where` says whose it is.
 */
export function importerOf(type: T.DataType, where: string): Convert {
  const convert = importerOfValue(type, where);
  return (value) => {
    if (value === null || value === undefined) return null;
    const converted = convert(value);
    if (converted !== undefined) return converted;
    throw new MolinoError(
      `Cannot use ${preview(value)} as ${T.typeName(type)} in ${where}: change the value or the type`,
    );
  };
}

/** The type that a user's value has by itself. Whole numbers are bigint, as in PySpark. */
export function typeOfValue(value: unknown, depth = 0): T.DataType {
  if (depth > MAX_DEPTH) {
    throw new MolinoError(`Cannot use a value that nests more than ${MAX_DEPTH} levels deep: flatten it`);
  }
  const typeOfAll = (values: Iterable<unknown>) =>
    Array.from(values, (item) => typeOfValue(item, depth + 1)).reduce(mergeTypes, T.VOID);
  if (value === null || value === undefined) return T.VOID;
  if (typeof value === "boolean") return T.BOOLEAN;
  if (typeof value === "string") return T.STRING;
  if (typeof value === "number") return Number.isSafeInteger(value) && !Object.is(value, -0) ? T.BIGINT : T.DOUBLE;
  if (typeof value === "bigint") return fitsBits(value, 64) ? T.BIGINT : T.decimalType(38, 0);
  if (value instanceof Uint8Array) return T.BINARY;
  if (value instanceof Float64Array) return T.VECTOR;
  if (value instanceof Temporal.PlainDate) return T.DATE;
  if (value instanceof Temporal.PlainDateTime) return { kind: "timestamp_ntz" };
  if (value instanceof Temporal.PlainTime) return T.TIME;
  if (value instanceof Temporal.Duration) {
    const [months, days, micros] = splitDuration(value);
    return months === 0 ? T.DAY_TO_SECOND : days === 0 && micros === 0 ? T.YEAR_TO_MONTH : T.INTERVAL;
  }
  if (value instanceof Date || value instanceof Temporal.Instant || value instanceof Temporal.ZonedDateTime) {
    return T.TIMESTAMP;
  }
  if (Array.isArray(value) || value instanceof Set) return T.arrayType(typeOfAll(value));
  if (value instanceof Map) return T.mapType(typeOfAll(value.keys()), typeOfAll(value.values()));
  if (typeof value !== "object") {
    throw new MolinoError(`Cannot put ${preview(value)} in a column: columns hold data only`);
  }
  return T.structType(Object.entries(value).map(([name, item]) => T.field(name, typeOfValue(item, depth + 1))));
}

/** The type that holds the values of both. Structs are merged by the names of their fields. */
export function mergeTypes(a: T.DataType, b: T.DataType): T.DataType {
  if (a === b || b.kind === "void") return a;
  if (a.kind === "void") return b;
  if (a.kind === "array" && b.kind === "array") return T.arrayType(mergeTypes(a.element, b.element));
  if (a.kind === "map" && b.kind === "map") return T.mapType(mergeTypes(a.key, b.key), mergeTypes(a.value, b.value));
  if (a.kind === "struct" && b.kind === "struct") {
    const types = new Map(a.fields.map(({ name, type }) => [name, type]));
    for (const { name, type } of b.fields) types.set(name, mergeTypes(types.get(name) ?? T.VOID, type));
    return T.structType(Array.from(types, ([name, type]) => T.field(name, type)));
  }
  if ([a, b].every(({ kind }) => kind.startsWith("interval"))) return commonType(a, b) ?? T.INTERVAL;
  if (a.kind === b.kind || T.isNumeric(a) && T.isNumeric(b)) return commonType(a, b)!;
  throw new MolinoError(
    `Cannot put ${T.typeName(a)} and ${T.typeName(b)} values in one column: convert them to one type`,
  );
}

function exporterOfValue(type: T.DataType): ((value: never) => unknown) | undefined {
  switch (type.kind) {
    case "decimal":
      return (digits) => {
        const number = decimalToNumber(digits, type.scale);
        const isWhole = Math.abs(number) > Number.MAX_SAFE_INTEGER &&
          remainderExact(digits, powerOfTen(type.scale)) === 0;
        return isWhole ? rescale(digits, type.scale, 0) : number;
      };
    case "date":
      return (days) => new Temporal.PlainDate(...civilOf(days));
    case "timestamp":
      return (micros) => new Temporal.Instant(BigInt(micros) * 1000n);
    case "timestamp_ntz":
      return (micros) => {
        const [days, microseconds] = splitMicros(micros);
        return new Temporal.PlainDateTime(...civilOf(days)).add({ microseconds });
      };
    case "interval":
      return toDuration;
    case "interval_ym":
      return (months) => toDuration([months, 0, 0]);
    case "interval_dt":
      return (micros) => toDuration([0, 0, micros]);
    case "time":
      return (nanoseconds) => new Temporal.PlainTime().add({ nanoseconds });
    case "variant":
      return (bytes) => exportVariant(decodeVariant(bytes));
    case "binary":
    case "vector":
      return (values: Uint8Array) => values.slice();
    case "array": {
      const element = exporterOf(type.element);
      return (items: unknown[]) => items.map(element);
    }
    case "map": {
      const [key, value] = [exporterOf(type.key), exporterOf(type.value)];
      return (entries: unknown[][]) => new Map(entries.map(([k, v]) => [key(k), value(v)]));
    }
    case "struct": {
      const fields = type.fields.map(({ name, type }) => [name, exporterOf(type)] as const);
      return (values: unknown[]) => Object.fromEntries(fields.map(([name, convert], i) => [name, convert(values[i])]));
    }
  }
}

/** A leaf as the value of its type. */
function exportVariant(variant: Variant): unknown {
  if (Array.isArray(variant)) return variant.map(exportVariant);
  if (!isLeaf(variant)) return Object.fromEntries(Array.from(variant, ([key, item]) => [key, exportVariant(item)]));
  return exporterOf(typeOfLeaf(variant))(valueOfLeaf(variant));
}

/** It gives undefined for a value that does not fit. */
function importerOfValue(type: T.DataType, where: string): Convert {
  const isNumber = (value: unknown) => typeof value === "number" || typeof value === "bigint";
  switch (type.kind) {
    case "void":
      return () => undefined;
    case "boolean":
      return (value) => typeof value === "boolean" ? value : undefined;
    case "string":
      return (value) => typeof value === "object" ? undefined : String(value);
    case "tinyint":
    case "smallint":
    case "int":
    case "bigint":
      return (value) => {
        if (
          typeof value !== "bigint" && !Number.isInteger(value) ||
          !fitsBits(value as number, T.BITS[type.kind as T.IntegralKind])
        ) return;
        return Number.isSafeInteger(value) ? value as number + 0 : exact(BigInt(value as number));
      };
    case "float":
      return (value) => isNumber(value) ? Math.fround(Number(value)) : undefined;
    case "double":
      return (value) => isNumber(value) ? Number(value) : undefined;
    case "decimal":
      return (value) => {
        const digits = isNumber(value) || typeof value === "string"
          ? parseDigits(String(value), type.scale)
          : undefined;
        return digits !== undefined && fitsPrecision(digits, type.precision) ? digits : undefined;
      };
    case "binary":
      return (value) => value instanceof Uint8Array ? new Uint8Array(value) : undefined;
    case "vector":
      return (value) =>
        value instanceof Float64Array || Array.isArray(value) && value.every(isNumber)
          ? Float64Array.from(value, Number)
          : undefined;
    case "date":
      return (value) => {
        if (value instanceof Date) {
          return Math.floor(value.getTime() / 86_400e3) || (value.getTime() >= 0 ? 0 : undefined);
        }
        if (!(value instanceof Temporal.PlainDate)) return undefined;
        const { year, month, day } = value.withCalendar("iso8601");
        return daysOf(year, month, day);
      };
    case "timestamp":
    case "timestamp_ntz":
      return (value) => {
        if (value instanceof Date) {
          return Number.isNaN(value.getTime()) ? undefined : multiplyExact(value.getTime(), 1000);
        }
        const instant = value instanceof Temporal.PlainDateTime
          ? value.toZonedDateTime("UTC")
          : value as Temporal.Instant;
        return typeof instant.epochNanoseconds === "bigint"
          ? divideExact(exact(instant.epochNanoseconds), 1000, "floor")
          : undefined;
      };
    case "interval":
      return (value) => value instanceof Temporal.Duration ? splitDuration(value) : undefined;
    case "interval_ym":
    case "interval_dt":
      return (value) => {
        if (!(value instanceof Temporal.Duration)) return undefined;
        const interval = splitDuration(value);
        const counts = [interval[0], microsIn(interval)];
        const [count, other] = type.kind === "interval_ym" ? counts : counts.reverse();
        return other === 0 && fitsInterval(count, type) ? count : undefined;
      };
    case "time":
      return (value) => {
        if (!(value instanceof Temporal.PlainTime)) return undefined;
        return truncateTime(value.since(new Temporal.PlainTime()).total("nanoseconds"), type.precision);
      };
    case "variant":
      return (value) => {
        const own = typeOfValue(value);
        return encodeVariant(toVariant(importerOf(own, where)(value), own, "UTC"));
      };
    case "array": {
      const element = importerOf(type.element, where);
      return (value) =>
        typeof value === "object" && Symbol.iterator in value! ? Array.from(value as unknown[], element) : undefined;
    }
    case "map": {
      const [key, item] = [importerOf(type.key, where), importerOf(type.value, where)];
      return (value) => {
        const entries = value instanceof Map
          ? [...value]
          : typeof value === "object"
          ? Object.entries(value!)
          : undefined;
        return entries?.some(([k]) => k === null) ? undefined : entries?.map(([k, v]) => [key(k), item(v)]);
      };
    }
    case "struct": {
      const fields = type.fields.map(({ name, type }) =>
        [name, importerOf(type, `the field "${name}" of ${where}`)] as const
      );
      return (value) => {
        if (Array.isArray(value)) {
          return value.length === fields.length ? fields.map(([, convert], i) => convert(value[i])) : undefined;
        }
        if (typeof value !== "object") return undefined;
        return fields.map(([name, convert]) => convert(Object.hasOwn(value!, name) ? (value as Row)[name] : null));
      };
    }
  }
}
