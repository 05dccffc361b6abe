import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { isSync } from "../../../storage/batches.ts";
import { listFiles, type ListOptions, type Location, readChunks } from "../../../storage/files/input.ts";
import { Sandbox } from "../../support/sandbox.ts";

Deno.test("listFiles() takes files, folders, globs and lists", async () => {
  await using box = new Sandbox();
  const all = ["d/b", "d/a", "d/_SUCCESS", "d/.a.crc", "e/k=1/p", "e/_k=2/p", "e/_tmp/p", "f/[a]", "f/a", "f/x,y"];
  for (const name of all) box.write(name, name);
  Deno.symlinkSync("nowhere", box.at("d/.#lock"));
  const names = async (location: Location, options?: ListOptions) =>
    (await listFiles(location, options)).map(({ path }) => path.slice(box.path.length + 1));

  assert.deepEqual(await names(box.at("d")), ["d/a", "d/b"]);
  assert.deepEqual(await names(box.at("d/*")), ["d/a", "d/b"]);
  assert.deepEqual(await names(box.at("d/_*")), ["d/_SUCCESS"]);
  assert.deepEqual(await names(box.at("{f,d,?}/a")), ["d/a", "f/a"]);
  assert.deepEqual(await names(box.at("e/k=*")), ["e/k=1/p"]);
  assert.deepEqual(await names([box.at("f/[a]"), pathToFileURL(box.at("f/x,y"))]), ["f/[a]", "f/x,y"]);
  assert.deepEqual(await names(`${box.at("f/a")},${box.at("d/{a,b}")}`), ["f/a", "d/a", "d/b"]);
  assert.equal((await names(Array(500).fill(box.at("f/a")).join())).length, 500);
  assert.deepEqual(await names(box.at("e"), { recursive: true }), ["e/_k=2/p", "e/k=1/p"]);
  assert.ok(isSync(readChunks((await listFiles(box.at("f/a")))[0])));
});

Deno.test("listFiles() says what is wrong with a location", async () => {
  await using box = new Sandbox();
  box.write("d/inner/a", "");
  await assert.rejects(listFiles(box.at("d")), /inner": it is a folder inside a folder/);
  await assert.rejects(listFiles(box.at("d/*.csv")), /no file matches it/);
  await assert.rejects(listFiles(`${box.at("d/inner")},${box.at("gone")}`), /gone": there is no such file/);
  await assert.rejects(listFiles(""), /Cannot use "" as a path/);
  await assert.rejects(listFiles("gopher://host/a"), /gopher:\/\/: the schemes are file, http/);
  Deno.symlinkSync(".", box.at("d/loop"));
  await assert.rejects(listFiles(box.at("d"), { recursive: true }), /Look for a link in a loop/);
});
