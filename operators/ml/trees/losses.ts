/**
 * The losses of boosting, as Spark has them. With the margin F that the trees so far add up to, a row keeps one number,
 * its error, from which both the next tree's target and the next error follow.
 *
 * | Loss | Of a row | Its error | A later tree's target |
 * | --- | --- | --- | --- |
 * | squared | (y - F)² | 2(y - F) | the error |
 * | absolute | abs(y - F) | 2(y - F) | the error's sign |
 * | logistic, y = ±1 | 2 ln(1 + exp(-2yF)) | 4y / (1 + exp(2yF)) | the error |
 *
 * The first tree's target is y, which in each case is half the error.
 *
 * @module
 */

export type Loss = "logistic" | "squared" | "absolute";

export function lossOf(loss: Loss, label: number, margin: number): number {
  if (loss !== "logistic") return Math.abs(label - margin) ** (loss === "squared" ? 2 : 1);
  const odds = -2 * (2 * label - 1) * margin;
  return 2 * (Math.max(odds, 0) + Math.log1p(Math.exp(-Math.abs(odds))));
}

/** The errors where every margin is 0. */
export function firstErrors(loss: Loss, labels: ArrayLike<number>): Float64Array {
  const errors = new Float64Array(labels);
  for (let row = 0; row < errors.length; row++) {
    errors[row] = loss === "logistic" ? 4 * errors[row] - 2 : 2 * errors[row];
  }
  return errors;
}

/** Turns errors, in place, into what the tree of this number has to learn. */
export function toTargets(loss: Loss, tree: number, errors: Float64Array): void {
  if (tree > 0 && loss !== "absolute") return;
  for (let row = 0; row < errors.length; row++) errors[row] = tree === 0 ? errors[row] / 2 : 1 - 2 * +(errors[row] < 0);
}

/** The function to the errors after a tree whose leaves add `amounts`, from those before it and each row's leaf. */
export function advancerOf(
  loss: Loss,
  amounts: Float64Array,
): (errors: Float64Array, leaves: Float64Array) => Float64Array {
  if (loss !== "logistic") return (errors, leaves) => shift(errors, leaves, amounts);
  const factors = Float64Array.from([...amounts].flatMap((amount) => [Math.exp(2 * amount), Math.exp(-2 * amount)]));
  return (errors, leaves) => scaleOdds(errors, leaves, factors);
}

function shift(errors: Float64Array, leaves: Float64Array, amounts: Float64Array): Float64Array {
  const next = new Float64Array(errors.length);
  for (let row = 0; row < next.length; row++) next[row] = errors[row] - 2 * amounts[leaves[row] | 0];
  return next;
}

/** `exp(2yF)` is `4 / abs(error) - 1`, and a leaf multiplies it by one factor for each y. So no row needs an `exp`. */
function scaleOdds(errors: Float64Array, leaves: Float64Array, factors: Float64Array): Float64Array {
  const next = new Float64Array(errors.length);
  for (let row = 0; row < next.length; row++) {
    const error = errors[row], size = Math.abs(error);
    next[row] = 4 * error / (size + (4 - size) * factors[2 * (leaves[row] | 0) + +(error < 0)]);
  }
  return next;
}
