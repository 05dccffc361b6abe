import assert from "node:assert/strict";
import { contentOf, encode } from "../../storage/stores/support/contract.ts";
import { ranged, serve } from "../../storage/stores/support/web_server.ts";
import { Sandbox } from "../../support/sandbox.ts";

Deno.test("fs copies, lists, adds up and removes, in its own spelling and in Hadoop's", async () => {
  await using box = new Sandbox();
  await using server = serve((request) => ranged(request, encode("web\n")));
  const fs = async (...args: string[]) => {
    const { code, stdout, stderr } = await box.cli("fs", ...args);
    assert.equal(code, 0, stderr);
    return (stdout + stderr).replaceAll(`${box.path}/`, "");
  };
  box.write("in/a.txt", "a\n");
  box.write("in/deep/new\nline", "bb\n");
  assert.match(await fs("-put", "--progress", "in", "out"), /5 bytes of 5 bytes \(100%\)/);
  await fs("get", `${server.origin}/w.txt?sig=1`, "out");
  assert.deepEqual(await contentOf(box.at("out")), { "a.txt": "a\n", "deep/new\nline": "bb\n", "w.txt": "web\n" });
  assert.equal(await fs("-cat", "out/*.txt", `${server.origin}/w`), "a\nweb\nweb\n");
  assert.match(await fs("-ls", "-R", "out"), /^- +2 \S+Z out\/a.txt\nd .*deep\n- +3 .*new\\x0aline\n- +4 .*w.txt\n$/);
  assert.match((await box.cli("fs", "put", "in", `${server.origin}/in`)).stderr, /Cannot write .* can only be read/);
  assert.equal(await fs("du", "out"), "2\tout/a.txt\n3\tout/deep\n4\tout/w.txt\n");
  assert.equal(JSON.parse(await fs("stat", "out/w.txt")).size, 4);
  await fs("-mkdir", "-p", "out/_made/inner");
  await fs("-rm", "-rf", "-skipTrash", "out/*", "missing");
  assert.deepEqual(box.list("out"), []);
});

Deno.test("fs refuses a wrong call before it changes anything", async () => {
  await using box = new Sandbox();
  for (const name of ["a", "b", "d/b"]) box.write(name, name);
  const cases: [string, number, RegExp][] = [
    ["cp a b d", 1, /d\/b": it exists already. Add -f/],
    ["cp d d/e", 1, /the destination is the source, or inside it/],
    ["cp a b c", 1, /several files .* not a folder/],
    ["cp b d/b e/", 1, /another source also goes to/],
    ["rm a d", 1, /it is a folder. Add -r/],
    ["rm a,b", 1, /no such file/],
    ["rm -r .", 1, /holds the working folder/],
    ["rm -x a", 2, /Cannot use -x with fs rm/],
    ["put --block-size=big a c", 2, /as the block size/],
    ["chmod a", 2, /one of its commands: ls, cat/],
  ];
  await Promise.all(cases.map(async ([line, status, message]) => {
    const { code, stderr } = await box.cli("fs", ...line.split(" "));
    assert.equal(code, status, line);
    assert.match(stderr, message);
  }));
  assert.deepEqual(await contentOf(box.path), { a: "a", b: "b", "d/b": "d/b" });
});
