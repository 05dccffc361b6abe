/**
 * The binary form of a batch of columns. It lives only as long as a run, so it carries no version.
 *
 * A frame is a header of 32-bit words, and then the vectors' arrays, each at a multiple of 8 bytes so that it can be
 * read in place. The header has its own length, the rows, the tag and the number of columns, and then for each vector,
 * parents before children: its layout, its rows and its flags.
 *
 * @module
 */
import type { Frame } from "../batches.ts";
import { BytesVector } from "./bytes_vector.ts";
import { DictionaryVector } from "./dictionary_vector.ts";
import { FixedVector } from "./fixed_vector.ts";
import { ListVector, StructVector } from "./nested_vector.ts";
import { WIDTHS } from "./physical_type.ts";
import { firstRowOnly } from "./selection.ts";
import type { Batch, Vector } from "./vector.ts";

const FIXED_LAYOUTS = ["bool", "int32", "float64", "int64", "int128"] as const;
const LAYOUTS = [...FIXED_LAYOUTS, "text", "binary", "list", "dense", "struct", "dictionary", "constant"] as const;

type Layout = typeof LAYOUTS[number];

/** A dictionary is sent only if it has at most one entry for this many rows. */
const ROWS_PER_ENTRY = 2;

export function encodeBatch({ length, columns, tag = 0 }: Batch): Frame {
  const writer = new FrameWriter([0, length, tag, columns.length]);
  for (const column of columns) writer.write(column);
  return writer.finish();
}

/** The batch shares no memory with the frame. */
export function decodeBatch(frame: Uint8Array): Batch {
  return viewBatch(new Uint8Array(frame));
}

/** The same rows, sharing no memory: a few rows of a large batch or dictionary then keep no more alive. */
export function copyBatch(batch: Batch): Batch {
  return viewBatch(encodeBatch(batch));
}

/** Reads a frame in place. It has to start at a multiple of 8 bytes, and must not change afterwards. */
export function viewBatch(frame: Uint8Array): Batch {
  const reader = new FrameReader(frame);
  const length = reader.word();
  const tag = reader.word();
  const columns = Array.from({ length: reader.word() }, () => reader.read());
  return { length, columns, tag };
}

class FrameWriter {
  readonly #arrays: ArrayBufferView[] = [];

  constructor(readonly header: number[]) {}

  write(vector: Vector): void {
    if (vector instanceof FixedVector) {
      this.#begin(vector.type, vector, vector.values);
    } else if (vector instanceof BytesVector) {
      this.#begin(vector.isText ? "text" : "binary", vector, vector.offsets, vector.bytes);
    } else if (vector instanceof ListVector) {
      this.#begin(vector.isDense ? "dense" : "list", vector, vector.offsets);
      this.write(vector.items);
    } else if (vector instanceof StructVector) {
      this.#begin("struct", vector);
      this.header.push(vector.fields.length);
      for (const field of vector.fields) this.write(field);
    } else {
      this.#writeDictionary(vector as DictionaryVector);
    }
  }

  finish(): Frame {
    this.header[0] = this.header.length;
    const arrays = [Int32Array.from(this.header), ...this.#arrays];
    const frame = new Uint8Array(arrays.reduce((sum, array) => sum + aligned(array.byteLength), 0));
    let at = 0;
    for (const { buffer, byteOffset, byteLength } of arrays) {
      frame.set(new Uint8Array(buffer, byteOffset, byteLength), at);
      at += aligned(byteLength);
    }
    return frame;
  }

  #writeDictionary(vector: DictionaryVector): void {
    if (vector.isConstant) this.#begin("constant", vector);
    else if (ROWS_PER_ENTRY * vector.dictionary.length > vector.length) return this.write(vector.flat());
    else this.#begin("dictionary", vector, vector.codes);
    this.write(vector.dictionary);
  }

  #begin(layout: Layout, { length, nulls }: Vector, ...arrays: ArrayBufferView[]): void {
    this.header.push(LAYOUTS.indexOf(layout), length, nulls ? 1 : 0);
    if (nulls) this.#arrays.push(nulls);
    this.#arrays.push(...arrays);
  }
}

class FrameReader {
  readonly #buffer: ArrayBufferLike;
  readonly #header: Int32Array;
  #word = 1;
  #byte: number;

  constructor({ buffer, byteOffset, length }: Uint8Array) {
    this.#buffer = buffer;
    this.#header = new Int32Array(buffer, byteOffset, length / 4);
    this.#byte = byteOffset + aligned(4 * this.#header[0]);
  }

  word(): number {
    return this.#header[this.#word++];
  }

  read(): Vector {
    const layout = LAYOUTS[this.word()];
    const length = this.word();
    const nulls = this.word() ? this.#bytes(length) : undefined;
    switch (layout) {
      case "text":
      case "binary": {
        const offsets = this.#ints(length + 1);
        return new BytesVector(offsets, this.#bytes(offsets[length]), layout === "text", nulls);
      }
      case "list":
      case "dense":
        return new ListVector(this.#ints(length + 1), this.read(), nulls, layout === "dense");
      case "struct":
        return new StructVector(length, Array.from({ length: this.word() }, () => this.read()), nulls);
      case "constant":
      case "dictionary": {
        const codes = layout === "constant" ? firstRowOnly(length) : this.#ints(length);
        return new DictionaryVector(this.read(), codes, nulls);
      }
      default:
        return FixedVector.view(layout, this.#buffer, this.#skip(length * WIDTHS[layout]), length, nulls);
    }
  }

  #bytes(count: number): Uint8Array {
    return new Uint8Array(this.#buffer, this.#skip(count), count);
  }

  #ints(count: number): Int32Array {
    return new Int32Array(this.#buffer, this.#skip(4 * count), count);
  }

  /** Moves past an array, and gives its place. */
  #skip(bytes: number): number {
    const start = this.#byte;
    this.#byte += aligned(bytes);
    return start;
  }
}

function aligned(bytes: number): number {
  return 8 * Math.ceil(bytes / 8);
}
