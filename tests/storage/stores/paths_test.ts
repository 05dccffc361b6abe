import assert from "node:assert/strict";
import { isRoot, resolvePath, shown } from "../../../storage/stores/paths.ts";

Deno.test("resolvePath() gives one spelling of a path, in which isRoot() knows a root", () => {
  assert.equal(resolvePath("S3://b//x/./y/../a%20b@c:d/"), "s3://b/x/a%20b@c:d");
  assert.equal(resolvePath(new URL("hdfs://nn:8020/a b@ñ")), "hdfs://nn:8020/a b@ñ");
  for (const root of ["/", "/tmp/..", "file:///", "s3://b", "s3://b//", "hdfs://nn:1/a/../..", "hdfs:///"]) {
    assert.ok(isRoot(resolvePath(root)), root);
  }
  assert.ok(!isRoot("s3://b/a") && !isRoot("/a"));
});

Deno.test("a secret in a path is never shown", () => {
  assert.equal(shown("https://ann:p@ss@host/a@b.csv?sig=1#c"), "https://host/a@b.csv");
  assert.equal(shown("https://ann:pa/s?s@host/a"), "https://host/a");
  for (const path of ["s3a://ID:SECRET@b/k", "s3://ID:SE/CRET@b/k"]) {
    assert.throws(() => resolvePath(path), ({ message }: Error) => /AWS_/.test(message) && !/CRET/.test(message));
  }
});
