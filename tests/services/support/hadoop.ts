/**
 * Hadoop's own daemons and tools, and a cluster of one NameNode and one DataNode.
 *
 * @module
 */
import { hadoopXml } from "../../storage/stores/support/hadoop_xml.ts";
import { Sandbox } from "../../support/sandbox.ts";
import { Daemon, freePorts } from "./daemon.ts";
import { execute, installJars } from "./install.ts";

const ARTIFACTS = ["org.apache.hadoop:hadoop-client-minicluster:3.5.0", "org.slf4j:slf4j-simple:1.7.36"];
const JAVA = ["java", "-Xmx300m", "-XX:TieredStopAtLevel=1", "--add-opens", "java.base/java.lang=ALL-UNNAMED"];

/** A running HDFS. Disposing of it stops it and removes its data. */
export interface Hdfs extends AsyncDisposable {
  /** `hdfs://127.0.0.1:PORT` */
  readonly root: string;
  /** `http://127.0.0.1:PORT` */
  readonly web: string;
  /** What `HADOOP_CONF_DIR` should be. */
  readonly conf: string;
  /** The command that runs a class under `org.apache.hadoop` with this cluster's settings. */
  command(className: string, ...args: string[]): string[];
  /** Runs `hdfs dfs`, and gives what it printed. */
  dfs(...args: string[]): Promise<string>;
}

/** Starts HDFS. `artifacts` are added to the class path, for other daemons that a test runs beside it. */
export async function startHdfs(
  settings: Record<string, string | number> = {},
  artifacts: string[] = [],
): Promise<Hdfs> {
  const jars = await installJars([...ARTIFACTS, ...artifacts]);
  await using stack = new AsyncDisposableStack();
  const box = stack.use(new Sandbox());
  const [rpc, http] = freePorts(2).map((port) => `127.0.0.1:${port}`);
  const [root, web, conf] = [`hdfs://${rpc}`, `http://${http}`, box.at("conf")];
  box.write("conf/core-site.xml", hadoopXml({ "fs.defaultFS": root, "hadoop.tmp.dir": box.at("data") }));
  box.write(
    "conf/hdfs-site.xml",
    hadoopXml({
      "dfs.replication": 1,
      "dfs.namenode.http-address": http,
      "dfs.datanode.hostname": "127.0.0.1",
      "dfs.datanode.address": "127.0.0.1:0",
      "dfs.datanode.http.address": "127.0.0.1:0",
      "dfs.datanode.ipc.address": "127.0.0.1:0",
      "dfs.namenode.redundancy.considerLoad": "false",
      ...settings,
    }),
  );
  const command: Hdfs["command"] = (className, ...args) => [
    ...JAVA,
    ...["-cp", `${conf}:${jars}`, `org.apache.hadoop.${className}`, ...args],
  ];
  const options = { cwd: box.path };
  await execute(command("hdfs.server.namenode.NameNode", "-format", "-force"), options);
  const nameNode = stack.use(new Daemon(command("hdfs.server.namenode.NameNode"), options));
  const dataNode = stack.use(new Daemon(command("hdfs.server.datanode.DataNode"), options));
  const state = `${web}/jmx?qry=Hadoop:service=NameNode,name=FSNamesystemState`;
  await nameNode.answers(state);
  await dataNode.answers(state, (text) => JSON.parse(text).beans[0].CapacityRemaining > 0);
  const running = stack.move();
  const dfs = (...args: string[]) => execute(command("fs.FsShell", ...args), options);
  return { root, web, conf, command, dfs, [Symbol.asyncDispose]: () => running.disposeAsync() };
}
