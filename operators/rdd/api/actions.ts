/**
 * The methods of an RDD that run a job.
 *
 * @module
 */
import { MolinoError } from "../../../storage/errors.ts";
import { collect, count, iterate, reduce, take, takeOrdered, toStream } from "../actions.ts";
import { identity } from "../rows.ts";
import { type SaveOptions, saveText } from "../text_file.ts";
import { RddBase } from "./base.ts";

/** The actions of an RDD. */
export abstract class RddActions<T> extends RddBase<T> {
  /** All rows, in order. */
  collect(): Promise<T[]> {
    return collect(this.session.engine, this.rows);
  }

  /** How many rows there are. */
  count(): Promise<number> {
    return count(this.session.engine, this.rows);
  }

  /** The first `num` rows. It reads little more than it needs. */
  take(num: number): Promise<T[]> {
    return take(this.session.engine, this.rows, num);
  }

  /** The first row. */
  async first(): Promise<T> {
    const rows = await this.take(1);
    if (rows.length > 0) return rows[0];
    throw new MolinoError("Cannot take the first row of an empty RDD: check isEmpty() first");
  }

  /** Whether it has no row. */
  async isEmpty(): Promise<boolean> {
    return (await this.take(1)).length === 0;
  }

  /** The `num` smallest rows, by `key` if it is given, smallest first. */
  takeOrdered(num: number, key?: ((row: T) => unknown) | null): Promise<T[]> {
    return takeOrdered(this.session.engine, this.rows, num, key ?? identity, 1);
  }

  /** The `num` largest rows, by `key` if it is given, largest first. */
  top(num: number, key?: ((row: T) => unknown) | null): Promise<T[]> {
    return takeOrdered(this.session.engine, this.rows, num, key ?? identity, -1);
  }

  /** Folds all rows into one with an associative function. */
  reduce(f: (a: T, b: T) => T): Promise<T> {
    return reduce(this.session.engine, this.rows, f);
  }

  /** The rows in order. A slow reader slows the job, and leaving the loop ends it. */
  toLocalIterator(): AsyncGenerator<T, void> {
    return iterate(this.session.engine, this.rows);
  }

  /** The rows in order. A slow reader slows the job, and cancelling ends it. */
  toStream(): ReadableStream<T> {
    return toStream(this.session.engine, this.rows);
  }

  /**
   * Writes a folder with one file for each partition and one line for each row, all at once or not at all. Arrays and
   * plain objects are written as JSON. The second argument is a codec, or options.
   */
  saveAsTextFile(path: string | URL, options?: string | SaveOptions | null): Promise<void> {
    return saveText(this.session, this.rows, path, typeof options === "string" ? { codec: options } : options ?? {});
  }
}
