import assert from "node:assert/strict";
import { RunFolder } from "../../../storage/blocks/run_folder.ts";
import { Output, writePart } from "../../../storage/files/output.ts";
import { Sandbox } from "../../support/sandbox.ts";
import { contentOf, putFolder } from "../stores/support/contract.ts";

Deno.test("an output refuses parts that would leave its folder or replace each other", async () => {
  await using box = new Sandbox();
  using run = new RunFolder();
  await using folder = await Output.open(box.at("out"), "error", run);
  for (const name of ["../a", "k=../../a/..", "/a", "a//b", ""]) {
    await assert.rejects(writePart(folder.staging, name, []), /must lead into that folder/);
  }
  const parts = [await writePart(folder.staging, "a", []), await writePart(folder.staging, "a", [])];
  await assert.rejects(folder.commit(parts), /two parts have the same name/);
  await using file = await Output.open(box.at("out"), "error", run, { isFile: true });
  await assert.rejects(file.commit(parts), /one file cannot be made of 2 parts/);
});

Deno.test("an append that fails halfway takes its parts back", async () => {
  await using box = new Sandbox();
  box.write("out/a", "old");
  await assert.rejects(putFolder(box.at("out"), "append", { b: "1", "b/c": "2" }), /Cannot write/);
  assert.deepEqual(await contentOf(box.at("out")), { a: "old" });
  assert.deepEqual(box.list(), ["out"]);
});
