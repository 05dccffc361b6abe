/**
 * Parquet's encodings of whole numbers: runs mixed with packed bits, and packed deltas.
 *
 * @module
 */
import { Damage } from "../../files/codecs/codec.ts";

/** A place in bytes. Reading past their end throws a RangeError. */
export class ByteCursor {
  readonly view: DataView;
  at = 0;

  constructor(readonly bytes: Uint8Array) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  take(count: number): Uint8Array {
    if (!(count >= 0 && this.at + count <= this.bytes.length)) throw Damage.cutShort();
    return this.bytes.subarray(this.at, this.at += count);
  }

  /** Takes a length of four bytes, and then that many. */
  takeSized(): Uint8Array {
    return this.take(this.view.getUint32((this.at += 4) - 4, true));
  }

  rest(): Uint8Array {
    return this.take(this.bytes.length - this.at);
  }

  varint(): number {
    for (let value = 0, scale = 1;; scale *= 128) {
      const byte = this.view.getUint8(this.at++);
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  }

  /** A signed number of 64 bits, as its halves. */
  zigzag(): [low: number, high: number] {
    let value = 0n;
    for (let shift = 0n, byte = 0x80; byte >= 0x80; shift += 7n) {
      byte = this.view.getUint8(this.at++);
      value |= BigInt(byte & 0x7f) << shift;
    }
    value = value >> 1n ^ -(value & 1n);
    return [Number(BigInt.asUintN(32, value)), Number(BigInt.asIntN(32, value >> 32n))];
  }
}

/** How many bits the numbers up to `most` need. */
export function widthOf(most: number): number {
  return 32 - Math.clz32(most);
}

/** Whether the first `count` numbers of the hybrid encoding are one run of `value`, which fits in a byte. */
export function isOneRun(bytes: Uint8Array, count: number, value: number): boolean {
  const cursor = new ByteCursor(bytes);
  const header = bytes.length > 0 ? cursor.varint() : 1;
  return header % 2 === 0 && header / 2 >= count && bytes[cursor.at] === value;
}

/** `count` numbers of `width` bits in the hybrid of runs and packed bits. Each must be below `limit`. */
export function readHybrid(bytes: Uint8Array, width: number, count: number, limit: number): Int32Array {
  const [cursor, out] = [new ByteCursor(bytes), new Int32Array(count)];
  for (let done = 0; done < count;) {
    const header = cursor.varint();
    const isPacked = (header & 1) === 1;
    const end = Math.min(count, done + (header >>> 1) * (isPacked ? 8 : 1));
    let most = 0;
    if (isPacked) {
      if (8 * cursor.at + (end - done) * width > 8 * bytes.length) throw Damage.cutShort();
      most = unpack(cursor, width, out, done, end);
      cursor.at += (header >>> 1) * width;
    } else {
      most = bitsAt(bytes, 8 * cursor.at, width);
      if ((cursor.at += width + 7 >> 3) > bytes.length) throw Damage.cutShort();
      out.fill(most, done, end);
    }
    if (most >= limit) throw new Damage("a page has a code that stands for nothing");
    done = end;
  }
  return out;
}

/** Numbers in DELTA_BINARY_PACKED, each as `size` words of 32 bits, the low one first. There are at most `most`. */
export function readDeltas(cursor: ByteCursor, size: 1 | 2, most: number): Int32Array {
  const [blockLength, miniblocks, count] = [cursor.varint(), cursor.varint(), cursor.varint()];
  const [length, { bytes }] = [blockLength / miniblocks, cursor];
  if (count > most || !(length > 0 && length % 8 === 0)) throw new Damage("a page of deltas has a wrong header");
  const out = new Int32Array(size * count);
  let [low, high] = cursor.zigzag();
  if (count > 0) out.set([low, high].slice(0, size));
  for (let done = 1; done < count;) {
    const [leastLow, leastHigh] = cursor.zigzag();
    for (const width of cursor.take(miniblocks)) {
      if (done === count) break;
      let bit = 8 * cursor.at;
      cursor.take(length * width / 8);
      for (const end = Math.min(count, done + length); done < end; done++, bit += width) {
        const sum = low + leastLow + bitsAt(bytes, bit, Math.min(width, 32));
        out[size * done] = low = sum >>> 0;
        if (size === 1) continue;
        high = high + leastHigh + Math.floor(sum / 2 ** 32) + (width > 32 ? bitsAt(bytes, bit + 32, width - 32) : 0) |
          0;
        out[2 * done + 1] = high;
      }
    }
  }
  return out;
}

/** Fills `out` from `start` up to `end`, and gives the largest number. */
function unpack({ bytes, view, at }: ByteCursor, width: number, out: Int32Array, start: number, end: number): number {
  const mask = (1 << width) - 1;
  let [i, bit, most] = [start, 0, 0];
  // A word holds any 25 bits, as long as the word is inside the bytes.
  const fastEnd = width > 25 ? start : Math.min(end, start + Math.floor(8 * (bytes.length - at - 4) / (width || 1)));
  for (; i < fastEnd; i++, bit += width) {
    const value = view.getInt32(at + (bit >>> 3), true) >> (bit & 7) & mask;
    out[i] = value;
    if (value > most) most = value;
  }
  for (; i < end; i++, bit += width) most = Math.max(most, out[i] = bitsAt(bytes, 8 * at + bit, width));
  return most;
}

/** Up to 32 bits, with no sign. */
function bitsAt(bytes: Uint8Array, bit: number, width: number): number {
  if (width === 0) return 0;
  let at = Math.floor(bit / 8);
  let value = bytes[at] >> (bit & 7);
  for (let taken = 8 - (bit & 7); taken < width; taken += 8) value |= bytes[++at] << taken;
  return (width < 32 ? value & ~(-1 << width) : value) >>> 0;
}
