import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { Random } from "../../../operators/rdd/random.ts";
import { encodingNamed } from "../../../storage/files/encoding.ts";
import { listFiles } from "../../../storage/files/input.ts";
import { isSplittableText, readLines } from "../../../storage/files/lines.ts";
import { planSplits } from "../../../storage/files/splits.ts";

const SPANISH = "El niño comió piñas\r\n¿Qué tal?\r\nadiós";

async function read(bytes: Uint8Array, { name = "a.txt", blockSize = 5, maxLineSize = 1 << 20, encoding = "" } = {}) {
  const folder = Deno.makeTempDirSync();
  try {
    Deno.writeFileSync(`${folder}/${name}`, bytes);
    const [lines, warnings] = [[] as string[], new Set<string>()];
    const named = encoding ? encodingNamed(encoding) : undefined;
    const options = { maxLineSize, encoding: named, onBytes() {}, warn: (text: string) => void warnings.add(text) };
    const files = await listFiles(folder);
    for (const split of await planSplits(files, { blockSize, isSplittable: (file) => isSplittableText(file, named) })) {
      for await (const batch of readLines(split, options)) lines.push(...batch);
    }
    return { lines, warnings: warnings.size };
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}

Deno.test("readLines() gives the same lines for every block size", async () => {
  const [random, pieces] = [new Random(1), ["a", "ñ", "😀", "\n", "\r", "\r\n", " "]];
  for (let round = 0; round < 40; round++) {
    const text = Array.from({ length: random.below(16) }, () => pieces[random.below(pieces.length)]).join("");
    const lines = text.split(/\r\n|\r|\n/);
    if (lines.at(-1) === "") lines.pop();
    for (const blockSize of [1, 2, 3, 7, 100]) {
      assert.deepEqual(await read(Buffer.from(text), { blockSize }), { lines, warnings: 0 });
    }
  }
});

Deno.test("readLines() reads a text the same in each encoding, and warns where it had to guess", async () => {
  const forms: [Buffer, warnings: number][] = [
    [Buffer.from(`\ufeff${SPANISH}`), 0],
    [Buffer.from(`\ufeff${SPANISH}`, "utf16le"), 0],
    [Buffer.from(`\ufeff${SPANISH}`, "utf16le").swap16(), 0],
    [Buffer.from(SPANISH, "utf16le"), 1],
    [Buffer.from(SPANISH, "utf16le").swap16(), 1],
    [Buffer.from(SPANISH, "latin1"), 1],
  ];
  const lines = SPANISH.split("\r\n");
  for (const [bytes, warnings] of forms) {
    assert.deepEqual(await read(bytes), { lines, warnings });
    assert.deepEqual(await read(gzipSync(bytes), { name: "a.gz" }), { lines, warnings });
  }
});

Deno.test("readLines() obeys an encoding that is named", async () => {
  const japanese = Uint8Array.fromHex("93fa967b0a93fa0a967b");
  assert.deepEqual(await read(japanese, { encoding: "shift_jis", blockSize: 3 }), {
    lines: ["日本", "日", "本"],
    warnings: 0,
  });
  assert.deepEqual((await read(Buffer.from("ñ"), { encoding: "latin-1" })).lines, ["Ã±"]);
  assert.deepEqual((await read(Buffer.from("\ufeffñu", "utf16le").swap16(), { encoding: "utf-16" })).lines, ["ñu"]);
  await assert.rejects(read(Buffer.from(SPANISH, "latin1"), { encoding: "utf8" }), /a\.txt": it is not valid utf-8/);
  assert.throws(() => encodingNamed("klingon"), /give an encoding such as/);
});

Deno.test("readLines() refuses UTF-32, and UTF-16 that is cut inside a character", async () => {
  await assert.rejects(read(Uint8Array.fromHex("fffe000061000000")), /it is UTF-32/);
  await assert.rejects(read(Uint8Array.fromHex("fffe610062")), /not valid utf-16le/);
});

Deno.test("readLines() refuses a line past the limit, long before the end of a gzip bomb", async () => {
  const member = gzipSync(Buffer.alloc(1 << 24, "a"));
  const bomb = Buffer.concat(new Array(500).fill(member));
  await assert.rejects(read(bomb, { name: "a.gz" }), /a\.gz": a line is longer than 1 MB.*--max-line-size/);
});

Deno.test("planSplits() cuts at multiples of the block size, as Hadoop does", async () => {
  const file = { path: "a", size: Math.round(4.54 * 2 ** 20), version: "" };
  const ends = async (megabytes: number) =>
    (await planSplits([file], { blockSize: megabytes << 20, isSplittable: () => true })).map(({ end }) => end);
  assert.deepEqual(await ends(2), [2 << 20, 4 << 20, file.size]);
  assert.deepEqual(await ends(128), [file.size]);
});
