/**
 * The estimators of trees, forests and boosted trees. Their one learner is loaded by the first `fit`.
 *
 * @module
 */
import type { DataFrame } from "../../api/frame/data_frame.ts";
import type { Accessors } from "../params.ts";
import { Estimator } from "../pipeline.ts";
import {
  DecisionTreeClassificationModel,
  DecisionTreeRegressionModel,
  GBTClassificationModel,
  GBTRegressionModel,
  RandomForestClassificationModel,
  RandomForestRegressionModel,
} from "./models.ts";
import {
  BOOSTING,
  BOOSTING_CLASSIFIER,
  type BoostingClassifierOptions,
  type BoostingOptions,
  FOREST,
  FOREST_CLASSIFIER,
  type ForestClassifierOptions,
  type ForestOptions,
  TREE,
  TREE_CLASSIFIER,
  type TreeClassifierOptions,
  type TreeOptions,
} from "./options.ts";

const learner = () => import("./learn.ts");

/** The accessors of its parameters. */
export interface DecisionTreeClassifier extends Accessors<TreeClassifierOptions> {}
/** Grows one tree that tells classes apart. */
export class DecisionTreeClassifier extends Estimator<TreeClassifierOptions, DecisionTreeClassificationModel> {
  /** @ignore */
  static override readonly specs: object = TREE_CLASSIFIER;

  /** @ignore */
  protected override async learn(frame: DataFrame): Promise<DecisionTreeClassificationModel> {
    return new DecisionTreeClassificationModel(this.options, await (await learner()).learnTree(frame, this.settings));
  }
}

/** The accessors of its parameters. */
export interface DecisionTreeRegressor extends Accessors<TreeOptions> {}
/** Grows one tree that predicts a number. */
export class DecisionTreeRegressor extends Estimator<TreeOptions, DecisionTreeRegressionModel> {
  /** @ignore */
  static override readonly specs: object = TREE;

  /** @ignore */
  protected override async learn(frame: DataFrame): Promise<DecisionTreeRegressionModel> {
    return new DecisionTreeRegressionModel(this.options, await (await learner()).learnTree(frame, this.settings));
  }
}

/** The accessors of its parameters. */
export interface RandomForestClassifier extends Accessors<ForestClassifierOptions> {}
/** Grows trees on random rows and features, which then vote for a class. */
export class RandomForestClassifier extends Estimator<ForestClassifierOptions, RandomForestClassificationModel> {
  /** @ignore */
  static override readonly specs: object = FOREST_CLASSIFIER;

  /** @ignore */
  protected override async learn(frame: DataFrame): Promise<RandomForestClassificationModel> {
    return new RandomForestClassificationModel(this.options, await (await learner()).learnForest(frame, this.settings));
  }
}

/** The accessors of its parameters. */
export interface RandomForestRegressor extends Accessors<ForestOptions> {}
/** Grows trees on random rows and features, which then predict a number together. */
export class RandomForestRegressor extends Estimator<ForestOptions, RandomForestRegressionModel> {
  /** @ignore */
  static override readonly specs: object = FOREST;

  /** @ignore */
  protected override async learn(frame: DataFrame): Promise<RandomForestRegressionModel> {
    return new RandomForestRegressionModel(this.options, await (await learner()).learnForest(frame, this.settings));
  }
}

/** The accessors of its parameters. */
export interface GBTClassifier extends Accessors<BoostingClassifierOptions> {}
/** Grows trees that each correct those before them, for the labels 0 and 1. */
export class GBTClassifier extends Estimator<BoostingClassifierOptions, GBTClassificationModel> {
  /** @ignore */
  static override readonly specs: object = BOOSTING_CLASSIFIER;

  /** @ignore */
  protected override async learn(frame: DataFrame): Promise<GBTClassificationModel> {
    return new GBTClassificationModel(this.options, await (await learner()).learnBoosted(frame, this.settings));
  }
}

/** The accessors of its parameters. */
export interface GBTRegressor extends Accessors<BoostingOptions> {}
/** Grows trees that each correct those before them, to predict a number. */
export class GBTRegressor extends Estimator<BoostingOptions, GBTRegressionModel> {
  /** @ignore */
  static override readonly specs: object = BOOSTING;

  /** @ignore */
  protected override async learn(frame: DataFrame): Promise<GBTRegressionModel> {
    return new GBTRegressionModel(this.options, await (await learner()).learnBoosted(frame, this.settings));
  }
}
