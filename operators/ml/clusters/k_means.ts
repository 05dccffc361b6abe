/**
 * k-means clustering.
 *
 * @module
 */
import { partial, portable } from "../../../runtime/closures/portable.ts";
import type { Matrix } from "../../../storage/columns/matrix.ts";
import { INT } from "../../../storage/columns/types.ts";
import type { DataFrame } from "../../api/frame/data_frame.ts";
import { append, computed, vectorColumn } from "../columns.ts";
import { type Accessors, oneOf, real, SEED, type Specs, whole } from "../params.ts";
import { Estimator, Model } from "../pipeline.ts";
import { PREDICTOR, type PredictorOptions } from "../predictors.ts";
import { asNumbers, oneRow, onFeatures, type RowFunction } from "../vectors.ts";
import { clustersOf } from "./nearest.ts";

/** The options of a {@linkcode KMeans}. */
export interface KMeansOptions extends Omit<PredictorOptions, "labelCol"> {
  /** How many clusters. There are fewer if it finds fewer different points. Default 2. */
  k?: number;
  /** Default 20. */
  maxIter?: number;
  /** It stops when no centre moves farther than this. Default 1e-4. */
  tol?: number;
  /** Default `"k-means||"`. */
  initMode?: "k-means||" | "random";
  /** How many rounds of candidates k-means|| draws. Default 2. */
  initSteps?: number;
  /** Default `"euclidean"`. */
  distanceMeasure?: "euclidean" | "cosine";
  /** Default 0. */
  seed?: number | bigint;
  /** Has no effect. */
  solver?: "auto" | "row" | "block";
  /** Has no effect. */
  maxBlockSizeInMB?: number;
}

/** What the clusters are like, on the rows that they were learned from. */
export interface KMeansSummary {
  /** How many there are. */
  readonly k: number;
  /** How many iterations it took. */
  readonly numIter: number;
  /** The sum of each row's squared distance, or cosine distance, from its centre. */
  readonly trainingCost: number;
  /** How many rows each has. */
  readonly clusterSizes: readonly number[];
}

/**
 * What k-means learns.
 *
 * @internal
 */
export interface Clustering {
  readonly centres: Matrix;
  readonly summary: KMeansSummary;
}

/** The accessors of its parameters. */
export interface KMeans extends Accessors<KMeansOptions> {}
/** Finds `k` centres that the rows are near to. */
export class KMeans extends Estimator<KMeansOptions, KMeansModel> {
  /** @ignore */
  static override readonly specs: Specs<KMeansOptions> = {
    featuresCol: PREDICTOR.featuresCol,
    weightCol: PREDICTOR.weightCol,
    predictionCol: PREDICTOR.predictionCol,
    k: whole(2, 2),
    maxIter: whole(20, 0),
    tol: real(1e-4, 0),
    initMode: oneOf("k-means||", "random"),
    initSteps: whole(2, 1),
    distanceMeasure: oneOf("euclidean", "cosine"),
    seed: SEED,
    solver: oneOf("auto", "row", "block"),
    maxBlockSizeInMB: real(0, 0),
  };

  /** @ignore */
  protected override async learn(frame: DataFrame): Promise<KMeansModel> {
    return new KMeansModel(this.options, await (await import("./learn.ts")).learnCentres(frame, this.settings));
  }
}

/** The accessors of its parameters. */
export interface KMeansModel extends Accessors<KMeansOptions> {}
/** A fitted {@linkcode KMeans}. It predicts the number of the nearest centre. */
export class KMeansModel extends Model<KMeansOptions, Clustering> {
  /** @ignore */
  static override readonly specs: object = KMeans.specs;

  /** How its training went. */
  get summary(): KMeansSummary {
    return this.fitted.summary;
  }

  /** The centre of each cluster. */
  clusterCenters(): Float64Array[] {
    const { rows, width, values } = this.fitted.centres;
    return Array.from({ length: rows }, (_, k) => values.slice(k * width, (k + 1) * width));
  }

  /** The cluster of one vector, computed in the calling thread. */
  predict(features: ArrayLike<number>): number {
    return this.#assignment()(oneRow(features, this.fitted.centres.width)).values[0];
  }

  /** @ignore */
  protected override extend(frame: DataFrame): DataFrame {
    const { featuresCol, predictionCol } = this.settings;
    const compute = asNumbers(onFeatures(featuresCol, this.fitted.centres.width, this.#assignment()), true);
    return append(frame, computed(predictionCol, INT, [vectorColumn(frame, featuresCol)], compute));
  }

  #assignment(): RowFunction {
    const { distanceMeasure, featuresCol } = this.settings;
    return partial(clustersOf, { isCosine: distanceMeasure === "cosine", column: featuresCol }, this.fitted.centres);
  }
}

portable(import.meta.url, { KMeansModel });
