/**
 * The parameters that name the columns of feature transformers.
 *
 * @module
 */
import { UsageError } from "../../../storage/errors.ts";
import { columnName, listOf, type Specs } from "../params.ts";

/** The columns of a stage that makes one from another. */
export interface ColumnOptions {
  /** The column to read. */
  inputCol?: string;
  /** The column to add. */
  outputCol?: string;
}

/** The columns of a stage that can do the same to several at once. */
export interface ColumnsOptions extends ColumnOptions {
  /** In the place of `inputCol`. */
  inputCols?: readonly string[];
  /** One for each of `inputCols`. */
  outputCols?: readonly string[];
}

export const COLUMN: Specs<ColumnOptions> = { inputCol: columnName(), outputCol: columnName() };

export const COLUMNS: Specs<ColumnsOptions> = {
  ...COLUMN,
  inputCols: listOf(columnName()),
  outputCols: listOf(columnName()),
};

/** The name of each input and of its output. `count` is how many a model was fitted on. */
export function pairsOf(uid: string, options: ColumnsOptions, count?: number): [input: string, output: string][] {
  const { inputCol, outputCol, inputCols, outputCols } = options;
  const [inputs, outputs] = inputCol === undefined
    ? [inputCols, outputCol === undefined ? outputCols : undefined]
    : [inputCols ? undefined : [inputCol], outputCols ? undefined : [outputCol ?? `${uid}__output`]];
  if (inputs?.length && inputs.length === outputs?.length && inputs.length === (count ?? inputs.length)) {
    return inputs.map((input, i) => [input, outputs[i]]);
  }
  const remedy = count ? `give the ${count} that it was fitted on` : "give inputCol and outputCol";
  throw new UsageError(
    `Cannot tell the columns of ${uid}: ${remedy}, or as many inputCols as outputCols if it takes those`,
  );
}
