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
 * | interval | `[months, days, microseconds]` |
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
export type DataType = { readonly kind: SimpleKind } | DecimalType | ArrayType | MapType | StructType;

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
export const INTERVAL: DataType = { kind: "interval" };
export const VECTOR: DataType = { kind: "vector" };

/** The width of each integral type. */
export const BITS: Readonly<Record<IntegralKind, number>> = { tinyint: 8, smallint: 16, int: 32, bigint: 64 };

export function decimalType(precision: number, scale: number): DecimalType {
  return { kind: "decimal", precision: Math.min(precision, MAX_PRECISION), scale: Math.min(scale, MAX_PRECISION) };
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

/** As Spark writes it in `dtypes`, such as `array<decimal(10,2)>`. */
export function typeName(type: DataType): string {
  switch (type.kind) {
    case "decimal":
      return `decimal(${type.precision},${type.scale})`;
    case "array":
      return `array<${typeName(type.element)}>`;
    case "map":
      return `map<${typeName(type.key)},${typeName(type.value)}>`;
    case "struct":
      return `struct<${type.fields.map(({ name, type }) => `${name}:${typeName(type)}`)}>`;
    default:
      return type.kind;
  }
}

/** Whether two types differ in nothing but where they allow nulls. */
export function isSameType(a: DataType, b: DataType): boolean {
  return a === b || a.kind === b.kind && typeName(a) === typeName(b);
}
