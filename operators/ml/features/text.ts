/**
 * Text: cut into words, counted, and weighed by how rare each word is.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { arrayType, type DataType, STRING } from "../../../storage/columns/types.ts";
import type { DataFrame } from "../../api/frame/data_frame.ts";
import type { Attribute } from "../../expressions/expr.ts";
import { append, columnOf, computed, vectors } from "../columns.ts";
import { type Accessors, flag, real, type Specs, whole } from "../params.ts";
import { Estimator, Model, Transformer } from "../pipeline.ts";
import { countWords, tokenize } from "./kernels.ts";
import { withScaled } from "./numbers.ts";
import { COLUMN, type ColumnOptions, pairsOf } from "./options.ts";

/** The accessors of its parameters. */
export interface Tokenizer extends Accessors<ColumnOptions> {}
/** Lowers the case of text, and splits it at each white space. */
export class Tokenizer extends Transformer<ColumnOptions> {
  /** @ignore */
  static override readonly specs: Specs<ColumnOptions> = COLUMN;

  /** @ignore */
  protected override extend(frame: DataFrame): DataFrame {
    const [[input, output]] = pairsOf(this.uid, this.options);
    const text = columnOf(frame, input, "a column of strings", ({ kind }) => kind === "string");
    return append(frame, computed(output, arrayType(STRING), [text], partial(tokenize, input)));
  }
}

/** The options of a {@linkcode CountVectorizer}. A limit below 1 is a share, and not a count. */
export interface CountVectorizerOptions extends ColumnOptions {
  /** How many of the most frequent words to keep. Default 262,144. */
  vocabSize?: number;
  /** In how many documents a word has to be. Default 1. */
  minDF?: number;
  /** In how many documents it may be. By default in all. */
  maxDF?: number;
  /** How often a word has to be in a document to count there. Default 1. */
  minTF?: number;
  /** Whether every count is 0 or 1. Default false. */
  binary?: boolean;
}

/** The accessors of its parameters. */
export interface CountVectorizer extends Accessors<CountVectorizerOptions> {}
/** Turns an array of words into a vector of their counts. */
export class CountVectorizer extends Estimator<CountVectorizerOptions, CountVectorizerModel> {
  /** @ignore */
  static override readonly specs: Specs<CountVectorizerOptions> = {
    ...COLUMN,
    vocabSize: whole(2 ** 18, 1),
    minDF: real(1, 0),
    maxDF: real(2 ** 63, 0),
    minTF: real(1, 0),
    binary: flag(false),
  };

  /** @ignore */
  protected override async learn(frame: DataFrame): Promise<CountVectorizerModel> {
    const { vocabularyOf } = await import("./learn.ts");
    const vocabulary = await vocabularyOf(frame, wordsColumn(frame, this.getInputCol()), this.settings);
    return new CountVectorizerModel(this.options, vocabulary);
  }
}

/** The accessors of its parameters. */
export interface CountVectorizerModel extends Accessors<CountVectorizerOptions> {}
/** A fitted {@linkcode CountVectorizer}. */
export class CountVectorizerModel extends Model<CountVectorizerOptions, readonly string[]> {
  /** @ignore */
  static override readonly specs: object = CountVectorizer.specs;

  /** The word at each place of a vector: the most frequent first, and equals by the alphabet. */
  get vocabulary(): string[] {
    return [...this.fitted];
  }

  /** @ignore */
  protected override extend(frame: DataFrame): DataFrame {
    const [[[input, output]], { minTF, binary }] = [pairsOf(this.uid, this.options), this.settings];
    const places = new Map(this.fitted.map((word, place) => [word, place]));
    const compute = partial(countWords, input, places, { minTF, binary });
    return append(frame, vectors(output, { size: places.size }, [wordsColumn(frame, input)], compute));
  }
}

function wordsColumn(frame: DataFrame, name: string): Attribute {
  const accepts = (type: DataType) => type.kind === "array" && type.element.kind === "string";
  return columnOf(frame, name, "a column of arrays of strings, as Tokenizer makes", accepts);
}

/** The options of an {@linkcode IDF}. */
export interface IDFOptions extends ColumnOptions {
  /** A word in fewer documents has the weight 0. Default 0. */
  minDocFreq?: number;
}

/** The accessors of its parameters. */
export interface IDF extends Accessors<IDFOptions> {}
/** Weighs each count by `ln((documents + 1) / (documents with the word + 1))`. */
export class IDF extends Estimator<IDFOptions, IDFModel> {
  /** @ignore */
  static override readonly specs: Specs<IDFOptions> = { ...COLUMN, minDocFreq: whole(0, 0) };

  /** @ignore */
  protected override async learn(frame: DataFrame): Promise<IDFModel> {
    const { weight, positives } = await (await import("./learn.ts")).statisticsOf(frame, this.getInputCol());
    const least = this.getMinDocFreq();
    const docFreq = positives.map((count) => count < least ? 0 : count);
    const idf = positives.map((count) => count < least ? 0 : Math.log((weight + 1) / (count + 1)));
    return new IDFModel(this.options, { idf, docFreq, numDocs: weight });
  }
}

/** The accessors of its parameters. */
export interface IDFModel extends Accessors<IDFOptions> {}
/** A fitted {@linkcode IDF}. */
export class IDFModel extends Model<IDFOptions, { idf: Float64Array; docFreq: Float64Array; numDocs: number }> {
  /** @ignore */
  static override readonly specs: object = IDF.specs;

  /** The weight of each word. */
  get idf(): Float64Array {
    return this.fitted.idf.slice();
  }

  /** In how many documents each word is. */
  get docFreq(): number[] {
    return [...this.fitted.docFreq];
  }

  /** How many documents it was fitted on. */
  get numDocs(): number {
    return this.fitted.numDocs;
  }

  /** @ignore */
  protected override extend(frame: DataFrame): DataFrame {
    return withScaled(frame, this.uid, this.options, { factors: this.fitted.idf });
  }
}
