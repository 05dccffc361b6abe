/**
 * The options that matter on a Spark cluster. A local run checks them too, and then ignores them.
 *
 * @module
 */
import type { ClusterOptions } from "../../runtime/spark/options.ts";
import { checkCount, preview, UsageError } from "../../storage/errors.ts";
import { GB, parseSize, type Size } from "../../storage/sizes.ts";

const STANDALONE = /^spark:\/\/[^\s,/]+:\d{1,5}(,[^\s,/]+:\d{1,5})*$/;
const PATIENCE_SECONDS = 40;

interface Given {
  readonly conf?: Readonly<Record<string, unknown>>;
  readonly executorMemory?: Size;
  readonly executorCores?: number;
  readonly numExecutors?: number;
}

export function isCluster(master: string | undefined): boolean {
  return master === "yarn" || STANDALONE.test(master ?? "");
}

/** What to ask of the cluster, if the master is one. An option wins over the property that means the same. */
export function clusterOf(
  { master, appName, maxFailures, memory }: Pick<ClusterOptions, "master" | "appName" | "maxFailures" | "memory">,
  given: Given,
): ClusterOptions | undefined {
  const conf = confOf(given.conf ?? {});
  const count = (name: string, key: string, value: unknown = /^\d+$/.test(conf[key]) ? +conf[key] : conf[key]) =>
    value === undefined ? undefined : checkCount(name, value);
  // To Spark, a size with no unit is in megabytes.
  const size = given.executorMemory ?? conf["spark.executor.memory"]?.replace(/^\d+$/, "$&m") ?? GB;
  const cluster = {
    ...{ master, appName, maxFailures, memory, conf },
    executorMemory: parseSize("the memory of an executor", size),
    executorCores: count("the cores of an executor", "spark.executor.cores", given.executorCores),
    numExecutors: count("the number of executors", "spark.executor.instances", given.numExecutors),
    patience: count("spark.molino.patience", "spark.molino.patience") ?? PATIENCE_SECONDS,
  };
  return isCluster(master) ? cluster : undefined;
}

function confOf(conf: Readonly<Record<string, unknown>>): Record<string, string> {
  if (Object(conf) !== conf) {
    throw new UsageError(`Cannot use ${preview(conf)} as conf: give an object, as in { "spark.ui.port": 4050 }`);
  }
  const foreign = Object.keys(conf).find((key) => !/^spark\.[^=\s]+$/.test(key));
  if (foreign === undefined) return Object.fromEntries(Object.entries(conf).map(([key, value]) => [key, `${value}`]));
  throw new UsageError(`Cannot use ${preview(foreign)} as a property of Spark's: its name has to start with "spark."`);
}
