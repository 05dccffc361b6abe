/**
 * Every graph algorithm, on a small made-up network of accounts that follow each other.
 *
 *     deno run -A cli.ts examples/social_graph.ts
 *
 * @module
 */
import { AggregateMessages as AM, type Context, type DataFrame, functions as F, GraphFrame } from "../mod.ts";

const ACCOUNTS = { mill: 12, bakery: 7, farm: 30, market: 21, cafe: 3, press: 9, brewery: 5, hermit: 40 };
const FOLLOWS =
  "mill>farm farm>mill bakery>mill farm>bakery cafe>bakery market>farm market>cafe press>brewery brewery>press";

export default async function (ctx: Context): Promise<void> {
  const graph = new GraphFrame(
    await ctx.createDataFrame(Object.entries(ACCOUNTS), ["id", "years"]),
    await ctx.createDataFrame(FOLLOWS.split(" ").map((edge) => edge.split(">")), ["src", "dst"]),
  );
  const show = async (title: string, result: DataFrame) => {
    console.log(title);
    await result.orderBy(result.columns[0]).show(20, { truncate: false });
  };

  await show("Followers", graph.inDegrees);
  await show(
    "Who follows without being followed back",
    graph.find("(a)-[]->(b); !(b)-[]->(a)").selectExpr("a.id AS a", "b.id AS b"),
  );
  await show("The shortest way from the market to the mill", await graph.bfs("id = 'market'", "id = 'mill'"));
  await show(
    "PageRank",
    (await graph.pageRank({ tol: 0.001 })).vertices.select("id", F.round("pagerank", 2).alias("rank")),
  );
  await show("Communities", await graph.labelPropagation({ maxIter: 5 }));
  await show("Connected components", await graph.connectedComponents());
  await show("Strongly connected components", await graph.stronglyConnectedComponents());
  await show("Triangles", await graph.triangleCount());
  await show("Steps to the mill and to the press", await graph.shortestPaths({ landmarks: ["mill", "press"] }));
  await show(
    "Mean age of each account's followers",
    graph.aggregateMessages(F.avg(AM.msg).alias("years"), { sendToDst: "src.years" }),
  );
}
