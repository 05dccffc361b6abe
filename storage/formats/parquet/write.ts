/**
 * Writes batches as a Parquet file, by hyparquet-writer, with the types that Spark gives them.
 *
 * @module
 */
import { ByteWriter, ParquetWriter } from "npm:hyparquet-writer@0.17.0";
import type { Batches } from "../../batches.ts";
import * as T from "../../columns/types.ts";
import { type Batch, bytesOfBatch } from "../../columns/vector.ts";
import { pageCodec } from "./codecs.ts";
import type { CompressionCodec, SchemaElement } from "./hyparquet.ts";
import { VECTOR_STRUCT } from "./schema.ts";
import { SPARK_SCHEMA_KEY, sparkTypeOf } from "./spark_schema.ts";

const GROUP_ROWS = 2 ** 17;

type Stored = Omit<SchemaElement, "name">;

const timestamp = (isAdjustedToUTC: boolean): Stored => ({
  type: "INT64",
  logical_type: { type: "TIMESTAMP", isAdjustedToUTC, unit: "MICROS" },
});

const STORED: Partial<Record<T.DataType["kind"], Stored>> = {
  void: { type: "INT32", logical_type: { type: "NULL" } },
  boolean: { type: "BOOLEAN" },
  tinyint: { type: "INT32", converted_type: "INT_8" },
  smallint: { type: "INT32", converted_type: "INT_16" },
  int: { type: "INT32" },
  bigint: { type: "INT64" },
  float: { type: "FLOAT" },
  double: { type: "DOUBLE" },
  string: { type: "BYTE_ARRAY", converted_type: "UTF8" },
  binary: { type: "BYTE_ARRAY" },
  date: { type: "INT32", converted_type: "DATE" },
  timestamp: { ...timestamp(true), converted_type: "TIMESTAMP_MICROS" },
  timestamp_ntz: timestamp(false),
};

/** The bytes of a file, each chunk valid until the next is pulled. A row group holds about `groupBytes` of batches. */
export async function* encodeParquet(
  fields: readonly T.Field[],
  batches: Batches<Batch>,
  codec: CompressionCodec,
  groupBytes: number,
): AsyncGenerator<Uint8Array> {
  const [bytes, root] = [new ByteWriter(), T.structType(fields)];
  const { pack } = await pageCodec(codec) ?? {};
  const writer = new ParquetWriter({
    writer: bytes,
    schema: elementsOf("schema", root, "REQUIRED") as never,
    codec,
    compressors: pack && { [codec]: pack },
    kvMetadata: [{ key: SPARK_SCHEMA_KEY, value: JSON.stringify(sparkTypeOf(root)) }],
  });
  let [held, rows, size] = [[] as Batch[], 0, 0];
  const takeBytes = () => {
    const written = bytes.getBytes();
    bytes.index = 0;
    return written;
  };
  const writeGroup = () => {
    // By a getter, the values of one column at a time are on the heap.
    const columnData = fields.map(({ name, type }, i) => ({
      name,
      // Its dictionaries take -0 for 0.
      encoding: held.some(({ columns }) => hasNegativeZero(columns[i].toArray())) ? "PLAIN" as const : undefined,
      get data() {
        return columnOf(held, i, rows, storerOf(type));
      },
    }));
    if (rows > 0) writer.write({ columnData, rowGroupSize: rows });
    [held, rows, size] = [[], 0, 0];
  };
  for await (const batch of batches) {
    held.push(batch);
    [rows, size] = [rows + batch.length, size + bytesOfBatch(batch) + 64 * batch.length];
    if (rows < GROUP_ROWS && size < groupBytes) continue;
    writeGroup();
    yield takeBytes();
  }
  writeGroup();
  writer.finish();
  yield takeBytes();
}

/** Whether a column of this type can be written. */
export function isStorable(type: T.DataType): boolean {
  if (type.kind === "array") return isStorable(type.element);
  if (type.kind === "map") return isStorable(type.key) && isStorable(type.value);
  if (type.kind !== "struct") return type.kind !== "interval";
  return new Set(type.fields.map(({ name }) => name)).size === (type.fields.length || NaN) &&
    type.fields.every(({ type }) => isStorable(type));
}

function hasNegativeZero(value: unknown): boolean {
  return Array.isArray(value) || value instanceof Float64Array ? value.some(hasNegativeZero) : Object.is(value, -0);
}

function columnOf(
  batches: readonly Batch[],
  place: number,
  rows: number,
  store: (value: unknown) => unknown,
): unknown[] {
  const values = new Array<unknown>(rows);
  let at = 0;
  for (const { columns } of batches) for (const value of columns[place].toArray()) values[at++] = store(value);
  return values;
}

function elementsOf(
  name: string,
  type: T.DataType,
  repetition_type: "OPTIONAL" | "REQUIRED" = "OPTIONAL",
): SchemaElement[] {
  const wrapped = (converted_type: "LIST" | "MAP", inner: string, ...children: SchemaElement[][]): SchemaElement[] => [
    { name, repetition_type, converted_type, num_children: 1 },
    { name: inner, repetition_type: "REPEATED", num_children: children.length },
    ...children.flat(),
  ];
  switch (type.kind) {
    case "array":
      return wrapped("LIST", "list", elementsOf("element", type.element));
    case "map":
      return wrapped("MAP", "key_value", elementsOf("key", type.key, "REQUIRED"), elementsOf("value", type.value));
    case "struct":
      return [
        { name, repetition_type, num_children: type.fields.length },
        ...type.fields.flatMap(({ name, type }) => elementsOf(name, type)),
      ];
    case "vector":
      return elementsOf(name, VECTOR_STRUCT, repetition_type);
    case "decimal": {
      const { precision, scale } = type;
      const stored: Stored = precision > 18
        ? { type: "FIXED_LEN_BYTE_ARRAY", type_length: 16 }
        : { type: precision > 9 ? "INT64" : "INT32" };
      return [{ name, repetition_type, ...stored, converted_type: "DECIMAL", precision, scale }];
    }
    default:
      return [{ name, repetition_type, ...STORED[type.kind] }];
  }
}

/** From a value as the engine holds it to what hyparquet-writer takes. */
function storerOf(type: T.DataType): (value: unknown) => unknown {
  const store = storerOfValue(type);
  return (value) => value === null || !store ? value : store(value as never);
}

function storerOfValue(type: T.DataType): ((value: never) => unknown) | undefined {
  switch (type.kind) {
    case "bigint":
    case "decimal":
    case "timestamp":
    case "timestamp_ntz":
      return BigInt;
    case "vector":
      return (numbers: Float64Array) => ({ type: 1, values: Array.from(numbers) });
    case "array": {
      const element = storerOf(type.element);
      return (items: unknown[]) => items.map(element);
    }
    case "map": {
      const [key, value] = [storerOf(type.key), storerOf(type.value)];
      return (entries: unknown[][]) => entries.map(([k, v]) => ({ key: key(k), value: value(v) }));
    }
    case "struct": {
      const fields = type.fields.map(({ name, type }) => [name, storerOf(type)] as const);
      return (values: unknown[]) => Object.fromEntries(fields.map(([name, store], i) => [name, store(values[i])]));
    }
  }
}
