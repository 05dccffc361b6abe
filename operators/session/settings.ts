/**
 * The options of a Context: what a user may write, and what that means.
 *
 * @module
 */
import type { ClusterOptions } from "../../runtime/spark/options.ts";
import { checkCount, preview, UsageError } from "../../storage/errors.ts";
import { MB, parseSize, type Size } from "../../storage/sizes.ts";
import { clusterOf, isCluster } from "./cluster_settings.ts";

const MOST_WORKERS = 1024;

/** How a Context runs. Each is also an option of the command line, in kebab-case. */
export interface ContextOptions {
  /**
   * `local` for one worker, `local[N]` for N, or `local[*]`, the default, for one on each core. Or a Spark cluster:
   * `spark://HOST:PORT` or `yarn`.
   */
  master?: string;
  /** The same as `master: "local[N]"`. */
  workers?: number;
  /** The run's name. */
  appName?: string;
  /** The same as `appName`. */
  name?: string;
  /** The budget of the whole run. By default half of the machine's memory, or of its control group's limit. */
  memory?: Size;
  /** Where the run makes its folder for spill files. By default the system's temporary folder. */
  spillDir?: string;
  /** Cut input files at multiples of this size. By default they are cut evenly, into pieces of at most 32 MB. */
  blockSize?: Size;
  /** The longest line of input to accept. By default 128 MB. */
  maxLineSize?: Size;
  /** How many attempts a task gets. By default 4. */
  maxFailures?: number;
  /** A file to write the run's metrics to, as JSON, when it ends. */
  metrics?: string;
  /** Serve the web UI on loopback: at this port or, with true, at 4040. If that is taken, at the next free one. */
  ui?: boolean | number;
  /** A folder to record the run's events in, for `cli.ts history`. */
  eventLog?: string;
  /** Show no progress on a terminal. */
  quiet?: boolean;
  /** Spark's properties: those of queries, which start with `spark.sql.`, and a cluster's, such as `spark.yarn.queue`. */
  conf?: Record<string, string | number | boolean>;
  /** On a cluster: the memory of each executor, its Deno process included. By default 1 GB. */
  executorMemory?: Size;
  /** On a cluster: how many tasks each executor runs at once. */
  executorCores?: number;
  /** On a cluster: how many executors to ask for. */
  numExecutors?: number;
}

/** The options, checked, with sizes in bytes. */
export interface Settings {
  readonly master: string;
  readonly workers?: number;
  readonly appName: string;
  readonly memory?: number;
  readonly spillDir?: string;
  readonly blockSize?: number;
  readonly maxLineSize: number;
  readonly maxFailures: number;
  readonly metrics?: string;
  /** The first port to try. */
  readonly ui?: number;
  readonly eventLog?: string;
  readonly quiet: boolean;
  /** Absent if the master is local. */
  readonly cluster?: ClusterOptions;
}

export function settingsOf(options: ContextOptions): Settings {
  if (Object(options) !== options) {
    throw new UsageError(`Cannot make a Context from ${preview(options)}: give options, as in { master: "local[2]" }`);
  }
  const {
    master,
    workers,
    conf,
    name = conf?.["spark.app.name"]?.toString() ?? "molino",
    appName = name,
    memory,
    spillDir,
    blockSize,
    maxLineSize,
    maxFailures = Number(conf?.["spark.task.maxFailures"] ?? 4),
    metrics,
    ui = false,
    eventLog,
    quiet = false,
    executorMemory,
    executorCores,
    numExecutors,
    ...rest
  } = options;
  const size = (name: string, value?: Size) => value === undefined ? undefined : parseSize(name, value);
  const count = workersOf(master, workers);
  const settings = {
    master: master ?? `local[${count ?? "*"}]`,
    workers: count,
    appName,
    memory: size("memory", memory),
    spillDir,
    blockSize: size("the block size", blockSize),
    maxLineSize: size("the longest line", maxLineSize) ?? 128 * MB,
    maxFailures: checkCount("maxFailures", maxFailures),
    metrics,
    ui: ui === false ? undefined : portOf(ui),
    eventLog,
    quiet,
  };
  const forCluster = { conf, executorMemory, executorCores, numExecutors };
  const [unknown] = Object.keys(rest);
  if (unknown === undefined) return { ...settings, cluster: clusterOf(settings, forCluster) };
  const known = Object.keys({ ...settings, name, ...forCluster });
  throw new UsageError(`Cannot use the option "${unknown}": the options are ${known.join(", ")}`);
}

/** The web UI's port. 0 is any free one. */
export function portOf(ui: true | number): number {
  if (ui === true) return 4040;
  if (Number.isInteger(ui) && ui >= 0 && ui < 65_536) return ui;
  throw new UsageError(`Cannot use ${preview(ui)} as the UI's port: give a whole number up to 65535`);
}

function workersOf(master: string | undefined, workers: number | undefined): number | undefined {
  if (isCluster(master)) {
    if (workers === undefined) return undefined;
    throw new UsageError(`Cannot use --workers on the master ${master}: give --num-executors and --executor-cores`);
  }
  const match = /^local(?:\[(\d+|\*)\])?$/.exec(master ?? "local[*]");
  if (!match) {
    throw new UsageError(
      `Cannot use ${preview(master)} as master: give local, local[N], local[*], spark://HOST:PORT or yarn`,
    );
  }
  const named = match[1] === "*" ? undefined : Number(match[1] ?? 1);
  if (named !== undefined && workers !== undefined && named !== workers) {
    throw new UsageError(`Cannot run ${workers} workers on the master ${master}: give only one of the two options`);
  }
  const count = workers ?? named;
  if (count === undefined || checkCount("the number of workers", count) <= MOST_WORKERS) return count;
  throw new UsageError(`Cannot run ${count} workers: the limit is ${MOST_WORKERS}`);
}
