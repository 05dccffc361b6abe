/**
 * BSON values, as the driver gives and takes them, to and from the engine's.
 *
 * @module
 */
import { MICROS_PER_DAY } from "../../columns/calendar.ts";
import { divideExact, type Exact, exact, fitsBits, multiplyExact } from "../../columns/exact.ts";
import { formatterOf, parserOf } from "../../columns/text.ts";
import * as T from "../../columns/types.ts";
import { Binary, BSON, Decimal128, Double, Int32, Long, ObjectId } from "./driver.ts";

/** Gives undefined for a value that is not of its type. */
type Reader = (value: unknown) => unknown;

/** The type of a value that was read without `promoteValues`, so that a whole double is not taken for an int. */
export function typeOfBson(value: unknown): T.DataType {
  if (value == null) return T.VOID;
  if (typeof value === "boolean") return T.BOOLEAN;
  if (value instanceof Int32) return T.INT;
  if (value instanceof Long && value._bsontype === "Long") return T.BIGINT;
  if (value instanceof Double) return T.DOUBLE;
  if (value instanceof Date) return T.TIMESTAMP;
  if (value instanceof Binary) return T.BINARY;
  if (value instanceof Decimal128) {
    const [, whole, fraction = ""] = /^-?0*(\d*)(?:\.(\d+))?$/.exec(value.toString()) ?? [];
    return whole === undefined ? T.DOUBLE : T.decimalType(T.MAX_PRECISION, fraction.length);
  }
  if (Array.isArray(value)) return T.arrayType(value.map(typeOfBson).reduce(mergeBsonTypes, T.VOID));
  if (!isDocument(value)) return T.STRING;
  return T.structType(Object.entries(value).map(([name, item]) => T.field(name, typeOfBson(item))));
}

/** A type that holds both. Values that have nothing in common are read as their text. */
export function mergeBsonTypes(a: T.DataType, b: T.DataType): T.DataType {
  if (a.kind === "void" || b.kind === "void") return a.kind === "void" ? b : a;
  if (a.kind === "array" && b.kind === "array") return T.arrayType(mergeBsonTypes(a.element, b.element));
  if (a.kind === "struct" && b.kind === "struct") {
    const byName = Map.groupBy([...a.fields, ...b.fields], ({ name }) => name);
    return T.structType(
      Array.from(byName, ([name, both]) => T.field(name, both.map(({ type }) => type).reduce(mergeBsonTypes))),
    );
  }
  if (a.kind === "decimal" && b.kind === "decimal") return a.scale > b.scale ? a : b;
  if (!T.isNumeric(a) || !T.isNumeric(b)) return a.kind === b.kind ? a : T.STRING;
  const widening = ["int", "bigint", "decimal", "double"];
  return widening.indexOf(a.kind) > widening.indexOf(b.kind) ? a : b;
}

export function bsonReaderOf(type: T.DataType): Reader {
  const read = readerOfValue(type);
  return (value) => value == null ? null : read(value);
}

function readerOfValue(type: T.DataType): Reader {
  const all = <Item>(items: Item[]) => items.includes(undefined!) ? undefined : items;
  const isNumber = (value: unknown) =>
    typeof value === "number" || typeof value === "bigint" || value instanceof Decimal128;
  switch (type.kind) {
    case "string":
      return (value) =>
        value instanceof Date
          ? value.toJSON()
          : typeof value !== "object" || value instanceof ObjectId || value instanceof Decimal128
          ? String(value)
          : BSON.EJSON.stringify(value);
    case "boolean":
      return (value) => typeof value === "boolean" ? value : undefined;
    case "tinyint":
    case "smallint":
    case "int":
    case "bigint":
      return (value) =>
        (typeof value === "bigint" || Number.isInteger(value)) &&
          fitsBits(value as Exact, T.BITS[type.kind as T.IntegralKind])
          ? exact(BigInt(value as Exact))
          : undefined;
    case "double":
      return (value) => typeof value === "number" ? value : isNumber(value) ? Number(String(value)) : undefined;
    case "float":
    case "decimal": {
      const parse = parserOf(type, "UTC")!;
      return (value) => isNumber(value) ? parse(String(value)) : undefined;
    }
    case "date":
    case "timestamp":
    case "timestamp_ntz":
      return (value) => {
        if (!(value instanceof Date) || Number.isNaN(value.getTime())) return undefined;
        const micros = multiplyExact(value.getTime(), 1000);
        return type.kind === "date" ? divideExact(micros, MICROS_PER_DAY, "floor") : micros;
      };
    case "binary":
      return (value) => value instanceof Binary ? new Uint8Array(value.value()) : undefined;
    case "vector":
      return (value) => Array.isArray(value) && value.every(isNumber) ? Float64Array.from(value, Number) : undefined;
    case "array": {
      const element = bsonReaderOf(type.element);
      return (value) => Array.isArray(value) ? all(value.map(element)) : undefined;
    }
    case "map": {
      const [key, item] = [parserOf(type.key, "UTC"), bsonReaderOf(type.value)];
      return (value) =>
        isDocument(value) ? all(Object.entries(value).map(([k, v]) => all([key?.(k), item(v)]))) : undefined;
    }
    case "struct": {
      const fields = type.fields.map(({ name, type }) => [name, bsonReaderOf(type)] as const);
      return (value) => isDocument(value) ? all(fields.map(([name, read]) => read(fieldOf(value, name)))) : undefined;
    }
    default:
      return () => undefined;
  }
}

/** From a value of `type`, or null, to what the driver stores with that type. */
export function bsonWriterOf(type: T.DataType): (value: unknown) => unknown {
  const write = writerOfValue(type);
  return (value) => value === null ? value : write(value as never);
}

function writerOfValue(type: T.DataType): (value: never) => unknown {
  switch (type.kind) {
    case "bigint":
      return BigInt;
    case "float":
    case "double":
      return (value) => new Double(value);
    case "decimal": {
      const format = formatterOf(type, "UTC");
      return (digits) => Decimal128.fromStringWithRounding(format(digits));
    }
    case "date":
      return (days: number) => new Date(days * MICROS_PER_DAY / 1000);
    case "timestamp":
    case "timestamp_ntz":
      return (micros) => new Date(Number(divideExact(micros, 1000, "floor")));
    case "interval":
    case "interval_ym":
    case "interval_dt":
    case "time":
    case "variant":
      return formatterOf(type, "UTC");
    case "vector":
      return (numbers: Float64Array) => Array.from(numbers, (number) => new Double(number));
    case "array": {
      const element = bsonWriterOf(type.element);
      return (items: unknown[]) => items.map(element);
    }
    case "map": {
      const [key, value] = [formatterOf(type.key, "UTC"), bsonWriterOf(type.value)];
      return (entries: never[][]) => Object.fromEntries(entries.map(([k, v]) => [key(k), value(v)]));
    }
    case "struct": {
      const fields = type.fields.map(({ name, type }) => [name, bsonWriterOf(type)] as const);
      return (values: unknown[]) => Object.fromEntries(fields.map(([name, write], i) => [name, write(values[i])]));
    }
    default:
      return (value) => value;
  }
}

/** A field of a document, and never something that every object inherits. */
export function fieldOf(document: Record<string, unknown>, name: string): unknown {
  return Object.hasOwn(document, name) ? document[name] : null;
}

/** The ObjectId that is read as this text, if there is one. */
export function objectIdOf(value: unknown): ObjectId | undefined {
  return typeof value === "string" && /^[\da-f]{24}$/.test(value) ? new ObjectId(value) : undefined;
}

function isDocument(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && Object.getPrototypeOf(value) === Object.prototype;
}
