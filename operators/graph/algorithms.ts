/**
 * The iterative algorithms: which rounds each runs, and until when.
 *
 * @module
 */
import { partial } from "../../runtime/closures/portable.ts";
import { DOUBLE, INT, mapType } from "../../storage/columns/types.ts";
import { checkCount, MolinoError, preview, UsageError } from "../../storage/errors.ts";
import type { DataFrame } from "../api/frame/data_frame.ts";
import { importerOf } from "../../storage/columns/user_values.ts";
import { type Graph, Iteration } from "./core/iteration.ts";
import type { PageRankOptions } from "./graph_frame.ts";
import { connect, connectStrongly } from "./steps/components.ts";
import { approach, distanceMaps } from "./steps/distances.ts";
import { vote } from "./steps/labels.ts";
import { rankAnew, rankByChanges, scaleRanks, totalRank } from "./steps/page_rank.ts";

const MOST_LANDMARKS = 1000;

export async function pageRank(
  graph: Graph,
  { resetProbability: reset = 0.15, maxIter, tol, sourceId }: PageRankOptions,
): Promise<DataFrame> {
  if ((maxIter == null) === (tol == null)) throw new UsageError("Cannot run pageRank: give either maxIter or tol");
  if (!(reset >= 0 && reset <= 1) || reset === 0 && tol != null) {
    throw new UsageError(
      `Cannot use ${preview(reset)} as resetProbability: give a number ${tol == null ? "from" : "above"} 0, up to 1`,
    );
  }
  if (maxIter != null) checkCount("maxIter", maxIter);
  else if (!(tol! >= 0)) throw new UsageError(`Cannot use ${preview(tol)} as tol: give a number of 0 or more`);
  using rounds = await Iteration.over(graph, ["forward"]);
  const [source] = sourceId == null ? [] : await rounds.numbersOf([sourceId]);
  if (sourceId != null && !source) {
    throw new MolinoError(`Cannot rank from ${preview(sourceId)}: no vertex has that id. Check sourceId`);
  }
  const ranking = { reset, source: source?.number };
  if (maxIter == null) { while (await rounds.run("pageRank", partial(rankByChanges, ranking, tol!)) > 0); }
  else {for (let round = 0; round <= maxIter; round++) {
      await rounds.run("pageRank", partial(rankAnew, ranking, round === maxIter));
    }}
  const total = await rounds.run("pageRank", totalRank);
  return await rounds.result(
    "pagerank",
    DOUBLE,
    partial(scaleRanks, total && (source ? 1 : rounds.vertexCount) / total),
  );
}

export async function connectedComponents(graph: Graph): Promise<DataFrame> {
  using rounds = await Iteration.over(graph, ["both"]);
  while (await rounds.run("connectedComponents", connect) > 0);
  return await rounds.labels("component");
}

export async function stronglyConnectedComponents(graph: Graph, maxIter?: number): Promise<DataFrame> {
  const turns = maxIter == null ? Infinity : checkCount("maxIter", maxIter);
  using rounds = await Iteration.over(graph, ["forward", "backward"]);
  const name = "stronglyConnectedComponents";
  for (let turn = 0; turn < turns && await rounds.run(name, partial(connectStrongly, "survey", true)) > 0; turn++) {
    for (const phase of ["trim", "colour", "confirm"] as const) {
      for (let isStart = true; await rounds.run(name, partial(connectStrongly, phase, isStart)) > 0;) isStart = false;
    }
  }
  return await rounds.labels("component");
}

export async function labelPropagation(graph: Graph, maxIter: number): Promise<DataFrame> {
  checkCount("maxIter", maxIter);
  using rounds = await Iteration.over(graph, ["both"]);
  for (let round = 0; round <= maxIter && await rounds.run("labelPropagation", partial(vote, round === maxIter)) > 0;) {
    round++;
  }
  return await rounds.labels("label");
}

export async function shortestPaths(graph: Graph, landmarks: readonly unknown[]): Promise<DataFrame> {
  if (!Array.isArray(landmarks) || landmarks.length === 0 || landmarks.length > MOST_LANDMARKS) {
    throw new UsageError(`Cannot use ${preview(landmarks)} as landmarks: give an array of 1 to ${MOST_LANDMARKS} ids`);
  }
  using rounds = await Iteration.over(graph, ["backward"], landmarks.length);
  const { type } = graph.vertices.select("id").schema.fields[0];
  const found = await rounds.numbersOf(landmarks);
  const step = partial(approach, found.length > 0 ? found.map(({ number }) => number) : [-1]);
  while (await rounds.run("shortestPaths", step) > 0);
  const ids = found.map(({ id }) => importerOf(type, "landmarks")(id));
  const distances = mapType(type, INT, false);
  return await rounds.result("distances", distances, partial(distanceMaps, distances, ids));
}
