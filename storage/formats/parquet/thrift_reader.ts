/**
 * Reads Thrift's compact protocol, in which Parquet describes its files and pages.
 *
 * @module
 */
import { Damage } from "../../files/codecs/codec.ts";

const DEEPEST = 16;
const HIGHEST_ID = 64;

/** The fields of a struct by their ids. Whole numbers are doubles, and texts are views of the input. */
// deno-lint-ignore no-explicit-any
export type Struct = readonly any[];

export class ThriftReader {
  /** How many bytes it has read. */
  at = 0;

  constructor(readonly bytes: Uint8Array) {}

  readStruct(depth = 0): Struct {
    const fields: unknown[] = [];
    for (let id = 0, header = this.#byte(); header !== 0; header = this.#byte()) {
      id = header >> 4 ? id + (header >> 4) : this.#integer();
      const type = header & 15;
      const value = type <= 2 ? type === 1 : this.#value(type, depth + 1);
      if (id >= 0 && id < HIGHEST_ID) fields[id] = value;
    }
    return fields;
  }

  #value(type: number, depth: number): unknown {
    if (depth > DEEPEST) throw new Damage("its description nests too deep");
    if (type === 1 || type === 2) return this.#byte() === 1;
    if (type === 3) return this.#byte();
    if (type >= 4 && type <= 6) return this.#integer();
    if (type === 7) return this.#take(8);
    if (type === 8) return this.#take(this.#varint());
    if (type === 9 || type === 10) return this.#list(depth);
    if (type === 12) return this.readStruct(depth);
    throw new Damage(`its description has a value of the unknown type ${type}`);
  }

  #list(depth: number): unknown[] {
    const header = this.#byte();
    const length = header >> 4 === 15 ? this.#varint() : header >> 4;
    const items = [];
    while (items.length < length) items.push(this.#value(header & 15, depth + 1));
    return items;
  }

  #byte(): number {
    if (this.at >= this.bytes.length) throw Damage.cutShort();
    return this.bytes[this.at++];
  }

  #take(count: number): Uint8Array {
    if (!(this.at + count <= this.bytes.length)) throw Damage.cutShort();
    this.at += count;
    return this.bytes.subarray(this.at - count, this.at);
  }

  #varint(): number {
    for (let value = 0, scale = 1;; scale *= 128) {
      const byte = this.#byte();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  }

  #integer(): number {
    const zigzag = this.#varint();
    return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
  }
}
