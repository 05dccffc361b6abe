/**
 * The methods of a DataFrame that run a job.
 *
 * @module
 */
import { analyze } from "../../physical_plan/analyze.ts";
import { partial } from "../../../runtime/closures/portable.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { checkCount } from "../../../storage/errors.ts";
import type { Session } from "../../session/session.ts";
import type { ArrowTable } from "../../datasources/arrow/export.ts";
import { computeTail } from "../../physical_plan/narrow.ts";
import { type Table, table } from "../../physical_plan/table.ts";
import { count } from "../../expressions/functions/basic_aggregates.ts";
import { named } from "../../expressions/expr.ts";
import { DataFrameWriter } from "./writer.ts";
import { estimateRows } from "../../optimizer/estimate.ts";
import { keep, limit, type Plan, project, scan } from "../../logical_plan/plan.ts";
import { select } from "../../logical_plan/select.ts";
import { tableOf } from "../../planner/query.ts";
import { tableSource } from "../../datasources/memory/table.ts";
import type { Field } from "../../../storage/columns/types.ts";
import { type Row, rowMakerOf } from "../../../storage/columns/user_values.ts";
import { FrameBase } from "./base.ts";
import type { DataFrame } from "./data_frame.ts";
import { type ShowOptions, tableHtml, tableText } from "./display.ts";

/** All batches of a plan, in order. */
export async function gatherBatches(session: Session, plan: Plan): Promise<Batch[]> {
  return (await session.engine.gatherOnce(tableOf(session, plan))).flat();
}

/** The actions of a DataFrame. */
export abstract class FrameActions extends FrameBase {
  /** Writes it as files. */
  get write(): DataFrameWriter {
    return new DataFrameWriter(this.session, this.plan);
  }

  /** All rows, in order. */
  collect<T = Row>(): Promise<T[]> {
    return this.#rows(this.plan) as Promise<T[]>;
  }

  /** How many rows there are. */
  async count(): Promise<number> {
    return (await this.#rows(select(this.plan, [named(count(), "count")])))[0].count as number;
  }

  /** The first `num` rows. It reads little more than it needs. */
  take<T = Row>(num: number): Promise<T[]> {
    return this.#rows(limit(this.plan, checkCount("the number of rows to take", num, 0))) as Promise<T[]>;
  }

  /** The first row, or null if there is none. */
  async first<T = Row>(): Promise<T | null> {
    return (await this.take<T>(1))[0] ?? null;
  }

  /** The first row, or null if there is none. */
  head<T = Row>(): Promise<T | null>;
  /** The first `num` rows. */
  head<T = Row>(num: number): Promise<T[]>;
  head(num?: number): Promise<unknown> {
    return num === undefined ? this.first() : this.take(num);
  }

  /** The last `num` rows. It computes partitions from the last on, until it has enough. */
  async tail<T = Row>(num: number): Promise<T[]> {
    const compute = partial(computeTail, checkCount("the number of rows to take", num, 0));
    const tails = table({ name: "tail", parents: [tableOf(this.session, this.plan)], compute });
    using action = this.session.engine.action();
    let rows: Row[] = [];
    for (let end = await action.countOf(tails), step = 1; end > 0 && rows.length < num; end -= step, step *= 4) {
      const partitions = Array.from({ length: Math.min(step, end) }, (_, i) => end - 1 - i).reverse();
      rows = (await action.gather(tails, partitions)).flat().flatMap(this.#rowMaker(this.rowFields)).concat(rows);
    }
    return rows.slice(Math.max(0, rows.length - num)) as T[];
  }

  /** Runs it, and gives its physical plan as text, with the rows that each operator gave and the time that it took. */
  explainAnalyze(): Promise<string> {
    return analyze(this.session.engine, tableOf(this.session, this.plan));
  }

  /** Whether it has no row. */
  async isEmpty(): Promise<boolean> {
    return (await this.#rows(limit(keep(this.plan, []), 1))).length === 0;
  }

  /** The text that `show` prints. */
  async showString(
    n: number | ShowOptions & { n?: number } = 20,
    options?: ShowOptions | boolean | number,
  ): Promise<string> {
    if (typeof n === "object") return this.showString(n.n, n);
    const batches = await gatherBatches(
      this.session,
      limit(this.plan, checkCount("the number of rows to show", n, 0) + 1),
    );
    const style = typeof options === "object" ? options : { truncate: options };
    return tableText(this.plan.output, batches, n, this.session.timeZone, style);
  }

  /** Prints the first `n` rows as a table. */
  async show(n?: number | ShowOptions & { n?: number }, options?: ShowOptions | boolean | number): Promise<void> {
    console.log(await this.showString(n, options));
  }

  /** @ignore */
  async [Symbol.for("Jupyter.display")](): Promise<Record<string, string>> {
    const batches = await gatherBatches(this.session, limit(this.plan, 21));
    const shown = [this.plan.output, batches, 20, this.session.timeZone] as const;
    return { "text/html": tableHtml(...shown), "text/plain": tableText(...shown) };
  }

  /** The rows in order. A slow reader slows the job, and leaving the loop ends it. */
  async *toLocalIterator<T = Row>(): AsyncGenerator<T, void> {
    const rowsOf = this.#rowMaker(this.rowFields);
    for await (const batch of this.session.engine.stream(tableOf(this.session, this.plan))) yield* rowsOf(batch) as T[];
  }

  /** The rows in order. A slow reader slows the job, and cancelling ends it. */
  toStream<T = Row>(): ReadableStream<T> {
    return this.rdd.toStream() as ReadableStream<T>;
  }

  /** Calls `f` with each row, on the workers. A task that is tried again calls it again. */
  foreach(f: (row: Row) => unknown): Promise<void> {
    return this.rdd.foreach(f);
  }

  /** Calls `f` with each partition, on the workers, and awaits it. */
  foreachPartition(f: (rows: Generator<Row, void>) => unknown): Promise<void> {
    return this.rdd.foreachPartition(f);
  }

  /** All rows, as a table of the `apache-arrow` package. Give that package's `Table` as `T` for its full type. */
  async toArrow<T = ArrowTable>(): Promise<T> {
    return (await import("../../datasources/arrow/export.ts")).toArrow(
      this.plan.output,
      await gatherBatches(this.session, this.plan),
    ) as T;
  }

  /**
   * The same rows, kept on disk until the run ends, with a plan that starts there. With `eager` it computes them now.
   */
  checkpoint(eager = true): Promise<DataFrame> {
    return this.#keepOnDisk(this.session.checkpointFolder, eager);
  }

  /** Like `checkpoint`, always in the spill folder. */
  localCheckpoint(eager = true): Promise<DataFrame> {
    return this.#keepOnDisk(undefined, eager);
  }

  /** @ignore */
  protected cut(name: string, plan: Plan): { readonly plan: Plan; readonly rows: Table } {
    const rows = tableOf(this.session, plan);
    return { plan: { ...scan(tableSource(name, plan.output, estimateRows(plan), rows)), output: plan.output }, rows };
  }

  async #keepOnDisk(folder: string | undefined, isEager: boolean): Promise<DataFrame> {
    const { plan, rows } = this.cut("checkpoint", project(this.plan, this.plan.output.map((column) => named(column))));
    this.session.engine.persist(rows, { memory: false, disk: true, folder });
    if (isEager) await this.wrap(plan).count();
    return this.wrap(plan);
  }

  #rowMaker(fields: readonly Field[]): ReturnType<typeof rowMakerOf> {
    return rowMakerOf(fields, (message) => this.session.engine.events.emit({ type: "warning", message }));
  }

  async #rows(plan: Plan): Promise<Row[]> {
    return (await gatherBatches(this.session, plan)).flatMap(this.#rowMaker(this.wrap(plan).rowFields));
  }
}
