/**
 * Numbers: filled in where they are missing, gathered into vectors, and scaled.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { type DataType, DOUBLE, isNumeric } from "../../../storage/columns/types.ts";
import { UsageError } from "../../../storage/errors.ts";
import type { DataFrame } from "../../api/frame/data_frame.ts";
import { cast } from "../../expressions/coerce.ts";
import { type Expr, literal } from "../../expressions/expr.ts";
import { apply } from "../../expressions/resolve.ts";
import {
  append,
  columnOf,
  doubles,
  type Metadata,
  metadataOf,
  numberColumn,
  vectorColumn,
  vectors,
} from "../columns.ts";
import { type Accessors, flag, oneOf, real, spec, type Specs } from "../params.ts";
import { Estimator, Model, Transformer } from "../pipeline.ts";
import { onVectors } from "../vectors.ts";
import { assemble, type HandleInvalid, rescale, type Scaling } from "./kernels.ts";
import { COLUMN, type ColumnOptions, COLUMNS, type ColumnsOptions, pairsOf } from "./options.ts";

/** The options of an {@linkcode Imputer}. */
export interface ImputerOptions extends ColumnsOptions {
  /** Default `"mean"`. Of several modes it takes the least. */
  strategy?: "mean" | "median" | "mode";
  /** What counts as missing, beside null. Default NaN. */
  missingValue?: number;
  /** The error in the rank of the median, as a share of the rows. Default 0.001. */
  relativeError?: number;
}

/** The accessors of its parameters. */
export interface Imputer extends Accessors<ImputerOptions> {}
/** Fills in missing numbers with their column's mean, median or mode. */
export class Imputer extends Estimator<ImputerOptions, ImputerModel> {
  /** @ignore */
  static override readonly specs: Specs<ImputerOptions> = {
    ...COLUMNS,
    strategy: oneOf("mean", "median", "mode"),
    missingValue: spec("a number", (value) => typeof value === "number", NaN),
    relativeError: real(0.001, 0, 1),
  };

  /** @ignore */
  protected override async learn(frame: DataFrame): Promise<ImputerModel> {
    const { surrogatesOf } = await import("./learn.ts");
    const inputs = pairsOf(this.uid, this.options).map(([input]) => input);
    return new ImputerModel(this.options, await surrogatesOf(frame, inputs, this.settings));
  }
}

/** The accessors of its parameters. */
export interface ImputerModel extends Accessors<ImputerOptions> {}
/** A fitted {@linkcode Imputer}. */
export class ImputerModel extends Model<ImputerOptions, readonly number[]> {
  /** @ignore */
  static override readonly specs: object = Imputer.specs;

  /** What it fills each column with. */
  get surrogates(): number[] {
    return [...this.fitted];
  }

  /** @ignore */
  protected override extend(frame: DataFrame): DataFrame {
    const outputs = pairsOf(this.uid, this.options, this.fitted.length).map(([input, name], i) => {
      const column = numberColumn(frame, input);
      const isPresent = apply("!=", doubles(frame, input), literal(this.getMissingValue(), DOUBLE));
      return { name, expr: apply("if", isPresent, column, cast(literal(this.fitted[i], DOUBLE), column.type)) };
    });
    return append(frame, ...outputs);
  }
}

/** The options of a {@linkcode VectorAssembler}. */
export interface VectorAssemblerOptions {
  /** Columns of numbers, booleans or vectors. */
  inputCols?: readonly string[];
  /** The column to add. */
  outputCol?: string;
  /** For a null or a NaN. `"keep"` puts NaN in the vector. Default `"error"`. */
  handleInvalid?: HandleInvalid;
}

/** The accessors of its parameters. */
export interface VectorAssembler extends Accessors<VectorAssemblerOptions> {}
/** Puts columns side by side in one vector. */
export class VectorAssembler extends Transformer<VectorAssemblerOptions> {
  /** @ignore */
  static override readonly specs: Specs<VectorAssemblerOptions> = {
    inputCols: COLUMNS.inputCols,
    outputCol: COLUMNS.outputCol,
    handleInvalid: oneOf("error", "skip", "keep"),
  };

  /** @ignore */
  protected override extend(frame: DataFrame): DataFrame {
    const { outputCol = `${this.uid}__output`, handleInvalid } = this.settings;
    const wanted = "numbers, booleans or vectors. Cast it, or index it with StringIndexer";
    const accepts = (type: DataType) => isNumeric(type) || type.kind === "boolean" || type.kind === "vector";
    const columns = this.getInputCols().map((name) => columnOf(frame, name, wanted, accepts));
    const parts = columns.map((column) => {
      const [isVector, { labels, size, arities }] = [column.type.kind === "vector", metadataOf(column)];
      const own = isVector ? { size, arities } : { size: 1, arities: labels && new Map([[0, labels.length]]) };
      return { name: column.name, isVector, ...own };
    });
    const args = columns.map((column, i): Expr => parts[i].isVector ? column : cast(column, DOUBLE));
    const compute = partial(assemble, parts.map(({ arities: _, ...part }) => part), handleInvalid);
    return append(frame, { ...vectors(outputCol, joined(parts), args, compute), skipsNulls: handleInvalid === "skip" });
  }
}

/** What is known of vectors that are put end to end. A place between two of unknown length cannot be told. */
function joined(parts: readonly Metadata[]): Metadata {
  const starts = [0], ends = [0];
  for (const { size = NaN } of parts) starts.push(starts.at(-1)! + size);
  for (const { size = NaN } of parts.toReversed()) ends.push(ends.at(-1)! - size);
  const arities = new Map<number, number>();
  parts.forEach(({ arities: own = [] }, i) => {
    for (const [place, arity] of own) {
      const edges = place < 0 ? [ends[parts.length - 1 - i]] : [starts[i], ends[parts.length - i]];
      const edge = edges.find(Number.isFinite);
      if (edge !== undefined) arities.set(edge + place, arity);
    }
  });
  return { size: Number.isNaN(starts.at(-1)) ? undefined : starts.at(-1), arities };
}

/** The frame with its input column of vectors scaled. */
export function withScaled(frame: DataFrame, uid: string, options: ColumnOptions, scaling: Scaling): DataFrame {
  const [[[input, output]], size] = [pairsOf(uid, options), scaling.factors.length];
  const compute = onVectors(input, size, partial(rescale, scaling));
  return append(frame, vectors(output, { size }, [vectorColumn(frame, input)], compute));
}

/** The options of a {@linkcode StandardScaler}. */
export interface StandardScalerOptions extends ColumnOptions {
  /** Whether to subtract the mean. Default false. */
  withMean?: boolean;
  /** Whether to divide by the sample's standard deviation. Default true. */
  withStd?: boolean;
}

/** The accessors of its parameters. */
export interface StandardScaler extends Accessors<StandardScalerOptions> {}
/** Scales each feature to a standard deviation of 1. */
export class StandardScaler extends Estimator<StandardScalerOptions, StandardScalerModel> {
  /** @ignore */
  static override readonly specs: Specs<StandardScalerOptions> = {
    ...COLUMN,
    withMean: flag(false),
    withStd: flag(true),
  };

  /** @ignore */
  protected override async learn(frame: DataFrame): Promise<StandardScalerModel> {
    const { means, deviations } = await (await import("./learn.ts")).statisticsOf(frame, this.getInputCol());
    return new StandardScalerModel(this.options, { mean: means, std: deviations });
  }
}

/** The accessors of its parameters. */
export interface StandardScalerModel extends Accessors<StandardScalerOptions> {}
/** A fitted {@linkcode StandardScaler}. */
export class StandardScalerModel extends Model<StandardScalerOptions, { mean: Float64Array; std: Float64Array }> {
  /** @ignore */
  static override readonly specs: object = StandardScaler.specs;

  /** The mean of each feature. */
  get mean(): Float64Array {
    return this.fitted.mean.slice();
  }

  /** The standard deviation of each feature. */
  get std(): Float64Array {
    return this.fitted.std.slice();
  }

  /** @ignore */
  protected override extend(frame: DataFrame): DataFrame {
    const [{ withMean, withStd }, { mean, std }] = [this.settings, this.fitted];
    const factors = std.map((deviation) => withStd ? deviation && 1 / deviation : 1);
    return withScaled(frame, this.uid, this.options, { factors, centres: withMean ? mean : undefined });
  }
}

/** The options of a {@linkcode MinMaxScaler}. */
export interface MinMaxScalerOptions extends ColumnOptions {
  /** What a feature's least value becomes. Default 0. */
  min?: number;
  /** What its greatest becomes. Default 1. */
  max?: number;
}

/** The accessors of its parameters. */
export interface MinMaxScaler extends Accessors<MinMaxScalerOptions> {}
/** Scales each feature to a range. A constant one goes to its middle. */
export class MinMaxScaler extends Estimator<MinMaxScalerOptions, MinMaxScalerModel> {
  /** @ignore */
  static override readonly specs: Specs<MinMaxScalerOptions> = { ...COLUMN, min: real(0), max: real(1) };

  /** @ignore */
  protected override async learn(frame: DataFrame): Promise<MinMaxScalerModel> {
    const { min, max } = this.settings;
    if (min >= max) throw new UsageError(`Cannot scale to the range from ${min} to ${max}: give a min below the max`);
    const { minima, maxima } = await (await import("./learn.ts")).statisticsOf(frame, this.getInputCol());
    return new MinMaxScalerModel(this.options, { minima, maxima });
  }
}

/** The accessors of its parameters. */
export interface MinMaxScalerModel extends Accessors<MinMaxScalerOptions> {}
/** A fitted {@linkcode MinMaxScaler}. */
export class MinMaxScalerModel extends Model<MinMaxScalerOptions, { minima: Float64Array; maxima: Float64Array }> {
  /** @ignore */
  static override readonly specs: object = MinMaxScaler.specs;

  /** The least value of each feature. */
  get originalMin(): Float64Array {
    return this.fitted.minima.slice();
  }

  /** The greatest value of each feature. */
  get originalMax(): Float64Array {
    return this.fitted.maxima.slice();
  }

  /** @ignore */
  protected override extend(frame: DataFrame): DataFrame {
    const [{ min, max }, { minima, maxima }] = [this.settings, this.fitted];
    const factors = maxima.map((most, j) => most > minima[j] ? (max - min) / (most - minima[j]) : 0);
    const offsets = factors.map((factor) => factor === 0 ? (min + max) / 2 : min);
    return withScaled(frame, this.uid, this.options, { factors, centres: minima, offsets });
  }
}
