/**
 * The settings of a run, under the names that Spark has for them.
 *
 * @module
 */
import type { Session } from "../session/session.ts";

/** What `ctx.getConf()` gives. It is for reading; options are set when the Context is made. */
export class SparkConf {
  readonly #entries: ReadonlyMap<string, string>;

  /** Use `ctx.getConf`. */
  constructor({ engine, settings }: Session, defaultParallelism: number) {
    const entries = Object.entries({
      ...settings.cluster?.conf,
      "spark.app.name": settings.appName,
      "spark.master": settings.master,
      "spark.default.parallelism": defaultParallelism,
      "spark.driver.memory": settings.memory,
      "spark.local.dir": engine.folder.path,
      "spark.task.maxFailures": settings.maxFailures,
      "spark.hadoop.dfs.blocksize": settings.blockSize,
    });
    this.#entries = new Map(entries.flatMap(([key, value]) => value === undefined ? [] : [[key, String(value)]]));
  }

  /** The value of a key, or `defaultValue` if it has none. */
  get(key: string, defaultValue: string | null = null): string | null {
    return this.#entries.get(key) ?? defaultValue;
  }

  /** Whether a key has a value. */
  contains(key: string): boolean {
    return this.#entries.has(key);
  }

  /** All keys, with their values. */
  getAll(): [key: string, value: string][] {
    return [...this.#entries];
  }

  /** One `key=value` on each line. */
  toDebugString(): string {
    return this.getAll().map((entry) => entry.join("=")).join("\n");
  }
}
