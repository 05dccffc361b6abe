/**
 * What a run asks of a cluster, and how `spark-submit` is told.
 *
 * @module
 */
import { MB } from "../../storage/sizes.ts";
import { divideExecutor } from "../memory/budget.ts";

export interface ClusterOptions {
  /** `spark://HOST:PORT` or `yarn`. */
  readonly master: string;
  readonly appName: string;
  readonly conf: Readonly<Record<string, string>>;
  /** All that one executor may use: its JVM's heap and its Deno process. */
  readonly executorMemory: number;
  readonly executorCores?: number;
  readonly numExecutors?: number;
  readonly maxFailures: number;
  /** A lower budget for each Deno process than its executor leaves. */
  readonly memory?: number;
  /** How many seconds a job waits for the master, and then for an executor. */
  readonly patience: number;
}

/** These JVMs only move bytes, so they do not repay the optimising compiler. Long lineage needs a deep stack. */
const JAVA_OPTIONS = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:-UsePerfData -Xss16m";

/** Spark's properties for a run. */
export function propertiesOf(options: ClusterOptions): Record<string, string | number> {
  const { master, conf, executorMemory, numExecutors, maxFailures, memory = Infinity } = options;
  const { heap, deno } = divideExecutor(executorMemory);
  // A standalone master counts cores, not executors.
  const isCounted = master !== "yarn" && numExecutors !== undefined;
  const cores = options.executorCores ?? (isCounted ? 1 : undefined);
  const properties = {
    "spark.driver.defaultJavaOptions": JAVA_OPTIONS,
    ...conf,
    "spark.executor.defaultJavaOptions": `${conf["spark.executor.defaultJavaOptions"] ?? JAVA_OPTIONS} ` +
      `-XX:MaxHeapSize=${Math.floor(heap / MB)}m`,
    "spark.executor.memory": `${Math.floor(executorMemory / MB)}m`,
    "spark.executor.cores": cores,
    "spark.executor.instances": isCounted ? undefined : numExecutors,
    "spark.cores.max": isCounted ? numExecutors * cores! : conf["spark.cores.max"],
    "spark.task.maxFailures": maxFailures,
    "spark.molino.memory": Math.floor(Math.min(deno, memory)),
  };
  return Object.fromEntries(
    Object.entries(properties).flatMap(([key, value]) => value === undefined ? [] : [[key, value]]),
  );
}
