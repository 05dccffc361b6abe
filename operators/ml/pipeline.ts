/**
 * The two kinds of stage, those that transform a DataFrame and those that first learn how to, and chains of them.
 *
 * @module
 */
import { type Call, REBUILD } from "../../runtime/closures/portable.ts";
import { UsageError } from "../../storage/errors.ts";
import type { DataFrame } from "../api/frame/data_frame.ts";
import { checkFrame } from "./columns.ts";
import {
  type Accessors,
  listOf,
  type ParamMap,
  Params,
  revive,
  spec,
  type Specs,
  STATE,
  type State,
} from "./params.ts";

/** A stage that adds columns to a DataFrame. */
export abstract class Transformer<O extends object = object> extends Params<O> {
  /** The DataFrame with this stage's output columns. It is lazy, like any transformation. */
  transform(dataset: DataFrame, params?: ParamMap): DataFrame {
    return (params ? this.copy(params) : this).extend(checkFrame("transform", dataset));
  }

  /** What a subclass does for `transform`. */
  protected abstract extend(frame: DataFrame): DataFrame;
}

/** A transformer that an estimator made. `F` is what it has learned. */
export abstract class Model<O extends object = object, F = unknown> extends Transformer<O> {
  /** @ignore */
  protected readonly fitted: F;

  /** Models come from `fit` and from `load`. */
  constructor(options: O, fitted: F) {
    super(options);
    if (fitted === undefined) throw new UsageError(`Cannot make a ${new.target.name} with new: fit one, or load one`);
    this.fitted = fitted;
  }

  /** @ignore */
  override get [STATE](): State {
    return { ...super[STATE], fitted: this.fitted };
  }

  /** @ignore */
  [REBUILD](): Call {
    return [revive, this.constructor, this[STATE]];
  }
}

/** A stage that learns a model `M` from a DataFrame. */
export abstract class Estimator<O extends object = object, M extends Transformer = Transformer> extends Params<O> {
  /** Learns a model, with `params` in the place of its own values. */
  async fit(dataset: DataFrame, params?: ParamMap): Promise<M> {
    // On a copy, so that a parameter that is set meanwhile changes nothing.
    return Object.assign(await this.copy(params).learn(checkFrame("fit", dataset)), { uid: this.uid });
  }

  /** What a subclass does for `fit`. */
  protected abstract learn(frame: DataFrame): Promise<M>;
}

/** The options of a {@linkcode Pipeline}. */
export interface PipelineOptions {
  /** What to apply, in order. */
  stages?: readonly (Estimator | Transformer)[];
}

/** The accessors of its parameters. */
export interface Pipeline extends Accessors<PipelineOptions> {}
/** Stages in a row, each fitted on the output of those before it. */
export class Pipeline extends Estimator<PipelineOptions, PipelineModel> {
  /** @ignore */
  static override readonly specs: Specs<PipelineOptions> = {
    stages: listOf(spec("an estimator or a transformer", (it) => it instanceof Estimator || it instanceof Transformer)),
  };

  /** @ignore */
  protected override async learn(frame: DataFrame): Promise<PipelineModel> {
    const fitted: Transformer[] = [];
    for (const stage of this.getStages()) {
      fitted.push(stage instanceof Estimator ? await stage.fit(frame) : stage);
      frame = fitted.at(-1)!.transform(frame);
    }
    return new PipelineModel({}, fitted);
  }
}

/** A fitted {@linkcode Pipeline}. */
export class PipelineModel extends Model<object, readonly Transformer[]> {
  /** Its stages, with a model in the place of each estimator. */
  get stages(): readonly Transformer[] {
    return this.fitted;
  }

  /** A copy, with the values of `extra` that are meant for its stages. */
  override copy(extra?: ParamMap): this {
    return revive<this>(this.constructor, { ...this[STATE], fitted: this.fitted.map((stage) => stage.copy(extra)) });
  }

  /** @ignore */
  protected override extend(frame: DataFrame): DataFrame {
    return this.fitted.reduce((input, stage) => stage.transform(input), frame);
  }
}
