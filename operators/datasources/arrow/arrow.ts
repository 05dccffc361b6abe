/**
 * Between batches and the tables of Apache Arrow. No digit is lost either way, except an Arrow timestamp's nanoseconds.
 *
 * @module
 */
// @ts-types="./apache_arrow.d.ts"
import * as A from "npm:apache-arrow@21.2.0";
import { vectorOf } from "../../../storage/columns/build.ts";
import { divideExact, type Exact, exact, multiplyExact } from "../../../storage/columns/exact.ts";
import * as T from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { MolinoError } from "../../../storage/errors.ts";

/** A table of the `apache-arrow` package. */
export type ArrowTable = A.Table;

/** One column of one batch, as the engine holds its values. */
type Values = readonly unknown[];

const SIMPLE: Partial<Record<T.DataType["kind"], A.DataType>> = {
  void: new A.Null(),
  boolean: new A.Bool(),
  tinyint: new A.Int8(),
  smallint: new A.Int16(),
  int: new A.Int32(),
  bigint: new A.Int64(),
  float: new A.Float32(),
  double: new A.Float64(),
  string: new A.Utf8(),
  binary: new A.Binary(),
  date: new A.DateDay(),
  timestamp: new A.TimestampMicrosecond("UTC"),
  timestamp_ntz: new A.TimestampMicrosecond(),
};

export function toArrow(fields: readonly T.Field[], batches: readonly Batch[]): ArrowTable {
  const schema = new A.Schema(fields.map(arrowField));
  const recordBatchOf = ({ length, columns }: Batch) => {
    const children = fields.map(({ type }, i) => dataOf(type, columns[i].toArray()));
    return new A.RecordBatch(schema, A.makeData({ type: new A.Struct(schema.fields), length, children }));
  };
  return new A.Table(schema, batches.map(recordBatchOf));
}

export function fromArrow({ schema, batches }: ArrowTable): { fields: T.Field[]; batches: Batch[] } {
  const fields = schema.fields.map(ownField);
  const batchOf = ({ numRows: length, data }: A.RecordBatch) => ({
    length,
    columns: fields.map(({ type }, i) => vectorOf(type, valuesOfData(data.children[i]).slice(0, length))),
  });
  return { fields, batches: batches.map(batchOf) };
}

/** A map is a list of entries, and a vector a list of doubles. */
function itemOf(type: T.DataType): T.Field | undefined {
  if (type.kind === "map") {
    return T.field("entries", T.structType([T.field("key", type.key, false), T.field("value", type.value)]), false);
  }
  return type.kind === "array"
    ? T.field("element", type.element)
    : type.kind === "vector"
    ? T.field("element", T.DOUBLE)
    : undefined;
}

function arrowField({ name, type, nullable }: T.Field): A.Field {
  return new A.Field(name, arrowType(type), nullable);
}

function arrowType(type: T.DataType): A.DataType {
  const item = itemOf(type);
  if (item) return type.kind === "map" ? new A.Map_(arrowField(item)) : new A.List(arrowField(item));
  if (type.kind === "struct") return new A.Struct(type.fields.map(arrowField));
  const simple = type.kind === "decimal" ? new A.Decimal(type.scale, type.precision, 128) : SIMPLE[type.kind];
  if (simple) return simple;
  throw new MolinoError(`Cannot put ${T.typeName(type)} values in an Arrow table: cast them to string first`);
}

function dataOf(own: T.DataType, values: Values): A.Data {
  const [type, item, { length }] = [arrowType(own), itemOf(own), values];
  if (["void", "boolean", "string", "binary"].includes(own.kind) && length > 0) {
    return A.vectorFromArray(values, type).data[0];
  }
  const nullBitmap = A.util.packBools(values.map((value) => value !== null));
  const make = (more: object) => A.makeData({ type, length, nullBitmap, ...more });
  if (item) {
    const [items, valueOffsets] = [[] as unknown[], new Int32Array(length + 1)];
    values.forEach((list, row) => {
      for (const one of list as Values | null ?? []) items.push(one);
      valueOffsets[row + 1] = items.length;
    });
    return make({ valueOffsets, child: dataOf(item.type, items) });
  }
  if (own.kind === "struct") {
    return make({
      children: own.fields.map(({ type }, i) => dataOf(type, values.map((row) => row && (row as Values)[i]))),
    });
  }
  const numbers = values.map((value) => value as Exact | null ?? 0);
  if (own.kind === "decimal") {
    return make({
      data: new Uint32Array(BigInt64Array.from(numbers.flatMap((n) => [BigInt(n), BigInt(n) >> 64n])).buffer),
    });
  }
  return make({ data: type.ArrayType.from(numbers, type.ArrayType === BigInt64Array ? BigInt : Number) });
}

function ownField({ name, type, nullable }: A.Field): T.Field {
  return T.field(name, ownType(type), nullable);
}

function ownType(type: A.DataType): T.DataType {
  const is = A.DataType;
  const inner = (): T.Field[] => type.children.map(ownField);
  if (is.isDictionary(type)) return ownType(type.dictionary);
  if (is.isInt(type)) {
    const bits = type.isSigned ? type.bitWidth : 2 * type.bitWidth;
    const kind = (Object.keys(T.BITS) as T.IntegralKind[]).find((kind) => T.BITS[kind] === bits);
    return kind ? { kind } : T.decimalType(20, 0);
  }
  if (is.isFloat(type)) return { kind: type.precision === A.Precision.DOUBLE ? "double" : "float" };
  if (is.isDecimal(type) && type.precision <= T.MAX_PRECISION) return T.decimalType(type.precision, type.scale);
  if (is.isTimestamp(type)) return { kind: type.timezone ? "timestamp" : "timestamp_ntz" };
  if (is.isList(type) || is.isFixedSizeList(type)) return T.arrayType(inner()[0].type);
  if (is.isStruct(type)) return T.structType(inner());
  if (is.isMap(type)) {
    const [key, value] = (inner()[0].type as T.StructType).fields;
    return T.mapType(key.type, value.type);
  }
  if (is.isUtf8(type) || is.isLargeUtf8(type)) return T.STRING;
  if (is.isBinary(type) || is.isLargeBinary(type) || is.isFixedSizeBinary(type)) return T.BINARY;
  if (is.isBool(type)) return T.BOOLEAN;
  if (is.isDate(type)) return T.DATE;
  if (is.isNull(type)) return T.VOID;
  throw new MolinoError(`Cannot take a column of Arrow's ${type}: convert it to a number or to text first`);
}

function valuesOfData(data: A.Data): unknown[] {
  const read = readerOf(data);
  return Array.from({ length: data.length }, (_, row) => data.getValid(row) ? read(row) : null);
}

function readerOf(data: A.Data): (row: number) => unknown {
  const [is, { type, values, valueOffsets, stride }] = [A.DataType, data];
  const children = data.children.map(valuesOfData);
  if (is.isDictionary(type)) {
    const entries = data.dictionary!.data.flatMap(valuesOfData);
    return (row) => entries[Number(values[row])];
  }
  if (is.isStruct(type)) return (row) => children.map((child) => child[row]);
  if (is.isList(type) || is.isMap(type)) return (row) => children[0].slice(valueOffsets[row], valueOffsets[row + 1]);
  if (is.isFixedSizeList(type)) return (row) => children[0].slice(row * stride, (row + 1) * stride);
  if (is.isDate(type)) return (row) => Math.floor(Number(values[row]) / (type.unit === A.DateUnit.DAY ? 1 : 86_400e3));
  if (is.isTimestamp(type)) {
    return (row) => divideExact(multiplyExact(exact(values[row]), 1e6), 1000 ** type.unit, "floor");
  }
  if (is.isDecimal(type)) {
    return (row) => {
      const words: Uint32Array = values.subarray(row * stride, (row + 1) * stride);
      return exact(BigInt.asIntN(32 * stride, words.reduceRight((sum, word) => sum << 32n | BigInt(word), 0n)));
    };
  }
  const vector = new A.Vector([data]);
  return (row) => {
    const value = vector.get(row);
    return typeof value === "bigint" ? exact(value) : value instanceof Uint8Array ? new Uint8Array(value) : value;
  };
}
