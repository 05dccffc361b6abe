import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { Random } from "../../../operators/rdd/random.ts";
import { compressionNamed } from "../../../storage/files/compression.ts";
import { Sandbox } from "../../support/sandbox.ts";

const NAMES = ["gzip", "bzip2", "zstd", "deflate", "snappy"];

function text(length: number): Buffer {
  const random = new Random(length);
  return Buffer.from(Uint8Array.from({ length }, () => 97 + random.below(1 + random.below(26))));
}

/** One buffer serves for all chunks, as it does when a file is read. */
function* chunked(bytes: Uint8Array, size: number): Generator<Uint8Array> {
  const buffer = new Uint8Array(size);
  for (let at = 0; at < bytes.length; at += size) {
    buffer.set(bytes.subarray(at, at + size));
    yield buffer.subarray(0, Math.min(size, bytes.length - at));
  }
}

async function joined(chunks: AsyncIterable<Uint8Array>): Promise<Buffer> {
  return Buffer.concat(await Array.fromAsync(chunks, (chunk) => Buffer.from(chunk)));
}

const pack = (name: string, bytes: Uint8Array) => joined(compressionNamed(name).compress(chunked(bytes, 65536)));
const unpack = (name: string, bytes: Uint8Array, size = 65536) =>
  joined(compressionNamed(name).decompress(chunked(bytes, size), "in/file"));

for (const name of NAMES) {
  Deno.test(`${name} gives back what it compressed, in chunks of any size`, async () => {
    for (const [length, size] of [[0, 1], [1, 1], [300, 1], [5000, 7], [1_500_000, 65536]]) {
      const bytes = text(length);
      assert.ok(bytes.equals(await unpack(name, await pack(name, bytes), size)), `${length} bytes`);
    }
  });

  Deno.test(`${name} fails with the path wherever its data is cut`, async () => {
    const packed = await pack(name, text(120));
    for (let end = 1; end < packed.length; end++) {
      await assert.rejects(unpack(name, packed.subarray(0, end)), /Cannot decompress "in\/file"/, `cut at ${end}`);
    }
  });

  Deno.test(`${name} refuses to unpack a piece past a limit`, async () => {
    const codec = await compressionNamed(name).load();
    const packed = codec.pack(new Uint8Array(300_000));
    assert.equal(codec.unpack(packed, 300_000)?.length, 300_000);
    assert.equal(codec.unpack(packed, 299_999), undefined);
  });
}

for (const name of ["gzip", "bzip2", "zstd"]) {
  Deno.test(`${name} reads all of several files that were joined`, async () => {
    const parts = [text(200_000), text(0), text(70), text(140_000)];
    const packed = Buffer.concat(await Promise.all(parts.map((part) => pack(name, part))));
    for (const size of [1000, 65536, 1 << 20]) assert.ok(Buffer.concat(parts).equals(await unpack(name, packed, size)));
  });

  Deno.test(`${name} gives the right bytes or fails, whichever byte is damaged`, async () => {
    const bytes = text(60);
    const packed = Buffer.concat([await pack(name, bytes), await pack(name, bytes)]);
    let failures = 0;
    for (let at = 0; at < packed.length; at++) {
      const damaged = Uint8Array.from(packed).with(at, packed[at] === 0 ? 16 : 0);
      const result = await unpack(name, damaged).catch((error) => void assert.match(error.message, /"in\/file"/));
      if (result) assert.ok(result.equals(Buffer.concat([bytes, bytes])), `byte ${at}`);
      else failures++;
    }
    assert.ok(failures > packed.length / 2);
  });

  const ignore = spawnSync(name, ["--help"]).error !== undefined;
  Deno.test(`${name} exchanges data with the program of that name`, { ignore }, async () => {
    const bytes = Buffer.concat([text(800_000), Buffer.alloc(5_000_000, "a")]);
    await using box = new Sandbox();
    const run = (flag: string, input: Buffer) => {
      Deno.writeFileSync(box.at("data"), input);
      return new Deno.Command(name, { args: [flag, box.at("data")] }).outputSync().stdout;
    };
    assert.ok(bytes.equals(run("-dc", await pack(name, bytes))));
    assert.ok(bytes.equals(await unpack(name, run("-c", bytes))));
  });
}

Deno.test("compressionNamed() takes Hadoop's names, and lists the known ones", () => {
  assert.equal(compressionNamed("org.apache.hadoop.io.compress.BZip2Codec").extension, ".bz2");
  assert.throws(() => compressionNamed("rar"), /gzip, bzip2, zstd/);
});
