/**
 * The record batches of Apache Arrow as batches, which share no memory with them. No digit is lost, except a
 * timestamp's nanoseconds.
 *
 * @module
 */
// @ts-types="./apache_arrow.d.ts"
import * as A from "npm:apache-arrow@21.2.0";
import { constantVector, vectorOf } from "../../../storage/columns/build.ts";
import { BytesVector } from "../../../storage/columns/bytes_vector.ts";
import { concatVectors } from "../../../storage/columns/concat.ts";
import { lookUp } from "../../../storage/columns/dictionary_vector.ts";
import { booleans, doubles, FixedVector, int64s, ints } from "../../../storage/columns/fixed_vector.ts";
import { ListVector, StructVector } from "../../../storage/columns/nested_vector.ts";
import { childTypesOf, physicalTypeOf, WIDTHS } from "../../../storage/columns/physical_type.ts";
import { allRows, checkOffset } from "../../../storage/columns/selection.ts";
import * as T from "../../../storage/columns/types.ts";
import type { Batch, Nulls, Vector } from "../../../storage/columns/vector.ts";
import { MolinoError } from "../../../storage/errors.ts";

const is = A.DataType;

/** A view has 16 bytes, and holds a value of up to 12 itself. */
const VIEW_BYTES = 16, LONGEST_INLINE = 12;

export function fromArrow({ schema, batches }: A.Table): { fields: T.Field[]; batches: Batch[] } {
  const importer = new BatchImporter(schema);
  return {
    fields: importer.fields,
    batches: batches.map((batch) => importer.import(batch, [...importer.fields.keys()])),
  };
}

export class BatchImporter {
  readonly fields: T.Field[];
  /** Each column's last dictionary. Batches mostly share one, which is converted once. */
  readonly #dictionaries = new Map<A.DataType, { source: A.Vector; entries: Vector }>();

  constructor(schema: A.Schema) {
    this.fields = schema.fields.map(importField);
  }

  /** The columns at `places`. */
  import({ numRows: length, data }: A.RecordBatch, places: readonly number[]): Batch {
    return {
      length,
      columns: places.map((i) => this.#importData(this.fields[i].type, data.children[i]).slice(0, length)),
    };
  }

  #importData(own: T.DataType, data: A.Data): Vector {
    const { type, length, children } = data;
    if (length === 0) return vectorOf(own, []);
    if (is.isNull(type)) return constantVector(own, null, length);
    const nulls = data.nullCount > 0 ? unpackFlags(data.nullBitmap, data, 0) : undefined;
    if (is.isDictionary(type)) return this.#lookUp(own, data, nulls);
    const inner = (i: number) => this.#importData(childTypesOf(own)[i], children[i]);
    if (own.kind === "struct") {
      return new StructVector(
        length,
        children.map((_, i) => inner(i).slice(0, length)),
        nulls,
      );
    }
    if (own.kind === "array" || own.kind === "map") {
      const { offsets, start, end } = readOffsets(data);
      return new ListVector(offsets, inner(0).slice(start, end), nulls);
    }
    if (own.kind !== "string" && own.kind !== "binary") return importFixed(own, data).withNulls(nulls);
    if (is.isUtf8View(type) || is.isBinaryView(type)) return importViews(data, own.kind === "string", nulls);
    const { offsets, start, end } = readOffsets(data);
    return new BytesVector(offsets, new Uint8Array(data.values.subarray(start, end)), own.kind === "string", nulls);
  }

  #lookUp(own: T.DataType, { type, dictionary, values, length }: A.Data, nulls: Nulls): Vector {
    if (!dictionary?.length) return constantVector(own, null, length);
    if (this.#dictionaries.get(type)?.source !== dictionary) {
      const entries = concatVectors(dictionary.data.map((part) => this.#importData(own, part)));
      this.#dictionaries.set(type, { source: dictionary, entries });
    }
    const codes = new Int32Array(length);
    for (let row = 0; row < length; row++) {
      const code = nulls?.[row] ? 0 : Number(values[row]);
      if (!(code >= 0 && code < dictionary.length)) throw new RangeError("a code is not in its dictionary");
      codes[row] = code;
    }
    return lookUp(this.#dictionaries.get(type)!.entries, codes, nulls);
  }
}

function importField({ name, type, nullable }: A.Field): T.Field {
  return T.field(name, importType(type), nullable);
}

function importType(type: A.DataType): T.DataType {
  const inner = (): T.Field[] => type.children.map(importField);
  if (is.isDictionary(type)) return importType(type.dictionary);
  if (is.isInt(type)) {
    const bits = type.isSigned ? type.bitWidth : 2 * type.bitWidth;
    const kind = (Object.keys(T.BITS) as T.IntegralKind[]).find((kind) => T.BITS[kind] === bits);
    return kind ? { kind } : T.decimalType(20, 0);
  }
  if (is.isFloat(type)) return { kind: type.precision === A.Precision.DOUBLE ? "double" : "float" };
  if (is.isDecimal(type) && type.precision <= T.MAX_PRECISION && type.scale >= 0) {
    return T.decimalType(type.precision, type.scale);
  }
  if (is.isTimestamp(type)) return { kind: type.timezone ? "timestamp" : "timestamp_ntz" };
  if (is.isList(type) || is.isLargeList(type) || is.isFixedSizeList(type)) return T.arrayType(inner()[0].type);
  if (is.isStruct(type)) return T.structType(inner());
  if (is.isMap(type)) {
    const [key, value] = (inner()[0].type as T.StructType).fields;
    return T.mapType(key.type, value.type);
  }
  if (is.isUtf8(type) || is.isLargeUtf8(type) || is.isUtf8View(type)) return T.STRING;
  if (is.isBinary(type) || is.isLargeBinary(type) || is.isFixedSizeBinary(type) || is.isBinaryView(type)) {
    return T.BINARY;
  }
  if (is.isBool(type)) return T.BOOLEAN;
  if (is.isDate(type)) return T.DATE;
  if (is.isNull(type)) return T.VOID;
  throw new MolinoError(`Cannot take a column of Arrow's ${type}: convert it to a number or to text first`);
}

/** A flag for each row, which is set where its bit is `wanted`. */
function unpackFlags(bits: Uint8Array, { offset, length }: A.Data, wanted: 0 | 1): Uint8Array {
  const flags = new Uint8Array(length);
  for (let row = 0, at = offset; row < length; row++, at++) flags[row] = bits[at >> 3] >> (at & 7) & 1 ^ wanted ^ 1;
  return flags;
}

/** Offsets from 0, and the items or bytes that they span. */
function readOffsets({ type, length, stride, valueOffsets, values, children }: A.Data) {
  const isRegular = is.isFixedSizeList(type) || is.isFixedSizeBinary(type);
  const start = isRegular ? 0 : Number(valueOffsets[0]);
  const end = isRegular ? length * stride : Number(valueOffsets[length]);
  if (!(start >= 0 && end <= (children[0] ?? values).length)) throw new RangeError("an offset is out of bounds");
  checkOffset(end - start);
  const offsets = new Int32Array(length + 1);
  for (let row = 1; row <= length; row++) {
    offsets[row] = isRegular ? row * stride : Number(valueOffsets[row]) - start;
    if (offsets[row] < offsets[row - 1]) throw new RangeError("its offsets are out of order");
  }
  return { offsets, start, end };
}

function importViews({ values, variadicBuffers, length }: A.Data, isText: boolean, nulls: Nulls): Vector {
  const views = copyWords(values, VIEW_BYTES * length);
  const offsets = new Int32Array(length + 1);
  for (let row = 0, end = 0; row < length; row++) {
    end += nulls?.[row] ? 0 : views[4 * row] >>> 0;
    checkOffset(end);
    offsets[row + 1] = end;
  }
  const bytes = new Uint8Array(offsets[length]);
  for (let row = 0; row < length; row++) {
    const isInline = offsets[row + 1] - offsets[row] <= LONGEST_INLINE;
    const source = isInline ? values : variadicBuffers[views[4 * row + 2]];
    let from = isInline ? VIEW_BYTES * row + 4 : views[4 * row + 3];
    for (let to = offsets[row]; to < offsets[row + 1]; to++) bytes[to] = source[from++];
  }
  return new BytesVector(offsets, bytes, isText, nulls);
}

function importFixed(own: T.DataType, data: A.Data): Vector {
  const { type, values, length } = data;
  const physical = physicalTypeOf(own);
  if (physical === "bool") return booleans(unpackFlags(values, data, 1));
  if (values.length < length) throw new RangeError("a column is cut short");
  const numbers = values.subarray(0, length);
  if (physical === "float64") {
    const isHalf = type.precision === A.Precision.HALF;
    return doubles(new Float64Array(isHalf ? new Float16Array(numbers.slice().buffer) : numbers));
  }
  if (own.kind === "date" && type.unit !== A.DateUnit.DAY) {
    return ints(allRows(length).map((row) => Math.floor(Number(numbers[row]) / 86_400e3)));
  }
  if (physical === "int32") return ints(new Int32Array(numbers));
  if (is.isTimestamp(type)) return new FixedVector("int64", copyWords(toMicros(numbers, type.unit), 8 * length));
  if (is.isInt(type) && type.bitWidth === 32) return int64s(new Float64Array(numbers));
  const words = copyWords(values, type.bitWidth / 8 * length);
  const layout = physical as "int64" | "int128";
  return new FixedVector(layout, resizeWords(words, type.bitWidth / 32, WIDTHS[layout] / 4, type.isSigned !== false));
}

function toMicros(counts: BigInt64Array, unit: number): BigInt64Array {
  const perSecond = 1000n ** BigInt(unit);
  if (perSecond === 1_000_000n) return counts;
  const micros = new BigInt64Array(counts.length);
  for (let row = 0; row < micros.length; row++) {
    const scaled = counts[row] * 1_000_000n;
    micros[row] = scaled / perSecond - (scaled % perSecond < 0n ? 1n : 0n);
  }
  return micros;
}

/** Integers of `from` words each, as integers of `to` words, which they fit. */
function resizeWords(words: Int32Array, from: number, to: number, isSigned: boolean): Int32Array {
  if (from === to) return words;
  const resized = new Int32Array(words.length / from * to);
  for (let source = 0, target = 0; source < words.length; source += from) {
    const sign = isSigned ? words[source + from - 1] >> 31 : 0;
    for (let word = 0; word < to; word++) resized[target++] = word < from ? words[source + word] : sign;
  }
  return resized;
}

function copyWords({ buffer, byteOffset }: ArrayBufferView, bytes: number): Int32Array {
  return new Int32Array(new Uint8Array(buffer, byteOffset, bytes).slice().buffer);
}
