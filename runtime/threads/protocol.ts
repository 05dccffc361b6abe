/**
 * The messages between the driver and a worker thread. `actor` is always the id of an assignment.
 *
 * @module
 */
import type { Frame } from "../../storage/batches.ts";
import type { Assignment, Outcome } from "../backend.ts";
import type { Bundle } from "../closures/bundle.ts";
import type { Budget } from "../memory/budget.ts";

/** The status that a worker exits with when its heap is full. */
export const HEAP_FULL = 77;

export interface WorkerData {
  readonly arena: SharedArrayBuffer;
  readonly folder: string;
  readonly budget: Budget;
  /** One cell of shared memory, which the worker counts up for as long as it can look after itself. */
  readonly pulse: Int32Array;
}

export type Command =
  /** Keep a bundle, and forget another if there are too many. */
  | { readonly type: "load"; readonly bundle: Bundle; readonly forget?: number }
  | { readonly type: "start"; readonly assignment: Assignment; readonly bundle: number; readonly cancelled: Int32Array }
  | { readonly type: "credit" | "cancel"; readonly actor: number }
  | { readonly type: "answer"; readonly question: number; readonly answer?: unknown; readonly error?: string };

/** A command as it is posted. A worker visits each key of a message, even of a typed array, but stops at a Set. */
export type Envelope = Set<Command>;

export type Report =
  | { readonly type: "frame"; readonly actor: number; readonly frame: Frame }
  | { readonly type: "end"; readonly actor: number; readonly outcome: Outcome }
  | {
    readonly type: "question";
    readonly actor: number;
    readonly question: number;
    readonly dataset: number;
    readonly request: unknown;
  }
  | { readonly type: "warning"; readonly message: string }
  /** Something was thrown outside any task's own call, so the worker can no longer be trusted. */
  | { readonly type: "crash"; readonly message: string; readonly stack?: string };
