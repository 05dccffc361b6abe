/**
 * Reads a column as another type than its file has: a wider number, or a struct with other fields.
 *
 * @module
 */
import { constantVector, vectorOf } from "../../columns/build.ts";
import { asBytes, BytesVector } from "../../columns/bytes_vector.ts";
import { microsOf } from "../../columns/calendar.ts";
import { type Exact, rescale } from "../../columns/exact.ts";
import { doubles, int64s, intsOf } from "../../columns/fixed_vector.ts";
import { asList, asStruct, ListVector, StructVector } from "../../columns/nested_vector.ts";
import { childTypesOf, physicalTypeOf } from "../../columns/physical_type.ts";
import * as T from "../../columns/types.ts";
import type { Vector } from "../../columns/vector.ts";
import { MolinoError } from "../../errors.ts";

type Convert = (vector: Vector) => Vector;

const DIGITS: Record<T.IntegralKind, number> = { tinyint: 3, smallint: 5, int: 10, bigint: 20 };

/** How a vector of one type becomes one of another, or nothing if that could lose something. */
export function converterOf(from: T.DataType, to: T.DataType): Convert | undefined {
  if (from.kind === "void") return ({ length }) => constantVector(to, null, length);
  if (T.isSameType(from, to)) return keep;
  if (from.kind === "struct" && to.kind === "struct") return structConverterOf(from, to);
  if (from.kind !== to.kind || physicalTypeOf(from) !== "list") return flatConverterOf(from, to);
  const convertItems = converterOf(childTypesOf(from)[0], childTypesOf(to)[0]);
  return convertItems && ((vector) => {
    const { offsets, items, nulls } = asList(vector);
    return new ListVector(offsets, convertItems(items), nulls);
  });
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
  const candidates = [a, b, ...T.isFloating(a) || T.isFloating(b) ? [T.DOUBLE] : []];
  return candidates.find((type) => converterOf(a, type) && converterOf(b, type));
}

/** The place of the field that has this name, or else has it in another case; or -1. */
export function placeOf(fields: readonly { readonly name: string }[], name: string): number {
  const place = fields.findIndex((field) => field.name === name);
  return place >= 0 ? place : fields.findIndex((field) => field.name.toLowerCase() === name.toLowerCase());
}

function keep(vector: Vector): Vector {
  return vector;
}

function toExactDouble(value: Exact): number {
  if (typeof value === "number" || BigInt(Number(value)) === value) return Number(value);
  throw new MolinoError(`Cannot read ${value} from Parquet as a double: it would be rounded. Read its file by itself`);
}

function structConverterOf(from: T.StructType, to: T.StructType): Convert | undefined {
  const places = to.fields.map(({ name }) => placeOf(from.fields, name));
  const converters = places.map((place, i) => converterOf(from.fields[place]?.type ?? T.VOID, to.fields[i].type));
  if (converters.includes(undefined)) return undefined;
  return (vector) => {
    const { length, fields, nulls } = asStruct(vector);
    return new StructVector(length, places.map((place, i) => converters[i]!(fields[place] ?? vector)), nulls);
  };
}

function flatConverterOf(from: T.DataType, to: T.DataType): Convert | undefined {
  const byValue = (convert: (value: never) => unknown): Convert => (vector) =>
    vectorOf(to, vector.toArray().map((value) => value === null ? null : convert(value as never)));
  const isSameLayout = physicalTypeOf(from) === physicalTypeOf(to);
  if (to.kind === "decimal") {
    const own = T.isIntegral(from) ? T.decimalType(DIGITS[from.kind], 0) : from;
    if (own.kind !== "decimal" || own.scale > to.scale || own.precision - own.scale > to.precision - to.scale) return;
    if (isSameLayout && own.scale === to.scale) return keep;
    return byValue((digits: Exact) => rescale(digits, own.scale, to.scale));
  }
  if (from.kind === "bigint" && to.kind === "double") return byValue(toExactDouble);
  if (T.isIntegral(from)) {
    const room = T.isIntegral(to) ? T.BITS[to.kind] : to.kind === "double" ? 53 : 0;
    if (T.BITS[from.kind] > room) return undefined;
    const widen = to.kind === "double" ? doubles : int64s;
    return isSameLayout ? keep : (vector) => widen(new Float64Array(intsOf(vector)), vector.nulls);
  }
  if (from.kind === "float" && to.kind === "double" || T.isTimestamp(from) && T.isTimestamp(to)) return keep;
  if (from.kind === "date" && to.kind === "timestamp_ntz") return byValue((days: number) => microsOf(days));
  if (!isSameLayout || physicalTypeOf(from) !== "bytes") return undefined;
  return (vector) => {
    const { offsets, bytes, nulls } = asBytes(vector);
    return new BytesVector(offsets, bytes, to.kind === "string", nulls);
  };
}
