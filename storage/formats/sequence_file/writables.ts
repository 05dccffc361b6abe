/**
 * Hadoop's Writable types, as JavaScript values and as bytes.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import type { ByteQueue } from "../../files/byte_queue.ts";
import { Damage } from "../../files/codecs/codec.ts";

export const PACKAGE = "org.apache.hadoop.io.";

/** Reads big-endian data. It fails at the end of its bytes. */
export class Reader {
  readonly #bytes: Buffer;
  at = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get left(): number {
    return this.#bytes.length - this.at;
  }

  int(size: 1 | 2 | 4): number {
    return this.#bytes.readIntBE(this.#skip(size), size);
  }

  float(size: 4 | 8): number {
    return size === 4 ? this.#bytes.readFloatBE(this.#skip(4)) : this.#bytes.readDoubleBE(this.#skip(8));
  }

  /** A number within ±2^53, and a bigint beyond. */
  long(): number | bigint {
    const value = this.int(4) * 2 ** 32 + (this.int(4) >>> 0);
    return Number.isSafeInteger(value) ? value : this.#bytes.readBigInt64BE(this.at - 8);
  }

  /** Hadoop's variable-length number: one byte that is the value, or that gives its sign and length. */
  varLong(): number | bigint {
    const first = this.int(1);
    if (first >= -112) return first;
    const isNegative = first < -120;
    const digits = this.bytes(-first - (isNegative ? 120 : 112));
    const magnitude = digits.reduce((sum, digit) => sum << 8n | BigInt(digit), 0n);
    const value = isNegative ? ~magnitude : magnitude;
    return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  }

  /** A length or a count. */
  count(): number {
    const count = Number(this.varLong());
    if (count >= 0 && count < 2 ** 31) return count;
    throw new Damage(`it has ${count} as a length`);
  }

  text(): string {
    return this.#bytes.toString("utf8", this.#skip(this.count()), this.at);
  }

  /** A view of the next bytes. */
  bytes(count: number): Uint8Array {
    return this.#bytes.subarray(this.#skip(count), this.at);
  }

  #skip(count: number): number {
    if (count < 0) throw new Damage(`it has ${count} as a length`);
    if (count > this.left) throw new Shortage(this.at + count);
    return (this.at += count) - count;
  }
}

/** A {@linkcode Reader} would have needed more bytes than it has. */
export class Shortage extends Damage {
  constructor(readonly needed: number) {
    super("a value is longer than its place");
  }
}

export interface Writable {
  read(reader: Reader): unknown;
  /** Whether `write` takes the value with no loss. */
  holds(value: unknown): boolean;
  write(output: ByteQueue, value: never): void;
}

const scratch = new DataView(new ArrayBuffer(8));
const encoder = new TextEncoder();

const isNumber = (value: unknown) => typeof value === "number";

function isWhole(bits: number): (value: unknown) => boolean {
  const limit = 2 ** (bits - 1);
  return (value) =>
    (Number.isSafeInteger(value) || typeof value === "bigint") && -limit <= (value as number) &&
    (value as number) < limit;
}

function appendScratch(output: ByteQueue, size: number): void {
  for (let at = 0; at < size; at += 4) output.appendInt32(scratch.getInt32(at));
}

export function appendVarLong(output: ByteQueue, value: number | bigint): void {
  if (value >= -112 && value <= 127) return output.appendByte(Number(value));
  const digits: number[] = [];
  for (let rest = value < 0 ? ~BigInt(value) : BigInt(value); rest > 0; rest >>= 8n) {
    digits.unshift(Number(rest & 255n));
  }
  output.append(Uint8Array.of((value < 0 ? -120 : -112) - digits.length, ...digits));
}

export function appendText(output: ByteQueue, text: string): void {
  let isAscii = text.length < 128;
  for (let i = 0; isAscii && i < text.length; i++) isAscii = text.charCodeAt(i) < 128;
  const bytes = isAscii ? undefined : encoder.encode(text);
  appendVarLong(output, (bytes ?? text).length);
  if (bytes) output.append(bytes);
  else for (let i = 0; i < text.length; i++) output.appendByte(text.charCodeAt(i));
}

/** By the name of the class. Values are written as the first that holds them all, unless another is asked for. */
export const WRITABLES: ReadonlyMap<string, Writable> = new Map<string, Writable>([
  ["NullWritable", { read: () => null, holds: (value) => value == null, write() {} }],
  ["Text", { read: (reader) => reader.text(), holds: (value) => typeof value === "string", write: appendText }],
  ["IntWritable", {
    read: (reader) => reader.int(4),
    holds: (value) => isNumber(value) && (value | 0) === value,
    write: (output, value: number) => output.appendInt32(value),
  }],
  ["LongWritable", {
    read: (reader) => reader.long(),
    holds: isWhole(64),
    write(output, value: number | bigint) {
      scratch.setBigInt64(0, BigInt(value));
      appendScratch(output, 8);
    },
  }],
  ["DoubleWritable", {
    read: (reader) => reader.float(8),
    holds: isNumber,
    write(output, value: number) {
      scratch.setFloat64(0, value);
      appendScratch(output, 8);
    },
  }],
  ["BooleanWritable", {
    read: (reader) => reader.int(1) !== 0,
    holds: (value) => typeof value === "boolean",
    write: (output, value: boolean) => output.appendByte(Number(value)),
  }],
  ["BytesWritable", {
    read: (reader) => new Uint8Array(reader.bytes(reader.int(4))),
    holds: (value) => value instanceof Uint8Array,
    write(output, value: Uint8Array) {
      output.appendInt32(value.length);
      output.append(value);
    },
  }],
  ["FloatWritable", {
    read: (reader) => reader.float(4),
    holds: isNumber, // Whoever asks for floats asks for their rounding.
    write(output, value: number) {
      scratch.setFloat32(0, value);
      appendScratch(output, 4);
    },
  }],
  ["VIntWritable", { read: (reader) => reader.varLong(), holds: isWhole(32), write: appendVarLong }],
  ["VLongWritable", { read: (reader) => reader.varLong(), holds: isWhole(64), write: appendVarLong }],
  ["ShortWritable", {
    read: (reader) => reader.int(2),
    holds: isWhole(16),
    write: (output, value: number) => output.append(Uint8Array.of(Number(value) >> 8, Number(value))),
  }],
  ["ByteWritable", {
    read: (reader) => reader.int(1),
    holds: isWhole(8),
    write: (output, value: number) => output.appendByte(Number(value)),
  }],
]);

/** The names that are chosen from when none is asked for. */
export const USUAL_WRITABLES: readonly string[] = [...WRITABLES.keys()].slice(0, 7);

/** A class's name less Hadoop's package. */
export function shortName(className: string): string {
  return className.startsWith(PACKAGE) ? className.slice(PACKAGE.length) : className;
}
