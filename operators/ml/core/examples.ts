/**
 * The driver's side of training: the rows of a DataFrame, kept for as long as a learner passes over them.
 *
 * Invariant: partitions' results are merged in the order of the partitions, so no bit of a model depends on the number
 * of workers, or on which attempt succeeded.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import type { Engine } from "../../../runtime/engine.ts";
import type { Compute, Dataset } from "../../../runtime/graph/dataset.ts";
import { MolinoError } from "../../../storage/errors.ts";
import { INNER } from "../../api/frame/base.ts";
import type { DataFrame } from "../../api/frame/data_frame.ts";
import type { Table } from "../../physical_plan/table.ts";
import { tableOf } from "../../planner/query.ts";
import { Rows } from "../../rdd/rows.ts";
import { doubles, metadataOf, numberColumn, selected, vectorColumn } from "../columns.ts";
import { noRows } from "../vectors.ts";
import { type Census, mergeCensuses, type Pass, type Questions, type Roles, runPass, takeCensus } from "./passes.ts";

/** A label above this is taken for a mistake, unless its column says that it has so many classes. */
const MOST_CLASSES = 1000;

/** A job that gives one result for each partition of the rows. */
export interface Fold<T> {
  readonly name: string;
  /** About how large one result is. Large ones are streamed, so that the driver holds few at a time. */
  readonly bytes: number;
  /** It may change and return `total`. */
  merge(total: T, next: T): T;
}

/** `partitions` is how many results there are, if a task gives several. */
export async function fold<T, In>(
  engine: Engine,
  parents: readonly Dataset<In>[],
  compute: Compute<T[], In, unknown>,
  { name, bytes, merge }: Fold<T>,
  partitions?: number,
): Promise<T | undefined> {
  const dataset = new Rows<T>({ name, parents, compute });
  const fits = bytes * (partitions ?? await engine.countOf(dataset)) < engine.budget.results / 8;
  let total: T | undefined;
  for await (const [next] of fits ? (await engine.gather(dataset)).flat() : engine.stream(dataset)) {
    total = total === undefined ? next : merge(total, next);
  }
  return total;
}

/** The fold that adds arrays of this length. */
export function summing(name: string, length: number): Fold<Float64Array> {
  return {
    name,
    bytes: 8 * length,
    merge(total, next) {
      for (let i = 0; i < total.length; i++) total[i] += next[i];
      return total;
    },
  };
}

export class Examples implements Disposable {
  readonly engine: Engine;
  readonly roles: Roles;
  /** Batches of the columns that `roles` names. */
  readonly table: Table;
  readonly #frame: DataFrame;

  /** Unless `isReadOnce`, rows that the user has not cached are cached until it is disposed of. */
  constructor(frame: DataFrame, { featuresCol, labelCol, weightCol }: Roles, isReadOnce = false) {
    const { session, plan } = selected(frame, {
      features: vectorColumn(frame, featuresCol),
      ...labelCol && { label: doubles(frame, labelCol) },
      ...weightCol && { weight: doubles(frame, weightCol) },
    })[INNER];
    this.engine = session.engine;
    this.roles = { featuresCol, labelCol, weightCol };
    this.table = tableOf(session, plan);
    this.#frame = frame;
    if (!isReadOnce && !frame.is_cached) this.engine.persist(this.table, { memory: true, disk: true });
  }

  /** The first pass, which refuses whatever the later ones could not use. */
  async census(questions: Questions = {}): Promise<Census> {
    const { featuresCol, weightCol } = this.roles;
    const { size = 1000 } = metadataOf(vectorColumn(this.#frame, featuresCol));
    const census = await this.fold(partial(takeCensus, this.roles, questions), {
      name: "census",
      bytes: 40 * size,
      merge: (a, b) => mergeCensuses(featuresCol, a, b),
    });
    if (!census) throw noRows("learn from", featuresCol);
    if (census.labels.weight > 0) return census;
    throw new MolinoError(`Cannot learn with the column "${weightCol}": every weight is 0. Give some rows more`);
  }

  /** The same for a classifier, with the number of classes: that of the label's column, or what the labels show. */
  async censusOfClasses(isBinary: boolean, withMoments = false): Promise<Census & { classes: number }> {
    const known = isBinary ? 2 : metadataOf(numberColumn(this.#frame, this.roles.labelCol!)).labels?.length;
    const census = await this.census({ withMoments, classes: known ?? MOST_CLASSES });
    return { ...census, classes: Math.max(2, known ?? census.labels.maxima[0] + 1) };
  }

  /** How many categories each of `width` features has. It is 0 for one that is continuous. */
  arities(width: number): Int32Array {
    const { arities = [] } = metadataOf(vectorColumn(this.#frame, this.roles.featuresCol));
    const all = new Int32Array(width);
    for (const [place, arity] of arities) all[place < 0 ? width + place : place] = arity;
    return all;
  }

  async fold<T>(pass: Pass<T>, how: Fold<T>): Promise<T> {
    return (await fold(this.engine, [this.table], partial(runPass<T>, this.roles, pass), how))!;
  }

  [Symbol.dispose](): void {
    this.engine.unpersist(this.table);
  }
}
