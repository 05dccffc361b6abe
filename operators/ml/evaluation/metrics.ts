/**
 * The metrics of the evaluators, as Spark defines them.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import type { Partition } from "../../../runtime/graph/dataset.ts";
import { doublesOf } from "../../../storage/columns/fixed_vector.ts";
import { DOUBLE, isNumeric } from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { INNER } from "../../api/frame/base.ts";
import type { DataFrame } from "../../api/frame/data_frame.ts";
import { desc, sum } from "../../api/functions/mod.ts";
import type { Expr } from "../../expressions/expr.ts";
import { tableOf } from "../../planner/query.ts";
import { columnOf, computed, doubles, selected, vectorColumn } from "../columns.ts";
import { fold } from "../core/examples.ts";
import { mergeMoments } from "../core/passes.ts";
import { badValue, noRows } from "../vectors.ts";
import type { BinaryEvaluatorOptions, MulticlassEvaluatorOptions, RegressionEvaluatorOptions } from "./evaluators.ts";
import {
  ABSOLUTE,
  confuse,
  type Confusion,
  LABEL,
  type Names,
  PREDICTION,
  readScores,
  SQUARED,
  sumConfusion,
  sumErrors,
  sumLogLoss,
  weighClass,
} from "./passes.ts";

type Summing<T> = (names: Names, partition: Partition<Batch>) => Promise<T[][]>;

async function sumUp<T>(frame: DataFrame, names: Names, predicted: Expr, pass: Summing<T>, merge: (a: T, b: T) => T) {
  const [label, , weight] = names;
  const columns = { label: doubles(frame, label), predicted, ...weight && { weight: doubles(frame, weight) } };
  const { session, plan } = selected(frame, columns)[INNER];
  return await fold(session.engine, [tableOf(session, plan)], partial(pass, names), {
    name: "evaluate",
    bytes: 4096,
    merge,
  });
}

export async function errorOfNumbers(
  frame: DataFrame,
  settings: Required<RegressionEvaluatorOptions>,
): Promise<number> {
  const { labelCol, predictionCol, weightCol, metricName, throughOrigin } = settings;
  const names = [labelCol, predictionCol, weightCol] as const;
  const moments = await sumUp(frame, names, doubles(frame, predictionCol), sumErrors, mergeMoments);
  if (!moments?.weight) throw noRows("evaluate", predictionCol);
  const { means, spreads, weight } = moments;
  const meanSquare = (place: number, around: number) => spreads[place] / weight + (means[place] - around) ** 2;
  return {
    rmse: Math.sqrt(means[SQUARED]),
    mse: means[SQUARED],
    mae: means[ABSOLUTE],
    r2: 1 - means[SQUARED] / meanSquare(LABEL, throughOrigin ? 0 : means[LABEL]),
    var: meanSquare(PREDICTION, means[LABEL]),
  }[metricName];
}

export async function logLoss(frame: DataFrame, settings: Required<MulticlassEvaluatorOptions>): Promise<number> {
  const { labelCol, probabilityCol, weightCol, eps } = settings;
  const names = [labelCol, probabilityCol, weightCol] as const;
  const moments = await sumUp(
    frame,
    names,
    vectorColumn(frame, probabilityCol),
    partial(sumLogLoss, eps),
    mergeMoments,
  );
  if (moments?.weight) return moments.means[0];
  throw noRows("evaluate", probabilityCol);
}

export async function rateOfClasses(frame: DataFrame, settings: Required<MulticlassEvaluatorOptions>): Promise<number> {
  const { labelCol, predictionCol, weightCol, metricName, metricLabel, beta } = settings;
  const names = [labelCol, predictionCol, weightCol] as const;
  const confusion: Confusion = await sumUp(frame, names, doubles(frame, predictionCol), sumConfusion, (total, next) => {
    next.forEach((row, label) => row.forEach((weight, prediction) => confuse(total, label, prediction, weight)));
    return total;
  }) ?? new Map();
  const totalOf = (weights: IteratorObject<number>) => weights.reduce((sum, weight) => sum + weight, 0);
  const classes = Array.from(confusion, ([label, row]) => ({
    label,
    actual: totalOf(row.values()),
    predicted: totalOf(confusion.values().map((other) => other.get(label) ?? 0)),
    hits: row.get(label) ?? 0,
  }));
  const [total, hits] = (["actual", "hits"] as const).map((key) => totalOf(classes.values().map((one) => one[key])));
  if (total === 0) throw noRows("evaluate", predictionCol);
  if (metricName === "accuracy") return hits / total;
  if (metricName === "hammingLoss") return (total - hits) / total;

  const rateOf = ({ actual, predicted, hits }: typeof classes[number]) => {
    if (/precision/i.test(metricName)) return hits && hits / predicted;
    if (/recall|true/i.test(metricName)) return hits && hits / actual;
    if (/false/i.test(metricName)) return (predicted - hits) / (total - actual);
    const square = metricName === "f1" ? 1 : beta * beta;
    return hits && (1 + square) * hits / (square * actual + predicted);
  };
  if (!metricName.endsWith("ByLabel")) return totalOf(classes.values().map((one) => rateOf(one) * one.actual)) / total;
  const chosen = classes.find(({ label }) => label === metricLabel);
  if (chosen) return rateOf(chosen);
  throw badValue(labelCol, metricLabel, "no row has that label. Give another metricLabel");
}

/** Workers sort the scores, and the driver follows the curve as they stream past. */
export async function areaUnderCurve(frame: DataFrame, settings: Required<BinaryEvaluatorOptions>): Promise<number> {
  const { labelCol, rawPredictionCol: name, weightCol, metricName } = settings;
  const scores = columnOf(frame, name, "numbers or vectors", (type) => isNumeric(type) || type.kind === "vector");
  const isVector = scores.type.kind === "vector";
  const labelled = [labelCol, ...weightCol ? [weightCol] : []].map((column) => doubles(frame, column));
  const weightOf = (label: number) =>
    computed("", DOUBLE, labelled, partial(weighClass, label, [labelCol, name, weightCol])).expr;
  const score = computed("", DOUBLE, [isVector ? scores : doubles(frame, name)], partial(readScores, name, isVector));
  const { session, plan } = selected(frame, { score: score.expr, yes: weightOf(1), no: weightOf(0) })
    .groupBy("score").agg(sum("yes"), sum("no")).orderBy(desc("score"))[INNER];

  let [hits, misses, roc, pr] = [0, 0, 0, 0];
  for await (const { length, columns } of session.engine.stream(tableOf(session, plan))) {
    const [, yes, no] = columns.map(doublesOf);
    for (let i = 0; i < length; i++) {
      if (yes[i] + no[i] === 0) continue;
      const precision = (hits + yes[i]) / (hits + misses + yes[i] + no[i]);
      roc += no[i] * (hits + yes[i] / 2);
      pr += yes[i] * (precision + (hits + misses > 0 ? hits / (hits + misses) : precision)) / 2;
      hits += yes[i];
      misses += no[i];
    }
  }
  if (hits + misses === 0) throw noRows("evaluate", name);
  if (hits === 0) return 0;
  return metricName === "areaUnderPR" ? pr / hits : misses === 0 ? 1 : roc / (hits * misses);
}
