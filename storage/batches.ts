/**
 * A pulled sequence of batches: what readers give and operators exchange inside one actor.
 *
 * A sequence is synchronous for as long as its source is. That costs nothing between operators, and lets
 * `mapPartitions` hand a user a plain iterable without first storing the partition.
 *
 * @module
 */

/** Batches, computed as they are pulled. Leaving the loop early releases whatever produced them. */
export type Batches<B> = Iterable<B> | AsyncIterable<B>;

/** A batch in binary form, as it is shuffled, spilled, cached and collected. */
export type Frame = Uint8Array<ArrayBuffer>;

/** A stateful step from batches to batches. */
export interface Transformer<In, Out> {
  /** What one batch turns into. */
  push(batch: In): Iterable<Out>;
  /** What is left when the input has ended. */
  flush?(): Iterable<Out>;
  /** Becomes true to end the input early. */
  readonly done?: boolean;
}

/** Whether the batches can be pulled without waiting. */
export function isSync<B>(batches: Batches<B>): batches is Iterable<B> {
  return Symbol.iterator in batches;
}

/** Passes `input` through `step`, lazily. The result is synchronous if `input` is. */
export function transform<In, Out>(input: Iterable<In>, step: Transformer<In, Out>): Iterable<Out>;
export function transform<In, Out>(input: Batches<In>, step: Transformer<In, Out>): Batches<Out>;
export function transform<In, Out>(input: Batches<In>, step: Transformer<In, Out>): Batches<Out> {
  return isSync(input) ? transformSync(input, step) : transformAsync(input, step);
}

/** Turns each batch into one other, lazily. */
export function mapBatches<In, Out>(input: Iterable<In>, convert: (batch: In) => Out): Iterable<Out>;
export function mapBatches<In, Out>(input: Batches<In>, convert: (batch: In) => Out): Batches<Out>;
export function mapBatches<In, Out>(input: Batches<In>, convert: (batch: In) => Out): Batches<Out> {
  return transform(input, { push: (batch) => [convert(batch)] });
}

function* transformSync<In, Out>(input: Iterable<In>, step: Transformer<In, Out>): Generator<Out> {
  for (const batch of input) {
    yield* step.push(batch);
    if (step.done) break;
  }
  if (step.flush) yield* step.flush();
}

async function* transformAsync<In, Out>(input: AsyncIterable<In>, step: Transformer<In, Out>): AsyncGenerator<Out> {
  for await (const batch of input) {
    for (const output of step.push(batch)) yield output;
    if (step.done) break;
  }
  for (const output of step.flush?.() ?? []) yield output;
}
