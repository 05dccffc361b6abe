import assert from "node:assert/strict";
import { listFiles } from "../../../storage/files/input.ts";
import { nameNodesOf } from "../../../storage/stores/hdfs/cluster.ts";
import { Sandbox } from "../../support/sandbox.ts";
import { hadoopXml } from "./support/hadoop_xml.ts";
import { serve } from "./support/web_server.ts";

/** Only works out addresses; it contacts none. */
async function resolved(root: string, settings: Record<string, string>): Promise<string[]> {
  await using box = new Sandbox();
  box.write("hdfs-site.xml", hadoopXml(settings));
  return nameNodesOf(root, (name) => name === "HADOOP_CONF_DIR" ? box.path : undefined);
}

Deno.test("nameNodesOf() takes the address from the settings of the cluster that the path names", async () => {
  const single = { "fs.defaultFS": "hdfs://nn:8020", "web": "50070", "dfs.namenode.http-address": "0.0.0.0:${web}" };
  assert.deepEqual(await resolved("hdfs://nn:8020", single), ["http://nn:50070"]);
  assert.deepEqual(await resolved("hdfs://", single), ["http://nn:50070"]);
  assert.deepEqual(await resolved("hdfs://other:8020", single), ["http://other:9870"]);
  assert.deepEqual(await resolved("hdfs://nn:8020", { ...single, "dfs.http.policy": "HTTPS_ONLY" }), [
    "https://nn:9871",
  ]);
  assert.deepEqual(await resolved("swebhdfs://nn:1234", single), ["https://nn:1234"]);
  await assert.rejects(resolved("hdfs://", {}), /it names no host/);
  assert.deepEqual(nameNodesOf("hdfs://nn:8020", () => "http://a:1, https://b:2/"), ["http://a:1", "https://b:2"]);
});

Deno.test("nameNodesOf() gives both NameNodes of a pair, by the name of the service or of either", async () => {
  const pair = {
    "dfs.nameservices": "east, west",
    "dfs.ha.namenodes.west": "a,b",
    "dfs.namenode.rpc-address.west.a": "a:8020",
    "dfs.namenode.rpc-address.west.b": "b:8020",
    "dfs.namenode.http-address.west.a": "a:1",
  };
  for (const root of ["hdfs://west", "webhdfs://west", "hdfs://b:8020"]) {
    assert.deepEqual(await resolved(root, pair), ["http://a:1", "http://b:9870"]);
  }
});

Deno.test("Kerberos is refused by name, whether the settings or the server ask for it", async () => {
  const secure = { "fs.defaultFS": "hdfs://nn", "hadoop.security.authentication": "kerberos" };
  await assert.rejects(resolved("hdfs://nn", secure), /Kerberos, which Molino does not support/);
  await using server = serve(() => new Response(null, { status: 401, headers: { "www-authenticate": "Negotiate" } }));
  await assert.rejects(
    listFiles(`${server.origin.replace("http", "webhdfs")}/a`),
    /\/a": the cluster asks for Kerberos/,
  );
  assert.equal(server.requests.length, 1);
});
