/**
 * Statistics of a DataFrame's columns, each in one pass.
 *
 * @module
 */
import * as T from "../../../storage/columns/types.ts";
import { preview, UsageError } from "../../../storage/errors.ts";
import { chooseSeed, type Seed } from "../../rdd/random.ts";
import { cast } from "../../expressions/coerce.ts";
import { type Attribute, type Expr, literal, named } from "../../expressions/expr.ts";
import { apply } from "../../expressions/resolve.ts";
import { count } from "../../expressions/functions/basic_aggregates.ts";
import { columnsNamed } from "../../logical_plan/names.ts";
import type { Plan } from "../../logical_plan/plan.ts";
import { select } from "../../logical_plan/select.ts";
import { localPlan } from "../../datasources/memory/local.ts";
import type { Session } from "../../session/session.ts";
import { gatherBatches } from "./actions.ts";
import { INNER } from "./base.ts";
import type { ColumnOrName } from "./column.ts";
import type { DataFrame } from "./data_frame.ts";
import * as F from "../functions/mod.ts";

/** For each value of a column, the share of its rows to keep. Other values' rows are dropped. */
export type Strata = ReadonlyMap<unknown, number> | Readonly<Record<string, number>>;

/** Aggregates of all rows, as the engine holds them. */
async function totalsOf(session: Session, plan: Plan, exprs: readonly Expr[]): Promise<unknown[]> {
  const [{ columns }] = await gatherBatches(
    session,
    select(plan, [...exprs, count()].map((expr) => named(expr, "total"))),
  );
  return exprs.map((_, i) => columns[i].get(0));
}

function statisticOf(name: string, column: Attribute): Expr {
  const number = T.isNumeric(column.type) ? column : cast(column, T.DOUBLE, true);
  if (["count", "min", "max", "approx_count_distinct"].includes(name)) return apply(name, column);
  if (name === "count_distinct") return { ...count(column), isDistinct: true };
  if (name === "mean" || name === "stddev") return apply(name, number);
  if (/^[\d.]+%$/.test(name) && parseFloat(name) <= 100) {
    return apply("percentile_approx", number, literal(parseFloat(name) / 100, T.DOUBLE));
  }
  throw new UsageError(
    `Cannot compute the statistic ${preview(name)}: give count, count_distinct, mean, stddev, min, max or one like 75%`,
  );
}

/** A row for each statistic, of each column of numbers or text. All are text. */
export async function summaryPlan(session: Session, plan: Plan, statistics: readonly string[]): Promise<Plan> {
  const columns = plan.output.filter(({ type }) => T.isNumeric(type) || type.kind === "string");
  const exprs = statistics.flatMap((name) => columns.map((column) => cast(statisticOf(name, column), T.STRING)));
  const totals = await totalsOf(session, plan, exprs);
  const fields = ["summary", ...columns.map(({ name }) => name)].map((name) => T.field(name, T.STRING));
  return localPlan(fields, statistics.map((name) => [name, ...totals.splice(0, columns.length)]));
}

/** What `df.stat` gives. */
export class DataFrameStatFunctions {
  readonly #frame: DataFrame;

  /** Use `df.stat`. */
  constructor(frame: DataFrame) {
    this.#frame = frame;
  }

  /** Pearson's correlation. Nulls count as 0, as in Spark; `functions.corr` skips them. */
  async corr(first: string, second: string, method = "pearson"): Promise<number> {
    if (method !== "pearson") throw new UsageError(`Cannot correlate by ${preview(method)}: only pearson is supported`);
    return await this.#ofPair("corr", first, second) ?? NaN;
  }

  /** The covariance of a sample. Nulls count as 0, as in Spark; `functions.covar_samp` skips them. */
  async cov(first: string, second: string): Promise<number> {
    return await this.#ofPair("covar_samp", first, second) ?? 0;
  }

  /** The values at some fractions of the rows, off by at most `relativeError` of them. Nulls and NaN are skipped. */
  approxQuantile(column: string, probabilities: readonly number[], relativeError: number): Promise<number[]>;
  /** The same for each of several columns. */
  approxQuantile(
    columns: readonly string[],
    probabilities: readonly number[],
    relativeError: number,
  ): Promise<number[][]>;
  async approxQuantile(names: string | readonly string[], probabilities: readonly number[], relativeError: number) {
    if (!(relativeError >= 0)) throw new UsageError(`Cannot use ${preview(relativeError)} as an error: give 0 or more`);
    const { session, plan } = this.#frame[INNER];
    const [fractions, accuracy] = [literal(probabilities, T.arrayType(T.DOUBLE)), literal(1 / relativeError, T.DOUBLE)];
    const exprs = columnsNamed(plan, [names].flat()).map((column) =>
      apply("percentile_approx", apply("nanvl", cast(column, T.DOUBLE), literal(null, T.DOUBLE)), fractions, accuracy)
    );
    const quantiles = (await totalsOf(session, plan, exprs)).map((values) => values as number[] | null ?? []);
    return typeof names === "string" ? quantiles[0] : quantiles;
  }

  /** How often each pair of values occurs: a row for each of the first column, and a column for each of the second. */
  async crosstab(first: string, second: string): Promise<DataFrame> {
    const textOf = (name: string) => F.coalesce(F.col(name).cast("string"), F.lit("null"));
    const grouped = await this.#frame.groupBy(textOf(first).alias(`${first}_${second}`)).pivot(textOf(second));
    return grouped.count().fillna(0);
  }

  /** One row, with an array for each column of the values that are in at least a share of the rows. */
  async freqItems(columns: readonly string[], support = 0.01): Promise<DataFrame> {
    const least = support * await this.#frame.count();
    return columns.map((name) =>
      this.#frame.groupBy(F.struct(F.col(name).alias("value")).alias("key")).count().filter(F.col("count").geq(least))
        .agg(F.transform(F.collect_list("key"), (key) => key.getField("value")).alias(`${name}_freqItems`))
    ).reduce((all, one) => all.crossJoin(one));
  }

  /** A sample with its own fraction for each value of a column. */
  sampleBy(column: ColumnOrName, fractions: Strata, seed?: Seed): DataFrame {
    const key = typeof column === "string" ? F.col(column) : column;
    const share = [...fractions instanceof Map ? fractions : Object.entries(fractions)].reduce(
      (cases, [value, fraction]) => cases.when(key.eqNullSafe(value), checkFraction(fraction, 1)),
      F.when(F.lit(false), 0),
    );
    return this.#frame.filter(F.rand(F.lit(chooseSeed(seed))).lt(share));
  }

  async #ofPair(name: string, ...names: string[]): Promise<number | null> {
    const { session, plan } = this.#frame[INNER];
    const [total] = await totalsOf(session, plan, [
      apply(name, ...columnsNamed(plan, names).map((own) => apply("zeroifnull", own))),
    ]);
    return total as number | null;
  }
}

export function checkFraction(fraction: unknown, most: number): number {
  if (typeof fraction === "number" && fraction >= 0 && fraction <= most) return fraction;
  throw new UsageError(`Cannot sample a fraction of ${preview(fraction)}: give a number from 0 to ${most}`);
}
