/**
 * The entry to Molino: Spark's SparkContext and SparkSession in one.
 *
 * @module
 */
import { frameOfView, RuntimeConfig, SessionCatalog, UdfRegistration } from "./frame/catalog.ts";
import { frameOfArrow, frameOfRdd, frameOfValues, isArrowTable, type Schema } from "./frame/create.ts";
import { DataFrame } from "./frame/data_frame.ts";
import { DataFrameReader } from "./frame/reader.ts";
import { rangePlan } from "../datasources/memory/range.ts";
import { RddContext } from "./rdd/context.ts";
import { RDD } from "./rdd/rdd.ts";
import type { ContextOptions } from "../session/settings.ts";
import type { SqlParameters } from "./frame/sql.ts";

/**
 * A run: its workers, its memory budget and its spill folder.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 *
 * await using ctx = new Context({ master: "local[2]" });
 * const counts = ctx.parallelize(["a", "b", "a"]).map((word) => [word, 1]).reduceByKey((a, b) => a + b);
 * assert.deepEqual(await counts.sortByKey().collect(), [["a", 2], ["b", 1]]);
 * ```
 */
export class Context extends RddContext {
  /** Its views and functions. */
  readonly catalog: SessionCatalog = new SessionCatalog(this.session);
  /** Registers functions for SQL. */
  readonly udf: UdfRegistration = new UdfRegistration(this.session);
  /** The settings of queries, such as their time zone. */
  readonly conf: RuntimeConfig = new RuntimeConfig(this.session);

  /** Starts the workers. They never keep the process alive, so a script need not call `stop`. */
  constructor(options: ContextOptions = {}) {
    super(options);
    this.session.context = this;
  }

  /** Reads files as a DataFrame. */
  get read(): DataFrameReader {
    return new DataFrameReader(this.session);
  }

  /** The result of a statement in SQL. `parameters` is a list for `?`, or an object for `:name`. */
  async sql(query: string, parameters?: SqlParameters | null): Promise<DataFrame> {
    return (await import("./frame/sql.ts")).runSql(this.session, query, parameters);
  }

  /** The view of this name. */
  table(name: string): DataFrame {
    return frameOfView(this.session, name);
  }

  /** One bigint column, `id`: the numbers from `start` up to `end`, or with one argument from 0 up to that. */
  range(
    start: number | bigint,
    end?: number | bigint | null,
    step: number | bigint = 1,
    numPartitions?: number | null,
  ): DataFrame {
    return new DataFrame(
      this.session,
      end == null ? rangePlan(0, start, step, numPartitions) : rangePlan(start, end, step, numPartitions),
    );
  }

  /**
   * A DataFrame of rows that are arrays, by position, or objects, by name, or of an Arrow table. Types that are not
   * given are inferred.
   */
  async createDataFrame(data: Iterable<unknown> | RDD<unknown>, schema?: Schema | null): Promise<DataFrame> {
    if (isArrowTable(data)) return await frameOfArrow(this.session, data, schema);
    return data instanceof RDD
      ? await frameOfRdd(this.session, data["rows"], schema)
      : frameOfValues(this.session, data, schema);
  }
}
