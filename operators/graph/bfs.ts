/**
 * Finds all shortest paths from some vertices to others.
 *
 * The search moves frontiers of ids, never paths. Those are put together only at the end, backward from the targets.
 *
 * @module
 */
import { checkCount } from "../../storage/errors.ts";
import type { Column } from "../api/frame/column.ts";
import type { DataFrame } from "../api/frame/data_frame.ts";
import { col } from "../api/functions/basic.ts";
import type { Graph } from "./core/iteration.ts";
import type { BfsOptions } from "./graph_frame.ts";
import { nested } from "./motif.ts";

export async function bfs(
  { vertices, edges }: Graph,
  from: Column | string,
  to: Column | string,
  options: BfsOptions,
): Promise<DataFrame> {
  const longest = checkCount("maxPathLength", options.maxPathLength ?? 10, 0);
  const usable = options.edgeFilter == null ? edges : edges.filter(options.edgeFilter);
  const [all, targets] = [vertices.select("id"), vertices.filter(to).select("id")];
  using caches = new DisposableStack();
  const levels: DataFrame[] = [];
  for (let next = vertices.filter(from).select("id");;) {
    const frontier = caches.adopt(next.cache(), (frame) => void frame.unpersist());
    if (await frontier.count() === 0) break;
    const reached = frontier.join(targets, "id", "semi");
    if (await reached.count() > 0) {
      const paths = pathsThrough([...levels, reached], { vertices, edges: usable }).cache();
      await paths.count();
      return paths;
    }
    if (levels.push(frontier) > longest) break;
    const seen = levels.reduce((a, b) => a.union(b));
    next = all.join(usable.join(frontier.toDF("src"), "src", "semi").select(col("dst").alias("id")), "id", "semi").join(
      seen,
      "id",
      "anti",
    );
  }
  return vertices.limit(0);
}

/** The paths with one vertex of each level in turn. */
function pathsThrough(levels: readonly DataFrame[], { vertices, edges }: Graph): DataFrame {
  const length = levels.length - 1;
  const nameOf = (level: number) => level === length ? "to" : level === 0 ? "from" : `v${level}`;
  const rowsOf = (level: number) => vertices.join(levels[level], "id", "semi");
  if (length === 0) return rowsOf(0).select(nested("from"), nested("to"));
  let paths = rowsOf(length).select(col("id").alias("next"), nested("to"));
  for (let level = length - 1; level >= 0; level--) {
    paths = edges.select(col("src").alias("id"), col("dst").alias("next"), nested(`e${level}`)).join(paths, "next")
      .drop("next")
      .join(rowsOf(level).select("id", nested(nameOf(level))), "id").withColumnRenamed("id", "next");
  }
  return paths.select(levels.flatMap((_, level) => level < length ? [nameOf(level), `e${level}`] : ["to"]));
}
