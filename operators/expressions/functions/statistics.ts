/**
 * Aggregates of moments: variance, shape, correlation and regression.
 *
 * @module
 */
import { addExact, type Exact, formatDigits } from "../../../storage/columns/exact.ts";
import * as T from "../../../storage/columns/types.ts";
import {
  foldMoments,
  FOURTH_ORDER,
  JOINT,
  Moments,
  type MomentSet,
  SECOND_ORDER,
  type Statistic,
} from "../accumulators/moments.ts";
import { cast } from "../coerce.ts";
import { call, type Expr } from "../expr.ts";
import { aggregate, BASIC_AGGREGATES, composite, count, folding, sum } from "./basic_aggregates.ts";
import { aliased, type Family, type Parameter } from "./definition.ts";
import { resolveTimes, retype } from "./intervals.ts";

function ofMomentSet(parameters: readonly Parameter[], set: MomentSet, statistic: Statistic) {
  return folding(
    parameters,
    () => ({ type: T.DOUBLE }),
    () => foldMoments(set, statistic),
    () => new Moments(set, statistic),
  );
}

/** `m2` is the sum of the squares of the deviations. */
function ofSpread(finish: (n: number, m2: number) => number | null) {
  return ofMomentSet(["double"], SECOND_ORDER, (moments) => finish(moments[0], moments[2]));
}

function ofShape(finish: (n: number, m2: number, m3: number, m4: number) => number | null) {
  return ofMomentSet(["double"], FOURTH_ORDER, (moments) => finish(moments[0], moments[2], moments[3], moments[4]));
}

/** Its arguments are y and then x. */
function ofComoments(finish: (moments: Record<"n" | "x" | "y" | "xx" | "yy" | "xy", number>) => number | null) {
  return ofMomentSet(
    ["double", "double"],
    JOINT,
    (all) => finish({ n: all[0], x: all[1], y: all[2], xx: all[3], yy: all[4], xy: all[5] }),
  );
}

const ratio = (a: number, b: number) => b === 0 ? null : a / b;
const times = (a: number | null, b: number | null) => a === null || b === null ? a ?? b : a * b;

/** A sum in a wider type, cast to the usual one. */
function trySum(arg: Expr): Expr {
  const { type } = arg;
  if (T.isInterval(type)) return call("try_retype", [trySum(retype(arg, T.BIGINT))], type, { nullable: true });
  if (T.isIntegral(type)) return cast(sum(cast(arg, T.decimalType(20, 0))), T.BIGINT, true);
  if (type.kind !== "decimal" || type.precision + 10 <= T.MAX_PRECISION) return sum(arg);
  return cast(aggregate("unbounded_sum", [arg], T.STRING), sum(arg).type, true);
}

export const STATISTICS: Family = {
  ...aliased("variance var_samp", ofSpread((n, m2) => ratio(m2, n - 1))),
  var_pop: ofSpread((n, m2) => m2 / n),
  ...aliased("stddev stddev_samp std", ofSpread((n, m2) => n > 1 ? Math.sqrt(m2 / (n - 1)) : null)),
  stddev_pop: ofSpread((n, m2) => Math.sqrt(m2 / n)),
  skewness: ofShape((n, m2, m3) => ratio(Math.sqrt(n) * m3, Math.sqrt(m2 ** 3))),
  kurtosis: ofShape((n, m2, _, m4) => m2 === 0 ? null : n * m4 / (m2 * m2) - 3),
  covar_pop: ofComoments(({ n, xy }) => xy / n),
  covar_samp: ofComoments(({ n, xy }) => ratio(xy, n - 1)),
  corr: ofComoments(({ xx, yy, xy }) => ratio(xy, Math.sqrt(xx * yy))),
  regr_count: composite(["double", "double"], count),
  regr_avgx: ofComoments(({ x }) => x),
  regr_avgy: ofComoments(({ y }) => y),
  regr_sxx: ofComoments(({ xx }) => xx),
  regr_syy: ofComoments(({ yy }) => yy),
  regr_sxy: ofComoments(({ xy }) => xy),
  regr_slope: ofComoments(({ xx, xy }) => ratio(xy, xx)),
  regr_intercept: ofComoments(({ x, y, xx, xy }) => xx === 0 ? null : y - xy / xx * x),
  regr_r2: ofComoments(({ xx, yy, xy }) => xx === 0 ? null : ratio(xy * xy, xx * yy) ?? 1),
  product: folding<number | null>(
    ["double"],
    () => ({ type: T.DOUBLE }),
    () => ({ start: () => null, add: times, merge: times, finish: (product) => product }),
  ),
  try_sum: composite(["any"], trySum),
  try_avg: composite(["any"], (arg) => {
    if (T.isInterval(arg.type)) return resolveTimes("/", trySum(arg), count(arg))!;
    const average = BASIC_AGGREGATES.avg.resolve([arg], "try_avg");
    return arg.type.kind === "decimal"
      ? { ...average, name: "try_divide", args: [trySum(arg), average.args[1]] } as Expr
      : average;
  }),
  /** A sum of decimals that may not fit, as text. */
  unbounded_sum: folding<Exact | null>(["any"], () => ({ type: T.STRING }), ({ args: [{ type }] }) => {
    const add = (a: Exact | null, b: Exact | null) => a === null || b === null ? a ?? b : addExact(a, b);
    const finish = (total: Exact | null) => total === null ? null : formatDigits(total, (type as T.DecimalType).scale);
    return { start: () => null, add, merge: add, finish };
  }),
};
