/**
 * How the values of each type are laid out in memory.
 *
 * @module
 */
import { BIGINT, type DataType, DOUBLE, field, INT, structType } from "./types.ts";

/** The layouts in which all values have one size. */
export type FixedType = "bool" | "int32" | "float64" | "int64" | "int128";

export type PhysicalType = FixedType | "bytes" | "list" | "struct";

/** The bytes of one value. */
export const WIDTHS: Readonly<Record<FixedType, number>> = { bool: 1, int32: 4, float64: 8, int64: 8, int128: 16 };

/** The most digits of a decimal that 64 bits hold. */
export const MAX_INT64_PRECISION = 18;

const PHYSICAL_TYPES: Readonly<Record<Exclude<DataType["kind"], "decimal">, PhysicalType>> = {
  void: "bool",
  boolean: "bool",
  tinyint: "int32",
  smallint: "int32",
  int: "int32",
  date: "int32",
  float: "float64",
  double: "float64",
  bigint: "int64",
  timestamp: "int64",
  timestamp_ntz: "int64",
  time: "int64",
  interval_ym: "int32",
  interval_dt: "int64",
  variant: "bytes",
  string: "bytes",
  binary: "bytes",
  array: "list",
  map: "list",
  vector: "list",
  struct: "struct",
  interval: "struct",
};

export function physicalTypeOf(type: DataType): PhysicalType {
  if (type.kind !== "decimal") return PHYSICAL_TYPES[type.kind];
  return type.precision <= MAX_INT64_PRECISION ? "int64" : "int128";
}

export function isFixed(physical: PhysicalType): physical is FixedType {
  return Object.hasOwn(WIDTHS, physical);
}

export function isFixedWidth(type: DataType): boolean {
  return isFixed(physicalTypeOf(type));
}

/** Whether a type is held as whole numbers of at most 64 bits, as dates and short decimals are too. */
export function isWhole(type: DataType): boolean {
  const physical = physicalTypeOf(type);
  return physical === "int32" || physical === "int64";
}

/** The types of a list's one child vector, or of a struct's. A map is a list of structs. */
export function childTypesOf(type: DataType): DataType[] {
  switch (type.kind) {
    case "array":
      return [type.element];
    case "vector":
      return [DOUBLE];
    case "map":
      return [structType([field("key", type.key, false), field("value", type.value)])];
    case "struct":
      return type.fields.map((field) => field.type);
    case "interval":
      return [INT, INT, BIGINT];
    default:
      return [];
  }
}
