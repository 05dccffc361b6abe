/**
 * Evaluators: each sums up a DataFrame of labels and predictions in one number.
 *
 * @module
 */
import type { DataFrame } from "../../api/frame/data_frame.ts";
import { checkFrame } from "../columns.ts";
import { type Accessors, columnName, flag, oneOf, type ParamMap, Params, real, type Specs, whole } from "../params.ts";

const metrics = () => import("./metrics.ts");

/** Says how good predictions are. */
export abstract class Evaluator<O extends object = object> extends Params<O> {
  /** The metric of a DataFrame that a model has transformed. */
  async evaluate(dataset: DataFrame, params?: ParamMap): Promise<number> {
    return await this.copy(params).measure(checkFrame("evaluate", dataset));
  }

  /** Whether the better model has the greater metric. */
  isLargerBetter(): boolean {
    return true;
  }

  /** What a subclass does for `evaluate`. */
  protected abstract measure(frame: DataFrame): Promise<number>;
}

/** The columns that every evaluator reads. */
export interface EvaluatorOptions {
  /** Default `"label"`. */
  labelCol?: string;
  /** How much each row counts. By default all count 1. */
  weightCol?: string;
}

const EVALUATOR: Specs<EvaluatorOptions> = { labelCol: columnName("label"), weightCol: columnName() };

/** The options of a {@linkcode BinaryClassificationEvaluator}. */
export interface BinaryEvaluatorOptions extends EvaluatorOptions {
  /** The score of class 1: a number, or the second of a vector. Default `"rawPrediction"`. */
  rawPredictionCol?: string;
  /** Default `"areaUnderROC"`. */
  metricName?: "areaUnderROC" | "areaUnderPR";
  /** Has no effect: the curve has a point for every score. */
  numBins?: number;
}

/** The accessors of its parameters. */
export interface BinaryClassificationEvaluator extends Accessors<BinaryEvaluatorOptions> {}
/** Measures how well scores put the rows of class 1 above those of class 0. */
export class BinaryClassificationEvaluator extends Evaluator<BinaryEvaluatorOptions> {
  /** @ignore */
  static override readonly specs: Specs<BinaryEvaluatorOptions> = {
    ...EVALUATOR,
    rawPredictionCol: columnName("rawPrediction"),
    metricName: oneOf("areaUnderROC", "areaUnderPR"),
    numBins: whole(1000, 0),
  };

  /** @ignore */
  protected override async measure(frame: DataFrame): Promise<number> {
    return await (await metrics()).areaUnderCurve(frame, this.settings);
  }
}

/** The options of a {@linkcode MulticlassClassificationEvaluator}. */
export interface MulticlassEvaluatorOptions extends EvaluatorOptions {
  /** Default `"prediction"`. */
  predictionCol?: string;
  /** What `"logLoss"` reads. Default `"probability"`. */
  probabilityCol?: string;
  /** Default `"f1"`. A weighted metric is the mean over the classes, by their share of the labels. */
  metricName?:
    | "f1"
    | "accuracy"
    | "hammingLoss"
    | "logLoss"
    | `weighted${"Precision" | "Recall" | "TruePositiveRate" | "FalsePositiveRate" | "FMeasure"}`
    | `${"precision" | "recall" | "truePositiveRate" | "falsePositiveRate" | "fMeasure"}ByLabel`;
  /** The class that a metric by label is of. Default 0. */
  metricLabel?: number;
  /** How much more recall counts than precision in an F-measure. Default 1. */
  beta?: number;
  /** How near to 0 and 1 `"logLoss"` lets a probability be. Default 1e-15. */
  eps?: number;
}

const RATES = ["precision", "recall", "truePositiveRate", "falsePositiveRate", "fMeasure"];

/** The accessors of its parameters. */
export interface MulticlassClassificationEvaluator extends Accessors<MulticlassEvaluatorOptions> {}
/** Measures how often the predicted class is the right one. */
export class MulticlassClassificationEvaluator extends Evaluator<MulticlassEvaluatorOptions> {
  /** @ignore */
  static override readonly specs: Specs<MulticlassEvaluatorOptions> = {
    ...EVALUATOR,
    predictionCol: columnName("prediction"),
    probabilityCol: columnName("probability"),
    metricName: oneOf(
      ...["f1", "accuracy", "hammingLoss", "logLoss"],
      ...RATES.flatMap((rate) => [`weighted${rate[0].toUpperCase()}${rate.slice(1)}`, `${rate}ByLabel`]),
    ),
    metricLabel: real(0, 0),
    beta: real(1, 0),
    eps: real(1e-15, 0, 0.5),
  };

  /** False for the losses and the rates of false positives. */
  override isLargerBetter(): boolean {
    return !/Loss|false/i.test(this.getMetricName());
  }

  /** @ignore */
  protected override async measure(frame: DataFrame): Promise<number> {
    const { logLoss, rateOfClasses } = await metrics();
    return await (this.getMetricName() === "logLoss" ? logLoss : rateOfClasses)(frame, this.settings);
  }
}

/** The options of a {@linkcode RegressionEvaluator}. */
export interface RegressionEvaluatorOptions extends EvaluatorOptions {
  /** Default `"prediction"`. */
  predictionCol?: string;
  /** Default `"rmse"`. `"var"` is the explained variance. */
  metricName?: "rmse" | "mse" | "mae" | "r2" | "var";
  /** Whether `"r2"` compares with predicting 0, and not the mean. Default false. */
  throughOrigin?: boolean;
}

/** The accessors of its parameters. */
export interface RegressionEvaluator extends Accessors<RegressionEvaluatorOptions> {}
/** Measures how far predictions are from the labels. */
export class RegressionEvaluator extends Evaluator<RegressionEvaluatorOptions> {
  /** @ignore */
  static override readonly specs: Specs<RegressionEvaluatorOptions> = {
    ...EVALUATOR,
    predictionCol: columnName("prediction"),
    metricName: oneOf("rmse", "mse", "mae", "r2", "var"),
    throughOrigin: flag(false),
  };

  /** False for the errors. */
  override isLargerBetter(): boolean {
    return ["r2", "var"].includes(this.getMetricName());
  }

  /** @ignore */
  protected override async measure(frame: DataFrame): Promise<number> {
    return await (await metrics()).errorOfNumbers(frame, this.settings);
  }
}
