/**
 * What the feature estimators find out. Most of it is ordinary queries, which spill as any other does.
 *
 * @module
 */
import { STRING } from "../../../storage/columns/types.ts";
import { MolinoError } from "../../../storage/errors.ts";
import type { DataFrame } from "../../api/frame/data_frame.ts";
import * as F from "../../api/functions/mod.ts";
import { cast } from "../../expressions/coerce.ts";
import type { Attribute } from "../../expressions/expr.ts";
import { columnOf, doubles, metadataOf, numberColumn, selected } from "../columns.ts";
import { Examples } from "../core/examples.ts";
import { deviationsOf, type Moments } from "../core/passes.ts";
import { badValue, noRows } from "../vectors.ts";
import type { ImputerOptions } from "./numbers.ts";
import type { CountVectorizerOptions } from "./text.ts";

/** A larger index is taken for a mistake: each row's vector would have 8 MB. */
const MOST_CATEGORIES = 2 ** 20;

/** The values of a column as text, in the order of a `stringOrderType`. */
export async function labelsOf(frame: DataFrame, name: string, order: string): Promise<string[]> {
  const key = F.col(order.startsWith("frequency") ? "count" : "label");
  const rows = await selected(frame, { label: cast(columnOf(frame, name), STRING) }).dropna().groupBy("label").count()
    .orderBy(order.endsWith("Desc") ? key.desc() : key, "label").collect<{ label: string }>();
  if (rows.length === 0) throw noRows("index", name);
  return rows.map(({ label }) => label);
}

/** How many categories a column of indices has. */
export async function categoriesOf(frame: DataFrame, name: string): Promise<number> {
  const { labels } = metadataOf(numberColumn(frame, name));
  if (labels) return labels.length;
  const [{ most, wrong }] = await selected(frame, { x: doubles(frame, name) })
    .selectExpr("max(x) AS most", `min(if(x >= 0 AND x < ${MOST_CATEGORIES} AND x % 1 = 0, null, x)) AS wrong`)
    .collect<Record<string, number | null>>();
  if (most === null) throw noRows("encode", name);
  if (wrong === null) return most + 1;
  throw badValue(name, wrong, `a category is a whole number from 0 to ${MOST_CATEGORIES - 1}. Use StringIndexer first`);
}

/** What to fill each column with. */
export async function surrogatesOf(
  frame: DataFrame,
  names: readonly string[],
  { strategy, missingValue, relativeError }: Required<ImputerOptions>,
): Promise<number[]> {
  const numbers = selected(frame, Object.fromEntries(names.map((name, i) => [`c${i}`, doubles(frame, name)])));
  const present = numbers.select(
    numbers.columns.map((c) => F.when(F.col(c).notEqual(missingValue).and(F.not(F.isnan(c))), F.col(c)).alias(c)),
  );
  const modeOf = async (c: string) =>
    (await present.select(c).dropna().groupBy(c).count().orderBy(F.desc("count"), c).first())?.[c];
  const accuracy = Math.min(2 ** 31 - 1, Math.ceil(1 / relativeError));
  const middleOf = (c: string) => strategy === "mean" ? `avg(${c})` : `percentile_approx(${c}, 0.5, ${accuracy})`;
  const surrogates = strategy === "mode"
    ? await Array.fromAsync(present.columns, modeOf)
    : Object.values((await present.selectExpr(present.columns.map(middleOf)).first())!);
  const empty = surrogates.findIndex((value) => value == null);
  if (empty >= 0) throw noRows(`take the ${strategy} of`, names[empty]);
  return surrogates as number[];
}

/** The most frequent words of a column of arrays. */
export async function vocabularyOf(
  frame: DataFrame,
  column: Attribute,
  { vocabSize, minDF, maxDF }: Required<CountVectorizerOptions>,
): Promise<string[]> {
  const documents = selected(frame, { words: column });
  const total = Math.min(minDF, maxDF) < 1 ? await documents.count() : 1;
  const [least, most] = [minDF, maxDF].map((limit) => limit < 1 ? limit * total : limit);
  const words = (array: string, isFirst: boolean) =>
    documents.selectExpr(`explode(${array}) AS word`, `${isFirst} AS isFirst`);
  const rows = await words("words", false).union(words("array_distinct(words)", true)).dropna().groupBy("word")
    .agg(F.expr("count_if(NOT isFirst) AS uses"), F.expr("count_if(isFirst) AS documents"))
    .filter(F.col("documents").between(least, most)).orderBy(F.desc("uses"), "word").limit(vocabSize)
    .collect<{ word: string }>();
  if (rows.length > 0) return rows.map(({ word }) => word);
  throw new MolinoError(
    `Cannot make a vocabulary of the column "${column.name}": no word is in enough documents, and few enough. ` +
      "Check that it has rows, lower minDF or raise maxDF",
  );
}

/** The statistics of each place of a column of vectors. */
export async function statisticsOf(frame: DataFrame, name: string): Promise<Moments & { deviations: Float64Array }> {
  using examples = new Examples(frame, { featuresCol: name }, true);
  const { features } = await examples.census({ withMoments: true });
  return { ...features, deviations: deviationsOf(features) };
}
