/**
 * Batches as the record batches of Apache Arrow. Most arrays are shared as they are.
 *
 * @module
 */
// @ts-types="./apache_arrow.d.ts"
import * as A from "npm:apache-arrow@21.2.0";
import { BytesVector } from "../../../storage/columns/bytes_vector.ts";
import { type FixedVector, widenToInt128 } from "../../../storage/columns/fixed_vector.ts";
import { ListVector, StructVector } from "../../../storage/columns/nested_vector.ts";
import * as T from "../../../storage/columns/types.ts";
import type { Batch, Vector } from "../../../storage/columns/vector.ts";
import { MolinoError } from "../../../storage/errors.ts";

/** A table of the `apache-arrow` package. */
export type ArrowTable = A.Table;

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
  const schema = exportSchema(fields);
  return new A.Table(schema, batches.map((batch) => exportBatch(schema, batch)));
}

export function exportSchema(fields: readonly T.Field[]): A.Schema {
  return new A.Schema(fields.map(exportField));
}

export function exportBatch(schema: A.Schema, { length, columns }: Batch): A.RecordBatch {
  return new A.RecordBatch(schema, exportVector(new A.Struct(schema.fields), new StructVector(length, columns)));
}

function exportField({ name, type, nullable }: T.Field): A.Field {
  return new A.Field(name, exportType(type), nullable);
}

/** An ML vector is a list of doubles. */
function exportType(type: T.DataType): A.DataType {
  switch (type.kind) {
    case "array":
    case "vector":
      return new A.List(exportField(T.field("element", type.kind === "array" ? type.element : T.DOUBLE)));
    case "map": {
      const entry = T.structType([T.field("key", type.key, false), T.field("value", type.value)]);
      return new A.Map_(exportField(T.field("entries", entry, false)));
    }
    case "struct":
      return new A.Struct(type.fields.map(exportField));
    case "decimal":
      return new A.Decimal(type.scale, type.precision, 128);
  }
  const simple = SIMPLE[type.kind];
  if (simple) return simple;
  throw new MolinoError(`Cannot put ${T.typeName(type)} values in an Arrow table: cast them to string first`);
}

function exportVector(type: A.DataType, vector: Vector): A.Data {
  const flat = vector.flat();
  const common = { type, length: flat.length, nullBitmap: flat.nulls && packFlags(flat.nulls, 0) };
  if (flat instanceof BytesVector) return A.makeData({ ...common, valueOffsets: flat.offsets, data: flat.bytes });
  if (flat instanceof ListVector) {
    return A.makeData({
      ...common,
      valueOffsets: flat.offsets,
      child: exportVector(type.children[0].type, flat.items),
    });
  }
  if (flat instanceof StructVector) {
    return A.makeData({
      ...common,
      children: flat.fields.map((field, i) => exportVector(type.children[i].type, field)),
    });
  }
  return A.makeData(A.DataType.isNull(type) ? common : { ...common, data: exportValues(type, flat as FixedVector) });
}

function exportValues(type: A.DataType, vector: FixedVector): ArrayBufferView {
  if (vector.type === "bool") return packFlags(vector.values as Uint8Array, 1);
  if (vector.type === "int32" || vector.type === "float64") return new type.ArrayType(vector.values);
  const { values } = A.DataType.isDecimal(type) ? widenToInt128(vector) : vector;
  return new type.ArrayType(values.slice().buffer);
}

/** A bit for each flag, which is set where the flag is `wanted`. */
function packFlags(flags: Uint8Array, wanted: 0 | 1): Uint8Array {
  const bits = new Uint8Array(8 * Math.ceil(flags.length / 64));
  for (let row = 0; row < flags.length; row++) bits[row >> 3] |= (flags[row] ^ wanted ^ 1) << (row & 7);
  return bits;
}
