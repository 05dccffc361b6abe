/**
 * Chooses parameters by trying them: grids of values, and cross-validation.
 *
 * @module
 */
import { MolinoError, preview, UsageError } from "../../../storage/errors.ts";
import type { DataFrame } from "../../api/frame/data_frame.ts";
import { col, expr } from "../../api/functions/basic.ts";
import { append, doubles } from "../columns.ts";
import {
  type Accessors,
  columnName,
  listOf,
  type Param,
  type ParamMap,
  type Params,
  SEED,
  spec,
  type Specs,
  whole,
} from "../params.ts";
import { Estimator, Model, Pipeline, type Transformer } from "../pipeline.ts";
import { badValue } from "../vectors.ts";
import { Evaluator } from "./evaluators.ts";

/** Builds every combination of some values of some parameters. */
export class ParamGridBuilder {
  readonly #choices = new Map<Param, readonly unknown[]>();

  /** Adds values to try for a parameter, such as `tree.maxDepth`. */
  addGrid<T>(param: Param<T>, values: readonly NoInfer<T>[]): this {
    if (typeof param?.parent !== "string" || !Array.isArray(values) || values.length === 0) {
      const remedy = "give a parameter such as tree.maxDepth, and an array of values";
      throw new UsageError(`Cannot try ${preview(values)} for ${preview(param)}: ${remedy}`);
    }
    this.#choices.set(param, [...values]);
    return this;
  }

  /** Gives parameters the same value in every combination. */
  baseOn(...fixed: readonly (ParamMap | readonly [Param, unknown])[]): this {
    const pairs = fixed.flatMap((item) => item instanceof Map ? [...item] : [item as [Param, unknown]]);
    for (const [param, value] of pairs) this.addGrid(param, [value]);
    return this;
  }

  /** The combinations. The parameter that was added last changes fastest. */
  build(): ParamMap[] {
    return this.#choices.entries().reduce<ParamMap[]>(
      (maps, [param, values]) => maps.flatMap((map) => values.map((value) => new Map(map).set(param, value))),
      [new Map()],
    );
  }
}

/** The options of a {@linkcode CrossValidator}. */
export interface CrossValidatorOptions<M extends Transformer = Transformer> {
  /** What to fit. It may be a Pipeline. */
  estimator?: Estimator<object, M>;
  /** The parameters to try, as a {@linkcode ParamGridBuilder} gives them. */
  estimatorParamMaps?: readonly ParamMap[];
  /** What says which are best. */
  evaluator?: Evaluator;
  /** Default 3. */
  numFolds?: number;
  /** A column that has each row's fold, from 0. By default folds are drawn. */
  foldCol?: string;
  /** How many models are fitted at once. Default 1. */
  parallelism?: number;
  /** Default 0. */
  seed?: number | bigint;
}

/** The accessors of its parameters. */
export interface CrossValidator<M extends Transformer> extends Accessors<CrossValidatorOptions<M>> {}
/** Scores each set of parameters on rows that its model has not seen, and fits the best on all rows. */
export class CrossValidator<M extends Transformer = Transformer>
  extends Estimator<CrossValidatorOptions<M>, CrossValidatorModel<M>> {
  /** @ignore */
  static override readonly specs: Specs<CrossValidatorOptions> = {
    estimator: spec("an estimator or a Pipeline", (value) => value instanceof Estimator),
    estimatorParamMaps: listOf(spec("a Map of parameters, as ParamGridBuilder gives", (value) => value instanceof Map)),
    evaluator: spec("an evaluator", (value) => value instanceof Evaluator),
    numFolds: whole(3, 2),
    foldCol: columnName(""),
    parallelism: whole(1, 1),
    seed: SEED,
  };

  /** @ignore */
  protected override async learn(frame: DataFrame): Promise<CrossValidatorModel<M>> {
    const [estimator, grid, evaluator] = [this.getEstimator(), this.getEstimatorParamMaps(), this.getEvaluator()];
    checkGrid(estimator, grid);
    const scores = await this.#scoreFolds(frame, grid.map((params) => estimator.copy(params)), evaluator);
    const meanOf = (values: number[]) => values.reduce((sum, value) => sum + value) / values.length;
    const avgMetrics = scores.map(meanOf);
    const stdMetrics = scores.map((own, i) => Math.sqrt(meanOf(own.map((score) => (score - avgMetrics[i]) ** 2))));
    const merits = avgMetrics.map((mean) => Number.isNaN(mean) ? -Infinity : evaluator.isLargerBetter() ? mean : -mean);
    const bestModel = await estimator.fit(frame, grid[merits.indexOf(Math.max(...merits))]);
    return new CrossValidatorModel(this.options, { bestModel, avgMetrics, stdMetrics });
  }

  /** For each candidate, its score on each fold. */
  async #scoreFolds(frame: DataFrame, candidates: readonly Estimator[], evaluator: Evaluator): Promise<number[][]> {
    const [{ numFolds, foldCol, parallelism, seed }, name] = [this.settings, `${this.uid}_fold`];
    const folded = foldCol
      ? append(frame, { name, expr: doubles(frame, foldCol) })
      : frame.withColumn(name, expr(`double(floor(rand(${BigInt(seed)}) * ${numFolds}))`));
    try {
      await checkFolds(folded.cache(), name, foldCol, numFolds);
      const scores = candidates.map((): number[] => []);
      for (let fold = 0; fold < numFolds; fold++) {
        const [train, test] = [col(name).notEqual(fold), col(name).equalTo(fold)].map((is) =>
          folded.filter(is).drop(name)
        );
        const queue = candidates.entries();
        await Promise.all(
          candidates.slice(0, parallelism).map(async () => {
            for (const [i, candidate] of queue) {
              scores[i].push(await evaluator.evaluate((await candidate.fit(train)).transform(test)));
            }
          }),
        );
      }
      return scores;
    } finally {
      folded.unpersist();
    }
  }
}

/** A parameter of some other object would change nothing, and every model would be the same. */
function checkGrid(estimator: Estimator, grid: readonly ParamMap[]): void {
  const ownersIn = (
    stage: Params,
  ): string[] => [stage.uid, ...stage instanceof Pipeline ? stage.getStages().flatMap(ownersIn) : []];
  const stray = grid.flatMap((params) => [...params.keys()]).find(({ parent }) =>
    !ownersIn(estimator).includes(parent)
  );
  if (grid.length === 0) throw new UsageError("Cannot cross-validate with no estimatorParamMaps: give at least one");
  if (!stray) return;
  throw new UsageError(
    `Cannot tune ${stray.name} of ${stray.parent}: that is not the estimator, nor one of its stages. ` +
      "Build the grid from those",
  );
}

async function checkFolds(frame: DataFrame, name: string, foldCol: string, numFolds: number): Promise<void> {
  const folds = (await frame.select(name).distinct().take(numFolds + 1)).map((row) => row[name] as number);
  const wrong = folds.find((fold) => !(fold >>> 0 === fold && fold < numFolds));
  if (wrong !== undefined) {
    throw badValue(foldCol, wrong, `a fold is a whole number from 0 to ${numFolds - 1}. Check numFolds`);
  }
  if (folds.length === numFolds) return;
  throw new MolinoError(
    `Cannot cross-validate on ${numFolds} folds: ${folds.length} have rows. Give more rows, or lower numFolds`,
  );
}

/** The accessors of its parameters. */
export interface CrossValidatorModel<M extends Transformer> extends Accessors<CrossValidatorOptions<M>> {}
/** The best model that a {@linkcode CrossValidator} found. */
export class CrossValidatorModel<M extends Transformer = Transformer>
  extends Model<CrossValidatorOptions<M>, { bestModel: M; avgMetrics: number[]; stdMetrics: number[] }> {
  /** @ignore */
  static override readonly specs: object = CrossValidator.specs;

  /** The model of the best parameters, the first of equals, fitted on all rows. */
  get bestModel(): M {
    return this.fitted.bestModel;
  }

  /** For each set of parameters, the mean of its metric over the folds. */
  get avgMetrics(): number[] {
    return [...this.fitted.avgMetrics];
  }

  /** The standard deviation of the same. */
  get stdMetrics(): number[] {
    return [...this.fitted.stdMetrics];
  }

  /** @ignore */
  protected override extend(frame: DataFrame): DataFrame {
    return this.bestModel.transform(frame);
  }
}
