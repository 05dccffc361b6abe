/**
 * Linear and logistic regression, with ridge, lasso and elastic-net penalties.
 *
 * @module
 */
import { partial, portable } from "../../../runtime/closures/portable.ts";
import type { Matrix } from "../../../storage/columns/matrix.ts";
import { UsageError } from "../../../storage/errors.ts";
import type { DataFrame } from "../../api/frame/data_frame.ts";
import { type Accessors, flag, oneOf, real, type Specs, whole } from "../params.ts";
import { Estimator } from "../pipeline.ts";
import {
  ClassificationModel,
  CLASSIFIER,
  type ClassifierOptions,
  PREDICTOR,
  type PredictorOptions,
  RegressionModel,
} from "../predictors.ts";
import { bothSides, linearScores, softmax } from "../scores.ts";
import { chain, type RowFunction } from "../vectors.ts";

/** What both kinds of regression take. */
export interface LinearOptions extends PredictorOptions {
  /** Default 100. */
  maxIter?: number;
  /** It stops when the loss, or its slope, changes by less than this share. Default 1e-6. */
  tol?: number;
  /** The strength of the penalty on the coefficients. Default 0. */
  regParam?: number;
  /** The lasso's share of the penalty; the rest is the ridge's. Default 0. */
  elasticNetParam?: number;
  /** Default true. */
  fitIntercept?: boolean;
  /** Whether the penalty is on the coefficients that features with a deviation of 1 would have. Default true. */
  standardization?: boolean;
  /** Has no effect. */
  aggregationDepth?: number;
  /** Has no effect. */
  maxBlockSizeInMB?: number;
}

/** The options of a {@linkcode LinearRegression}. */
export interface LinearRegressionOptions extends LinearOptions {
  /** `"auto"`, the default, and `"normal"` solve for up to 512 features in one pass over the rows. */
  solver?: "auto" | "normal" | "l-bfgs";
  /** There is no other. */
  loss?: "squaredError";
}

/** The options of a {@linkcode LogisticRegression}. */
export interface LogisticRegressionOptions extends LinearOptions, ClassifierOptions {
  /** The default, `"auto"`, is binomial for two classes. */
  family?: "auto" | "binomial" | "multinomial";
  /** Of two classes, 1 is predicted where its probability is above this. Default 0.5. */
  threshold?: number;
}

/** How the search for the coefficients went. */
export interface TrainingSummary {
  /** The mean loss plus the penalty, at the start and after each iteration. */
  readonly objectiveHistory: readonly number[];
  /** 0 where the solution was exact. */
  readonly totalIterations: number;
}

/** The same, and how well a line fits the rows that it was learned from. */
export interface LinearRegressionSummary extends TrainingSummary {
  /** The square root of the next. */
  readonly rootMeanSquaredError: number;
  /** The mean of the squared errors. */
  readonly meanSquaredError: number;
  /** The mean size of the errors. */
  readonly meanAbsoluteError: number;
  /** The share of the labels' variation that the line explains. */
  readonly r2: number;
}

/**
 * A row of coefficients and an intercept for each margin.
 *
 * @internal
 */
export interface Hyperplanes<Summary = TrainingSummary> {
  readonly weights: Matrix;
  readonly intercepts: Float64Array;
  readonly summary: Summary;
}

const LINEAR: Specs<LinearOptions> = {
  ...PREDICTOR,
  maxIter: whole(100, 0),
  tol: real(1e-6, 0),
  regParam: real(0, 0),
  elasticNetParam: real(0, 0, 1),
  fitIntercept: flag(true),
  standardization: flag(true),
  aggregationDepth: whole(2, 2),
  maxBlockSizeInMB: real(0, 0),
};

/** The accessors of its parameters. */
export interface LinearRegression extends Accessors<LinearRegressionOptions> {}
/** Finds the line with the least squared error. */
export class LinearRegression extends Estimator<LinearRegressionOptions, LinearRegressionModel> {
  /** @ignore */
  static override readonly specs: Specs<LinearRegressionOptions> = {
    ...LINEAR,
    solver: oneOf("auto", "normal", "l-bfgs"),
    loss: oneOf("squaredError"),
  };

  /** @ignore */
  protected override async learn(frame: DataFrame): Promise<LinearRegressionModel> {
    return new LinearRegressionModel(this.options, await (await import("./learn.ts")).learnLine(frame, this.settings));
  }
}

/** The accessors of its parameters. */
export interface LinearRegressionModel extends Accessors<LinearRegressionOptions> {}
/** A fitted {@linkcode LinearRegression}. */
export class LinearRegressionModel
  extends RegressionModel<LinearRegressionOptions, Hyperplanes<LinearRegressionSummary>> {
  /** @ignore */
  static override readonly specs: object = LinearRegression.specs;

  /** The length of its vectors. */
  override get numFeatures(): number {
    return this.fitted.weights.width;
  }

  /** One for each feature. */
  get coefficients(): Float64Array {
    return this.fitted.weights.values.slice();
  }

  /** The prediction where every feature is 0. */
  get intercept(): number {
    return this.fitted.intercepts[0];
  }

  /** How its training went. */
  get summary(): LinearRegressionSummary {
    return this.fitted.summary;
  }

  /** @ignore */
  protected override get score(): RowFunction {
    return partial(linearScores, this.fitted.weights, this.fitted.intercepts);
  }
}

/** The accessors of its parameters. */
export interface LogisticRegression extends Accessors<LogisticRegressionOptions> {}
/** Finds the linear log-odds under which the labels are likeliest. */
export class LogisticRegression extends Estimator<LogisticRegressionOptions, LogisticRegressionModel> {
  /** @ignore */
  static override readonly specs: Specs<LogisticRegressionOptions> = {
    ...LINEAR,
    ...CLASSIFIER,
    family: oneOf("auto", "binomial", "multinomial"),
    threshold: real(0.5, 0, 1),
  };

  /** @ignore */
  protected override async learn(frame: DataFrame): Promise<LogisticRegressionModel> {
    return new LogisticRegressionModel(
      this.options,
      await (await import("./learn.ts")).learnOdds(frame, this.settings),
    );
  }
}

/** The accessors of its parameters. */
export interface LogisticRegressionModel extends Accessors<LogisticRegressionOptions> {}
/** A fitted {@linkcode LogisticRegression}. */
export class LogisticRegressionModel extends ClassificationModel<LogisticRegressionOptions, Hyperplanes> {
  /** @ignore */
  static override readonly specs: object = LogisticRegression.specs;

  /** The length of its vectors. */
  override get numFeatures(): number {
    return this.fitted.weights.width;
  }

  /** How many classes it tells apart. */
  override get numClasses(): number {
    return Math.max(2, this.fitted.weights.rows);
  }

  /** Of a binomial model: one for each feature. */
  get coefficients(): Float64Array {
    return this.#only("coefficientMatrix", this.coefficientMatrix);
  }

  /** Of a binomial model: the log-odds of class 1 where every feature is 0. */
  get intercept(): number {
    return this.#only("interceptVector", this.fitted.intercepts);
  }

  /** A row of coefficients for each class, or for a binomial model one row. */
  get coefficientMatrix(): Float64Array[] {
    const { rows, width, values } = this.fitted.weights;
    return Array.from({ length: rows }, (_, k) => values.slice(k * width, (k + 1) * width));
  }

  /** The intercept of each of those rows. */
  get interceptVector(): Float64Array {
    return this.fitted.intercepts.slice();
  }

  /** How its training went. */
  get summary(): TrainingSummary {
    return this.fitted.summary;
  }

  /** @ignore */
  protected override get score(): RowFunction {
    const { weights, intercepts } = this.fitted;
    const margins = partial(linearScores, weights, intercepts);
    return weights.rows === 1 ? chain(margins, bothSides) : margins;
  }

  /** @ignore */
  protected override get toProbabilities(): RowFunction {
    return partial(softmax, this.fitted.weights.rows === 1 ? 0.5 : 1);
  }

  /** @ignore */
  protected override get cutoffs(): readonly number[] | undefined {
    const { threshold, thresholds } = this.options;
    return thresholds ?? (threshold === undefined || this.numClasses > 2 ? undefined : [1 - threshold, threshold]);
  }

  #only<T>(instead: string, items: ArrayLike<T>): T {
    if (items.length === 1) return items[0];
    throw new UsageError(`Cannot give one line of a multinomial model: it has one for each class. Use ${instead}`);
  }
}

portable(import.meta.url, { LinearRegressionModel, LogisticRegressionModel });
