/**
 * All that happens in a run, as one stream of plain data. Metrics, messages and displays only read it.
 *
 * @module
 */
import type { StageKind } from "./graph/stage.ts";
import type { Counters } from "./metrics.ts";

/** Which attempt at which partition an event is about. */
export interface TaskId {
  readonly job: number;
  readonly stage: number;
  readonly partition: number;
  readonly attempt: number;
  readonly worker: number;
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
  }
  | TaskId & { readonly type: "taskStart"; readonly isRecomputed: boolean }
  | TaskId & {
    readonly type: "taskEnd";
    readonly status: "succeeded" | "failed" | "cancelled";
    readonly error?: string;
    readonly counters?: Counters;
  }
  | { readonly type: "blockLost"; readonly stage: number; readonly partition: number; readonly reason: string }
  | { readonly type: "workerAdded"; readonly worker: number }
  | { readonly type: "workerRemoved"; readonly worker: number; readonly reason: string }
  | { readonly type: "warning"; readonly message: string };

/** Something that happened, `time` milliseconds after 1970. */
export type EngineEvent = Happening & { readonly time: number };

export class Events {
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
