/**
 * A Parquet schema as Spark reads it: the type of each column, and the levels at which its parts are present.
 *
 * @module
 */
import * as T from "../../columns/types.ts";
import type { Element, StoredType } from "./schema_elements.ts";

/** How Spark stores an ML vector: sparse if `type` is 0, and dense if it is 1. */
export const VECTOR_STRUCT: T.StructType = T.structType([
  T.field("type", { kind: "tinyint" }, false),
  T.field("size", T.INT),
  T.field("indices", T.arrayType(T.INT, false)),
  T.field("values", T.arrayType(T.DOUBLE, false)),
]);

interface Leveled {
  readonly type: T.DataType;
  /** The definition level from which it is not null. */
  readonly defined: number;
}

/** A column of single values, as it is stored. */
export interface Leaf extends Leveled {
  readonly kind: "leaf";
  /** Its place among a row group's chunks. */
  readonly index: number;
  readonly physical: StoredType;
  /** The bytes of a value that has a fixed length. */
  readonly width?: number;
  /** The highest repetition level. */
  readonly repeated: number;
  /** What has to be done to a stored value. */
  readonly meaning?: "unsigned" | "millis" | "nanos" | "half" | "uuid" | "huge decimal";
}

/** An array, or a map as an array of entries. It has an item from the level after `defined`. */
export interface List extends Leveled {
  readonly kind: "list";
  /** The repetition level of each item but the first. */
  readonly repeated: number;
  readonly children: readonly [Column];
}

export interface Group extends Leveled {
  readonly kind: "group";
  readonly children: readonly Column[];
}

/** Plain data. */
export type Column = Leaf | List | Group;

/** The columns at the top of a schema, by their names. */
export function columnsOf(root: Element): Map<string, Column> {
  let leaves = 0;

  /** `defined` and `repeated` are the parent's levels. */
  function columnOf(node: Element, defined: number, repeated: number): Column {
    if (node.repetition !== "REPEATED") {
      return contentOf(node, defined + Number(node.repetition === "OPTIONAL"), repeated);
    }
    return listOf(contentOf(node, defined + 1, repeated + 1), defined, repeated);
  }

  function contentOf(element: Element, defined: number, repeated: number): Column {
    const { physical, width, children } = element;
    if (physical) {
      return { kind: "leaf", index: leaves++, physical, width, defined, repeated, ...meaningOf(element) };
    }
    if (children.length === 0) throw new Error(`the group "${element.name}" has no columns`);
    const [inner] = children;
    const label = children.length === 1 && inner.repetition === "REPEATED" ? element.label : "";
    if (label.startsWith("MAP") && inner.children.length === 2) {
      const entry = groupOf(inner.children, defined + 1, repeated + 1);
      const [key, value] = entry.children;
      return { ...listOf(entry, defined, repeated), type: T.mapType(key.type, value.type) };
    }
    if (label !== "LIST") {
      const group = groupOf(children, defined, repeated);
      return T.isSameType(group.type, VECTOR_STRUCT) ? { ...group, type: T.VECTOR } : group;
    }
    // Early writers made the repeated level the item itself.
    const isItem = inner.children.length !== 1 || ["array", `${element.name}_tuple`].includes(inner.name);
    const item = isItem
      ? contentOf(inner, defined + 1, repeated + 1)
      : columnOf(inner.children[0], defined + 1, repeated + 1);
    return listOf(item, defined, repeated);
  }

  function groupOf(nodes: readonly Element[], defined: number, repeated: number): Group {
    const children = nodes.map((node) => columnOf(node, defined, repeated));
    const type = T.structType(nodes.map(({ name }, i) => T.field(name, children[i].type)));
    return { kind: "group", type, defined, children };
  }

  return new Map(root.children.map((node) => [node.name, columnOf(node, 0, 0)]));
}

export function leavesOf(column: Column): Leaf[] {
  return column.kind === "leaf" ? [column] : column.children.flatMap(leavesOf);
}

function listOf(item: Column, defined: number, repeated: number): List {
  return { kind: "list", type: T.arrayType(item.type), defined, repeated: repeated + 1, children: [item] };
}

const PHYSICAL: Record<StoredType, T.DataType> = {
  BOOLEAN: T.BOOLEAN,
  INT32: T.INT,
  INT64: T.BIGINT,
  INT96: T.TIMESTAMP,
  FLOAT: { kind: "float" },
  DOUBLE: T.DOUBLE,
  BYTE_ARRAY: T.BINARY,
  FIXED_LEN_BYTE_ARRAY: T.BINARY,
};

const LABELLED: Record<string, Pick<Leaf, "type" | "meaning">> = {
  STRING: { type: T.STRING },
  NULL: { type: T.VOID },
  ENUM: { type: T.STRING },
  JSON: { type: T.STRING },
  UUID: { type: T.STRING, meaning: "uuid" },
  DATE: { type: T.DATE },
  INT_8: { type: { kind: "tinyint" } },
  INT_16: { type: { kind: "smallint" } },
  UINT_8: { type: { kind: "smallint" } },
  UINT_32: { type: T.BIGINT, meaning: "unsigned" },
  UINT_64: { type: T.decimalType(20, 0), meaning: "unsigned" },
  FLOAT16: { type: { kind: "float" }, meaning: "half" },
  TIMESTAMP_MILLIS: { type: T.TIMESTAMP, meaning: "millis" },
  TIMESTAMP_MICROS: { type: T.TIMESTAMP },
  TIMESTAMP_NANOS: { type: T.TIMESTAMP, meaning: "nanos" },
};

function meaningOf({ label, physical, precision, scale, isLocal }: Element): Pick<Leaf, "type" | "meaning"> {
  if (label === "DECIMAL") {
    return precision <= T.MAX_PRECISION
      ? { type: T.decimalType(precision, scale) }
      : { type: T.BINARY, meaning: "huge decimal" };
  }
  const known = LABELLED[label] ?? { type: PHYSICAL[physical!] };
  return isLocal ? { ...known, type: { kind: "timestamp_ntz" } } : known;
}
