/**
 * Molino: Spark's job in TypeScript, on every core, with no JVM.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 *
 * await using ctx = new Context();
 * const total = await ctx.parallelize([1, 2, 3]).map((n) => n * n).reduce((a, b) => a + b);
 * assert.equal(total, 14);
 * ```
 *
 * @module
 */
export { Context } from "./operators/api/context.ts";
export type { ContextOptions } from "./operators/session/settings.ts";
export { type LevelName, StorageLevel } from "./operators/session/storage_level.ts";
export * from "./operators/api/frame/mod.ts";
export {
  AggregateMessages,
  type BfsOptions,
  GraphFrame,
  type MessageOptions,
  type PageRankOptions,
} from "./operators/graph/graph_frame.ts";
export * from "./operators/ml/mod.ts";
export * from "./operators/api/rdd/mod.ts";
export { TaskContext } from "./runtime/actor/task.ts";
export type { EngineEvent, Happening, Operator, TaskId } from "./runtime/events.ts";
export type { StageKind } from "./runtime/graph/stage.ts";
export type { Counters, Metrics, OperatorProfile, Profile } from "./runtime/metrics.ts";
export { JobError } from "./runtime/scheduler/failure.ts";
export { Accumulator, type AccumulatorParam } from "./runtime/variables/accumulator.ts";
export { Broadcast } from "./runtime/variables/broadcast.ts";
export { MolinoError, UsageError } from "./storage/errors.ts";
export type { Location } from "./storage/files/input.ts";
export type { Size } from "./storage/sizes.ts";
