/**
 * Finds the type of JSON values, by Spark's rules.
 *
 * Invariant: a type that already holds a value is returned as it is, so a regular file allocates no types.
 *
 * @module
 */
import { fitsBits } from "../../columns/exact.ts";
import * as T from "../../columns/types.ts";
import { MolinoError } from "../../errors.ts";
import { type TimeFormats, timeParserOf } from "../time_formats.ts";
import { CLOSE_ARRAY, CLOSE_OBJECT, type JsonCursor } from "./cursor.ts";

/** How many fields an inferred struct may have. */
const MAX_JSON_FIELDS = 4096;

/** Spark's options. */
export interface JsonInference extends TimeFormats {
  readonly primitivesAsString?: boolean;
  readonly prefersDecimal?: boolean;
  readonly inferTimestamp?: boolean;
  readonly dropFieldIfAllNull?: boolean;
}

const placesOf = new WeakMap<T.StructType, Map<string, number>>();

/** Gives a function that takes one value, and gives a type that holds both it and `known`. Start with `VOID`. */
export function jsonWidenerOf(options: JsonInference): (cursor: JsonCursor, known: T.DataType) => T.DataType {
  const parseTimestamp = options.inferTimestamp ? timeParserOf(T.TIMESTAMP, options) : undefined;
  return function widen(cursor, known): T.DataType {
    switch (cursor.peek()) {
      case "object": {
        const struct = known.kind === "struct" ? known : T.structType([]);
        const changed = [];
        for (let more = cursor.enter(CLOSE_OBJECT); more; more = cursor.more(CLOSE_OBJECT)) {
          const name = cursor.name();
          const before = fieldOf(struct, name)?.type;
          const type = widen(cursor, before ?? T.VOID);
          if (type !== before) changed.push(T.field(name, type));
        }
        return changed.length > 0 || struct !== known ? mergeJsonTypes(known, T.structType(changed)) : known;
      }
      case "array": {
        let element = known.kind === "array" ? known.element : T.VOID;
        for (let more = cursor.enter(CLOSE_ARRAY); more; more = cursor.more(CLOSE_ARRAY)) {
          element = widen(cursor, element);
        }
        return known.kind === "array" && element === known.element
          ? known
          : mergeJsonTypes(known, T.arrayType(element));
      }
      case "string": {
        const text = cursor.string();
        if (text === "") return known;
        return mergeJsonTypes(
          known,
          known.kind !== "string" && parseTimestamp?.(text) !== undefined ? T.TIMESTAMP : T.STRING,
        );
      }
      case "number": {
        const type = typeOfNumber(cursor.number(), cursor.isWhole, options);
        return mergeJsonTypes(known, options.primitivesAsString ? T.STRING : type);
      }
      default:
        return cursor.word() === null
          ? known
          : mergeJsonTypes(known, options.primitivesAsString ? T.STRING : T.BOOLEAN);
    }
  };
}

/** The narrowest type that holds both. Values that have nothing in common are read as their text. */
export function mergeJsonTypes(a: T.DataType, b: T.DataType): T.DataType {
  if (a === b || b.kind === "void") return a;
  if (a.kind === "array" && b.kind === "array") return T.arrayType(mergeJsonTypes(a.element, b.element));
  if (b.kind === "struct" && (a.kind === "struct" || a.kind === "void")) {
    const types = new Map<string, T.DataType>();
    for (const { name, type } of [...a.kind === "struct" ? a.fields : [], ...b.fields]) {
      types.set(name, types.has(name) ? mergeJsonTypes(types.get(name)!, type) : type);
    }
    if (types.size <= MAX_JSON_FIELDS) return T.structType(Array.from(types, ([name, type]) => T.field(name, type)));
    throw new MolinoError(
      `Cannot infer a schema from JSON: an object has over ${MAX_JSON_FIELDS} different names. ` +
        "Give a schema in which it is a map",
    );
  }
  if (a.kind === "void") return b;
  if (a.kind === b.kind && a.kind !== "decimal") return a;
  if (!T.isNumeric(a) || !T.isNumeric(b)) return T.STRING;
  if (a.kind === "double" || b.kind === "double") return T.DOUBLE;
  const [x, y] = [a, b].map((type) => type.kind === "decimal" ? type : T.decimalType(20, 0));
  const scale = Math.max(x.scale, y.scale);
  const merged = decimalOrDouble(Math.max(x.precision - x.scale, y.precision - y.scale) + scale, scale);
  return T.isSameType(a, merged) ? a : merged;
}

/** The type to read with: fields are sorted, structs with none are dropped, and what was only null is a string. */
export function finishJsonType(type: T.DataType, options: Partial<JsonInference>): T.DataType | undefined {
  if (type.kind === "void") return options.dropFieldIfAllNull ? undefined : T.STRING;
  if (type.kind === "array") {
    const element = finishJsonType(type.element, options);
    return element && T.arrayType(element);
  }
  if (type.kind !== "struct") return type;
  const fields = type.fields.toSorted((a, b) => a.name < b.name ? -1 : 1).flatMap(({ name, type }) => {
    const finished = finishJsonType(type, options);
    return finished ? [T.field(name, finished)] : [];
  });
  return fields.length > 0 ? T.structType(fields) : undefined;
}

function fieldOf(struct: T.StructType, name: string): T.Field | undefined {
  let places = placesOf.get(struct);
  if (!places) placesOf.set(struct, places = new Map(struct.fields.map(({ name }, i) => [name, i])));
  const place = places.get(name);
  return place === undefined ? place : struct.fields[place];
}

function typeOfNumber(text: string, isWhole: boolean, { prefersDecimal }: JsonInference): T.DataType {
  if (isWhole && (text.length < 19 || text.length < 21 && fitsBits(BigInt(text), 64))) return T.BIGINT;
  const [, whole, fraction = ""] = (isWhole || prefersDecimal) && /^-?0*(\d*)(?:\.(\d+))?$/.exec(text) || [];
  return whole === undefined ? T.DOUBLE : decimalOrDouble(whole.length + fraction.length, fraction.length);
}

function decimalOrDouble(precision: number, scale: number): T.DataType {
  return precision > T.MAX_PRECISION ? T.DOUBLE : T.decimalType(precision, scale);
}
