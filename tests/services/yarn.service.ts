import assert from "node:assert/strict";
import { join } from "node:path";
import { Context } from "../../mod.ts";
import { exists } from "../../storage/files/io.ts";
import { hadoopXml } from "../storage/stores/support/hadoop_xml.ts";
import { Sandbox } from "../support/sandbox.ts";
import { Daemon, freePorts } from "./support/daemon.ts";
import { startHdfs } from "./support/hadoop.ts";
import { installSpark } from "./support/spark.ts";
import { withVariables } from "./support/variables.ts";

const FOR_YARN = [
  "ch.qos.reload4j:reload4j:1.2.25",
  ...["bcprov", "bcpkix", "bcutil"].map((name) => `org.bouncycastle:${name}-jdk18on:1.82`),
];
const ADDRESSES = [
  ...["webapp.", "", "scheduler.", "resource-tracker.", "admin."].map((part) => `resourcemanager.${part}`),
  ...["webapp.", "", "localizer."].map((part) => `nodemanager.${part}`),
].map((name) => `yarn.${name}address`);

Deno.test("word count runs on YARN, from HDFS to HDFS", async () => {
  const home = await installSpark();
  await using hdfs = await startHdfs({ "dfs.namenode.fs-limits.min-block-size": 512 }, FOR_YARN);
  await using box = new Sandbox();
  const addresses = freePorts(ADDRESSES.length).map((port) => `127.0.0.1:${port}`);
  const settings = {
    ...Object.fromEntries(ADDRESSES.map((name, i) => [name, addresses[i]])),
    "yarn.resourcemanager.scheduler.class":
      "org.apache.hadoop.yarn.server.resourcemanager.scheduler.fifo.FifoScheduler",
    "yarn.resourcemanager.nodemanagers.heartbeat-interval-ms": 200,
    "yarn.nodemanager.hostname": "127.0.0.1",
    "yarn.nodemanager.local-dirs": box.at("local"),
    "yarn.nodemanager.log-dirs": box.at("logs"),
    "yarn.nodemanager.disk-health-checker.enable": "false",
    // The JVM and V8 reserve far more addresses than they use. Real memory is checked, as by default.
    "yarn.nodemanager.vmem-check-enabled": "false",
    "yarn.scheduler.minimum-allocation-mb": 128,
  };
  Deno.writeTextFileSync(join(hdfs.conf, "yarn-site.xml"), hadoopXml(settings));
  const java = Deno.env.get("PATH")!.split(":").map((folder) => join(folder, "java")).find(exists)!;
  const options = { cwd: box.path, env: { JAVA_HOME: join(Deno.realPathSync(java), "../..") } };
  await using manager = new Daemon(hdfs.command("yarn.server.resourcemanager.ResourceManager"), options);
  await manager.listens(Number(addresses[3].split(":")[1]));
  await using node = new Daemon(hdfs.command("yarn.server.nodemanager.NodeManager"), options);
  const cluster = `http://${addresses[0]}/ws/v1/cluster`;
  await node.answers(`${cluster}/metrics`, (text) => JSON.parse(text).clusterMetrics.activeNodes === 1);

  using _ = withVariables({ SPARK_HOME: home, SPARK_LOCAL_IP: "127.0.0.1", HADOOP_CONF_DIR: hdfs.conf });
  const book = box.write("book.txt", "the wind turns the sails\n".repeat(20_000));
  assert.equal((await box.cli("fs", "-put", "--block-size", "128k", book, `${hdfs.root}/`)).code, 0);
  const conf = {
    "spark.yarn.jars": `local:${home}/jars/*`,
    "spark.driver.host": "127.0.0.1",
    "spark.molino.patience": 200,
  };
  {
    await using ctx = new Context({ master: "yarn", name: "words", numExecutors: 1, executorCores: 2, conf });
    await ctx.textFile("hdfs:///book.txt")
      .flatMap((line) => line.split(" "))
      .map((word): [string, number] => [word, 1])
      .reduceByKey((a, b) => a + b)
      .sortByKey()
      .map((pair) => pair.join(" "))
      .saveAsTextFile("hdfs:///counts");
  }
  assert.equal(await hdfs.dfs("-cat", "/counts/part-*"), "sails 20000\nthe 40000\nturns 20000\nwind 20000\n");
  await node.answers(`${cluster}/apps`, (text) => {
    const [{ name, finalStatus }] = JSON.parse(text).apps.app;
    return name === "words" && finalStatus === "SUCCEEDED";
  });
});
