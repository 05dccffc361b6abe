import assert from "node:assert/strict";
import { Context } from "../../mod.ts";
import { listFiles } from "../../storage/files/input.ts";
import { MB } from "../../storage/sizes.ts";
import {
  contentOf,
  jobContract,
  namesIn,
  numberedLines,
  putFolder,
  storeContract,
  textOf,
} from "../storage/stores/support/contract.ts";
import { FaultyProxy } from "../storage/stores/support/faulty_proxy.ts";
import { serve } from "../storage/stores/support/web_server.ts";
import { Sandbox } from "../support/sandbox.ts";
import { startHdfs } from "./support/hadoop.ts";
import { withVariables } from "./support/variables.ts";

Deno.test("HDFS", async (t) => {
  // Listings come in pages of five, and blocks may be small.
  await using hdfs = await startHdfs({ "dfs.ls.limit": 5, "dfs.namenode.fs-limits.min-block-size": 512 });
  await using box = new Sandbox();
  using _ = withVariables({ HADOOP_CONF_DIR: hdfs.conf, HADOOP_USER_NAME: "", MOLINO_WEBHDFS: "" });
  const { root } = hdfs;

  await t.step("keeps the contract", (t) => storeContract(t, `${root}/contract`));

  await t.step("4.54 MB in blocks of 2 MB are 3 splits and 3 maps, and Hadoop reads the output", async () => {
    const text = "one two three\n".repeat(Math.round(4.54 * MB / 14));
    const { code, stderr } = await box.cli("fs", "-put", "--block-size", "2m", box.write("book.txt", text), `${root}/`);
    assert.equal(code, 0, stderr);
    await using ctx = new Context({ workers: 2 });
    await ctx.textFile("hdfs:///book.txt").saveAsTextFile(`${root}/copy`);
    assert.deepEqual(await namesIn(`${root}/copy`), ["_SUCCESS", "part-00000", "part-00001", "part-00002"]);
    assert.ok(await hdfs.dfs("-cat", "/copy/part-*") === text);

    const programs = ["--mapper", "wc -l", "--reducer", "cat"];
    const job = await box.cli("mapreduce", "--input", `${root}/book.txt`, "--output", `${root}/counts`, ...programs);
    assert.equal(job.code, 0, job.stderr);
    const linesOfMaps = (await hdfs.dfs("-cat", "/counts/part-*")).trim().split(/\s+/).map(Number);
    assert.equal(linesOfMaps.length, 3);
    assert.equal(linesOfMaps.reduce((sum, lines) => sum + lines), text.length / 14);
  });

  await t.step("a file of many blocks that Hadoop wrote is read whole", async () => {
    const text = numberedLines(1000).join("\n");
    await hdfs.dfs("-D", "dfs.blocksize=1024", "-put", box.write("many.txt", text), "/many a+b.txt");
    const [file] = await listFiles(`${root}/many a+b.txt`);
    assert.equal(file.blockSize, 1024);
    assert.equal(await textOf(file), text);
  });

  await t.step("behind a faulty proxy", async (t) => {
    await using proxy = await FaultyProxy.start(hdfs.web, 0.12);
    const faulty = `${proxy.origin.replace("http", "webhdfs")}/faulty`;
    await jobContract(t, faulty);
    assert.equal(new Set(proxy.faults).size, 4);

    await t.step("an overwrite whose last rename fails puts the old folder back", async () => {
      await putFolder(`${faulty}/back/out`, "error", { a: "old" });
      proxy.force = ({ url }) => url!.includes("/complete?op=RENAME") ? "busy" : undefined;
      await assert.rejects(putFolder(`${faulty}/back/out`, "overwrite", { b: "new" }), /after 8 attempts/);
      assert.deepEqual(await contentOf(`${root}/faulty/back`), { "out/a": "old" });
    });
  });

  await t.step("a NameNode on standby is passed over", async () => {
    const RemoteException = { exception: "StandbyException", message: "Operation category READ is not supported" };
    await using standby = serve(() => Response.json({ RemoteException }, { status: 403 }));
    using _ = withVariables({ MOLINO_WEBHDFS: `${standby.origin},${hdfs.web}` });
    assert.equal((await listFiles("hdfs://pair/copy")).length, 3);
    assert.equal(standby.requests.length, 1);
  });

  await t.step("a user without the right, and the root, are refused in one line", async () => {
    assert.match((await box.cli("fs", "rm", "-r", `${root}/copy/..`)).stderr, /it is the root of its store/);
    using _ = withVariables({ HADOOP_USER_NAME: "guest" });
    const { stderr } = await box.cli("fs", "put", "many.txt", `${root}/mine`);
    assert.match(stderr, /^molino: Cannot write ".*\/mine": Permission denied: user=guest.*HADOOP_USER_NAME\n$/);
  });
});
