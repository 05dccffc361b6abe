import assert from "node:assert/strict";
import { compressionNamed } from "../../../storage/files/compression.ts";
import { reader } from "./support/reader.ts";

const TEXT = "a,b\n1,2\n";

/** That text, as Python packs it. */
const XZ = Uint8Array.fromBase64(
  "/Td6WFoAAATm1rRGAgAhARYAAAB0L+WjAQAHYSxiCjEsMgoAvpy9SbUSKv4AASAIuxnZux+2830BAAAAAARZWg==",
);
const ZIP = Uint8Array.fromBase64(
  "UEsDBBQAAAAIAAAAIQB7B5cKCgAAAAgAAAAFAAAAYS5jc3ZL1EniMtQx4gIAUEsBAhQDFAAAAAgAAAAhAHsHlwoKAAAACAAAAAUAAAAAAAAAAAAAAIABAAAAAGEuY3N2UEsFBgAAAAABAAEAMwAAAC0AAAAAAA==",
);
const ZIP_OF_TWO = Uint8Array.fromBase64(
  "UEsDBBQAAAAIAAAAIQB7B5cKCgAAAAgAAAABAAAAYUvUSeIy1DHiAgBQSwMEFAAAAAgAAAAhAHsHlwoKAAAACAAAAAEAAABiS9RJ4jLUMeICAFBLAQIUAxQAAAAIAAAAIQB7B5cKCgAAAAgAAAABAAAAAAAAAAAAAACAAQAAAABhUEsBAhQDFAAAAAgAAAAhAHsHlwoKAAAACAAAAAEAAAAAAAAAAAAAAIABKQAAAGJQSwUGAAAAAAIAAgBeAAAAUgAAAAAA",
);

Deno.test("readers go by a file's first bytes, and not by its name", async () => {
  await using files = reader();
  const lines = async (content: string | Uint8Array, extension = "csv") =>
    await files.ctx.textFile(files.put(content, extension)).collect();
  const packed: Uint8Array[] = [XZ, ZIP];
  for (const name of ["gzip", "zstd", "bzip2"]) {
    packed.push((await compressionNamed(name).load()).pack(new TextEncoder().encode(TEXT)));
  }
  for (const bytes of packed) {
    assert.deepEqual(await files.rows(bytes, { autoDetect: true }), [[1, 2]]);
    assert.deepEqual(await lines(bytes), ["a,b", "1,2"]);
    await assert.rejects(lines(bytes.subarray(0, -9)), /damaged or cut short/);
  }
  assert.deepEqual(await lines(TEXT, "gz"), ["a,b", "1,2"]);
  assert.deepEqual(await lines("PAR1,PAR2\n"), ["PAR1,PAR2"]);
  await assert.rejects(lines(ZIP.with(38, ZIP[38] ^ 1)), /damaged/);
  await assert.rejects(lines(ZIP_OF_TWO), /zip of 2 files/);
  await assert.rejects(files.rows("SQLite format 3\0"), /SQLite/);
  await assert.rejects(files.rows(Uint8Array.from({ length: 999 }, (_, i) => i * 37)), /binary data/);
  await assert.rejects(files.ctx.read.json(new URL("samples/split-lz4.parquet", import.meta.url)), /Parquet/);
});

Deno.test("readers list each file once, and pass over those that are no part of the table", async () => {
  await using files = reader();
  const read = async (path: string) => await (await files.ctx.read.text(`${files.folder}/${path}`)).collect();
  for (const name of ["a.txt", "x/b.txt", "x/y/c.txt", "x/_tmp/d.txt", "x/e.txt._COPYING_"]) {
    files.putAt(`d/${name}`, name);
  }
  for (const pattern of ["d/**/*.txt", "d/**", "d/**/*", "**/**/?.txt"]) {
    assert.deepEqual((await read(pattern)).map(({ value }) => value), ["a.txt", "x/b.txt", "x/y/c.txt"], pattern);
  }
  files.putAt("hive/city=C%C3%A1diz/a", "1");
  files.putAt("hive/city=100%FF/a", "2");
  assert.deepEqual(await read("hive"), [{ value: "2", city: "100%FF" }, { value: "1", city: "Cádiz" }]);
  files.putAt("delta/_delta_log/0.json", "{}");
  await assert.rejects(read("delta"), /Delta table/);
});
