/**
 * The methods of a DataFrame that run a job.
 *
 * @module
 */
import type { Batch } from "../../../storage/columns/vector.ts";
import { checkCount } from "../../../storage/errors.ts";
import type { Session } from "../../session.ts";
import { count } from "../functions/basic_aggregates.ts";
import { named } from "../expr/expr.ts";
import { DataFrameWriter } from "../io/writer.ts";
import { limit, type Plan } from "../plan/plan.ts";
import { select } from "../plan/select.ts";
import { tableOf } from "../query.ts";
import { type Row, rowMakerOf } from "../values.ts";
import { FrameBase } from "./base.ts";

/** All batches of a plan, in order. */
export async function gatherBatches(session: Session, plan: Plan): Promise<Batch[]> {
  return (await session.engine.gather(tableOf(session, plan))).flat();
}

/** The actions of a DataFrame. */
export abstract class FrameActions extends FrameBase {
  /** Writes it as files. */
  get write(): DataFrameWriter {
    return new DataFrameWriter(this.session, this.plan);
  }

  /** All rows, in order. */
  collect<T = Row>(): Promise<T[]> {
    return this.#rows(this.plan) as Promise<T[]>;
  }

  /** How many rows there are. */
  async count(): Promise<number> {
    return (await this.#rows(select(this.plan, [named(count(), "count")])))[0].count as number;
  }

  /** The first `num` rows. It reads little more than it needs. */
  take<T = Row>(num: number): Promise<T[]> {
    return this.#rows(limit(this.plan, checkCount("the number of rows to take", num, 0))) as Promise<T[]>;
  }

  /** The first row, or null if there is none. */
  async first<T = Row>(): Promise<T | null> {
    return (await this.take<T>(1))[0] ?? null;
  }

  async #rows(plan: Plan): Promise<Row[]> {
    return (await gatherBatches(this.session, plan)).flatMap(rowMakerOf(plan.output));
  }
}
