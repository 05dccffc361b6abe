/**
 * PySpark's classes for types and schemas. Each is taken wherever a type or a schema may be written in SQL.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 *
 * const schema = new StructType([new StructField("id", new LongType(), false)]).add("tags", "array<string>");
 * assert.equal(schema.simpleString(), "struct<id:bigint,tags:array<string>>");
 * ```
 *
 * @module
 */
import * as T from "../../../storage/columns/types.ts";
import { parseType } from "../../sql_parser/type_parser.ts";
import { toDataType, type TypeLike } from "./type_like.ts";

/** What all the classes of types share. */
export abstract class DataType {
  /** As SQL writes it, such as `array<int>`. */
  simpleString(): string {
    return T.typeName(this as unknown as T.DataType);
  }

  /** The same as `simpleString`. */
  toString(): string {
    return this.simpleString();
  }
}

/** `void`. */
export class NullType extends DataType {
  /** What tells it from other types. */
  readonly kind = "void";
}

/** `boolean`. */
export class BooleanType extends DataType {
  /** What tells it from other types. */
  readonly kind = "boolean";
}

/** `tinyint`. */
export class ByteType extends DataType {
  /** What tells it from other types. */
  readonly kind = "tinyint";
}

/** `smallint`. */
export class ShortType extends DataType {
  /** What tells it from other types. */
  readonly kind = "smallint";
}

/** `int`. */
export class IntegerType extends DataType {
  /** What tells it from other types. */
  readonly kind = "int";
}

/** `bigint`. */
export class LongType extends DataType {
  /** What tells it from other types. */
  readonly kind = "bigint";
}

/** `float`. */
export class FloatType extends DataType {
  /** What tells it from other types. */
  readonly kind = "float";
}

/** `double`. */
export class DoubleType extends DataType {
  /** What tells it from other types. */
  readonly kind = "double";
}

/** `string`. */
export class StringType extends DataType {
  /** What tells it from other types. */
  readonly kind = "string";
}

/** `binary`. */
export class BinaryType extends DataType {
  /** What tells it from other types. */
  readonly kind = "binary";
}

/** `date`. */
export class DateType extends DataType {
  /** What tells it from other types. */
  readonly kind = "date";
}

/** `timestamp`. */
export class TimestampType extends DataType {
  /** What tells it from other types. */
  readonly kind = "timestamp";
}

/** `timestamp_ntz`. */
export class TimestampNTZType extends DataType {
  /** What tells it from other types. */
  readonly kind = "timestamp_ntz";
}

/** `interval`. */
export class CalendarIntervalType extends DataType {
  /** What tells it from other types. */
  readonly kind = "interval";
}

/** `variant`. */
export class VariantType extends DataType {
  /** What tells it from other types. */
  readonly kind = "variant";
}

/** `decimal(precision, scale)`. */
export class DecimalType extends DataType {
  /** What tells it from other types. */
  readonly kind = "decimal";

  /** Up to 38 digits, of which `scale` follow the point. */
  constructor(readonly precision = 10, readonly scale = 0) {
    super();
    parseType(this.simpleString());
  }
}

/** `time(precision)`. */
export class TimeType extends DataType {
  /** What tells it from other types. */
  readonly kind = "time";

  /** With up to 9 digits of the second. */
  constructor(readonly precision = 6) {
    super();
    parseType(this.simpleString());
  }
}

/** `interval year to month`, or one with fewer fields. */
export class YearMonthIntervalType extends DataType {
  /** What tells it from other types. */
  readonly kind = "interval_ym";
  /** Its largest field. */
  readonly start: T.IntervalField;
  /** Its smallest field. */
  readonly end: T.IntervalField;

  /** With only a `start`, it has that one field. */
  constructor(start?: "year" | "month", end?: "year" | "month") {
    super();
    this.start = start ?? "year";
    this.end = end ?? start ?? "month";
    parseType(this.simpleString());
  }
}

/** `interval day to second`, or one with fewer fields. */
export class DayTimeIntervalType extends DataType {
  /** What tells it from other types. */
  readonly kind = "interval_dt";
  /** Its largest field. */
  readonly start: T.IntervalField;
  /** Its smallest field. */
  readonly end: T.IntervalField;

  /** With only a `start`, it has that one field. */
  constructor(start?: "day" | "hour" | "minute" | "second", end?: "day" | "hour" | "minute" | "second") {
    super();
    this.start = start ?? "day";
    this.end = end ?? start ?? "second";
    parseType(this.simpleString());
  }
}

/** `array<element>`. */
export class ArrayType extends DataType {
  /** What tells it from other types. */
  readonly kind = "array";
  /** The type of its items. */
  readonly element: T.DataType;

  /** `containsNull` says whether an item may be null. */
  constructor(element: TypeLike, readonly containsNull = true) {
    super();
    this.element = toDataType(element);
  }
}

/** `map<key, value>`. */
export class MapType extends DataType {
  /** What tells it from other types. */
  readonly kind = "map";
  /** The type of its keys. */
  readonly key: T.DataType;
  /** The type of its values. */
  readonly value: T.DataType;

  /** `containsNull` says whether a value may be null. */
  constructor(key: TypeLike, value: TypeLike, readonly containsNull = true) {
    super();
    this.key = toDataType(key);
    this.value = toDataType(value);
  }
}

/** A column of a schema, or a field of a struct. */
export class StructField {
  /** The type of its values. */
  readonly type: T.DataType;

  /** `nullable` says whether it may be null. */
  constructor(readonly name: string, type: TypeLike, readonly nullable = true) {
    this.type = toDataType(type);
  }
}

/** A schema, or `struct<name: type, …>`. */
export class StructType extends DataType {
  /** What tells it from other types. */
  readonly kind = "struct";
  /** Its fields, in order. */
  readonly fields: T.Field[];

  /** It also takes the `fields` of a DataFrame's `schema`. */
  constructor(fields: readonly T.Field[] = []) {
    super();
    this.fields = [...fields];
  }

  /** Appends a field, and gives this schema. */
  add(field: T.Field): this;
  /** Appends a field, and gives this schema. */
  add(name: string, type: TypeLike, nullable?: boolean): this;
  add(field: T.Field | string, type?: TypeLike, nullable?: boolean): this {
    this.fields.push(typeof field === "string" ? new StructField(field, type!, nullable) : field);
    return this;
  }

  /** The names of its fields. */
  fieldNames(): string[] {
    return this.fields.map(({ name }) => name);
  }
}
