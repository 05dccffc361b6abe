/**
 * Maps ids of any type to the numbers from 0 up, in the order of the ids, and refuses null and repeated ones.
 *
 * @module
 */
import { partial, portable } from "../../../runtime/closures/portable.ts";
import { oneToOne, type Partition } from "../../../runtime/graph/dataset.ts";
import { type Batches, mapBatches } from "../../../storage/batches.ts";
import { ints } from "../../../storage/columns/fixed_vector.ts";
import { type DataType, field, INT } from "../../../storage/columns/types.ts";
import type { Batch } from "../../../storage/columns/vector.ts";
import { MolinoError, preview } from "../../../storage/errors.ts";
import { compareValues } from "../../../storage/values/compare.ts";
import { INNER } from "../../api/frame/base.ts";
import { DataFrame } from "../../api/frame/data_frame.ts";
import { table } from "../../physical_plan/table.ts";
import { scan } from "../../logical_plan/plan.ts";
import { tableOf } from "../../planner/query.ts";
import { tableSource } from "../../datasources/memory/table.ts";
import { exporterOf } from "../../../storage/columns/user_values.ts";
import { Rows } from "../../rdd/rows.ts";

const MOST_VERTICES = 2 ** 31 - 1;

/** Disposing of it frees what it keeps. Its frame can still be used, and is then computed again. */
export interface Numbering extends Disposable {
  /** The columns `id` and `number`. */
  readonly frame: DataFrame;
  readonly count: number;
}

export async function numberVertices(vertices: DataFrame): Promise<Numbering> {
  using cleanup = new DisposableStack();
  const sorted = cleanup.adopt(vertices.select("id").orderBy("id").cache(), (frame) => void frame.unpersist());
  const { session, plan } = sorted[INNER];
  const [ids, { type }] = [tableOf(session, plan), plan.output[0]];
  const counts = await session.engine.gather(
    new Rows({ name: "check ids", parents: [ids], compute: partial(countIds, type) }),
  );
  let count = 0;
  const firsts = counts.flat(2).map((own) => (count += own) - own);
  if (count > MOST_VERTICES) {
    throw new MolinoError(`Cannot run an algorithm on ${count} vertices: the limit is ${MOST_VERTICES}`);
  }
  const layout = { ...oneToOne([ids], firsts.length), splitOf: (index: number) => firsts[index] };
  const numbered = table({ name: "number vertices", parents: [ids], compute: appendNumbers, plan: () => layout });
  const frame = new DataFrame(
    session,
    scan(tableSource("vertices", [field("id", type), field("number", INT, false)], count, numbered)),
  );
  const kept = cleanup.move();
  return { frame, count, [Symbol.dispose]: () => kept.dispose() };
}

/** Equal ids are neighbours, in one partition. */
async function countIds(type: DataType, { inputs }: Partition<Batch>): Promise<number[][]> {
  let [count, before] = [0, null as unknown];
  for await (const { length, columns: [ids] } of await inputs[0]()) {
    for (let row = 0; row < length; row++, count++) {
      const id = ids.get(row);
      if (id === null) throw new MolinoError("Cannot use a vertex whose id is null: filter it out, or give it an id");
      if (compareValues(id, before) === 0) {
        throw new MolinoError(
          `Cannot use two vertices with the id ${preview(exporterOf(type)(id))}: keep one, with dropDuplicates(["id"])`,
        );
      }
      before = id;
    }
  }
  return [[count]];
}

async function appendNumbers({ inputs, split }: Partition<Batch, number>): Promise<Batches<Batch>> {
  let next = split;
  return mapBatches(
    await inputs[0](),
    ({ length, columns }) => ({ length, columns: [...columns, ints(new Int32Array(length).map(() => next++))] }),
  );
}

/** Called only for an edge that has a null end. */
export function refuseNullEnd(): never {
  throw new MolinoError("Cannot use an edge whose src or dst is null: filter it out, with filterEdges");
}

portable(import.meta.url, { countIds, appendNumbers, refuseNullEnd });
