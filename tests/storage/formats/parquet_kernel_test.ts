import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Damage } from "../../../storage/files/codecs/codec.ts";
import { SNAPPY } from "../../../storage/files/codecs/snappy.ts";
import { readHybrid, readLongs, unsnappy } from "../../../storage/formats/parquet/kernel.ts";
import { fc } from "../../support/fast_check.ts";

/** Bytes that repeat at every distance. */
const repetitive = fc.array(fc.tuple(fc.uint8Array({ minLength: 1, maxLength: 90, size: "max" }), fc.nat(200)), {
  minLength: 1,
})
  .map((parts) => Uint8Array.from(parts.flatMap(([bytes, more]) => [...Buffer.alloc(bytes.length + more, bytes)])));

/** Less the two lengths that Hadoop puts first. */
const snappy = (bytes: Uint8Array) => new Uint8Array(SNAPPY.pack(bytes).subarray(8));

Deno.test("unsnappy() undoes another library's compression, and refuses it when it is cut short", async () => {
  await fc.assert(fc.property(repetitive, fc.nat(), (bytes, cut) => {
    const packed = snappy(bytes);
    assert.deepEqual(unsnappy(packed, bytes.length), bytes);
    assert.throws(() => unsnappy(packed.subarray(0, 2 + cut % (packed.length - 2)), bytes.length), Damage);
  }));
});

Deno.test("readHybrid() reads packed groups and runs of every width, and refuses a number at its limit", async () => {
  const words = fc.array(fc.nat(2 ** 31 - 2), { minLength: 16, maxLength: 16 });
  for (let width = 0; width < 32; width++) {
    const reads = (words: number[], run: number, count: number) => {
      const numbers = words.map((word) => word % 2 ** width);
      const bits = numbers.reduceRight((bits, number) => bits << BigInt(width) | BigInt(number), 0n);
      const bytesOf = (length: number) => Array.from({ length }, (_, i) => Number(bits >> BigInt(8 * i) & 0xffn));
      const bytes = Uint8Array.of(
        5,
        ...bytesOf(2 * width),
        2 * run,
        ...bytesOf(width + 7 >> 3),
        5,
        ...bytesOf(2 * width),
      );
      const expected = Int32Array.from([...numbers, ...Array(run).fill(numbers[0]), ...numbers].slice(0, count));
      const most = Math.max(...expected);
      assert.deepEqual(readHybrid(bytes, width, expected.length, most + 1), expected);
      assert.throws(() => readHybrid(bytes, width, expected.length, most), Damage);
      assert.throws(() => readHybrid(bytes, width, 33 + run, 2 ** 31), Damage);
    };
    await fc.assert(fc.property(words, fc.nat(60), fc.integer({ min: 1, max: 92 }), reads), { numRuns: 20 });
  }
});

Deno.test("readLongs() is exact within 2^51, and declines all else", async () => {
  const long = fc.oneof(fc.bigInt(-(2n ** 51n) - 2n, 2n ** 51n + 2n), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n));
  await fc.assert(
    fc.property(fc.array(long, { maxLength: 3 }), (longs) => {
      const fits = longs.every((long) => BigInt.asIntN(52, long) === long);
      assert.deepEqual(
        readLongs(new Uint8Array(BigInt64Array.from(longs).buffer)),
        fits ? Float64Array.from(longs, Number) : undefined,
      );
    }),
    { numRuns: 500 },
  );
});
