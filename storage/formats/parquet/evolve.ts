/**
 * Reads a column as another type than its file has: a wider number, or a struct with other fields.
 *
 * @module
 */
import { microsOf } from "../../columns/calendar.ts";
import { type Exact, rescale } from "../../columns/exact.ts";
import * as T from "../../columns/types.ts";

type Convert = (value: never) => unknown;

const DIGITS: Record<T.IntegralKind, number> = { tinyint: 3, smallint: 5, int: 10, bigint: 20 };

/** How a value of one type becomes one of another, or nothing if that could lose something. Null stays null. */
export function converterOf(from: T.DataType, to: T.DataType): ((value: unknown) => unknown) | undefined {
  const convert = T.isSameType(from, to) ? keep : converterOfValue(from, to);
  return convert && ((value) => value === null ? value : convert(value as never));
}

/** A type that both can be read as, or nothing. */
export function mergeTypes(a: T.DataType, b: T.DataType): T.DataType | undefined {
  if (a.kind === "struct" && b.kind === "struct") {
    const fields = [...a.fields];
    for (const added of b.fields) {
      const place = placeOf(fields, added.name);
      const type = place < 0 ? added.type : mergeTypes(fields[place].type, added.type);
      if (!type) return undefined;
      fields[place < 0 ? fields.length : place] = T.field(fields[place]?.name ?? added.name, type);
    }
    return T.structType(fields);
  }
  if (a.kind === "array" && b.kind === "array") {
    const element = mergeTypes(a.element, b.element);
    return element && T.arrayType(element);
  }
  if (a.kind === "map" && b.kind === "map") {
    const [key, value] = [mergeTypes(a.key, b.key), mergeTypes(a.value, b.value)];
    return key && value && T.mapType(key, value);
  }
  return converterOf(b, a) ? a : converterOf(a, b) && b;
}

/** The place of the field that has this name, or else has it in another case; or -1. */
export function placeOf(fields: readonly { readonly name: string }[], name: string): number {
  const place = fields.findIndex((field) => field.name === name);
  return place >= 0 ? place : fields.findIndex((field) => field.name.toLowerCase() === name.toLowerCase());
}

function keep(value: unknown): unknown {
  return value;
}

function converterOfValue(from: T.DataType, to: T.DataType): Convert | undefined {
  if (from.kind === "array" && to.kind === "array") {
    const element = converterOf(from.element, to.element);
    return element && ((items: unknown[]) => items.map(element));
  }
  if (from.kind === "map" && to.kind === "map") {
    const [key, value] = [converterOf(from.key, to.key), converterOf(from.value, to.value)];
    return key && value && ((entries: unknown[][]) => entries.map(([k, v]) => [key(k), value(v)]));
  }
  if (from.kind === "struct" && to.kind === "struct") {
    const places = to.fields.map(({ name }) => placeOf(from.fields, name));
    const converters = places.map((place, i) =>
      place < 0 ? () => null : converterOf(from.fields[place].type, to.fields[i].type)
    );
    if (converters.includes(undefined)) return undefined;
    return (values: unknown[]) => places.map((place, i) => converters[i]!(values[place]));
  }
  if (to.kind === "decimal") {
    const own = T.isIntegral(from) ? T.decimalType(DIGITS[from.kind], 0) : from;
    const fits = own.kind === "decimal" && own.scale <= to.scale &&
      own.precision - own.scale <= to.precision - to.scale;
    return fits ? (digits: Exact) => rescale(digits, own.scale, to.scale) : undefined;
  }
  if (T.isIntegral(from)) {
    const room = T.isIntegral(to) ? T.BITS[to.kind] : to.kind === "double" ? 53 : 0;
    return T.BITS[from.kind] <= room ? keep : undefined;
  }
  if (from.kind === "float" && to.kind === "double" || T.isTimestamp(from) && T.isTimestamp(to)) return keep;
  if (from.kind === "date" && to.kind === "timestamp_ntz") return (days: number) => microsOf(days);
  if (from.kind === "binary" && to.kind === "string") return (bytes: Uint8Array) => new TextDecoder().decode(bytes);
  if (from.kind === "string" && to.kind === "binary") return (text: string) => new TextEncoder().encode(text);
}
