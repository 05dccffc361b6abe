/**
 * The types of columns, and how the engine holds one value of each. Null is `null` in every type.
 *
 * | Type | A value is |
 * | --- | --- |
 * | boolean | a boolean |
 * | tinyint, smallint, int, float, double | a number |
 * | bigint | an `Exact`: a number within ±2^53, and a bigint only beyond |
 * | decimal | an `Exact` of its digits, with no point |
 * | date | days since 1970 |
 * | timestamp, timestamp_ntz | an `Exact` of microseconds since 1970 |
 * | time | nanoseconds since midnight |
 * | interval of years and months | months |
 * | interval of days to seconds | an `Exact` of microseconds |
 * | interval | `[months, days, microseconds]` |
 * | variant | a `Uint8Array`, as `variant.ts` describes it |
 * | string, binary, vector | a string, a `Uint8Array`, a `Float64Array` |
 * | array, struct, map | an array: of elements, of fields by position, of `[key, value]` |
 *
 * @module
 */

/** The types of whole numbers. */
export type IntegralKind = "tinyint" | "smallint" | "int" | "bigint";

/** The types that have no parameter. */
export type SimpleKind =
  | "void"
  | "boolean"
  | IntegralKind
  | "float"
  | "double"
  | "string"
  | "binary"
  | "date"
  | "timestamp"
  | "timestamp_ntz"
  | "interval"
  | "variant"
  | "vector";

/** `decimal(precision, scale)`. */
export interface DecimalType {
  /** What tells it from other types. */
  readonly kind: "decimal";
  /** How many digits it has in all. */
  readonly precision: number;
  /** How many of them follow the point. */
  readonly scale: number;
}

/** The fields that an interval may have, the largest first. */
export const INTERVAL_FIELDS = ["year", "month", "day", "hour", "minute", "second"] as const;

/** A field of an interval. */
export type IntervalField = "year" | "month" | "day" | "hour" | "minute" | "second";

/** `interval start to end`: a number of months, or of microseconds. */
export interface IntervalType {
  /** What tells it from other types. */
  readonly kind: "interval_ym" | "interval_dt";
  /** Its largest field. */
  readonly start: IntervalField;
  /** Its smallest field. */
  readonly end: IntervalField;
}

/** `time(precision)`: a time of day. */
export interface TimeType {
  /** What tells it from other types. */
  readonly kind: "time";
  /** How many digits of the second it has, up to 9. */
  readonly precision: number;
}

/** `array<element>`. */
export interface ArrayType {
  /** What tells it from other types. */
  readonly kind: "array";
  /** The type of its items. */
  readonly element: DataType;
  /** Whether an item may be null. */
  readonly containsNull: boolean;
}

/** `map<key, value>`. */
export interface MapType {
  /** What tells it from other types. */
  readonly kind: "map";
  /** The type of its keys, which are never null. */
  readonly key: DataType;
  /** The type of its values. */
  readonly value: DataType;
  /** Whether a value may be null. */
  readonly containsNull: boolean;
}

/** `struct<name: type, …>`. */
export interface StructType {
  /** What tells it from other types. */
  readonly kind: "struct";
  /** Its fields, in order. */
  readonly fields: readonly Field[];
}

/** The type of a column. Plain data. */
export type DataType =
  | { readonly kind: SimpleKind }
  | DecimalType
  | IntervalType
  | TimeType
  | ArrayType
  | MapType
  | StructType;

/** A column of a schema, or a field of a struct. */
export interface Field {
  /** Its name, in the case that it was given. */
  readonly name: string;
  /** The type of its values. */
  readonly type: DataType;
  /** Whether it may be null. */
  readonly nullable: boolean;
}

export const MAX_PRECISION = 38;

export const VOID: DataType = { kind: "void" };
export const BOOLEAN: DataType = { kind: "boolean" };
export const INT: DataType = { kind: "int" };
export const BIGINT: DataType = { kind: "bigint" };
export const DOUBLE: DataType = { kind: "double" };
export const STRING: DataType = { kind: "string" };
export const BINARY: DataType = { kind: "binary" };
export const DATE: DataType = { kind: "date" };
export const TIMESTAMP: DataType = { kind: "timestamp" };
export const TIMESTAMP_NTZ: DataType = { kind: "timestamp_ntz" };
export const TIME: TimeType = timeType(6);
export const INTERVAL: DataType = { kind: "interval" };
export const YEAR_TO_MONTH: IntervalType = intervalType("year", "month");
export const DAY_TO_SECOND: IntervalType = intervalType("day", "second");
export const VARIANT: DataType = { kind: "variant" };
export const VECTOR: DataType = { kind: "vector" };

/** The width of each integral type. */
export const BITS: Readonly<Record<IntegralKind, number>> = { tinyint: 8, smallint: 16, int: 32, bigint: 64 };

export function decimalType(precision: number, scale: number): DecimalType {
  return { kind: "decimal", precision: Math.min(precision, MAX_PRECISION), scale: Math.min(scale, MAX_PRECISION) };
}

export function intervalType(start: IntervalField, end: IntervalField = start): IntervalType {
  return { kind: start === "year" || start === "month" ? "interval_ym" : "interval_dt", start, end };
}

export function timeType(precision: number): TimeType {
  return { kind: "time", precision };
}

export function arrayType(element: DataType, containsNull = true): ArrayType {
  return { kind: "array", element, containsNull };
}

export function mapType(key: DataType, value: DataType, containsNull = true): MapType {
  return { kind: "map", key, value, containsNull };
}

export function structType(fields: readonly Field[]): StructType {
  return { kind: "struct", fields };
}

export function field(name: string, type: DataType, nullable = true): Field {
  return { name, type, nullable };
}

export function isIntegral(type: DataType): type is { kind: IntegralKind } {
  return Object.hasOwn(BITS, type.kind);
}

export function isFloating({ kind }: DataType): boolean {
  return kind === "double" || kind === "float";
}

export function isNumeric(type: DataType): boolean {
  return isIntegral(type) || isFloating(type) || type.kind === "decimal";
}

export function isTimestamp({ kind }: DataType): boolean {
  return kind === "timestamp" || kind === "timestamp_ntz";
}

/** Whether it is one of the two types of interval that are one number, and so have an order. */
export function isInterval(type: DataType): type is IntervalType {
  return type.kind === "interval_ym" || type.kind === "interval_dt";
}

/** As Spark writes it in `dtypes`, such as `array<decimal(10,2)>`. `quote` writes the names of fields. */
export function typeName(type: DataType, quote?: (name: string) => string): string {
  switch (type.kind) {
    case "decimal":
      return `decimal(${type.precision},${type.scale})`;
    case "interval_ym":
    case "interval_dt":
      return type.start === type.end ? `interval ${type.start}` : `interval ${type.start} to ${type.end}`;
    case "time":
      return `time(${type.precision})`;
    case "array":
      return `array<${typeName(type.element, quote)}>`;
    case "map":
      return `map<${typeName(type.key, quote)},${typeName(type.value, quote)}>`;
    case "struct":
      return `struct<${type.fields.map(({ name, type }) => `${quote?.(name) ?? name}:${typeName(type, quote)}`)}>`;
    default:
      return type.kind;
  }
}

/** Whether two types differ in nothing but where they allow nulls. */
export function isSameType(a: DataType, b: DataType): boolean {
  return a === b || a.kind === b.kind && typeName(a) === typeName(b);
}
