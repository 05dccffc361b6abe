/**
 * Applies runtime filters to the rows of a source that does not do so itself.
 *
 * @module
 */
import { portable } from "../../runtime/closures/portable.ts";
import type { Partition } from "../../runtime/graph/dataset.ts";
import { type Batches, transform } from "../../storage/batches.ts";
import { takeBatch } from "../../storage/columns/reshape.ts";
import type { Batch } from "../../storage/columns/vector.ts";
import type { RuntimeFilter } from "../logical_plan/plan.ts";

/** `layout` has the id of each column of the input. */
export async function computeRuntimeFilters(
  filters: readonly RuntimeFilter[],
  layout: readonly number[],
  { inputs, task }: Partition<Batch>,
): Promise<Batches<Batch>> {
  const started = filters.map(({ column, start }) => ({ place: layout.indexOf(column), select: start(task) }));
  return transform(await inputs[0](), {
    push(batch) {
      for (const { place, select } of started) {
        const rows = select(batch.columns[place]);
        if (rows?.length === 0) return [];
        if (rows) batch = takeBatch(batch, rows);
      }
      return [batch];
    },
  });
}

portable(import.meta.url, { computeRuntimeFilters });
