/**
 * Reads JSON as the engine's values of a known type, by Spark's rules.
 *
 * @module
 */
import { MICROS_PER_SECOND } from "../../columns/calendar.ts";
import { type Exact, multiplyExact } from "../../columns/exact.ts";
import { type Parser, parserOf } from "../../columns/text.ts";
import { arrayType, BIGINT, BITS, type DataType, DOUBLE, type StructType, typeName } from "../../columns/types.ts";
import { encodeVariant, parseJsonVariant } from "../../columns/variant.ts";
import { type TimeFormats, timeParserOf } from "../time_formats.ts";
import { CLOSE_ARRAY, CLOSE_OBJECT, type JsonCursor, Malformed, type Token } from "./cursor.ts";

/**
 * Takes one value. One that is not of the type gives undefined, or null if it is a field of a struct, and the cursor
 * remembers it as its `mismatch`.
 */
export type JsonReader = (cursor: JsonCursor) => unknown;

/** Gives undefined for a value that is not of its type, whether or not it has taken it. */
type Attempt = (cursor: JsonCursor, token: Token) => unknown;

const SPECIAL_NUMBER = /^(NaN|[+-]?Infinity|[+-]INF)$/;

export function jsonReaderOf(type: DataType, formats: TimeFormats): JsonReader {
  const attempt = attemptOf(type, formats);
  return (cursor) => {
    const token = cursor.peek();
    if (token === "null") return cursor.word();
    const start = cursor.at;
    const value = attempt(cursor, token);
    if (value !== undefined) return value;
    if (cursor.at === start) cursor.skip();
    const found = cursor.text.slice(start, Math.min(cursor.at, start + 40));
    if (found === '""') return null; // Inference passes over empty strings.
    cursor.mismatch ??= new Malformed(`${found.replace(/\s+/g, " ")} is not of the type ${typeName(type)}`, start);
  };
}

function attemptOf(type: DataType, formats: TimeFormats): Attempt {
  switch (type.kind) {
    case "string":
      return (cursor, token) => {
        if (token === "string") return cursor.string();
        const start = cursor.at;
        cursor.skip();
        return cursor.text.slice(start, cursor.at);
      };
    case "boolean":
      return (cursor, token) => token === "boolean" ? cursor.word() : undefined;
    case "tinyint":
    case "smallint":
    case "int":
    case "bigint": {
      const [parse, safeLength] = [parserOf(type, "UTC")!, Math.min(15, Math.floor(0.3 * (BITS[type.kind] - 1)))];
      return (cursor, token) => {
        const text = token === "number" ? cursor.number() : undefined;
        if (text !== undefined && cursor.isWhole) return text.length <= safeLength ? Number(text) + 0 : parse(text);
      };
    }
    case "double":
    case "float": {
      const round = type.kind === "float" ? Math.fround : Number;
      return (cursor, token) => {
        if (token === "number") return round(Number(cursor.number()));
        const text = token === "string" ? cursor.string() : "";
        if (SPECIAL_NUMBER.test(text)) return Number(text.replace("INF", "Infinity"));
      };
    }
    case "decimal": {
      const parse = parserOf(type, "UTC")!;
      return (cursor, token) => token === "number" ? parse(cursor.number()) : fromString(parse)(cursor, token);
    }
    case "variant":
      return (cursor) => {
        const start = cursor.at;
        cursor.skip();
        const variant = parseJsonVariant(cursor.text.slice(start, cursor.at));
        return variant && encodeVariant(variant);
      };
    case "interval":
    case "interval_ym":
    case "interval_dt":
    case "time":
    case "date":
    case "timestamp_ntz":
      return fromString(timeParserOf(type, formats));
    case "timestamp": {
      const [ofText, ofSeconds] = [fromString(timeParserOf(type, formats)), attemptOf(BIGINT, formats)];
      return (cursor, token) => {
        const seconds = ofSeconds(cursor, token) as Exact | undefined;
        if (seconds === undefined) return ofText(cursor, token);
        return Math.abs(Number(seconds)) < 9e12 ? multiplyExact(seconds, MICROS_PER_SECOND) : undefined;
      };
    }
    case "binary":
      return fromString(fromBase64);
    case "array": {
      const element = jsonReaderOf(type.element, formats);
      return members("array", CLOSE_ARRAY, element);
    }
    case "map": {
      const [key, value] = [parserOf(type.key, formats.zone), jsonReaderOf(type.value, formats)];
      const entries = members("object", CLOSE_OBJECT, (cursor) => {
        const entry = [key?.(cursor.name()), value(cursor)];
        return entry.includes(undefined) ? undefined : entry;
      });
      return key ? entries : () => undefined;
    }
    case "struct":
      return structAttempt(type, formats);
    case "vector": {
      const numbers = attemptOf(arrayType(DOUBLE), formats);
      return (cursor, token) => {
        const items = numbers(cursor, token) as (number | null)[] | undefined;
        return items && !items.includes(null) ? Float64Array.from(items as number[]) : undefined;
      };
    }
    default:
      return () => undefined;
  }
}

function fromString(parse: Parser): Attempt {
  return (cursor, token) => token === "string" ? parse(cursor.string()) : undefined;
}

function members(wanted: Token, close: number, read: JsonReader): Attempt {
  return (cursor, token) => {
    if (token !== wanted) return undefined;
    const items = [];
    for (let more = cursor.enter(close); more; more = cursor.more(close)) items.push(read(cursor));
    return items.includes(undefined) ? undefined : items;
  };
}

function structAttempt({ fields }: StructType, formats: TimeFormats): Attempt {
  const readers = fields.map(({ type }) => jsonReaderOf(type, formats));
  const places = new Map(fields.map(({ name }, i) => [name, i]));
  const blank: unknown[] = fields.map(() => null);
  // Most objects have the same names in the same order as the one before.
  const seen: { spelling: string; place?: number }[] = [];
  return (cursor, token) => {
    if (token !== "object") return undefined;
    const values = blank.slice();
    for (let i = 0, more = cursor.enter(CLOSE_OBJECT); more; more = cursor.more(CLOSE_OBJECT), i++) {
      if (i === seen.length || !cursor.acceptText(seen[i].spelling)) {
        const start = cursor.at;
        const name = cursor.name();
        seen[i] = { spelling: cursor.text.slice(start, cursor.at).trimStart(), place: places.get(name) };
      }
      const { place } = seen[i];
      if (place === undefined) cursor.skip();
      else values[place] = readers[place](cursor) ?? null;
    }
    return values;
  };
}

function fromBase64(text: string): Uint8Array | undefined {
  try {
    return Uint8Array.fromBase64(text);
  } catch {
    return undefined;
  }
}
