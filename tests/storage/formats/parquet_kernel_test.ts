import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { decimalType } from "../../../storage/columns/types.ts";
import { exact } from "../../../storage/columns/exact.ts";
import { Damage } from "../../../storage/files/codecs/codec.ts";
import { SNAPPY } from "../../../storage/files/codecs/snappy.ts";
import { readTable } from "../../../storage/formats/parquet/builders.ts";
import { loadDecompressor } from "../../../storage/formats/parquet/codecs.ts";
import { check, CODES_BYTES, type Extent, kernel } from "../../../storage/formats/parquet/kernel.ts";
import type { Leaf } from "../../../storage/formats/parquet/schema.ts";
import { decodeTable, Encoding } from "../../../storage/formats/parquet/values.ts";
import { heap, readBytes, readWords, Region } from "../../../storage/kernels/heap.ts";
import { fc } from "../../support/fast_check.ts";

/** Bytes that repeat at every distance. */
const repetitive = fc.array(fc.tuple(fc.uint8Array({ minLength: 1, maxLength: 90, size: "max" }), fc.nat(200)), {
  minLength: 1,
})
  .map((parts) => Uint8Array.from(parts.flatMap(([bytes, more]) => [...Buffer.alloc(bytes.length + more, bytes)])));

/** Less the two lengths that Hadoop puts first. */
const snappy = (bytes: Uint8Array) => new Uint8Array(SNAPPY.pack(bytes).subarray(8));

function load(bytes: Uint8Array, region: Region): Extent {
  const start = region.load(bytes);
  return { start, end: start + bytes.length };
}

async function decompress(codec: string, packed: Uint8Array, size: number, areNumbers = false): Promise<Uint8Array> {
  using region = new Region();
  return readBytes((await loadDecompressor(codec, areNumbers))!(load(packed, region), size, region).start, size);
}

/** Sixteen numbers packed, a run of the first, and the sixteen again. */
function hybrid(numbers: number[], width: number, run: number): { bytes: Uint8Array; all: number[] } {
  const bits = numbers.reduceRight((bits, number) => bits << BigInt(width) | BigInt(number), 0n);
  const bytesOf = (length: number) => Array.from({ length }, (_, i) => Number(bits >> BigInt(8 * i) & 0xffn));
  const repeated = Array.from({ length: width + 7 >> 3 }, (_, i) => numbers[0] >> 8 * i & 0xff);
  const bytes = Uint8Array.of(5, ...bytesOf(2 * width), 2 * run, ...repeated, 5, ...bytesOf(2 * width));
  return { bytes, all: [...numbers, ...Array(run).fill(numbers[0]), ...numbers] };
}

const sixteen = (width: number) => fc.array(fc.nat(2 ** width - 1), { minLength: 16, maxLength: 16 });

Deno.test("unsnappy() undoes another library's compression, and refuses it when it is cut short", async () => {
  await fc.assert(fc.asyncProperty(repetitive, fc.nat(), async (bytes, cut) => {
    const packed = snappy(bytes);
    assert.deepEqual(await decompress("SNAPPY", packed, bytes.length), bytes);
    assert.deepEqual(await decompress("SNAPPY", packed, bytes.length, true), bytes);
    await assert.rejects(decompress("SNAPPY", packed.subarray(0, 2 + cut % (packed.length - 2)), bytes.length), Damage);
  }));
});

Deno.test("unsnappy() stays in its block, whatever the bytes", async () => {
  await fc.assert(fc.property(repetitive, fc.nat(), fc.nat(255), (bytes, place, value) => {
    using region = new Region();
    const packed = snappy(bytes);
    const { start, end } = load(packed.with(place % packed.length, value), region);
    const out = region.load(new Uint8Array(bytes.length + 256).fill(7)) + 64;
    kernel().unsnappy(start, end, out, out + bytes.length, value % 2);
    assert.deepEqual([...readBytes(out - 64, 64), ...readBytes(out + bytes.length + 64, 128)], Array(192).fill(7));
  }));
});

Deno.test("a gzip page may have several members", async () => {
  const page = Buffer.concat([gzipSync("first, "), gzipSync("second")]);
  assert.equal(new TextDecoder().decode(await decompress("GZIP", page, 13)), "first, second");
});

Deno.test("readCodes() reads groups and runs of every width from any place, and refuses a code at its limit", async () => {
  for (let width = 0; width < 32; width++) {
    const reads = (numbers: number[], run: number, skipped: number, count: number) => {
      const { bytes, all } = hybrid(numbers, width, run);
      const read = (count: number, limit: number) => {
        using region = new Region();
        const { start, end } = load(bytes, region);
        const codes = region.allocateZeros(CODES_BYTES);
        const out = region.allocate(4 * count);
        heap.words.set([start, end, width], codes / 4);
        check(kernel().skipCodes(codes, skipped));
        check(kernel().readCodes(codes, out, count, limit));
        return [...readWords(out, count)];
      };
      const expected = all.slice(skipped, skipped + count);
      const most = Math.max(...expected);
      assert.deepEqual(read(expected.length, most + 1), expected);
      assert.throws(() => read(expected.length, most), Damage);
      assert.throws(() => read(all.length - skipped + 1, 2 ** 31), Damage);
    };
    const count = fc.integer({ min: 1, max: 92 });
    await fc.assert(fc.property(sixteen(width), fc.nat(60), fc.nat(31), count, reads), { numRuns: 20 });
  }
});

Deno.test("readLevels() and spread() give each value to its entry", async () => {
  for (let width = 1; width <= 8; width++) {
    const reads = (numbers: number[], run: number) => {
      using region = new Region();
      const { bytes, all } = hybrid(numbers, width, run);
      const { start, end } = load(bytes, region);
      const [levels, indexes, places, nulls] = [1, 4, 4, 1].map((size) => region.allocate(size * all.length));
      check(kernel().readLevels(start, end, levels, all.length, 2 ** width - 1));
      assert.deepEqual([...readBytes(levels, all.length)], all);
      kernel().countUp(100, indexes, all.length);
      kernel().spread(indexes, levels, all.length, all[0], places, nulls);
      let next = 100;
      assert.deepEqual([...readWords(places, all.length)], all.map((level) => level === all[0] ? next++ : 0));
      assert.deepEqual([...readBytes(nulls, all.length)], all.map((level) => level === all[0] ? 0 : 1));
      assert.equal(kernel().countLevels(levels, all.length, all[0]), next - 100);
    };
    await fc.assert(fc.property(sixteen(width), fc.nat(60), reads), { numRuns: 20 });
  }
});

Deno.test("decodeTable() reads decimals of any length", async () => {
  const reads = (value: bigint, width: number, precision: number) => {
    using region = new Region();
    const number = BigInt.asIntN(Math.min(8 * width, precision > 18 ? 128 : 64), value);
    const bytes = Uint8Array.fromHex(BigInt.asUintN(8 * width, number).toString(16).padStart(2 * width, "0"));
    const type = decimalType(precision, 0);
    const leaf: Leaf = {
      kind: "leaf",
      index: 0,
      physical: "FIXED_LEN_BYTE_ARRAY",
      type,
      width,
      defined: 0,
      repeated: 0,
    };
    const table = decodeTable(leaf, Encoding.PLAIN, load(bytes, region), 1, region);
    assert.deepEqual(readTable(leaf, table, 0, 1).toArray(), [exact(number)]);
  };
  await fc.assert(fc.property(fc.bigInt(), fc.integer({ min: 1, max: 20 }), fc.constantFrom(18, 38), reads));
});
