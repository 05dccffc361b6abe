/**
 * The tree of elements that a footer describes its columns by, from its Thrift structures.
 *
 * @module
 */
import type { Struct } from "./thrift_reader.ts";

/** The deepest that groups nest. Levels then fit in a byte. */
const DEEPEST = 200;

const PHYSICAL_TYPES = [
  "BOOLEAN",
  "INT32",
  "INT64",
  "INT96",
  "FLOAT",
  "DOUBLE",
  "BYTE_ARRAY",
  "FIXED_LEN_BYTE_ARRAY",
] as const;
const REPETITIONS = ["REQUIRED", "OPTIONAL", "REPEATED"] as const;
const UNITS = ["", "MILLIS", "MICROS", "NANOS"];

/** The older vocabulary of annotations, and the newer, by their numbers. */
const CONVERTED_TYPES = (
  "STRING MAP MAP_KEY_VALUE LIST ENUM DECIMAL DATE TIME_MILLIS TIME_MICROS TIMESTAMP_MILLIS TIMESTAMP_MICROS " +
  "UINT_8 UINT_16 UINT_32 UINT_64 INT_8 INT_16 INT_32 INT_64 JSON BSON INTERVAL"
).split(" ");
const LOGICAL_TYPES = "- STRING MAP LIST ENUM DECIMAL DATE TIME TIMESTAMP - INT NULL JSON BSON UUID FLOAT16".split(" ");

export type StoredType = typeof PHYSICAL_TYPES[number];

export interface Element {
  readonly name: string;
  /** A group has none. */
  readonly physical?: StoredType;
  /** The bytes of a value that has a fixed length. */
  readonly width?: number;
  readonly repetition: typeof REPETITIONS[number];
  /** What it is annotated with, in the older vocabulary where that has a word for it. */
  readonly label: string;
  readonly precision: number;
  readonly scale: number;
  /** Whether it is a time on a clock, in no zone. */
  readonly isLocal: boolean;
  readonly children: readonly Element[];
}

/** `structs` has the root, and then each element before its children. */
export function parseElements(structs: readonly Struct[]): Element {
  const decoder = new TextDecoder();
  let next = 0;
  function parse(depth: number): Element {
    if (depth > DEEPEST) throw new Error(`its columns nest deeper than ${DEEPEST}`);
    const [, type, width, repetition, name, count = 0, converted, scale = 0, precision = 0, , logical = []] =
      structs[next++];
    const children = [];
    while (children.length < count) children.push(parse(depth + 1));
    return {
      name: decoder.decode(name),
      physical: count > 0 ? undefined : PHYSICAL_TYPES[type],
      width,
      repetition: REPETITIONS[repetition],
      label: labelOf(logical) ?? CONVERTED_TYPES[converted] ?? "",
      precision: logical[5]?.[2] ?? precision,
      scale: logical[5]?.[1] ?? scale,
      isLocal: logical[8]?.[1] === false,
      children,
    };
  }
  return parse(0);
}

/** A union is a struct with one field. */
function labelOf(logical: Struct): string | undefined {
  const name = LOGICAL_TYPES[logical.length - 1];
  const details = logical.at(-1);
  if (name === "INT") return `${details[2] ? "" : "U"}INT_${details[1]}`;
  return name === "TIME" || name === "TIMESTAMP" ? `${name}_${UNITS[details[2].length - 1]}` : name;
}
