/**
 * Aggregates of moments: variance, shape, correlation and regression.
 *
 * Moments are kept about the mean, and merged by the formulas of Chan and Pébay, so that large values lose no digits.
 *
 * @module
 */
import * as T from "../../../storage/columns/types.ts";
import { cast } from "../coerce.ts";
import { BASIC_AGGREGATES, composite, count, folding, sum } from "./basic_aggregates.ts";
import { aliased, type Family } from "./definition.ts";

/** The count, the mean, and the sums of the second to fourth powers of the deviations. */
interface Moments {
  n: number;
  mean: number;
  m2: number;
  m3: number;
  m4: number;
}

/** The count, the means, and the sums of the products of the deviations. */
interface Comoments {
  n: number;
  x: number;
  y: number;
  xx: number;
  yy: number;
  xy: number;
}

function addMoments(a: Moments, nb: number, mean: number, m2: number, m3: number, m4: number): Moments {
  if (nb === 0) return a;
  const na = a.n, n = na + nb, delta = mean - a.mean, step = delta / n;
  a.m4 += m4 + step ** 3 * delta * na * nb * (na * na - na * nb + nb * nb) +
    6 * step * step * (na * na * m2 + nb * nb * a.m2) + 4 * step * (na * m3 - nb * a.m3);
  a.m3 += m3 + step * step * delta * na * nb * (na - nb) + 3 * step * (na * m2 - nb * a.m2);
  a.m2 += m2 + (nb === 1 ? delta * (delta - step) : delta * step * na * nb);
  a.mean = na === 0 ? mean : a.mean + step * nb;
  a.n = n;
  return a;
}

function addComoments(a: Comoments, nb: number, x: number, y: number, xx: number, yy: number, xy: number): Comoments {
  if (nb === 0) return a;
  const n = a.n + nb, dx = x - a.x, dy = y - a.y, weight = a.n * nb / n;
  a.xx += xx + dx * dx * weight;
  a.yy += yy + dy * dy * weight;
  a.xy += xy + dx * dy * weight;
  a.x += dx * (nb / n);
  a.y += dy * (nb / n);
  a.n = n;
  return a;
}

function ofMoments(finish: (moments: Moments) => number | null) {
  return folding<Moments>(["double"], () => ({ type: T.DOUBLE }), () => ({
    start: () => ({ n: 0, mean: 0, m2: 0, m3: 0, m4: 0 }),
    add: (state, value) => addMoments(state, 1, value, 0, 0, 0),
    merge: (a, b) => addMoments(a, b.n, b.mean, b.m2, b.m3, b.m4),
    finish: (state) => state.n === 0 ? null : finish(state),
  }));
}

/** Its arguments are y and then x. */
function ofComoments(finish: (moments: Comoments) => number | null) {
  return folding<Comoments>(["double", "double"], () => ({ type: T.DOUBLE }), () => ({
    start: () => ({ n: 0, x: 0, y: 0, xx: 0, yy: 0, xy: 0 }),
    add: (state, y, x) => addComoments(state, 1, x, y, 0, 0, 0),
    merge: (a, b) => addComoments(a, b.n, b.x, b.y, b.xx, b.yy, b.xy),
    finish: (state) => state.n === 0 ? null : finish(state),
  }));
}

const ratio = (a: number, b: number) => b === 0 ? null : a / b;
const times = (a: number | null, b: number | null) => a === null || b === null ? a ?? b : a * b;

export const STATISTICS: Family = {
  ...aliased("variance var_samp", ofMoments(({ n, m2 }) => ratio(m2, n - 1))),
  var_pop: ofMoments(({ n, m2 }) => m2 / n),
  ...aliased("stddev stddev_samp std", ofMoments(({ n, m2 }) => n > 1 ? Math.sqrt(m2 / (n - 1)) : null)),
  stddev_pop: ofMoments(({ n, m2 }) => Math.sqrt(m2 / n)),
  skewness: ofMoments(({ n, m2, m3 }) => ratio(Math.sqrt(n) * m3, Math.sqrt(m2 ** 3))),
  kurtosis: ofMoments(({ n, m2, m4 }) => m2 === 0 ? null : n * m4 / (m2 * m2) - 3),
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
  try_sum: composite(["any"], (arg) => {
    const total = sum(T.isIntegral(arg.type) ? cast(arg, T.decimalType(20, 0)) : arg);
    return T.isIntegral(arg.type) ? cast(total, T.BIGINT, true) : total;
  }),
  try_avg: BASIC_AGGREGATES.avg,
};
