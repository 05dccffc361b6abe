/**
 * The parameters of trees, forests and boosted trees.
 *
 * @module
 */
import { columnName, flag, fraction, oneOf, real, SEED, type Spec, spec, type Specs, whole } from "../params.ts";
import { CLASSIFIER, type ClassifierOptions, PREDICTOR, type PredictorOptions } from "../predictors.ts";

/** How any tree grows. */
export interface TreeOptions extends PredictorOptions {
  /** 0 is a single leaf. Default 5, and at most 30. */
  maxDepth?: number;
  /** Into how many ranges a continuous feature is cut. No feature may have more categories. Default 32. */
  maxBins?: number;
  /** How many rows each side of a split needs. Default 1. */
  minInstancesPerNode?: number;
  /** What share of all weight each side needs. Default 0. */
  minWeightFractionPerNode?: number;
  /** How far a split has to lower the impurity. Default 0. */
  minInfoGain?: number;
  /** `"gini"`, the default, or `"entropy"` where trees vote for classes; `"variance"` elsewhere. */
  impurity?: "gini" | "entropy" | "variance";
  /** Default 0. */
  seed?: number | bigint;
  /** Has no effect. */
  maxMemoryInMB?: number;
  /** Has no effect. */
  cacheNodeIds?: boolean;
  /** Has no effect. */
  checkpointInterval?: number;
}

/** What each tree of several sees. */
export interface EnsembleOptions extends TreeOptions {
  /** The share of the rows that each tree gets. Default 1. */
  subsamplingRate?: number;
  /**
   * How many features each node chooses from: `"all"`, `"sqrt"`, `"log2"`, `"onethird"`, a count such as `"3"`, or a
   * share such as `"0.5"`. A forest's default, `"auto"`, is `"sqrt"` to classify and `"onethird"` to regress.
   */
  featureSubsetStrategy?: string;
}

/** The options of a `RandomForestRegressor`. */
export interface ForestOptions extends EnsembleOptions {
  /** Default 20. */
  numTrees?: number;
  /** Whether each tree's rows are drawn with replacement. Default true. */
  bootstrap?: boolean;
}

/** The options of a `GBTRegressor`. */
export interface BoostingOptions extends EnsembleOptions {
  /** How many trees. Default 20. */
  maxIter?: number;
  /** The weight of each tree but the first. Default 0.1. */
  stepSize?: number;
  /** `"logistic"` to classify; `"squared"`, the default, or `"absolute"` to regress. */
  lossType?: "logistic" | "squared" | "absolute";
  /** A boolean column. Where it is true, a row is not learned from but tells when to stop. */
  validationIndicatorCol?: string;
  /** It stops when a tree lowers the loss on those rows by less than this share. Default 0.01. */
  validationTol?: number;
}

/** The options of a `DecisionTreeClassifier`. */
export interface TreeClassifierOptions extends TreeOptions, ClassifierOptions {}
/** The options of a `RandomForestClassifier`. */
export interface ForestClassifierOptions extends ForestOptions, ClassifierOptions {}
/** The options of a `GBTClassifier`. */
export interface BoostingClassifierOptions extends BoostingOptions, ClassifierOptions {}

function subsets(fallback: string): Spec {
  const accepts = (value: unknown) =>
    typeof value === "string" && (/^(auto|all|sqrt|log2|onethird|[1-9]\d*)$/.test(value) || +value > 0 && +value <= 1);
  return spec('"auto", "all", "sqrt", "log2", "onethird", or as text a count or a share', accepts, fallback);
}

export const TREE: Specs<TreeOptions> = {
  ...PREDICTOR,
  maxDepth: whole(5, 0, 30),
  maxBins: whole(32, 2, 2 ** 16),
  minInstancesPerNode: whole(1, 1),
  minWeightFractionPerNode: real(0, 0, 0.5),
  minInfoGain: real(0, 0),
  impurity: oneOf("variance"),
  seed: SEED,
  maxMemoryInMB: whole(256, 0),
  cacheNodeIds: flag(false),
  checkpointInterval: whole(10, -1),
};

export const FOREST: Specs<ForestOptions> = {
  ...TREE,
  subsamplingRate: fraction(1),
  featureSubsetStrategy: subsets("auto"),
  numTrees: whole(20, 1),
  bootstrap: flag(true),
};

export const BOOSTING: Specs<BoostingOptions> = {
  ...TREE,
  subsamplingRate: fraction(1),
  featureSubsetStrategy: subsets("all"),
  maxIter: whole(20, 1),
  stepSize: fraction(0.1),
  lossType: oneOf("squared", "absolute"),
  validationIndicatorCol: columnName(),
  validationTol: real(0.01, 0),
};

const VOTING = { ...CLASSIFIER, impurity: oneOf("gini", "entropy") };

export const TREE_CLASSIFIER: Specs<TreeClassifierOptions> = { ...TREE, ...VOTING };
export const FOREST_CLASSIFIER: Specs<ForestClassifierOptions> = { ...FOREST, ...VOTING };
export const BOOSTING_CLASSIFIER: Specs<BoostingClassifierOptions> = {
  ...BOOSTING,
  ...CLASSIFIER,
  lossType: oneOf("logistic"),
};
