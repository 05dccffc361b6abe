/**
 * The driver's numerical methods: L-BFGS, in the orthant-wise form that also takes a lasso, and Cholesky's.
 *
 * @module
 */

/** How many of its last steps L-BFGS estimates the curvature from. */
const MEMORY = 10;
/** A step has to gain this share of what the slope promises. It is halved so many times at most. */
const ENOUGH = 1e-4, HALVINGS = 30;
/** A pivot below this share of its diagonal entry is rounding. */
const SINGULAR = 1e-11;

/** The value of a smooth function at a point, and its gradient there. */
export type Objective = (point: Float64Array) => Promise<[value: number, gradient: Float64Array]>;

export interface Minimum {
  readonly point: Float64Array;
  /** The value at the start and after each iteration. */
  readonly history: number[];
}

/** A step, and the change of the gradient over it. */
type Change = readonly [step: Float64Array, turn: Float64Array];

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Minimizes `objective` plus the sum of `lasso[i] × |point[i]|`. */
export async function minimize(
  objective: Objective,
  point: Float64Array,
  lasso: Float64Array,
  { maxIter, tol }: { maxIter: number; tol: number },
): Promise<Minimum> {
  const evaluate = async (point: Float64Array) => {
    const [value, gradient] = await objective(point);
    return { point, gradient, value: value + dot(lasso, point.map(Math.abs)) };
  };
  let here = await evaluate(point);
  const [history, changes] = [[here.value], [] as Change[]];
  while (history.length <= maxIter) {
    const { point, value, gradient } = here;
    // At 0 the lasso has a slope to each side, and the one that leads down counts, if any does.
    const slopes = gradient.map((slope, i) =>
      point[i] ? slope + Math.sign(point[i]) * lasso[i] : Math.sign(slope) * Math.max(0, Math.abs(slope) - lasso[i])
    );
    const steepness = Math.sqrt(dot(slopes, slopes));
    const isLevel = history.length > MEMORY && history.at(-1 - MEMORY)! - value <= tol * value;
    if (steepness <= tol * value || isLevel) break;

    const direction = descend(slopes, changes).map((move, i) => lasso[i] > 0 && move * slopes[i] >= 0 ? 0 : move);
    let length = changes.length > 0 ? 1 : Math.min(1, 1 / steepness);
    for (let halvings = 0; here.point === point && halvings < HALVINGS; halvings++, length /= 2) {
      // A coefficient under the lasso stops at 0 before it changes its sign.
      const next = await evaluate(point.map((x, i) => {
        const moved = x + length * direction[i];
        return lasso[i] > 0 && moved * x < 0 ? 0 : moved;
      }));
      const step = next.point.map((x, i) => x - point[i]);
      const promised = dot(slopes, step);
      if (promised < 0 && -promised <= Number.EPSILON * value) break;
      if (!(next.value <= value + ENOUGH * Math.min(0, promised))) continue;
      const turn = next.gradient.map((slope, i) => slope - gradient[i]);
      if (dot(step, turn) > 0 && changes.push([step, turn]) > MEMORY) changes.shift();
      here = next;
    }
    if (here.point === point) break;
    history.push(here.value);
  }
  return { point: here.point, history };
}

/** The two-loop recursion: minus the slopes, times the inverse of the estimated curvature. */
function descend(slopes: Float64Array, changes: readonly Change[]): Float64Array {
  const direction = slopes.map((slope) => -slope);
  const add = (factor: number, values: Float64Array) => values.forEach((value, i) => direction[i] += factor * value);
  const shares = changes.toReversed().map(([step, turn]) => {
    const share = dot(step, direction) / dot(step, turn);
    add(-share, turn);
    return share;
  });
  const [step, turn] = changes.at(-1) ?? [];
  if (step && turn) add(dot(step, turn) / dot(turn, turn) - 1, direction);
  for (const [step, turn] of changes) add(shares.pop()! - dot(turn, direction) / dot(step, turn), step);
  return direction;
}

/** The `x` for which `rows × x = sides`, if `rows`, which is symmetric, is positive definite. */
export function solve(rows: readonly Float64Array[], sides: Float64Array): Float64Array | undefined {
  const lower = rows.map((row, i) => row.slice(0, i + 1));
  for (const [i, row] of lower.entries()) {
    for (let j = 0; j < i; j++) row[j] = (row[j] - dot(row.subarray(0, j), lower[j])) / lower[j][j];
    const pivot = row[i] - dot(row.subarray(0, i), row);
    if (!(pivot > SINGULAR * row[i])) return undefined;
    row[i] = Math.sqrt(pivot);
  }
  const x = sides.slice();
  lower.forEach((row, i) => x[i] = (x[i] - dot(row.subarray(0, i), x)) / row[i]);
  for (let i = x.length - 1; i >= 0; i--) {
    x[i] /= lower[i][i];
    for (let j = 0; j < i; j++) x[j] -= lower[i][j] * x[i];
  }
  return x;
}
