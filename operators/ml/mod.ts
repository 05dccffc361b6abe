/**
 * The public part of machine learning. It holds parameters and predictions; what learns is loaded by the first `fit`.
 *
 * @module
 */
export { KMeans, KMeansModel, type KMeansOptions, type KMeansSummary } from "./clusters/k_means.ts";
export * from "./evaluation/evaluators.ts";
export * from "./evaluation/tuning.ts";
export * from "./features/categories.ts";
export type { HandleInvalid } from "./features/kernels.ts";
export {
  Imputer,
  ImputerModel,
  type ImputerOptions,
  MinMaxScaler,
  MinMaxScalerModel,
  type MinMaxScalerOptions,
  StandardScaler,
  StandardScalerModel,
  type StandardScalerOptions,
  VectorAssembler,
  type VectorAssemblerOptions,
} from "./features/numbers.ts";
export type { ColumnOptions, ColumnsOptions } from "./features/options.ts";
export * from "./features/text.ts";
export {
  type LinearOptions,
  LinearRegression,
  LinearRegressionModel,
  type LinearRegressionOptions,
  type LinearRegressionSummary,
  LogisticRegression,
  LogisticRegressionModel,
  type LogisticRegressionOptions,
  type TrainingSummary,
} from "./linear/estimators.ts";
export { type Accessors, type MLWriter, type Param, type ParamMap, Params } from "./params.ts";
export * from "./pipeline.ts";
export { ClassificationModel, type ClassifierOptions, type PredictorOptions, RegressionModel } from "./predictors.ts";
export * from "./trees/estimators.ts";
export * from "./trees/models.ts";
export type {
  BoostingClassifierOptions,
  BoostingOptions,
  EnsembleOptions,
  ForestClassifierOptions,
  ForestOptions,
  TreeClassifierOptions,
  TreeOptions,
} from "./trees/options.ts";
