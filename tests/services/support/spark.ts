/**
 * Spark itself, and a standalone cluster of one master and two workers.
 *
 * @module
 */
import { join } from "node:path";
import { Sandbox } from "../../support/sandbox.ts";
import { Daemon, freePorts } from "./daemon.ts";
import { installPythonPackages } from "./install.ts";
import { withVariables } from "./variables.ts";

const VERSION = "4.3.0";
const JAVA = ["java", "-Xmx200m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"];

/** A running cluster. Until it is disposed of, this process and what it starts have the variables to use it. */
export interface Standalone extends AsyncDisposable {
  /** `spark://127.0.0.1:PORT` */
  readonly master: string;
  /** What the master's web UI shows. */
  state(): Promise<{ activeapps: App[]; completedapps: App[] }>;
}

interface App {
  readonly id: string;
  readonly name: string;
  readonly cores: number;
  readonly memoryperexecutor: number;
}

/** What `SPARK_HOME` should be. Its parent is what `PYTHONPATH` should be. */
export async function installSpark(): Promise<string> {
  return join(await installPythonPackages(`pyspark==${VERSION}`), "pyspark");
}

/** Starts workers of one core and `memory` each. */
export async function startStandalone(memory = "2g"): Promise<Standalone> {
  const home = await installSpark();
  await using stack = new AsyncDisposableStack();
  const box = stack.use(new Sandbox());
  // Otherwise executors on one host read each other's files, and a lost one goes unnoticed.
  box.write("conf/spark-defaults.conf", "spark.shuffle.readHostLocalDisk false\n");
  stack.use(withVariables({ SPARK_HOME: home, SPARK_LOCAL_IP: "127.0.0.1", SPARK_CONF_DIR: box.at("conf") }));
  const [port, ...webPorts] = freePorts(4).map(String);
  const [master, web] = [`spark://127.0.0.1:${port}`, `http://127.0.0.1:${webPorts[0]}/json/`];
  const start = (role: string, ...args: string[]) => {
    const main = [`org.apache.spark.deploy.${role}`, "--host", "127.0.0.1", "--webui-port", webPorts.shift()!];
    const command = [...JAVA, "-Dspark.master.rest.enabled=false", "-cp", join(home, "jars", "*"), ...main, ...args];
    const env = { SPARK_SCALA_VERSION: "2.13", SPARK_LOCAL_DIRS: box.at("local") };
    return stack.use(new Daemon(command, { cwd: box.path, env }));
  };
  const daemon = start("master.Master", "--port", port);
  await daemon.listens(Number(port));
  for (const name of ["a", "b"]) {
    start("worker.Worker", "--cores", "1", "--memory", memory, "--work-dir", box.at(name), master);
  }
  await daemon.answers(web, (text) => JSON.parse(text).aliveworkers === 2);
  const running = stack.move();
  const state = async () => await (await fetch(web)).json();
  return { master, state, [Symbol.asyncDispose]: () => running.disposeAsync() };
}
