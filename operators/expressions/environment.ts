/**
 * What the result of an expression may depend on, beside its row.
 *
 * @module
 */
import type { Session } from "../session/session.ts";

/** What a result may depend on, beside its arguments. */
export interface Environment {
  readonly timeZone: string;
  /** When the query started, in microseconds since 1970. */
  readonly now: number;
  readonly partition: number;
}

/** What the expressions of one query share. A worker adds its partition. */
export type QueryEnvironment = Omit<Environment, "partition">;

export function environmentOf(session: Session): QueryEnvironment {
  return { timeZone: session.timeZone, now: Date.now() * 1000 };
}
