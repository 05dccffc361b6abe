/**
 * The GraphFrame: a thin class over two DataFrames. Its algorithms are loaded on first use.
 *
 * @module
 */
import { preview, UsageError } from "../../storage/errors.ts";
import { Column } from "../api/frame/column.ts";
import { DataFrame } from "../api/frame/data_frame.ts";
import { col, expr } from "../api/functions/basic.ts";
import { AnalysisError, unknown } from "../session/errors.ts";
import { isSameName } from "../expressions/scope.ts";
import { findMotif } from "./motif.ts";

/** Give either `maxIter` or `tol`. */
export interface PageRankOptions {
  /** The chance that a walk starts anew. By default 0.15. */
  readonly resetProbability?: number;
  /** The vertex at which every walk starts, for personalized ranks. */
  readonly sourceId?: unknown;
  /** Run this many rounds. */
  readonly maxIter?: number;
  /** Run until no rank changes by more than this. */
  readonly tol?: number;
}

/** Which paths `bfs` may take. */
export interface BfsOptions {
  /** Only edges for which this is true. */
  readonly edgeFilter?: Column | string;
  /** At most this many edges. By default 10. */
  readonly maxPathLength?: number;
}

/** What each edge sends to its ends: expressions on the structs `src`, `edge` and `dst`. */
export interface MessageOptions {
  /** The message for its source. */
  readonly sendToSrc?: Column | string;
  /** The message for its destination. */
  readonly sendToDst?: Column | string;
}

/** The columns of `aggregateMessages`: a triplet's three structs for what is sent, and `msg` for the aggregate. */
export const AggregateMessages: Readonly<Record<"src" | "edge" | "dst" | "msg", Column>> = {
  src: col("src"),
  edge: col("edge"),
  dst: col("dst"),
  msg: col("MSG"),
};

const loadAlgorithms = () => import("./algorithms.ts");

/**
 * A directed graph. Algorithms leave out edges to vertices that do not exist, and give a cached DataFrame.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Context } from "../../mod.ts";
 *
 * await using ctx = new Context();
 * const graph = new GraphFrame(ctx.range(3), await ctx.createDataFrame([[2, 1]], ["src", "dst"]));
 * const components = await (await graph.connectedComponents()).orderBy("id").collect();
 * assert.deepEqual(components.map((row) => row.component), [0, 1, 1]);
 * ```
 */
export class GraphFrame {
  /** One row for each vertex, with a column `id`. */
  readonly vertices: DataFrame;
  /** One row for each edge, with the ids of its ends in the columns `src` and `dst`. */
  readonly edges: DataFrame;

  /** A graph of these vertices and edges. Either may have more columns. */
  constructor(vertices: DataFrame, edges: DataFrame) {
    this.vertices = checkColumns("vertices", vertices, ["id"]);
    this.edges = checkColumns("edges", edges, ["src", "dst"]);
  }

  /** Each edge between its two vertices, as the structs `src`, `edge` and `dst`. */
  get triplets(): DataFrame {
    return this.find("(src)-[edge]->(dst)");
  }

  /** `id` and `inDegree`, for each id that an edge goes to. */
  get inDegrees(): DataFrame {
    return degreesOf(this.edges.select("dst"), "inDegree");
  }

  /** `id` and `outDegree`, for each id that an edge comes from. */
  get outDegrees(): DataFrame {
    return degreesOf(this.edges.select("src"), "outDegree");
  }

  /** `id` and `degree`, for each id that an edge has at either end. */
  get degrees(): DataFrame {
    return degreesOf(this.#ends(), "degree");
  }

  /** The vertices that pass, and the edges between them. */
  filterVertices(condition: Column | string): GraphFrame {
    const vertices = this.vertices.filter(condition);
    return new GraphFrame(vertices, this.#edgesAmong(vertices));
  }

  /** All vertices, and the edges that pass. */
  filterEdges(condition: Column | string): GraphFrame {
    return new GraphFrame(this.vertices, this.edges.filter(condition));
  }

  /** Without the vertices that have no edge. */
  dropIsolatedVertices(): GraphFrame {
    return new GraphFrame(having(this.vertices, "id", this.#ends()), this.edges);
  }

  /** Each occurrence of a motif such as `(a)-[e]->(b); !(b)-[]->(a)`, with a struct for each of its names. */
  find(pattern: string): DataFrame {
    return findMotif(this, pattern);
  }

  /**
   * All shortest paths from a vertex that passes one condition to one that passes the other: `from`, `e0`, `v1` … `to`.
   */
  async bfs(fromExpr: Column | string, toExpr: Column | string, options?: BfsOptions): Promise<DataFrame> {
    return (await import("./bfs.ts")).bfs(
      this,
      fromExpr,
      toExpr,
      checkOptions("bfs", options, ["edgeFilter", "maxPathLength"]),
    );
  }

  /**
   * The graph with each vertex's `pagerank`, and each edge's `weight`: the share of its source's rank that it carries.
   */
  async pageRank(options: PageRankOptions): Promise<GraphFrame> {
    const checked = checkOptions("pageRank", options, ["resetProbability", "sourceId", "maxIter", "tol"]);
    const vertices = await (await loadAlgorithms()).pageRank(this, checked);
    const edges = this.#edgesAmong(vertices).drop("weight");
    const weights = edges.groupBy("src").agg(expr("1 / count(*) AS weight"));
    return new GraphFrame(vertices, edges.join(weights, "src").select(edges.col("*"), "weight"));
  }

  /** The vertices with the `label` of their community. Of labels with equal votes, that of the least id wins. */
  async labelPropagation(options: { readonly maxIter: number }): Promise<DataFrame> {
    return (await loadAlgorithms()).labelPropagation(
      this,
      checkOptions("labelPropagation", options, ["maxIter"]).maxIter!,
    );
  }

  /** The vertices with their `component`, ignoring direction. GraphFrames' options are accepted, and none is needed. */
  async connectedComponents(_options?: Readonly<Record<string, unknown>>): Promise<DataFrame> {
    return (await loadAlgorithms()).connectedComponents(this);
  }

  /** The vertices with their `component`: those that reach each other. Without `maxIter` it runs to the end. */
  async stronglyConnectedComponents(options?: { readonly maxIter?: number }): Promise<DataFrame> {
    const { maxIter } = checkOptions("stronglyConnectedComponents", options, ["maxIter"]);
    return (await loadAlgorithms()).stronglyConnectedComponents(this, maxIter);
  }

  /** The vertices with the `count` of triangles that each is in, ignoring direction, repeated edges and self-loops. */
  async triangleCount(): Promise<DataFrame> {
    return (await import("./triangles.ts")).triangleCount(this);
  }

  /**
   * The vertices with `distances`: a map from each landmark that a vertex reaches to the fewest edges that it takes.
   */
  async shortestPaths(options: { readonly landmarks: readonly unknown[] }): Promise<DataFrame> {
    return (await loadAlgorithms()).shortestPaths(
      this,
      checkOptions("shortestPaths", options, ["landmarks"]).landmarks!,
    );
  }

  /**
   * For each vertex that gets a message: its `id`, and aggregates of the column `MSG`. Nothing runs until an action.
   */
  aggregateMessages(aggCol: Column | string | readonly (Column | string)[], options: MessageOptions): DataFrame {
    const { sendToSrc, sendToDst } = checkOptions("aggregateMessages", options, ["sendToSrc", "sendToDst"]);
    const asColumn = (given: Column | string) => given instanceof Column ? given : expr(given);
    const sent = Object.entries({ src: sendToSrc, dst: sendToDst }).flatMap(([end, message]) =>
      message == null ? [] : this.triplets.select(col(`${end}.id`).alias("id"), asColumn(message).alias("MSG"))
    );
    if (sent.length === 0) {
      throw new UsageError("Cannot aggregate messages when none are sent: give sendToSrc, sendToDst or both");
    }
    return sent.reduce((a, b) => a.union(b)).groupBy("id").agg([aggCol].flat().map(asColumn));
  }

  /** Caches both DataFrames. */
  cache(): this {
    return this.persist();
  }

  /** Persists both DataFrames. */
  persist(...level: Parameters<DataFrame["persist"]>): this {
    for (const frame of [this.vertices, this.edges]) frame.persist(...level);
    return this;
  }

  /** Frees both DataFrames. */
  unpersist(_blocking?: boolean): this {
    for (const frame of [this.vertices, this.edges]) frame.unpersist();
    return this;
  }

  #ends(): DataFrame {
    return this.edges.select("src").union(this.edges.select("dst"));
  }

  #edgesAmong(vertices: DataFrame): DataFrame {
    return having(having(this.edges, "src", vertices.select("id")), "dst", vertices.select("id"));
  }
}

/** The rows whose `column` is among the values of a frame of one column. */
function having(rows: DataFrame, column: string, values: DataFrame): DataFrame {
  return rows.join(values.toDF(column), column, "semi").select(rows.col("*"));
}

function degreesOf(ends: DataFrame, name: string): DataFrame {
  return ends.toDF("id").groupBy("id").agg(expr("int(count(*))").alias(name));
}

function checkColumns(role: string, frame: DataFrame, wanted: readonly string[]): DataFrame {
  if (!(frame instanceof DataFrame)) {
    throw new UsageError(`Cannot use ${preview(frame)} as a graph's ${role}: give a DataFrame, and await it first`);
  }
  const missing = wanted.find((name) => !frame.columns.some((column) => isSameName(name, column)));
  if (!missing) return frame;
  throw new AnalysisError(
    `Cannot make a graph: its ${role} have no column "${missing}", only ${preview(frame.columns)}. Rename one`,
  );
}

function checkOptions<T extends object>(
  method: string,
  options: T | undefined,
  known: readonly (keyof T & string)[],
): Partial<T> {
  if (options !== undefined && (Object(options) !== options || Array.isArray(options))) {
    throw new UsageError(`Cannot call ${method} with ${preview(options)}: give an object of ${known.join(", ")}`);
  }
  const stranger = Object.keys(options ?? {}).find((name) => !known.includes(name as keyof T & string));
  if (stranger === undefined) return options ?? {};
  throw new UsageError(unknown(`${method} option`, stranger, known).message);
}
