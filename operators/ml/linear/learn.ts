/**
 * Fits linear models, with Spark's losses and penalties. The search is over the coefficients that the features would
 * have if they were centred and scaled, where it is far better conditioned; the rows themselves are left as they are.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import type { DataFrame } from "../../api/frame/data_frame.ts";
import { Examples, summing } from "../core/examples.ts";
import { type Census, deviationsOf } from "../core/passes.ts";
import type {
  Hyperplanes,
  LinearOptions,
  LinearRegressionOptions,
  LinearRegressionSummary,
  LogisticRegressionOptions,
} from "./estimators.ts";
import { type Family, sumGradient, sumProducts } from "./passes.ts";
import { dot, minimize, type Minimum, type Objective, solve } from "./solvers.ts";

/** With more features, the products of all pairs cost more than the passes of L-BFGS. */
const NORMAL_FEATURES = 512;
/** A search that needs no pass over the rows may as well go on to the end. */
const THOROUGH = { maxIter: 2000, tol: 1e-14 };

export async function learnLine(
  frame: DataFrame,
  settings: Required<LinearRegressionOptions>,
): Promise<Hyperplanes<LinearRegressionSummary>> {
  using examples = new Examples(frame, settings);
  const census = await examples.census({ withMoments: true });
  const { weight, means: [mean], spreads: [spread] } = census.labels;
  // The label is scaled too, which makes `tol` and the ridge mean the same in any unit.
  const unit = Math.sqrt(spread / weight) || Math.abs(mean) || 1;
  const problem = new Problem(examples, census, settings, { family: "squared", planes: 1, unit });
  const centre = settings.fitIntercept ? mean : 0;
  const line = problem.hyperplanesOf(
    settings.solver !== "l-bfgs" && census.width <= NORMAL_FEATURES
      ? await problem.solveNormal(centre)
      : await problem.search([centre / unit]),
  );
  const meanLoss = async (family: Family) => (await problem.sum(family, line)).at(-1)! / weight;
  const [meanSquaredError, meanAbsoluteError] = [2 * await meanLoss("squared"), await meanLoss("absolute")];
  const r2 = 1 - meanSquaredError / (spread / weight + (mean - centre) ** 2);
  const errors = { rootMeanSquaredError: Math.sqrt(meanSquaredError), meanSquaredError, meanAbsoluteError, r2 };
  return { ...line, summary: { ...line.summary, ...errors } };
}

export async function learnOdds(frame: DataFrame, settings: Required<LogisticRegressionOptions>): Promise<Hyperplanes> {
  using examples = new Examples(frame, settings);
  const census = await examples.censusOfClasses(settings.family === "binomial", true);
  if (census.classes === 2 && settings.family !== "multinomial") {
    const problem = new Problem(examples, census, settings, { family: "binomial", planes: 1, unit: 1 });
    const [share] = census.labels.means;
    const odds = settings.fitIntercept && share > 0 && share < 1 ? Math.log(share / (1 - share)) : 0;
    return problem.hyperplanesOf(await problem.search([odds]));
  }
  const problem = new Problem(examples, census, settings, { family: "multinomial", planes: census.classes, unit: 1 });
  const fitted = problem.hyperplanesOf(await problem.search([]));
  // Adding one number to every intercept changes no probability. Like Spark, give those that add up to 0.
  const mean = fitted.intercepts.reduce((sum, intercept) => sum + intercept) / census.classes;
  return { ...fitted, intercepts: fitted.intercepts.map((intercept) => intercept - mean) };
}

interface Shape {
  readonly family: Family;
  /** How many margins a row has. */
  readonly planes: number;
  /** What a margin of 1 is in the label's terms. */
  readonly unit: number;
}

/** A point of it has the scaled coefficients of each plane in turn, and then their intercepts. */
class Problem {
  readonly #width: number;
  readonly #weight: number;
  readonly #centres: Float64Array;
  /** 1 ÷ each deviation. It is 0 for a constant feature, whose coefficient so stays 0. */
  readonly #scales: Float64Array;
  readonly #ridge: Float64Array;
  readonly #lasso: Float64Array;

  constructor(
    readonly examples: Examples,
    { width, features }: Census,
    readonly settings: Required<LinearOptions>,
    readonly shape: Shape,
  ) {
    const { regParam, elasticNetParam, standardization, fitIntercept } = settings;
    this.#width = width;
    this.#weight = features.weight;
    this.#centres = fitIntercept ? features.means : new Float64Array(width);
    this.#scales = deviationsOf(features, shape.family === "squared").map((deviation) => deviation && 1 / deviation);
    const penalty = (share: number, power: number) =>
      Float64Array.from({ length: shape.planes * (width + 1) }, (_, i) => {
        if (i >= shape.planes * width) return 0;
        return regParam / shape.unit * share * (standardization ? 1 : this.#scales[i % width] ** power);
      });
    this.#ridge = penalty(1 - elasticNetParam, 2);
    this.#lasso = penalty(elasticNetParam, 1);
  }

  hyperplanesOf({ point, history }: Minimum): Hyperplanes {
    const [width, { planes, unit }] = [this.#width, this.shape];
    const values = point.subarray(0, planes * width).map((scaled, i) => unit * scaled * this.#scales[i % width] + 0);
    const intercepts = point.subarray(planes * width)
      .map((centred, k) => unit * centred - dot(this.#centres, values.subarray(k * width)));
    const summary = { objectiveHistory: history, totalIterations: history.length - 1 };
    return { weights: { rows: planes, width, values }, intercepts, summary };
  }

  /** One pass over the rows. */
  sum(family: Family, { weights, intercepts }: Hyperplanes): Promise<Float64Array> {
    return this.examples.fold(
      partial(sumGradient, family, weights, intercepts),
      summing("gradient", this.#ridge.length),
    );
  }

  /** By L-BFGS, from no coefficients and these intercepts. Each value that it asks for is a pass. */
  search(intercepts: readonly number[]): Promise<Minimum> {
    const [width, { family, planes, unit }] = [this.#width, this.shape];
    const start = new Float64Array(this.#ridge.length);
    start.set(intercepts, planes * width);
    const objective: Objective = async (point) => {
      const sums = await this.sum(family, this.hyperplanesOf({ point, history: [] }));
      const gradient = point.map((x, i) => {
        const [j, byIntercept] = [i % width, sums[planes * width + Math.floor(i / width)]];
        const sum = i < planes * width
          ? this.#scales[j] * (sums[i] - this.#centres[j] * byIntercept)
          : this.settings.fitIntercept
          ? sums[i]
          : 0;
        return sum / this.#weight / unit + this.#ridge[i] * x;
      });
      return [sums.at(-1)! / this.#weight / unit ** 2 + dot(this.#ridge, point.map((x) => x * x)) / 2, gradient];
    };
    return minimize(objective, start, this.#lasso, this.settings);
  }

  /** Least squares, from one pass. `centre` is taken from the labels. */
  async solveNormal(centre: number): Promise<Minimum> {
    const [width, side, { unit }] = [this.#width, this.#width + 1, this.shape];
    const pass = partial(sumProducts, Float64Array.from([...this.#centres, centre]));
    const [sums, scales] = [await this.examples.fold(pass, summing("products", side ** 2)), [
      ...this.#scales,
      1 / unit,
    ]];
    const product = (i: number, j: number) =>
      sums[Math.max(i, j) * side + Math.min(i, j)] * scales[i] * scales[j] / this.#weight;
    const rowOf = (i: number) =>
      this.#scales.map((scale, j) => product(i, j) + (i === j ? this.#ridge[j] + +(scale === 0) : 0));
    const [rows, sides] = [Array.from({ length: width }, (_, i) => rowOf(i)), rowOf(width)];
    const objective: Objective = (point) => {
      const gradient = sides.map((side, i) => dot(rows[i], point) - side);
      return Promise.resolve([(dot(point, gradient) - dot(point, sides) + product(width, width)) / 2, gradient]);
    };
    // Features that depend on each other have many solutions, and a search from 0 finds the smallest.
    const exact = this.#lasso.some(Boolean) ? undefined : solve(rows, sides);
    const { point, history } = exact
      ? { point: exact, history: [0] }
      : await minimize(objective, new Float64Array(width), this.#lasso.subarray(0, width), THOROUGH);
    return { point: Float64Array.from([...point, centre / unit]), history };
  }
}
