/**
 * The models of trees, forests and boosted trees. Each is an ensemble, and they differ in how its leaves are pooled.
 *
 * @module
 */
import { partial, portable } from "../../../runtime/closures/portable.ts";
import { formatDouble } from "../../../storage/columns/text.ts";
import type { Accessors, Params } from "../params.ts";
import { ClassificationModel, RegressionModel } from "../predictors.ts";
import { bothSides, shares, softmax } from "../scores.ts";
import { chain, type RowFunction } from "../vectors.ts";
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
import { type Ensemble, importancesOf, treeScores, treeText } from "./tree.ts";

/** A regressor that is made of trees. */
export abstract class TreeRegressionModel<O extends TreeOptions> extends RegressionModel<O, Ensemble> {
  /** The length of its vectors. */
  override get numFeatures(): number {
    return this.fitted.numFeatures;
  }

  /** How much of the fall in impurity is due to each feature. They add up to 1. */
  get featureImportances(): Float64Array {
    return importancesOf(this.fitted);
  }

  /** Every split and leaf, as text. */
  get toDebugString(): string {
    return describe(this, this.fitted);
  }

  /** @ignore */
  protected override get score(): RowFunction {
    return partial(treeScores, this.fitted, "sum");
  }
}

/** A classifier that is made of trees. */
export abstract class TreeClassificationModel<O extends TreeClassifierOptions>
  extends ClassificationModel<O, Ensemble> {
  /** The length of its vectors. */
  override get numFeatures(): number {
    return this.fitted.numFeatures;
  }

  /** How many classes it tells apart. */
  override get numClasses(): number {
    return Math.max(2, this.fitted.outputs);
  }

  /** How much of the fall in impurity is due to each feature. They add up to 1. */
  get featureImportances(): Float64Array {
    return importancesOf(this.fitted);
  }

  /** Every split and leaf, as text. */
  get toDebugString(): string {
    return describe(this, this.fitted);
  }

  /** @ignore */
  protected override get toProbabilities(): RowFunction {
    return shares;
  }
}

/** The accessors of its parameters. */
export interface DecisionTreeRegressionModel extends Accessors<TreeOptions> {}
/** A tree that predicts the mean label of a leaf. */
export class DecisionTreeRegressionModel extends TreeRegressionModel<TreeOptions> {
  /** @ignore */
  static override readonly specs: object = TREE;

  /** How many splits its longest path has. */
  get depth(): number {
    return this.fitted.trees[0].depth;
  }

  /** How many splits and leaves it has. */
  get numNodes(): number {
    return nodesOf(this.fitted);
  }
}

/** The accessors of its parameters. */
export interface DecisionTreeClassificationModel extends Accessors<TreeClassifierOptions> {}
/** A tree whose raw prediction is the weight of each class in a leaf. */
export class DecisionTreeClassificationModel extends TreeClassificationModel<TreeClassifierOptions> {
  /** @ignore */
  static override readonly specs: object = TREE_CLASSIFIER;

  /** How many splits its longest path has. */
  get depth(): number {
    return this.fitted.trees[0].depth;
  }

  /** How many splits and leaves it has. */
  get numNodes(): number {
    return nodesOf(this.fitted);
  }

  /** @ignore */
  protected override get score(): RowFunction {
    return partial(treeScores, this.fitted, "sum");
  }
}

/** The accessors of its parameters. */
export interface RandomForestRegressionModel extends Accessors<ForestOptions> {}
/** Trees whose predictions are averaged. */
export class RandomForestRegressionModel extends TreeRegressionModel<ForestOptions> {
  /** @ignore */
  static override readonly specs: object = FOREST;

  /** Its trees, each as a model of its own. */
  get trees(): DecisionTreeRegressionModel[] {
    return membersOf(this.fitted).map((tree) =>
      new DecisionTreeRegressionModel({ featuresCol: this.options.featuresCol }, tree)
    );
  }

  /** How much each tree counts. */
  get treeWeights(): number[] {
    return [...this.fitted.weights];
  }

  /** How many splits and leaves its trees have. */
  get totalNumNodes(): number {
    return nodesOf(this.fitted);
  }

  /** @ignore */
  protected override get score(): RowFunction {
    return partial(treeScores, this.fitted, "mean");
  }
}

/** The accessors of its parameters. */
export interface RandomForestClassificationModel extends Accessors<ForestClassifierOptions> {}
/** Trees whose probabilities are averaged. */
export class RandomForestClassificationModel extends TreeClassificationModel<ForestClassifierOptions> {
  /** @ignore */
  static override readonly specs: object = FOREST_CLASSIFIER;

  /** Its trees, each as a model of its own. */
  get trees(): DecisionTreeClassificationModel[] {
    return membersOf(this.fitted).map((tree) =>
      new DecisionTreeClassificationModel({ featuresCol: this.options.featuresCol }, tree)
    );
  }

  /** How much each tree counts. */
  get treeWeights(): number[] {
    return [...this.fitted.weights];
  }

  /** How many splits and leaves its trees have. */
  get totalNumNodes(): number {
    return nodesOf(this.fitted);
  }

  /** @ignore */
  protected override get score(): RowFunction {
    return partial(treeScores, this.fitted, "votes");
  }
}

/** The accessors of its parameters. */
export interface GBTRegressionModel extends Accessors<BoostingOptions> {}
/** Trees whose weighted predictions are added. */
export class GBTRegressionModel extends TreeRegressionModel<BoostingOptions> {
  /** @ignore */
  static override readonly specs: object = BOOSTING;

  /** Its trees, each as a model of its own. */
  get trees(): DecisionTreeRegressionModel[] {
    return membersOf(this.fitted).map((tree) =>
      new DecisionTreeRegressionModel({ featuresCol: this.options.featuresCol }, tree)
    );
  }

  /** How much each tree counts. */
  get treeWeights(): number[] {
    return [...this.fitted.weights];
  }

  /** How many splits and leaves its trees have. */
  get totalNumNodes(): number {
    return nodesOf(this.fitted);
  }
}

/** The accessors of its parameters. */
export interface GBTClassificationModel extends Accessors<BoostingClassifierOptions> {}
/** Trees that add up to a margin F. The probability of class 1 is `1 / (1 + exp(-2F))`. */
export class GBTClassificationModel extends TreeClassificationModel<BoostingClassifierOptions> {
  /** @ignore */
  static override readonly specs: object = BOOSTING_CLASSIFIER;

  /** Its trees, each as a model of its own. */
  get trees(): DecisionTreeRegressionModel[] {
    return membersOf(this.fitted).map((tree) =>
      new DecisionTreeRegressionModel({ featuresCol: this.options.featuresCol }, tree)
    );
  }

  /** How much each tree counts. */
  get treeWeights(): number[] {
    return [...this.fitted.weights];
  }

  /** How many splits and leaves its trees have. */
  get totalNumNodes(): number {
    return nodesOf(this.fitted);
  }

  /** @ignore */
  protected override get score(): RowFunction {
    return chain(partial(treeScores, this.fitted, "sum"), bothSides);
  }

  /** @ignore */
  protected override get toProbabilities(): RowFunction {
    return partial(softmax, 1);
  }
}

function nodesOf({ trees }: Ensemble): number {
  return trees.reduce((sum, { lefts }) => sum + lefts.length, 0);
}

function membersOf(ensemble: Ensemble): Ensemble[] {
  return ensemble.trees.map((tree) => ({ ...ensemble, kind: "tree", trees: [tree], weights: [1] }));
}

function describe(model: Params & { numClasses?: number }, ensemble: Ensemble): string {
  const [{ trees, weights, numFeatures }, { uid, numClasses }] = [ensemble, model];
  const isSingle = ensemble.kind === "tree";
  const size = isSingle ? { depth: trees[0].depth, numNodes: nodesOf(ensemble) } : { numTrees: trees.length };
  const facts = Object.entries({ uid, ...size, ...numClasses && { numClasses }, numFeatures });
  const texts = trees.map((tree, i) =>
    isSingle ? treeText(tree, "  ") : `  Tree ${i} (weight ${formatDouble(weights[i])}):\n${treeText(tree, "    ")}`
  );
  return `${model.constructor.name}: ${facts.map((fact) => fact.join("=")).join(", ")}\n${texts.join("")}`;
}

portable(import.meta.url, {
  DecisionTreeClassificationModel,
  DecisionTreeRegressionModel,
  GBTClassificationModel,
  GBTRegressionModel,
  RandomForestClassificationModel,
  RandomForestRegressionModel,
});
