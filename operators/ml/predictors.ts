/**
 * What all classifiers and regressors share: their columns, `transform`, and `predict` on one row.
 *
 * @module
 */
import { partial } from "../../runtime/closures/portable.ts";
import { DOUBLE } from "../../storage/columns/types.ts";
import { UsageError } from "../../storage/errors.ts";
import type { DataFrame } from "../api/frame/data_frame.ts";
import { append, computed, vectorColumn, vectors } from "./columns.ts";
import { columnName, listOf, real, type Specs } from "./params.ts";
import { Model } from "./pipeline.ts";
import { likeliest } from "./scores.ts";
import { asNumbers, chain, oneRow, onFeatures, onVectors, type RowFunction } from "./vectors.ts";

/** The columns of a regressor or a classifier. An output column whose name is `""` is not added. */
export interface PredictorOptions {
  /** The vectors to predict from. Default `"features"`. */
  featuresCol?: string;
  /** What to predict. Default `"label"`. */
  labelCol?: string;
  /** How much each row counts. By default all count 1. */
  weightCol?: string;
  /** Default `"prediction"`. */
  predictionCol?: string;
}

/** The columns of a classifier, whose labels are 0, 1, 2 … */
export interface ClassifierOptions extends PredictorOptions {
  /** The score of each class. Default `"rawPrediction"`. */
  rawPredictionCol?: string;
  /** Default `"probability"`. */
  probabilityCol?: string;
  /** One for each class. The prediction is the class with the greatest probability ÷ threshold. */
  thresholds?: readonly number[];
}

export const PREDICTOR: Specs<PredictorOptions> = {
  featuresCol: columnName("features"),
  labelCol: columnName("label"),
  weightCol: columnName(),
  predictionCol: columnName("prediction"),
};

export const CLASSIFIER: Specs<ClassifierOptions> = {
  ...PREDICTOR,
  rawPredictionCol: columnName("rawPrediction"),
  probabilityCol: columnName("probability"),
  thresholds: listOf(real(undefined, 0)),
};

/** A model that predicts a number. */
export abstract class RegressionModel<O extends PredictorOptions = PredictorOptions, F = unknown> extends Model<O, F> {
  /** The length of its vectors. */
  abstract get numFeatures(): number;

  /** @ignore */
  protected abstract get score(): RowFunction;

  /** The prediction for one vector, computed in the calling thread. */
  predict(features: ArrayLike<number>): number {
    return this.score(oneRow(features, this.numFeatures)).values[0];
  }

  /** @ignore */
  protected override extend(frame: DataFrame): DataFrame {
    const { featuresCol, predictionCol } = this.settings as Required<PredictorOptions>;
    const compute = asNumbers(onFeatures(featuresCol, this.numFeatures, this.score));
    return append(frame, computed(predictionCol, DOUBLE, [vectorColumn(frame, featuresCol)], compute));
  }
}

/** A model that predicts a class, and the probability of each. */
export abstract class ClassificationModel<O extends ClassifierOptions = ClassifierOptions, F = unknown>
  extends Model<O, F> {
  /** The length of its vectors. */
  abstract get numFeatures(): number;

  /** How many classes it tells apart. */
  abstract get numClasses(): number;

  /** @ignore */
  protected abstract get score(): RowFunction;

  /** @ignore */
  protected abstract get toProbabilities(): RowFunction;

  /** @ignore */
  protected get cutoffs(): readonly number[] | undefined {
    return this.options.thresholds;
  }

  /** The class of one vector, computed in the calling thread. */
  predict(features: ArrayLike<number>): number {
    return this.#decision()(this.score(oneRow(features, this.numFeatures))).values[0];
  }

  /** The score of each class for one vector. */
  predictRaw(features: ArrayLike<number>): Float64Array {
    return this.score(oneRow(features, this.numFeatures)).values;
  }

  /** The probability of each class for one vector. */
  predictProbability(features: ArrayLike<number>): Float64Array {
    return this.toProbabilities(this.score(oneRow(features, this.numFeatures))).values;
  }

  /** @ignore */
  protected override extend(frame: DataFrame): DataFrame {
    const { featuresCol, rawPredictionCol, probabilityCol, predictionCol } = this.settings as Required<
      ClassifierOptions
    >;
    const [name, size] = [rawPredictionCol || `${this.uid}_raw`, this.numClasses];
    const score = onFeatures(featuresCol, this.numFeatures, this.score);
    const scored = append(frame, vectors(name, { size }, [vectorColumn(frame, featuresCol)], score));
    const raw = [vectorColumn(scored, name)];
    const result = append(
      scored,
      vectors(probabilityCol, { size }, raw, onVectors(name, size, this.toProbabilities)),
      computed(predictionCol, DOUBLE, raw, asNumbers(onVectors(name, size, this.#decision()))),
    );
    return rawPredictionCol ? result : result.drop(name);
  }

  /** From scores to a class. */
  #decision(): RowFunction {
    const { cutoffs, numClasses } = this;
    if (!cutoffs) return partial(likeliest, undefined);
    if (cutoffs.length === numClasses) return chain(this.toProbabilities, partial(likeliest, cutoffs));
    throw new UsageError(`Cannot use ${cutoffs.length} thresholds for ${numClasses} classes: give one for each`);
  }
}
