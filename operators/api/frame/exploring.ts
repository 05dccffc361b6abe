/**
 * The methods of a DataFrame that clean it, describe it and sample it.
 *
 * @module
 */
import { BIGINT, DOUBLE } from "../../../storage/columns/types.ts";
import { preview, UsageError } from "../../../storage/errors.ts";
import { chooseSeed, type Seed } from "../../rdd/random.ts";
import { attribute, type Expr, literal, named } from "../../expressions/expr.ts";
import { apply } from "../../expressions/resolve.ts";
import { columnsNamed } from "../../logical_plan/names.ts";
import { filter, keep, project } from "../../logical_plan/plan.ts";
import { replicate } from "../../logical_plan/sets.ts";
import type { ColumnOrName } from "./column.ts";
import type { DataFrame } from "./data_frame.ts";
import { DataFrameNaFunctions, type DropOptions, type Filling, type Subset } from "./na.ts";
import { FrameRelations } from "./relational.ts";
import { checkFraction, DataFrameStatFunctions, type Strata, summaryPlan } from "./stat.ts";

/** The largest fraction of a sample with replacement. */
const MOST_COPIES = 1e6;

/** What `sample` takes. */
export interface SampleOptions {
  /** The chance of each row, or with replacement how often it occurs on average. */
  fraction: number;
  /** Whether a row may occur several times. */
  withReplacement?: boolean;
  /** With the same seed and partitions, the sample is the same. */
  seed?: Seed;
}

/** Missing values, statistics and samples. */
export abstract class FrameExploring extends FrameRelations {
  /** The methods for missing values. */
  get na(): DataFrameNaFunctions {
    return new DataFrameNaFunctions(this.plan, (plan) => this.wrap(plan));
  }

  /** The methods for statistics. */
  get stat(): DataFrameStatFunctions {
    return new DataFrameStatFunctions(this.wrap(this.plan));
  }

  /** The same as `na.drop`. */
  dropna(options?: DropOptions | "any" | "all"): DataFrame {
    return this.na.drop(options);
  }

  /** The same as `na.fill`. */
  fillna(value: Filling, subset?: Subset): DataFrame {
    return this.na.fill(value, subset);
  }

  /** The same as `na.replace`. */
  replace(old: unknown, value?: unknown, subset?: Subset): DataFrame {
    return this.na.replace(old, value, subset);
  }

  /** The count, mean, deviation, least and greatest of these columns, or of all those of numbers or text. */
  describe(...columns: readonly (string | readonly string[])[]): Promise<DataFrame> {
    const plan = columns.flat().length > 0 ? keep(this.plan, columnsNamed(this.plan, columns.flat())) : this.plan;
    return this.wrap(plan).summary("count", "mean", "stddev", "min", "max");
  }

  /** These statistics, such as `mean` or `75%`. By default they are those of `describe`, and the quartiles. */
  async summary(...statistics: readonly (string | readonly string[])[]): Promise<DataFrame> {
    const names = statistics.length > 0
      ? statistics.flat()
      : ["count", "mean", "stddev", "min", "25%", "50%", "75%", "max"];
    return this.wrap(await summaryPlan(this.session, this.plan, names));
  }

  /** The same as `stat.corr`. */
  corr(first: string, second: string, method?: string): Promise<number> {
    return this.stat.corr(first, second, method);
  }

  /** The same as `stat.cov`. */
  cov(first: string, second: string): Promise<number> {
    return this.stat.cov(first, second);
  }

  /** The same as `stat.approxQuantile`. */
  approxQuantile(column: string, probabilities: readonly number[], relativeError: number): Promise<number[]>;
  /** The same as `stat.approxQuantile`. */
  approxQuantile(
    columns: readonly string[],
    probabilities: readonly number[],
    relativeError: number,
  ): Promise<number[][]>;
  approxQuantile(
    columns: string | readonly string[],
    probabilities: readonly number[],
    error: number,
  ): Promise<unknown> {
    return this.stat.approxQuantile(columns as string, probabilities, error);
  }

  /** The same as `stat.crosstab`. */
  crosstab(first: string, second: string): Promise<DataFrame> {
    return this.stat.crosstab(first, second);
  }

  /** The same as `stat.freqItems`. */
  freqItems(columns: readonly string[], support?: number): Promise<DataFrame> {
    return this.stat.freqItems(columns, support);
  }

  /** The same as `stat.sampleBy`. */
  sampleBy(column: ColumnOrName, fractions: Strata, seed?: Seed): DataFrame {
    return this.stat.sampleBy(column, fractions, seed);
  }

  /** A random part of the rows. */
  sample(options: SampleOptions): DataFrame;
  /** A random part of the rows. */
  sample(fraction: number, seed?: Seed | Omit<SampleOptions, "fraction">): DataFrame;
  /** A random part of the rows. */
  sample(withReplacement: boolean, fraction: number, seed?: Seed): DataFrame;
  sample(
    first: SampleOptions | number | boolean,
    second?: Seed | Omit<SampleOptions, "fraction">,
    third?: Seed,
  ): DataFrame {
    const { withReplacement, fraction, seed } =
      (typeof first === "boolean"
        ? { withReplacement: first, fraction: second, seed: third }
        : typeof first === "number"
        ? { ...typeof second === "object" ? second : { seed: second }, fraction: first }
        : first ?? {}) as SampleOptions;
    const share = literal(checkFraction(fraction, withReplacement ? MOST_COPIES : 1), DOUBLE);
    if (!withReplacement) return this.wrap(filter(this.plan, apply("<", apply("rand", seedOf(seed)), share)));
    return this.wrap(replicate(this.plan, apply("poisson", seedOf(seed), share)));
  }

  /** Parts whose sizes are about as the weights. Each row is in exactly one, however often they are computed. */
  randomSplit(weights: readonly number[], seed?: Seed): DataFrame[] {
    const isValid = Array.isArray(weights) && weights.every((weight) => Number.isFinite(weight) && weight >= 0);
    const sumBefore = (end: number) => weights.slice(0, end).reduce((sum, weight) => sum + weight, 0);
    if (!isValid || sumBefore(weights.length) === 0) {
      throw new UsageError(`Cannot split by ${preview(weights)}: give weights of 0 or more, at least one above 0`);
    }
    // All parts read one table, so that no way to optimize a part can change which row gets which number.
    const [{ output }, draw] = [this.plan, attribute("draw", DOUBLE, false)];
    const items = [...output.map((column) => named(column)), { attribute: draw, expr: apply("rand", seedOf(seed)) }];
    const { plan } = this.cut("randomSplit", project(this.plan, items));
    const bound = (end: number) => literal(sumBefore(end) / sumBefore(weights.length), DOUBLE);
    return weights.map((_, i) =>
      this.wrap(keep(filter(plan, apply("and", apply(">=", draw, bound(i)), apply("<", draw, bound(i + 1)))), output))
    );
  }
}

function seedOf(seed: Seed): Expr {
  return literal(chooseSeed(seed), BIGINT);
}
