/**
 * The actions that summarize an RDD, exactly or approximately.
 *
 * @module
 */
import { MolinoError } from "../../../storage/errors.ts";
import { type Estimand, type Estimate, estimate } from "../../rdd/approximate.ts";
import { countApproxDistinct } from "../../rdd/hyperloglog.ts";
import { histogram, type Stats, stats, sum } from "../../rdd/statistics.ts";
import { RddActions } from "./actions.ts";

/** An RDD of numbers. */
export type Numbers = RddNumbers<number> | RddNumbers<bigint> | RddNumbers<number | bigint>;

/** The statistics of an RDD. */
export abstract class RddNumbers<T> extends RddActions<T> {
  /** The largest row, by `key` if it is given. Of equal ones, the first. */
  async max(key?: ((row: T) => unknown) | null): Promise<T> {
    return only("largest", await this.top(1, key));
  }

  /** The smallest row, by `key` if it is given. Of equal ones, the first. */
  async min(key?: ((row: T) => unknown) | null): Promise<T> {
    return only("smallest", await this.takeOrdered(1, key));
  }

  /** The sum of the rows, or 0 if there are none. */
  sum(this: RddNumbers<number>): Promise<number>;
  /** The sum of the rows. It is an exact bigint if they are whole and any is a bigint. */
  sum(this: Numbers): Promise<number | bigint>;
  sum(): Promise<number | bigint> {
    return sum(this.session.engine, this.rows);
  }

  /** Count, mean, spread, extremes and sum, in one pass. */
  stats(this: Numbers): Promise<Stats>;
  stats(): Promise<Stats> {
    return stats(this.session.engine, this.rows);
  }

  /** The mean of the rows. */
  async mean(this: Numbers): Promise<number> {
    return (await this.stats()).mean;
  }

  /** The variance of the rows, as a whole population. */
  async variance(this: Numbers): Promise<number> {
    return (await this.stats()).variance;
  }

  /** The standard deviation of the rows, as a whole population. */
  async stdev(this: Numbers): Promise<number> {
    return (await this.stats()).stdev;
  }

  /** The variance of the population that the rows are a sample of. */
  async sampleVariance(this: Numbers): Promise<number> {
    return (await this.stats()).sampleVariance;
  }

  /** The standard deviation of the population that the rows are a sample of. */
  async sampleStdev(this: Numbers): Promise<number> {
    return (await this.stats()).sampleStdev;
  }

  /**
   * Counts the rows in a number of even buckets, or between the given edges. Only the last bucket includes its upper
   * edge. Nulls, NaNs and rows outside the edges are left out.
   */
  histogram(buckets: number | readonly T[]): Promise<[edges: T[], counts: number[]]> {
    return histogram(this.session.engine, this.rows, buckets);
  }

  /** The count, sum or mean, with its bounds, as far as it is known after `timeout` milliseconds. */
  estimate(what: Estimand, timeout: number, confidence = 0.95): Promise<Estimate> {
    return estimate(this.session.engine, this.rows, what, timeout, confidence);
  }

  /** The best guess at the count after `timeout` milliseconds. `estimate` also gives its bounds. */
  async countApprox(timeout: number, confidence?: number): Promise<number> {
    return (await this.estimate("count", timeout, confidence)).value;
  }

  /** The best guess at the sum after `timeout` milliseconds. `estimate` also gives its bounds. */
  async sumApprox(this: Numbers, timeout: number, confidence?: number): Promise<number> {
    return (await this.estimate("sum", timeout, confidence)).value;
  }

  /** The best guess at the mean after `timeout` milliseconds. `estimate` also gives its bounds. */
  async meanApprox(this: Numbers, timeout: number, confidence?: number): Promise<number> {
    return (await this.estimate("mean", timeout, confidence)).value;
  }

  /** About how many distinct rows there are, with this relative standard error. It needs no shuffle. */
  countApproxDistinct(relativeSD = 0.05): Promise<number> {
    return countApproxDistinct(this.session.engine, this.rows, relativeSD);
  }
}

function only<T>(which: string, rows: T[]): T {
  if (rows.length > 0) return rows[0];
  throw new MolinoError(`Cannot take the ${which} row of an empty RDD: check isEmpty() first`);
}
