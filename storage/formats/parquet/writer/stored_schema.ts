/**
 * The Parquet types that Spark gives to columns.
 *
 * @module
 */
import type * as T from "../../../columns/types.ts";
import { VECTOR_STRUCT } from "../schema.ts";
import type { ThriftStruct } from "./thrift_writer.ts";

/** The numbers of Parquet's physical types, of its older annotations, and of its repetitions. */
export const Physical = { BOOLEAN: 0, INT32: 1, INT64: 2, FLOAT: 4, DOUBLE: 5, BYTE_ARRAY: 6, FIXED: 7 };
const Converted = { UTF8: 0, MAP: 1, LIST: 3, DECIMAL: 5, DATE: 6, TIMESTAMP_MICROS: 10, INT_8: 15, INT_16: 16 };
const REQUIRED = 0, OPTIONAL = 1, REPEATED = 2;

interface Stored {
  readonly physical: number;
  readonly converted?: number;
  readonly logical?: ThriftStruct;
}

/** A column of single values, and its greatest levels. */
export interface StoredLeaf {
  readonly path: readonly string[];
  readonly type: T.DataType;
  readonly physical: number;
  readonly defined: number;
  readonly repeated: number;
}

const microsecondTimestamp = (isAdjustedToUtc: boolean) => ({ 8: { 1: isAdjustedToUtc, 2: { 2: {} } } });

const STORED: Partial<Record<T.DataType["kind"], Stored>> = {
  void: { physical: Physical.INT32, logical: { 11: {} } },
  boolean: { physical: Physical.BOOLEAN },
  tinyint: { physical: Physical.INT32, converted: Converted.INT_8 },
  smallint: { physical: Physical.INT32, converted: Converted.INT_16 },
  int: { physical: Physical.INT32 },
  bigint: { physical: Physical.INT64 },
  float: { physical: Physical.FLOAT },
  double: { physical: Physical.DOUBLE },
  string: { physical: Physical.BYTE_ARRAY, converted: Converted.UTF8, logical: { 1: {} } },
  binary: { physical: Physical.BYTE_ARRAY },
  date: { physical: Physical.INT32, converted: Converted.DATE },
  timestamp: { physical: Physical.INT64, converted: Converted.TIMESTAMP_MICROS, logical: microsecondTimestamp(true) },
  timestamp_ntz: { physical: Physical.INT64, logical: microsecondTimestamp(false) },
};

/** Whether a column of this type can be written. */
export function isStorable(type: T.DataType): boolean {
  if (type.kind === "array") return isStorable(type.element);
  if (type.kind === "map") return isStorable(type.key) && isStorable(type.value);
  if (type.kind !== "struct") return type.kind === "vector" || type.kind === "decimal" || type.kind in STORED;
  const names = new Set(type.fields.map(({ name }) => name));
  return names.size > 0 && names.size === type.fields.length && type.fields.every(({ type }) => isStorable(type));
}

/** Every field but a map's key is optional. */
export class StoredSchema {
  /** As the footer lists them: each group before its children. */
  readonly elements: ThriftStruct[] = [];
  readonly leaves: StoredLeaf[] = [];

  constructor(fields: readonly T.Field[]) {
    this.elements.push({ 4: "schema", 5: fields.length });
    for (const { name, type } of fields) this.#add([name], type, OPTIONAL, 0, 0);
  }

  /** The levels are those of its parent. */
  #add(path: readonly string[], type: T.DataType, repetition: number, defined: number, repeated: number): void {
    if (type.kind === "vector") return this.#add(path, VECTOR_STRUCT, repetition, defined, repeated);
    const element = { 3: repetition, 4: path.at(-1) };
    const own = repetition === OPTIONAL ? defined + 1 : defined;
    if (type.kind === "struct") {
      this.elements.push({ ...element, 5: type.fields.length });
      for (const field of type.fields) this.#add([...path, field.name], field.type, OPTIONAL, own, repeated);
    } else if (type.kind === "array") {
      this.elements.push({ ...element, 5: 1, 6: Converted.LIST }, { 3: REPEATED, 4: "list", 5: 1 });
      this.#add([...path, "list", "element"], type.element, OPTIONAL, own + 1, repeated + 1);
    } else if (type.kind === "map") {
      this.elements.push({ ...element, 5: 1, 6: Converted.MAP }, { 3: REPEATED, 4: "key_value", 5: 2 });
      this.#add([...path, "key_value", "key"], type.key, REQUIRED, own + 1, repeated + 1);
      this.#add([...path, "key_value", "value"], type.value, OPTIONAL, own + 1, repeated + 1);
    } else {
      const described = type.kind === "decimal" ? describeDecimal(type) : describe(STORED[type.kind]!);
      this.elements.push({ ...element, ...described });
      this.leaves.push({ path, type, physical: described[1] as number, defined: own, repeated });
    }
  }
}

function describe({ physical, converted, logical }: Stored): ThriftStruct {
  return { 1: physical, 6: converted, 10: logical };
}

function describeDecimal({ precision, scale }: T.DecimalType): ThriftStruct {
  const physical = precision > 18
    ? { 1: Physical.FIXED, 2: 16 }
    : { 1: precision > 9 ? Physical.INT64 : Physical.INT32 };
  return { ...physical, 6: Converted.DECIMAL, 7: scale, 8: precision };
}
