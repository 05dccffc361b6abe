import assert from "node:assert/strict";
import { Context, type DataFrame, GraphFrame } from "../../../mod.ts";
import { upTo } from "../../support/engine.ts";
import { fc } from "../../support/fast_check.ts";

type Edge = readonly [number, number];

/** Vertices from 0 up to a count, and edges among them and one that does not exist. */
const graphs = fc.integer({ min: 1, max: 12 }).chain((count) => {
  const end = fc.nat({ max: count });
  return fc.tuple(fc.constant(count), fc.array(fc.tuple(end, end), { maxLength: 30, size: "max" }));
});

/** `padding` adds edges to no vertex, which makes the graph look large and so cuts it into several blocks. */
async function graphOf(ctx: Context, count: number, edges: readonly Edge[], padding = 0): Promise<GraphFrame> {
  const padded = (await ctx.createDataFrame(edges, "src int, dst int")).union(
    ctx.range(padding).selectExpr("-1", "-1 - id"),
  );
  return new GraphFrame(ctx.range(count - 1, -1, -1), padded);
}

async function column(frame: DataFrame | Promise<DataFrame>, name: string): Promise<unknown[]> {
  return (await (await frame).orderBy("id").collect()).map((row) => row[name]);
}

/** The fewest edges from each vertex to each other, by Floyd and Warshall. */
function distances(count: number, edges: readonly Edge[]): number[][] {
  const steps = upTo(count).map((a) =>
    upTo(count).map((b) => a === b ? 0 : edges.some(([x, y]) => x === a && y === b) ? 1 : Infinity)
  );
  for (const via of upTo(count)) {
    for (const row of steps) row.forEach((known, b) => row[b] = Math.min(known, row[via] + steps[via][b]));
  }
  return steps;
}

Deno.test("the algorithms agree with naive models on random graphs", async () => {
  await using ctx = new Context({ workers: 2 });
  await fc.assert(
    fc.asyncProperty(graphs, fc.constantFrom(0, 30_000), async ([count, given], padding) => {
      const graph = await graphOf(ctx, count, given, padding);
      const [all, edges] = [upTo(count), given.filter((ends) => !ends.includes(count))];
      const both = edges.flatMap(([a, b]): Edge[] => [[a, b], [b, a]]);
      const [directed, undirected] = [distances(count, edges), distances(count, both)];

      assert.deepEqual(
        await column(graph.connectedComponents(), "component"),
        undirected.map((row) => row.findIndex(Number.isFinite)),
      );
      assert.deepEqual(
        await column(graph.stronglyConnectedComponents(), "component"),
        all.map((a) => all.find((b) => Number.isFinite(directed[a][b] + directed[b][a]))),
      );
      assert.deepEqual(
        await column(graph.shortestPaths({ landmarks: [0, 3, 99] }), "distances"),
        directed.map((row) =>
          new Map([0, 3].filter((landmark) => row[landmark] < Infinity).map((landmark) => [landmark, row[landmark]]))
        ),
      );
      const isLinked = (a: number, b: number) => undirected[a][b] === 1;
      assert.deepEqual(
        await column(graph.triangleCount(), "count"),
        all.map((a) =>
          all.flatMap((b) => all.filter((c) => b < c && isLinked(a, b) && isLinked(a, c) && isLinked(b, c))).length
        ),
      );

      let [labels, ranks] = [all, all.map(() => 1)];
      for (let round = 0; round < 4; round++) {
        labels = all.map((vertex) => {
          const votes = Map.groupBy(both.filter(([, b]) => b === vertex), ([a]) => labels[a]);
          return [...votes].sort((x, y) => y[1].length - x[1].length || x[0] - y[0])[0]?.[0] ?? labels[vertex];
        });
        const share = ([a]: Edge) => ranks[a] / edges.filter(([from]) => from === a).length;
        ranks = all.map((vertex) =>
          edges.filter(([, b]) => b === vertex).reduce((sum, edge) => sum + 0.85 * share(edge), 0.15)
        );
      }
      assert.deepEqual(await column(graph.labelPropagation({ maxIter: 4 }), "label"), labels);
      const found = await column((await graph.pageRank({ maxIter: 4 })).vertices, "pagerank") as number[];
      const scale = count / ranks.reduce((a, b) => a + b);
      found.forEach((rank, vertex) => assert.ok(Math.abs(rank - scale * ranks[vertex]) < 1e-12));

      const ways = (from: number): number =>
        from === 0 ? 1 : edges.filter(([a, b]) => a === from && directed[b][0] === directed[a][0] - 1).reduce(
          (sum, [, b]) => sum + ways(b),
          0,
        );
      assert.equal(
        await (await graph.bfs(`id = ${count - 1}`, "id = 0")).count(),
        directed[count - 1][0] <= 10 ? ways(count - 1) : 0,
      );
      assert.equal(
        await graph.find("(a)-[]->(b)<-[e]-(c); !(a)-[]->(c)").count(),
        edges.flatMap(([a, b]) => edges.filter(([c, to]) => to === b && !edges.some(([x, y]) => x === a && y === c)))
          .length,
      );
    }),
    { numRuns: 20 },
  );
});

Deno.test("connectedComponents() takes a logarithmic number of rounds on a chain, in any order of ids", async () => {
  await using ctx = new Context({ workers: 2 });
  for (const step of [1, 7919]) {
    const rounds = new Set<number>();
    using _ = ctx.listen((event) =>
      event.type === "stageStart" && event.name === "connectedComponents" && event.kind === "shuffle" &&
      rounds.add(event.stage)
    );
    const edges = ctx.range(50_020).selectExpr(`id * ${step} % 50021 AS src`, `(id + 1) * ${step} % 50021 AS dst`);
    const components = await new GraphFrame(ctx.range(50_021), edges).connectedComponents();
    assert.deepEqual(await components.groupBy("component").count().collect(), [{ component: 0, count: 50_021 }]);
    assert.ok(rounds.size > 5 && rounds.size < 4 * Math.log2(50_021), `It took ${rounds.size} rounds`);
  }
});

Deno.test("labelPropagation() ends at maxIter where two vertices swap their labels for ever", async () => {
  await using ctx = new Context({ workers: 1 });
  const graph = await graphOf(ctx, 2, [[0, 1]]);
  assert.deepEqual(await column(graph.labelPropagation({ maxIter: 5 }), "label"), [1, 0]);
  assert.deepEqual(await column(graph.labelPropagation({ maxIter: 6 }), "label"), [0, 1]);
});

Deno.test("triangleCount() does not pair up the edges of a vertex that has nearly all", async () => {
  await using ctx = new Context({ workers: 2 });
  const edges = ctx.range(1, 200_000).selectExpr("0 AS src", "id AS dst").union(
    ctx.range(1, 4).selectExpr("id", "id + 1"),
  );
  const counts = await new GraphFrame(ctx.range(200_000), edges).triangleCount();
  assert.deepEqual(await column(counts.filter("count > 0"), "count"), [3, 1, 2, 2, 1]);
});

const ring = (ctx: Context) =>
  new GraphFrame(ctx.range(3000), ctx.range(30_000).selectExpr("id % 3000 AS src", "id * id % 2999 AS dst"));

Deno.test("pageRank() gives the same bits with any number of workers, and after its blocks are lost", async () => {
  const results = [];
  for (const workers of [1, 4]) {
    await using ctx = new Context({ workers });
    const ranked = (await ring(ctx).pageRank({ maxIter: 20 })).vertices;
    results.push(await column(ranked, "pagerank"));
    results.push(await column(ranked.unpersist(), "pagerank"));
    assert.ok(ctx.metrics.recomputedPartitions >= 2 * 20);
  }
  for (const ranks of results) assert.deepEqual(ranks, results[0]);
});

Deno.test("pageRank() over 200 rounds runs the same tasks in each, and releases the old ones' blocks", async () => {
  await using ctx = new Context({ workers: 2, memory: "32m" });
  const tasks: number[] = [];
  ctx.listen((event) => event.type === "jobEnd" && tasks.push(ctx.metrics.tasks));
  await ring(ctx).pageRank({ maxIter: 200 });
  assert.equal(tasks.at(-20)! - tasks.at(-30)!, tasks[30] - tasks[20]);
  assert.ok(ctx.metrics.shuffleWriteBytes > 8 * 2 ** 20, "The rounds together have to be larger than the block memory");
  assert.equal(ctx.metrics.spilledBytes + ctx.metrics.recomputedPartitions, 0);
});

Deno.test("GraphFrame says which column, id or part of a motif is wrong", async () => {
  await using ctx = new Context({ workers: 2 });
  const [vertices, edges] = [
    await ctx.createDataFrame(["a", "b"], ["id"]),
    await ctx.createDataFrame([["a", "b"]], ["src", "dst"]),
  ];
  const graph = new GraphFrame(vertices, edges);
  const adding = async (frame: DataFrame, row: unknown[]) =>
    frame.union(await ctx.createDataFrame([row], frame.schema));
  assert.throws(() => new GraphFrame(vertices, edges.drop("dst")), /its edges have no column "dst"/);
  await assert.rejects(
    new GraphFrame(await adding(vertices, ["b"]), edges).triangleCount(),
    /two vertices with the id "b"/,
  );
  await assert.rejects(new GraphFrame(await adding(vertices, [null]), edges).connectedComponents(), /whose id is null/);
  await assert.rejects(
    new GraphFrame(vertices, await adding(edges, ["a", null])).connectedComponents(),
    /src or dst is null/,
  );
  await assert.rejects(graph.pageRank({ maxIter: 1, sourceId: "z" }), /no vertex has that id/);
  await assert.rejects(graph.pageRank({}), /either maxIter or tol/);
  assert.throws(() => graph.find("(a)-[e]->"), /expected a vertex .* after "\(a\)-\[e\]->"/);
  assert.throws(() => graph.find("(a)-[a]->(b)"), /"a" names an edge, and something else too/);
  assert.throws(() => graph.find("(a); !(a)-[e]->(b)"), /negated edge "e"/);
  assert.deepEqual(
    await graph.aggregateMessages("max(MSG) AS peer", { sendToSrc: "dst.id", sendToDst: "src.id" }).orderBy("id")
      .collect(),
    [
      { id: "a", peer: "b" },
      { id: "b", peer: "a" },
    ],
  );
});
