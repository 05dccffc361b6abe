/**
 * Parquet's encodings of whole numbers: varints and packed deltas. The kernel reads runs mixed with packed bits.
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

/** Up to 32 bits, with no sign. */
function bitsAt(bytes: Uint8Array, bit: number, width: number): number {
  if (width === 0) return 0;
  let at = Math.floor(bit / 8);
  let value = bytes[at] >> (bit & 7);
  for (let taken = 8 - (bit & 7); taken < width; taken += 8) value |= bytes[++at] << taken;
  return (width < 32 ? value & ~(-1 << width) : value) >>> 0;
}
