/**
 * The driver's side of an iterative algorithm: it numbers the graph, caches its edges, and runs rounds.
 *
 * Invariant: it holds the blocks of the last round and of one earlier round, so storage does not grow with the rounds,
 * and a lost block costs a bounded number of them.
 *
 * @module
 */
import { partial } from "../../../runtime/closures/portable.ts";
import { Dataset, layoutOf } from "../../../runtime/graph/dataset.ts";
import { shuffleFrom } from "../../../runtime/graph/shuffle.ts";
import type { Frame } from "../../../storage/batches.ts";
import { BOOLEAN, type DataType, field, INT, isIntegral } from "../../../storage/columns/types.ts";
import type { Vector } from "../../../storage/columns/vector.ts";
import { INNER } from "../../api/frame/base.ts";
import { Column } from "../../api/frame/column.ts";
import { DataFrame } from "../../api/frame/data_frame.ts";
import { col, expr, when } from "../../api/functions/basic.ts";
import { receive } from "../../physical_plan/exchange.ts";
import { table } from "../../physical_plan/table.ts";
import { defineUdf } from "../../expressions/functions/udf.ts";
import { exchange } from "../../planner/physical/lowering.ts";
import { estimateRows } from "../../optimizer/estimate.ts";
import { scan } from "../../logical_plan/plan.ts";
import { tableOf } from "../../planner/query.ts";
import { tableSource } from "../../datasources/memory/table.ts";
import type { Session } from "../../session/session.ts";
import { type Blocks, CHUNKS, computeChunks, type Direction, sendBySender } from "./edges.ts";
import { type Numbering, numberVertices, refuseNullEnd } from "./numbering.ts";
import { bucketOfMessages, bucketOfTallies, computeResult, computeRound, firstAsInts, type Step } from "./round.ts";

const BLOCK_VERTICES = 1 << 19, BLOCK_EDGES = 1 << 21, MOST_BLOCKS = 512;
/** Every so many rounds, one is kept for later ones to be computed again from. */
const CHECKPOINT_ROUNDS = 16;

/** A graph's two DataFrames. */
export interface Graph {
  readonly vertices: DataFrame;
  readonly edges: DataFrame;
}

/** The edges between vertices that exist, as the columns `a` and `b` of their ends' numbers. */
export function numberEdges(edges: DataFrame, { frame }: Numbering): DataFrame {
  const refusal = new Column({
    kind: "custom",
    text: "check",
    resolve: () => defineUdf(refuseNullEnd, BOOLEAN, true).resolve([], "udf"),
  });
  return edges.filter(when(expr("src IS NULL OR dst IS NULL"), refusal).otherwise(true)).select("src", "dst")
    .join(frame.toDF("src", "a"), "src").join(frame.toDF("dst", "b"), "dst").select("a", "b");
}

/** The vertices with one more column, computed now and cached. `values` has the columns `number` and `value`. */
export async function withValues(
  vertices: DataFrame,
  name: string,
  { frame }: Numbering,
  values: DataFrame,
): Promise<DataFrame> {
  const own = vertices.drop(name);
  const byId = frame.join(values, "number").select("id", col("value").alias(name));
  const cached = (own.columns.length > 1 ? own.join(byId, "id").select(own.col("*"), name) : byId).cache();
  await cached.count();
  return cached;
}

export class Iteration implements Disposable {
  readonly #graph: Graph;
  readonly #session: Session;
  readonly #numbering: Numbering;
  readonly #blocks: Blocks;
  readonly #edges = new Map<Direction, Dataset>();
  #last?: Dataset<Frame>;
  #checkpoint?: Dataset<Frame>;
  #rounds = 0;

  private constructor(graph: Graph, numbering: Numbering, directions: readonly Direction[], columns: number) {
    const { session, plan } = numberEdges(graph.edges, numbering)[INNER];
    const wanted = Math.max(
      numbering.count * Math.ceil(columns / 4) / BLOCK_VERTICES,
      estimateRows(graph.edges[INNER].plan) / BLOCK_EDGES,
    );
    const count = Math.min(MOST_BLOCKS, wanted < 0.01 ? 1 : 2 * Math.ceil(wanted / 2));
    const blocks = { vertices: numbering.count, count, size: Math.max(1, Math.ceil(numbering.count / count)) };
    const [pairs, most] = [
      tableOf(session, plan),
      Math.min(BLOCK_EDGES, Math.floor(session.engine.budget.total / 512)),
    ];
    for (const direction of directions) {
      const parents = [exchange("edges", pairs, { count }, partial(sendBySender, direction, blocks))];
      const chunks = new Dataset({
        name: "edges",
        parents,
        codec: CHUNKS,
        compute: partial(computeChunks, blocks, most),
      });
      session.engine.persist(chunks, { memory: true, disk: true });
      this.#edges.set(direction, chunks);
    }
    this.#graph = graph;
    this.#session = session;
    this.#numbering = numbering;
    this.#blocks = blocks;
  }

  /** For steps that send in these directions, and keep about so many columns of state. */
  static async over(graph: Graph, directions: readonly Direction[], columns = 4): Promise<Iteration> {
    return new Iteration(graph, await numberVertices(graph.vertices), directions, columns);
  }

  get vertexCount(): number {
    return this.#blocks.vertices;
  }

  /** The ids that exist among `ids`, as `collect` gives them, with their vertices' numbers. */
  numbersOf(ids: readonly unknown[]): Promise<{ id: unknown; number: number }[]> {
    return this.#numbering.frame.filter(col("id").isin(ids)).collect();
  }

  /** Runs one round in every block, and gives the sum of their tallies. */
  async run(name: string, step: Step): Promise<number> {
    const [{ engine }, blocks, edges, before] = [this.#session, this.#blocks, [...this.#edges.values()], this.#last];
    const inputsOf = (block: number) => [
      ...edges.map((chunks) => [chunks, block] as const),
      ...before ? [[before, block] as const, [before, bucketOfMessages(blocks, block)] as const] : [],
    ];
    const round = this.#last = shuffleFrom({
      name,
      parents: before ? [...edges, before] : edges,
      compute: partial(computeRound, step, blocks, [...this.#edges.keys()]),
      plan: () => ({ count: blocks.count, inputsOf }),
    }, () => bucketOfTallies(blocks) + 1);
    const plan = () => layoutOf([[bucketOfTallies(blocks)]], round);
    const [tallies] = await engine.gather(table({ name, parents: [round], compute: receive, plan }));

    const spent = before ? [before] : edges.map(({ parents }) => parents[0]);
    for (const shuffled of spent) if (shuffled !== this.#checkpoint) engine.release(shuffled);
    if (++this.#rounds % CHECKPOINT_ROUNDS === 0) {
      if (this.#checkpoint) engine.release(this.#checkpoint);
      engine.persist(this.#checkpoint = round, { memory: true, disk: true });
    }
    return tallies.reduce((sum, { columns }) => sum + (columns[0].get(0) as number), 0);
  }

  /** The vertices with the column `name`, which `finish`, a portable function, makes of each block's state. */
  result(name: string, type: DataType, finish: (state: Float64Array[]) => Vector): Promise<DataFrame> {
    return withValues(this.#graph.vertices, name, this.#numbering, this.#values(type, finish));
  }

  /** The same for a first column of state that holds vertices' numbers. Where ids are integers, it gives those. */
  labels(name: string): Promise<DataFrame> {
    const { frame } = this.#numbering;
    const labels = this.#values(INT, firstAsInts);
    const values = isIntegral(frame.schema.fields[0].type)
      ? labels.join(frame.toDF("label", "value"), "value").selectExpr("number", "bigint(label) AS value")
      : labels.selectExpr("number", "bigint(value) AS value");
    return withValues(this.#graph.vertices, name, this.#numbering, values);
  }

  [Symbol.dispose](): void {
    const { engine } = this.#session;
    for (const round of [this.#last, this.#checkpoint]) if (round) engine.release(round);
    for (const chunks of this.#edges.values()) engine.unpersist(chunks);
    this.#numbering[Symbol.dispose]();
  }

  #values(type: DataType, finish: (state: Float64Array[]) => Vector): DataFrame {
    const [blocks, last] = [this.#blocks, this.#last!];
    const plan = () => ({ count: blocks.count, inputsOf: (block: number) => [[last, block] as const] });
    const states = table({
      name: "vertex values",
      parents: [last],
      compute: partial(computeResult, finish, blocks),
      plan,
    });
    const fields = [field("number", INT, false), field("value", type)];
    return new DataFrame(this.#session, scan(tableSource("vertex values", fields, blocks.vertices, states)));
  }
}
