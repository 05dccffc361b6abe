/**
 * All that happens in a run, as one stream of plain data. Metrics, messages and displays only read it.
 *
 * @module
 */
import type { StageKind } from "./graph/stage.ts";
import type { Counters, Profile } from "./metrics.ts";

/** Which attempt at which partition an event is about. */
export interface TaskId {
  /** The number of the job. */
  readonly job: number;
  /** The number of the stage. */
  readonly stage: number;
  /** The index of the partition in its stage. */
  readonly partition: number;
  /** How many attempts came before it. */
  readonly attempt: number;
  /** The number of the worker that runs it. */
  readonly worker: number;
}

/** One dataset of a stage. */
export interface Operator {
  /** The number of the dataset. */
  readonly id: number;
  /** The method that made it, such as `map`. */
  readonly name: string;
  /** The user's file and line. */
  readonly place?: string;
  /** The ids of the datasets that it reads. */
  readonly inputs: readonly number[];
  /** The stage whose blocks it reads, if it is not computed in this one. */
  readonly source?: number;
}

/** An event, less its time. */
export type Happening =
  | { readonly type: "jobStart"; readonly job: number; readonly name: string }
  | { readonly type: "jobEnd"; readonly job: number; readonly error?: string }
  | {
    readonly type: "stageStart";
    readonly job: number;
    readonly stage: number;
    readonly kind: StageKind;
    readonly name: string;
    readonly partitions: number;
    /** Its own dataset comes last. They are there only if {@linkcode Events.isDetailed}. */
    readonly operators?: readonly Operator[];
  }
  | TaskId & { readonly type: "taskStart"; readonly isRecomputed: boolean }
  | TaskId & {
    readonly type: "taskEnd";
    readonly status: "succeeded" | "failed" | "cancelled";
    readonly error?: string;
    readonly counters?: Counters;
    readonly profile?: Profile;
  }
  | { readonly type: "blockLost"; readonly stage: number; readonly partition: number; readonly reason: string }
  /** A cache has gained a partition or, with negative numbers, dropped one. */
  | {
    readonly type: "cacheChanged";
    readonly stage: number;
    readonly partitions: number;
    readonly memoryBytes: number;
    readonly diskBytes: number;
  }
  | { readonly type: "workerAdded"; readonly worker: number }
  | { readonly type: "workerRemoved"; readonly worker: number; readonly reason: string }
  | { readonly type: "uiStarted"; readonly url: string }
  | { readonly type: "warning"; readonly message: string };

/** Something that happened, `time` milliseconds after 1970. */
export type EngineEvent = Happening & { readonly time: number };

export class Events {
  /** Whether a listener wants what takes time to work out. */
  isDetailed = false;
  readonly #listeners = new Set<(event: EngineEvent) => void>();

  /** Calls `listener` with each event as it happens, until the result is disposed of. */
  listen(listener: (event: EngineEvent) => void): Disposable {
    this.#listeners.add(listener);
    return { [Symbol.dispose]: () => void this.#listeners.delete(listener) };
  }

  emit(happening: Happening): void {
    const event = { ...happening, time: performance.timeOrigin + performance.now() };
    for (const listener of this.#listeners) {
      try {
        listener(event);
      } catch (error) {
        reportError(error); // The listener's fault must not leave the scheduler half-way through a change.
      }
    }
  }
}
