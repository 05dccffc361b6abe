/**
 * Writes Thrift's compact protocol, in which Parquet describes its files and pages.
 *
 * @module
 */

/** A number is a 32-bit integer, and a bigint one of 64. The items of a list, which has some, are of one type. */
export type ThriftValue = boolean | number | bigint | string | Uint8Array | ThriftStruct | readonly ThriftValue[];

/** The fields by their ids, which are under 16. */
export interface ThriftStruct {
  readonly [id: number]: ThriftValue | undefined;
}

const TRUE = 1, FALSE = 2, I32 = 5, I64 = 6, BINARY = 8, LIST = 9, STRUCT = 12;

export function encodeThrift(struct: ThriftStruct): Uint8Array {
  const bytes: number[] = [];
  writeValue(bytes, struct);
  return Uint8Array.from(bytes);
}

function typeOf(value: ThriftValue): number {
  if (typeof value === "boolean") return value ? TRUE : FALSE;
  if (typeof value === "number") return I32;
  if (typeof value === "bigint") return I64;
  if (typeof value === "string" || value instanceof Uint8Array) return BINARY;
  return Array.isArray(value) ? LIST : STRUCT;
}

/** A boolean is all in its field's type. */
function writeValue(bytes: number[], value: ThriftValue): void {
  if (typeof value === "boolean") return;
  if (typeof value === "string") return writeValue(bytes, new TextEncoder().encode(value));
  if (typeof value !== "object") return writeVarint(bytes, value < 0 ? -2 * Number(value) - 1 : 2 * Number(value));
  if (value instanceof Uint8Array) {
    writeVarint(bytes, value.length);
    for (const byte of value) bytes.push(byte);
  } else if (Array.isArray(value)) {
    bytes.push(Math.min(15, value.length) << 4 | (value.length > 0 ? typeOf(value[0]) : STRUCT));
    if (value.length >= 15) writeVarint(bytes, value.length);
    for (const item of value) writeValue(bytes, item);
  } else {
    writeFields(bytes, value as ThriftStruct);
  }
}

function writeFields(bytes: number[], struct: ThriftStruct): void {
  let previous = 0;
  for (const [id, field] of Object.entries(struct)) {
    if (field === undefined) continue;
    bytes.push(Number(id) - previous << 4 | typeOf(field));
    writeValue(bytes, field);
    previous = Number(id);
  }
  bytes.push(0);
}

function writeVarint(bytes: number[], value: number): void {
  for (; value >= 0x80; value = Math.floor(value / 0x80)) bytes.push(value % 0x80 | 0x80);
  bytes.push(value);
}
