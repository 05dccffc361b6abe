/**
 * Categories: from text to indices and back, and from indices to vectors.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { DOUBLE, STRING } from "../../../storage/columns/types.ts";
import { UsageError } from "../../../storage/errors.ts";
import type { DataFrame } from "../../api/frame/data_frame.ts";
import { cast } from "../../expressions/coerce.ts";
import { append, columnOf, computed, doubles, metadataOf, numberColumn, vectors } from "../columns.ts";
import { type Accessors, flag, listOf, oneOf, spec, type Specs } from "../params.ts";
import { Estimator, Model, Transformer } from "../pipeline.ts";
import { encodeOneHot, type HandleInvalid, indexStrings, labelIndices } from "./kernels.ts";
import { COLUMN, type ColumnOptions, COLUMNS, type ColumnsOptions, pairsOf } from "./options.ts";

/** The options of a {@linkcode StringIndexer}. */
export interface StringIndexerOptions extends ColumnsOptions {
  /** For a null or a value that `fit` did not see. `"keep"` gives it the index after the last. Default `"error"`. */
  handleInvalid?: HandleInvalid;
  /** Default `"frequencyDesc"`. Values that are equally frequent go by the alphabet. */
  stringOrderType?: "frequencyDesc" | "frequencyAsc" | "alphabetDesc" | "alphabetAsc";
}

/** The accessors of its parameters. */
export interface StringIndexer extends Accessors<StringIndexerOptions> {}
/** Numbers the values of a column from 0. Trees treat the result as categories. */
export class StringIndexer extends Estimator<StringIndexerOptions, StringIndexerModel> {
  /** @ignore */
  static override readonly specs: Specs<StringIndexerOptions> = {
    ...COLUMNS,
    handleInvalid: oneOf("error", "skip", "keep"),
    stringOrderType: oneOf("frequencyDesc", "frequencyAsc", "alphabetDesc", "alphabetAsc"),
  };

  /** @ignore */
  protected override async learn(frame: DataFrame): Promise<StringIndexerModel> {
    const [{ labelsOf }, order] = [await import("./learn.ts"), this.getStringOrderType()];
    const labels = Array.fromAsync(pairsOf(this.uid, this.options), ([input]) => labelsOf(frame, input, order));
    return new StringIndexerModel(this.options, await labels);
  }
}

/** The accessors of its parameters. */
export interface StringIndexerModel extends Accessors<StringIndexerOptions> {}
/** A fitted {@linkcode StringIndexer}. */
export class StringIndexerModel extends Model<StringIndexerOptions, readonly (readonly string[])[]> {
  /** @ignore */
  static override readonly specs: object = StringIndexer.specs;

  /** The values of the first column, in the order of their indices. */
  get labels(): string[] {
    return [...this.fitted[0]];
  }

  /** The same for each column. */
  get labelsArray(): string[][] {
    return this.fitted.map((labels) => [...labels]);
  }

  /** @ignore */
  protected override extend(frame: DataFrame): DataFrame {
    const onInvalid = this.getHandleInvalid();
    const outputs = pairsOf(this.uid, this.options, this.fitted.length).map(([input, output], i) => {
      const labels = this.fitted[i];
      const compute = partial(indexStrings, input, new Map(labels.map((label, index) => [label, index])), onInvalid);
      return {
        ...computed(output, DOUBLE, [cast(columnOf(frame, input), STRING)], compute),
        metadata: { labels: onInvalid === "keep" ? [...labels, "__unknown"] : labels },
        skipsNulls: onInvalid === "skip",
      };
    });
    return append(frame, ...outputs);
  }
}

/** The options of an {@linkcode IndexToString}. */
export interface IndexToStringOptions extends ColumnOptions {
  /** By default those that a StringIndexer gave to the column. */
  labels?: readonly string[];
}

/** The accessors of its parameters. */
export interface IndexToString extends Accessors<IndexToStringOptions> {}
/** Turns indices into the text that they stand for. */
export class IndexToString extends Transformer<IndexToStringOptions> {
  /** @ignore */
  static override readonly specs: Specs<IndexToStringOptions> = {
    ...COLUMN,
    labels: listOf(spec("text", (value) => typeof value === "string")),
  };

  /** @ignore */
  protected override extend(frame: DataFrame): DataFrame {
    const [[input, output]] = pairsOf(this.uid, this.options);
    const labels = this.options.labels ?? metadataOf(numberColumn(frame, input)).labels;
    if (!labels) {
      throw new UsageError(`Cannot name the indices in "${input}": no StringIndexer made that column. Give labels`);
    }
    return append(frame, computed(output, STRING, [doubles(frame, input)], partial(labelIndices, input, labels)));
  }
}

/** The options of a {@linkcode OneHotEncoder}. */
export interface OneHotEncoderOptions extends ColumnsOptions {
  /** Whether the last category is all zeros, and has no place of its own. Default true. */
  dropLast?: boolean;
  /** `"keep"` adds one category for all that `fit` did not see. Default `"error"`. */
  handleInvalid?: "error" | "keep";
}

/** The accessors of its parameters. */
export interface OneHotEncoder extends Accessors<OneHotEncoderOptions> {}
/** Turns the index of a category into a vector with a 1 at that place. */
export class OneHotEncoder extends Estimator<OneHotEncoderOptions, OneHotEncoderModel> {
  /** @ignore */
  static override readonly specs: Specs<OneHotEncoderOptions> = {
    ...COLUMNS,
    dropLast: flag(true),
    handleInvalid: oneOf("error", "keep"),
  };

  /** @ignore */
  protected override async learn(frame: DataFrame): Promise<OneHotEncoderModel> {
    const { categoriesOf } = await import("./learn.ts");
    const sizes = Array.fromAsync(pairsOf(this.uid, this.options), ([input]) => categoriesOf(frame, input));
    return new OneHotEncoderModel(this.options, await sizes);
  }
}

/** The accessors of its parameters. */
export interface OneHotEncoderModel extends Accessors<OneHotEncoderOptions> {}
/** A fitted {@linkcode OneHotEncoder}. */
export class OneHotEncoderModel extends Model<OneHotEncoderOptions, readonly number[]> {
  /** @ignore */
  static override readonly specs: object = OneHotEncoder.specs;

  /** How many categories each column has. */
  get categorySizes(): number[] {
    return [...this.fitted];
  }

  /** @ignore */
  protected override extend(frame: DataFrame): DataFrame {
    const keepsInvalid = this.getHandleInvalid() === "keep";
    const outputs = pairsOf(this.uid, this.options, this.fitted.length).map(([input, output], i) => {
      const [count, width] = [this.fitted[i], this.fitted[i] + +keepsInvalid - +this.getDropLast()];
      const metadata = { size: width, arities: new Map(Array.from({ length: width }, (_, place) => [place, 2])) };
      const compute = partial(encodeOneHot, input, { count, width, keepsInvalid });
      return vectors(output, metadata, [doubles(frame, input)], compute);
    });
    return append(frame, ...outputs);
  }
}
