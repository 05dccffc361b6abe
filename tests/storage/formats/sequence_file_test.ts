import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { compressionNamed } from "../../../storage/files/compression.ts";
import { listFiles } from "../../../storage/files/input.ts";
import { planSplits } from "../../../storage/files/splits.ts";
import { readRecords } from "../../../storage/formats/sequence_file/read.ts";
import { encodeRecords } from "../../../storage/formats/sequence_file/write.ts";

type Records = [unknown, unknown][];

async function encode(records: Records, types: [string, string], codec?: string): Promise<Buffer> {
  const chunks = await encodeRecords([records], types, codec === undefined ? undefined : compressionNamed(codec));
  return Buffer.concat(await Array.fromAsync(chunks, (chunk) => Buffer.from(chunk)));
}

async function decode(bytes: Uint8Array, blockSize = 1 << 30, limit = 1 << 24): Promise<Records> {
  const path = Deno.makeTempFileSync({ suffix: ".seq" });
  try {
    Deno.writeFileSync(path, bytes);
    const batches: Records[] = [];
    for (const split of await planSplits(await listFiles(path), { blockSize, isSplittable: () => true })) {
      for await (const batch of await readRecords(split, { limit, onBytes() {} })) batches.push(batch);
    }
    return batches.flat();
  } finally {
    Deno.removeSync(path);
  }
}

Deno.test("encodeRecords() lays out a header and a record as Hadoop does", async () => {
  const bytes = await encode([["ñ", -2]], ["Text", "IntWritable"]);
  const header = "SEQ\x06\x19org.apache.hadoop.io.Text org.apache.hadoop.io.IntWritable\0\0\0\0\0\0";
  assert.equal(bytes.toString("latin1", 0, header.length), header);
  assert.equal(bytes.toString("hex", header.length + 16), "00000007" + "00000003" + "02c3b1" + "fffffffe");
});

Deno.test("readRecords() gives back each type at its extremes", async () => {
  const longs = [0, -1, -112, -113, 127, 128, 2 ** 53 - 1, 1 - 2 ** 53, 2n ** 53n + 1n, -(2n ** 63n), 2n ** 63n - 1n];
  const samples = {
    Text: ["", "a".repeat(127), "a".repeat(128), "😀".repeat(40_000)],
    IntWritable: [-(2 ** 31), 2 ** 31 - 1],
    LongWritable: longs,
    VLongWritable: longs,
    ShortWritable: [-32768, 32767],
    ByteWritable: [-128, 127],
    DoubleWritable: [NaN, -Infinity, 5e-324],
    FloatWritable: [0.5, -3],
    BooleanWritable: [true, false],
    BytesWritable: [new Uint8Array(), Uint8Array.of(255, 0)],
  };
  for (const [type, values] of Object.entries(samples)) {
    const records: Records = values.map((value) => [null, value]);
    assert.deepEqual(await decode(await encode(records, ["NullWritable", type])), records, type);
  }
  await assert.rejects(encode([["a", 1.5]], ["Text", "IntWritable"]), /Cannot write 1.5 as Hadoop's IntWritable/);
});

for (const codec of [undefined, "deflate", "gzip", "zstd", "snappy"]) {
  Deno.test(`readRecords() gives each record once wherever a file is split, with ${codec ?? "no codec"}`, async () => {
    const records: Records = Array.from({ length: 12_000 }, (_, i) => [i, `${i * i}`.padEnd(200, "-")]);
    const bytes = await encode(records, ["IntWritable", "Text"], codec);
    const marker = bytes.lastIndexOf(Buffer.from("ffffffff", "hex"));
    for (const blockSize of [Math.ceil(bytes.length / 23), marker - 1, marker, marker + 1]) {
      assert.equal(JSON.stringify(await decode(bytes, blockSize)), JSON.stringify(records), `blocks of ${blockSize}`);
    }
  });
}

Deno.test("readRecords() fails with the path on a file that is cut inside a record or block", async () => {
  for (const codec of [undefined, "gzip"]) {
    const header = await encode([], ["Text", "IntWritable"], codec);
    const bytes = await encode([["one record", 1]], ["Text", "IntWritable"], codec);
    for (let end = 1; end < bytes.length; end++) {
      if (end === header.length) continue; // That is a whole file with no records.
      await assert.rejects(decode(bytes.subarray(0, end)), /Cannot read ".*\.seq": it ends too early/, `cut at ${end}`);
    }
  }
});

Deno.test("readRecords() never gives fewer records when a byte is damaged", async () => {
  for (const codec of [undefined, "deflate"]) {
    const bytes = await encode([["a", 1], ["bb", 2], ["ccc", 3]], ["Text", "IntWritable"], codec);
    for (let at = 0; at < bytes.length; at++) {
      const damaged = Uint8Array.from(bytes).with(at, bytes[at] ^ 0x81);
      const records = await decode(damaged).catch((error) =>
        void assert.match(error.message, /^Cannot read ".*\.seq"/)
      );
      if (records) assert.equal(records.length, 3, `byte ${at}`);
    }
  }
});

Deno.test("readRecords() refuses other files, and records past the limit", async () => {
  await assert.rejects(decode(Buffer.from("plain text\n")), /not a SequenceFile/);
  for (const codec of [undefined, "gzip"]) {
    const bytes = await encode([[1, "a".repeat(5000)]], ["IntWritable", "Text"], codec);
    await assert.rejects(decode(bytes, 1 << 30, 1024), /larger than 1 kB/);
  }
});
