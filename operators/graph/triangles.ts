/**
 * Counts the triangles at each vertex, ignoring direction, repeated edges and self-loops.
 *
 * Each edge points from its end of lower degree to that of higher. Then no vertex has more than √(2m) edges out, so the
 * pairs of them that have to be checked are few even where one vertex has most of the edges.
 *
 * @module
 */
import type { DataFrame } from "../api/frame/data_frame.ts";
import { expr } from "../api/functions/basic.ts";
import { type Graph, numberEdges, withValues } from "./core/iteration.ts";
import { numberVertices } from "./core/numbering.ts";

export async function triangleCount({ vertices, edges }: Graph): Promise<DataFrame> {
  using numbering = await numberVertices(vertices);
  using caches = new DisposableStack();
  const kept = (frame: DataFrame) => caches.adopt(frame.cache(), () => void frame.unpersist());
  const simple = kept(
    numberEdges(edges, numbering).filter("a <> b").selectExpr("least(a, b) AS a", "greatest(a, b) AS b").distinct(),
  );
  // A vertex's rank is its degree and then its number, in one exact number.
  const ranks = kept(
    simple.selectExpr("a AS v").union(simple.select("b")).groupBy("v").agg(
      expr("least(count(*), 2097151) * 2147483648 + v AS rank"),
    ),
  );
  const upward = kept(
    simple.join(ranks.toDF("a", "x"), "a").join(ranks.toDF("b", "y"), "b").selectExpr(
      "least(x, y) AS low",
      "greatest(x, y) AS high",
    ),
  );
  const counts = upward.toDF("low", "middle").join(upward, "low").filter("middle < high")
    .join(upward.toDF("middle", "high"), ["middle", "high"], "semi")
    .selectExpr("explode(array(low, middle, high)) AS rank")
    .groupBy(expr("int(rank % 2147483648) AS number")).count();
  const values = numbering.frame.join(counts, "number", "left").selectExpr("number", "coalesce(count, 0) AS value");
  return await withValues(vertices, "count", numbering, values);
}
