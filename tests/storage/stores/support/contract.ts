/**
 * What every store promises, as steps that each store's test runs.
 *
 * @module
 */
import assert from "node:assert/strict";
import { Context } from "../../../../mod.ts";
import { RunFolder } from "../../../../storage/blocks/run_folder.ts";
import { type InputFile, listFiles, readChunks, readRange } from "../../../../storage/files/input.ts";
import { Output, pathExists, type SaveMode, writePart } from "../../../../storage/files/output.ts";
import { nameOf } from "../../../../storage/stores/paths.ts";
import { storeOf } from "../../../../storage/stores/registry.ts";
import { fc } from "../../../support/fast_check.ts";

/** Puts `bytes` into the store under `name`, and gives their location. */
export type Put = (name: string, bytes: Uint8Array<ArrayBuffer>) => Promise<string>;

export const encode = (text: string): Uint8Array<ArrayBuffer> => new TextEncoder().encode(text);

/** Lines that all differ, with characters of several lengths. */
export function numberedLines(count: number): string[] {
  return Array.from({ length: count }, (_, i) => `línea ${i} ${"€".repeat(i % 7)}`);
}

/** All of a file, as text. */
export async function textOf(file: InputFile): Promise<string> {
  return new TextDecoder().decode(await readRange(file, 0, file.size));
}

/** Writes a single file. */
export async function putFile(path: string, bytes: Uint8Array): Promise<string> {
  using run = new RunFolder();
  await using output = await Output.open(path, "overwrite", run, { isFile: true });
  await output.commit([await writePart(output.staging, "part", [bytes])]);
  return path;
}

/** Writes a folder with the given text under each name. */
export async function putFolder(path: string, mode: SaveMode, texts: Record<string, string>): Promise<void> {
  using run = new RunFolder();
  await using output = await Output.open(path, mode, run);
  const parts = Object.entries(texts).map(([name, text]) => writePart(output.staging, name, [encode(text)]));
  await output.commit(await Promise.all(parts));
}

/** The text under each name that a reader sees in a folder. */
export async function contentOf(folder: string): Promise<Record<string, string>> {
  const files = await listFiles(folder, { recursive: true });
  const entries = files.map(async (file) => [file.path.slice(folder.length + 1), await textOf(file)]);
  return Object.fromEntries(await Promise.all(entries));
}

/** All the names in a folder, hidden ones too. */
export async function namesIn(folder: string): Promise<string[]> {
  const store = await storeOf(folder);
  return await store.stat(folder) ? (await store.list(folder)).map(({ path }) => nameOf(path)).sort() : [];
}

/** The promises of a store that can be read. */
export async function readingContract(t: Deno.TestContext, put: Put): Promise<void> {
  const lines = numberedLines(60_000);
  const bytes = encode(lines.join("\n"));
  const location = await put("lines.txt", bytes);

  await t.step("a range has the bytes of that range", async () => {
    const [file] = await listFiles(location);
    assert.equal(file.size, bytes.length);
    const edge = fc.oneof(fc.nat(bytes.length + 9), fc.constantFrom(0, 1, bytes.length - 1, bytes.length));
    const property = fc.asyncProperty(edge, edge, async (start, end) => {
      assert.deepEqual(await readRange(file, start, end), bytes.slice(start, end));
    });
    await fc.assert(property, { numRuns: 25 });
  });

  await t.step("chunks have the size that was asked for", async () => {
    const [file] = await listFiles(location);
    let at = 7;
    for await (const chunk of readChunks(file, at, 100_000)) assert.deepEqual(chunk, bytes.slice(at, at += 100_000));
    assert.ok(at >= bytes.length);
  });

  await t.step("an empty file has no bytes, and a missing one is named", async () => {
    const [file] = await listFiles(await put("empty.txt", encode("")));
    assert.equal(await textOf(file), "");
    assert.ok(await pathExists(file.path) && !await pathExists(`${location}.not`));
    await assert.rejects(listFiles(`${location}.not`), /Cannot read ".*lines.txt.not": there is no such file/);
  });

  await t.step("a file that changes after it was listed is an error, even at the same length", async () => {
    const [file] = await listFiles(await put("changing.txt", encode("before")));
    await put("changing.txt", encode("after!"));
    await assert.rejects(textOf(file), /changing.txt": it changed after the job listed it/);
    await put("changing.txt", encode("x"));
    await assert.rejects(readRange(file, 3, 6), /it changed after the job listed it/);
  });

  await t.step("a job reads every line once, in many splits", async () => {
    await using ctx = new Context({ workers: 2, blockSize: "100k" });
    assert.deepEqual(await ctx.textFile(location).collect(), lines);
  });
}

/** The promises of a store that can be written too. `root` is a folder for the test alone. */
export async function storeContract(t: Deno.TestContext, root: string): Promise<void> {
  await readingContract(t, (name, bytes) => putFile(`${root}/read/${name}`, bytes));
  using run = new RunFolder();

  await t.step("nothing is visible before the commit, and of two attempts only one after it", async () => {
    const path = `${root}/commit/out`;
    {
      await using output = await Output.open(path, "error", run);
      await writePart(output.staging, "k=1/part-0", [encode("lost")]);
      const part = await writePart(output.staging, "k=1/part-0", [encode("ke"), encode(""), encode("pt")]);
      await writePart(output.staging, "k=1/part-0", [encode("late")]);
      assert.equal(await pathExists(path), false);
      await output.commit([part, await writePart(output.staging, "empty", [])]);
    }
    assert.deepEqual(await contentOf(path), { "empty": "", "k=1/part-0": "kept" });
    assert.deepEqual(await namesIn(path), ["_SUCCESS", "empty", "k=1"]);
    assert.deepEqual(await namesIn(`${root}/commit`), ["out"]);
  });

  await t.step("each mode treats an existing folder as it says", async () => {
    const path = `${root}/modes`;
    await putFolder(path, "append", { a: "1", "d/b": "2" });
    await assert.rejects(putFolder(path, "error", { c: "3" }), /it exists already/);
    await putFolder(path, "append", { c: "3", "d/e": "4" });
    await assert.rejects(putFolder(path, "append", { f: "5", a: "6" }), /it has a part "a" already/);
    await assert.rejects(putFolder(`${path}/a`, "append", { f: "5" }), /only to a folder/);
    await assert.rejects(putFile(path, encode("7")), /Cannot replace the folder/);
    assert.deepEqual(await contentOf(path), { a: "1", c: "3", "d/b": "2", "d/e": "4" });
    await putFolder(path, "overwrite", { a: "8", g: "9" });
    assert.deepEqual(await contentOf(path), { a: "8", g: "9" });
    assert.deepEqual(await namesIn(path), ["_SUCCESS", "a", "g"]);
  });

  await t.step("a target that appears during the job is not replaced", async () => {
    await using output = await Output.open(`${root}/race`, "error", run);
    await putFolder(`${root}/race`, "error", { a: "first" });
    await assert.rejects(output.commit([await writePart(output.staging, "a", [encode("second")])]), /exists already/);
    assert.deepEqual(await contentOf(`${root}/race`), { a: "first" });
  });

  await t.step("an append that is given up does not disturb another", async () => {
    await putFolder(`${root}/both`, "error", { a: "1" });
    await using output = await Output.open(`${root}/both`, "append", run);
    const part = await writePart(output.staging, "b", [encode("2")]);
    {
      await using other = await Output.open(`${root}/both`, "append", run);
      await writePart(other.staging, "c", [encode("3")]);
    }
    await output.commit([part]);
    assert.deepEqual(await contentOf(`${root}/both`), { a: "1", b: "2" });
  });

  await t.step("names mean themselves, and globs match them", async () => {
    const names = ["a b", "a+b", "a%20b", "a&b=c;d", "a#b?c", "año 日本😀", "it's (1)!", "<x>", "[1]", "{1,2}", "s*"];
    const path = `${root}/odd + 100%`;
    await putFolder(path, "error", Object.fromEntries(names.map((name) => [name, name])));
    const texts = async (location: string) => await Promise.all((await listFiles(location)).map(textOf));
    assert.deepEqual(await texts(path), names.toSorted());
    for (const name of names) assert.deepEqual(await texts(`${path}/${name}`), [name]);
    assert.deepEqual(await texts(`${root}/od[a-d]*/{a?b,it*},${path}/<x>`), ["a b", "a+b", "it's (1)!", "<x>"]);
    await (await storeOf(path)).remove(path);
    assert.equal(await pathExists(path), false);
  });

  await t.step("a folder is made and removed, and its neighbour of a longer name stays", async () => {
    const store = await storeOf(root);
    await store.makeFolder(`${root}/made/inner`);
    await putFile(`${root}/made-too`, encode("stays"));
    assert.deepEqual(await listFiles(`${root}/made/inner`), []);
    await store.remove(`${root}/made`);
    assert.deepEqual([await pathExists(`${root}/made`), await pathExists(`${root}/made-too`)], [false, true]);
  });

  await jobContract(t, `${root}/job`);
}

/** The promises to a job that writes and reads, which also hold when the network is faulty. */
export async function jobContract(t: Deno.TestContext, root: string): Promise<void> {
  const lines = numberedLines(100_000);
  await using ctx = new Context({ workers: 2, blockSize: "200k" });

  await t.step("a job overwrites its own input", async () => {
    await ctx.parallelize(lines, 5).saveAsTextFile(`${root}/out`);
    await ctx.textFile(`${root}/out`).map((line) => `${line}!`).saveAsTextFile(`${root}/out`, { overwrite: true });
    assert.deepEqual(await ctx.textFile(`${root}/out`).collect(), lines.map((line) => `${line}!`));
  });

  await t.step("a job that fails leaves no part, and the old output as it was", async () => {
    const failing = ctx.parallelize([1, 2, 3, 4], 4).map((n) => {
      if (n === 4) throw new Error("No flour");
      return n;
    });
    await assert.rejects(failing.saveAsTextFile(`${root}/new`), /No flour/);
    await assert.rejects(failing.saveAsTextFile(`${root}/out`, { overwrite: true }), /No flour/);
    assert.deepEqual(await namesIn(root), ["out"]);
    assert.ok(await pathExists(`${root}/out/_SUCCESS`));
    assert.equal(await ctx.textFile(`${root}/out`).count(), lines.length);
  });

  await t.step("a DataFrame is appended to partition folders of Parquet, and comes back", async () => {
    const df = ctx.range(0, 6, 1, 2).selectExpr("id", "IF(id % 2 = 0, 'a/b +ñ', NULL) AS k");
    for (const half of ["id < 3", "id >= 3"]) {
      await df.filter(half).write.partitionBy("k").parquet(`${root}/table`, { mode: "append" });
    }
    assert.deepEqual(await (await ctx.read.parquet(`${root}/table`)).orderBy("id").collect(), await df.collect());
    await (await storeOf(root)).remove(`${root}/table`);
  });
}
