/**
 * Works out the partitions of datasets: once each, parents first, and only when a job needs them.
 *
 * @module
 */
import { type Dataset, type Layout, oneToOne, type Planner } from "./dataset.ts";
import { postOrder } from "./walk.ts";

const underWay = new WeakMap<Dataset, Promise<Layout>>();

/** Plans `last` and its ancestors. A plan that fails is tried again by the next job. */
export async function plan(last: Dataset, planner: Planner): Promise<Layout> {
  for (const dataset of postOrder(last, (dataset) => dataset.layout ? [] : dataset.parents)) {
    if (dataset.layout) continue;
    try {
      dataset.layout = await underWay.getOrInsertComputed(dataset, () => planOne(dataset, planner));
    } finally {
      underWay.delete(dataset);
    }
  }
  return last.layout!;
}

async function planOne({ definition, parents }: Dataset, planner: Planner): Promise<Layout> {
  const counts = parents.map((parent) => parent.layout!.count);
  return await definition.plan?.(counts, planner) ?? oneToOne(parents, counts[0]);
}
